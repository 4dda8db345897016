"""From the tables of a file to a shop: which sheet holds the times, and what the other sheets add."""

from collections import Counter
from functools import partial
from typing import Any

import numpy as np

from hfs.core.errors import InputError, shown, suggestion
from hfs.core.shop import Shop
from hfs.reading.tables.cells import kind
from hfs.reading.tables.columns import Names, Table
from hfs.reading.tables.drafts import Draft
from hfs.reading.tables.grids import HEAD, Grid, text
from hfs.reading.tables.headers import table
from hfs.reading.tables.layouts import LONG, with_roles
from hfs.reading.tables.long import long_draft
from hfs.reading.tables.readings import Reading
from hfs.reading.tables.roles import job_column, remark
from hfs.reading.tables.setups import add_setups
from hfs.reading.tables.units import plain_words
from hfs.reading.tables.wide import check_unique, wide_draft
from hfs.reading.tables.words import ATTRIBUTES, OF_STAGES, PLACES, meaning
from hfs.reading.tables.workbooks import Workbook
from hfs.reading.tables.working_hours import fix_start, settings, sheet_role, with_hours


def table_shop(grid: Grid, reading: Reading, name: str, options: dict[str, Any]) -> Shop:
    """The shop in a single table."""
    times = table(grid, reading)
    fix_start(reading)
    return _finished(_draft(times, []), reading, name, options, [], [])


def workbook_shop(
    book: Workbook, reading: Reading, name: str, options: dict[str, Any], sheet: Any = None, setup_sheet: Any = None
) -> Shop:
    """The shop in a workbook. `sheet` and `setup_sheet` name (or number, from 1) those of the times and setups."""
    roles = {
        title: sheet_role(title, book[title]) or _role(title)
        for title in book.titles
        if reading.given(f"sheet {title}") != "ignore" and book[title].rows
    }
    for title in [title for title, role in roles.items() if role in ("", "stage") and title not in book.hidden]:
        held = _role_of_headings(book[title], reading)
        roles[title] = "" if held == "times" else held if held and held not in roles.values() else roles[title]
    if setup_sheet is not None:
        roles = {title: "" if role == "setup" else role for title, role in roles.items()}
        roles[_named(book, setup_sheet)] = "setup"
    times = _times_sheet(book, roles, reading) if sheet is None else _named(book, sheet)
    roles[times] = "times"
    for title, role in roles.items():
        if not role:
            chosen = f" (the times are from {shown(times)})" * (sheet is None)
            advice = f'To say that a sheet does not matter, give --ignore "sheet {title}".'
            matters = title not in book.hidden and meaning(title) not in ("label", "total")
            reading.leave_out(f"sheet {shown(title)}{chosen}", matters, advice * matters)
        elif book[title].partly_hidden:
            reading.note(f"Sheet {shown(title)} has hidden rows or columns. They are read like the others.")

    for title in [title for title, role in roles.items() if role == "settings"]:
        options = settings(book[title], reading) | options
    found = {
        title: table(book[title], reading) for title, role in roles.items() if role not in ("", "manual", "settings")
    }
    fix_start(reading)

    def tables(wanted: str) -> list[Table]:
        return [its for title, its in found.items() if roles[title] == wanted]

    about_stages = tables("stage")
    listed = [name for about in about_stages for name in _stage_names(about)]
    draft = _draft(tables("times")[0], listed)
    for about in sorted(tables("job"), key=lambda about: bool(about.having("job"))):  # products before their orders
        _add_jobs(draft, about)
    for about in about_stages:
        _add_stages(draft, about)
    add_setups(draft, tables("setup"))
    return _finished(draft, reading, name, options, tables("shifts"), tables("closed"))


def _draft(times: Table, listed: list[str]) -> Draft:
    times = with_roles(times)
    return long_draft(times, listed) if times.layout == LONG else wide_draft(times)


def _finished(
    draft: Draft, reading: Reading, name: str, options: dict[str, Any], shifts: list[Table], closed: list[Table]
) -> Shop:
    has_families = any(table.having("family") for table in reading.tables.values())
    if has_families and all(stage.setup is None for stage in draft.stages.values()):
        reading.note('The families have no setups, as there is no sheet "setups".')
    shop = draft.shop(name, reading, options)
    work = sum(np.nansum(stage.times) for stage in shop.stages)
    for key in ("due", "release"):
        first = min((job[key] for job in draft.jobs.values() if job.get(key)), default=0)
        if first > max(36_500, 10 * work):  # a spreadsheet counts its days from 1900
            found = f"a {key} time of {first} looks like a calendar date, but is read in the unit of the times"
            reading.doubt(found, "If it is one, format its cell as a date.")
    shop = with_hours(shop, shifts, closed, reading)
    shop.origin.roles[:] = reading.found_roles()
    reading.report()
    return shop


def _role(title: str) -> str:
    found = meaning(title)
    if found == "label" and plain_words(title) in (["read", "me"], ["readme"]):
        return "manual"
    roles = {"job": "job", "product": "job", "setup": "setup"} | dict.fromkeys(ATTRIBUTES, "job")
    return "stage" if found in ("stage", "work_centre", "machines", "buffer") else roles.get(found, "")


def _role_of_headings(grid: Grid, reading: Reading) -> str:
    """What a sheet holds, going by its headings: "times", "job", "stage", "setup", or "" if they do not show it."""
    try:
        about = table(Grid(grid.rows[:HEAD], grid.columns, grid.sheet), Reading(roles=reading.roles))
    except InputError:
        return ""
    if {"from", "to"} <= set(about.roles) and about.having("time", "setup"):
        return "setup"
    if about.having("time") or any("number" in about.kinds(k) for k in about.having("") if k):
        return "times" if about.having("job", "product") else ""
    if about.having("job", "product"):
        return "job" if about.having(*ATTRIBUTES) or len(about.having("job", "product")) > 1 else ""
    return "stage" if about.having(*PLACES) and about.having(*OF_STAGES) else ""


def _named(book: Workbook, wanted: Any) -> str:
    titles = book.titles
    numbered = {str(number): title for number, title in enumerate(titles, 1)}
    if found := Names(titles).get(str(wanted)) or numbered.get(str(wanted)):
        return found
    raise InputError(f"There is no sheet {shown(wanted)}. {suggestion(wanted, titles)}")


def _times_sheet(book: Workbook, roles: dict[str, str], reading: Reading) -> str:
    def has_numbers(title: str) -> bool:
        rows = book[title].rows[:HEAD]
        return any(kind(cell) in ("number", "duration", "error", "measure") for row in rows for cell in row.cells[1:])

    usable = [title for title, role in roles.items() if role not in ("settings", "shifts", "closed")]
    filled = [title for title in usable if title not in book.hidden and has_numbers(title)]
    free = [title for title in filled if not roles[title]]
    likely = [title for title in free if meaning(title) not in ("label", "total")]
    timed = [
        title for title in filled if roles[title] in ("", "job") and _role_of_headings(book[title], reading) == "times"
    ]
    choices = (
        [title for title in roles if title.strip().lower() == "times"]
        or (timed if len(timed) == 1 and len(likely) > 1 and timed[0] not in free else likely)
        or timed
        or [title for title in filled if roles[title] == "job"]
        or filled
        or list(roles)[:1]
    )
    if not choices:
        raise InputError("The workbook is empty. `hfs template shop.xlsx` writes one to start from.")
    if len(choices) > 1:
        raise InputError(
            f"{len(choices)} sheets could hold the processing times: {', '.join(map(shown, choices[:20]))}. "
            "Choose one with --sheet, by its name or number. If another holds setups, name it with --setup-sheet."
        )
    return choices[0]


def _stage_column(about: Table) -> int:
    return next((k for role in (*PLACES[:3], "job", "step") if (k := about.find(role)) is not None), 0)


def _stage_names(about: Table) -> list[str]:
    column = _stage_column(about)
    for k in about.having("machine", "quantity") if "machines" not in about.roles else []:
        if k != column and not about.having("machines"):
            about.assign(k, "machines", "it stands on the sheet of the stages")
    values = about.having(*OF_STAGES, "setup")
    about.assign(column, "stage", "it stands on the sheet of the stages")
    about.drop(partial(remark, names=[column], values=values))
    about.use_only([column, *values])
    return about.names(column, "stage")


def _add_stages(draft: Draft, about: Table) -> None:
    column, known = _stage_column(about), Names(draft.stages)
    names = [
        known.need(name, "stage", about, row, column) for row, name in zip(about.rows, about.names(column, "stage"))
    ]
    if not about.header.number:
        raise about.grid.error("there is no header. The columns should be stage, machines and buffer.")
    for k in about.having(*OF_STAGES, "setup"):
        for row, name in zip(about.rows, names):
            draft.describe_stage(name, about.roles[k], about, row, k)
    order = {name: s for s, name in enumerate(draft.stages)}
    if (np.diff([order[name] for name in names]) < 0).any():
        about.reading.note(f"The stages run in the order of the table of times, not of {about.grid.place()}.")


def _add_jobs(draft: Draft, about: Table) -> None:
    """Take more about the jobs from a sheet. If it lists orders for them, they were products."""
    if not about.rows:
        return
    known = Names(draft.jobs)
    column = job_column(about) if about.header.number else None
    if column is None:
        raise about.grid.error('there is no column "job". The columns should be job, and due, release and so on.')
    matches = {
        k: sum(bool(known.get(text(cell))) for cell in about.cells(k))
        for k in (column, *about.having("product", "family", "job", ""))
    }
    link = max(matches, key=matches.__getitem__)
    values = [k for key in ATTRIBUTES if (k := about.find(key)) is not None]
    about.drop(partial(remark, names=[column], values=values))
    noun = "product" if link != column or about.roles[link] == "product" else "job"
    jobs = [known.need(name, noun, about, row, link) for row, name in zip(about.rows, about.names(link, noun))]
    ordered = link != column or (noun == "product" and bool(about.having("quantity")))
    about.assign(link, "label" if link != column else "job", "it names a row of the times")
    about.use_only([column, link, *values])
    if ordered:
        counts = Counter(about.names(column, "job"))
        orders = [
            name if counts[name] == 1 else f"{name} {job if link != column else f'({row.number})'}"
            for name, job, row in zip(about.names(column, "job"), jobs, about.rows)
        ]
        check_unique(about, column, orders)
        draft.for_orders(dict(zip(orders, jobs)))
        for name in orders:  # what an order says overrides its product
            draft.jobs[name] = {key: its for key, its in draft.jobs[name].items() if key not in about.roles}
        about.reading.note(f"Each row of {about.grid.place()} is read as a job, with the times of its product.")
        jobs = orders
    check_unique(about, column, jobs)
    draft.describe_jobs(about, jobs)
    if missing := sorted(set(draft.jobs) - set(jobs)):
        more = f" or {len(missing) - 1} others" if len(missing) > 1 else ""
        about.reading.note(f"There is nothing on job {shown(missing[0])}{more} in {about.grid.place()}.")
