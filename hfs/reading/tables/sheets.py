"""From the tables of a file to a shop: which sheet holds the times, and what the other sheets add."""

from functools import partial
from typing import Any

import numpy as np

from hfs.core.errors import InputError, shown, suggestion
from hfs.core.shop import Shop
from hfs.reading.tables.cells import Reading, kind
from hfs.reading.tables.columns import Names, Table, table
from hfs.reading.tables.drafts import Draft, remark
from hfs.reading.tables.grids import HEAD, Grid
from hfs.reading.tables.long import is_long, long_draft
from hfs.reading.tables.setups import add_setups
from hfs.reading.tables.wide import check_unique, job_column, wide_draft
from hfs.reading.tables.words import ATTRIBUTES, meaning, plain_words
from hfs.reading.tables.workbooks import Workbook


def table_shop(grid: Grid, reading: Reading, name: str, options: dict[str, Any]) -> Shop:
    """The shop in a single table."""
    return _finished(_draft(table(grid, reading), []), reading, name, options)


def workbook_shop(
    book: Workbook, reading: Reading, name: str, options: dict[str, Any], sheet: Any = None, setup_sheet: Any = None
) -> Shop:
    """The shop in a workbook. `sheet` and `setup_sheet` name (or number, from 1) those of the times and setups."""
    sheets = {title: grid for title, grid in book.sheets.items() if grid.rows}
    roles = {title: _role(title) for title in sheets}
    if setup_sheet is not None:
        roles = {title: "" if role == "setup" else role for title, role in roles.items()}
        roles[_named(book, setup_sheet)] = "setup"
    times = _times_sheet(book, roles) if sheet is None else _named(book, sheet)
    roles[times] = "times"
    reading.ignored += [f"sheet {shown(title)}" for title, role in roles.items() if not role]
    if sheet is None and sum(role not in ("job", "stage", "setup") for role in roles.values()) > 1:
        reading.ignored[-1:] = [f"{last} (the times are from {shown(times)})" for last in reading.ignored[-1:]]
    for title in book.partly_hidden & {title for title, role in roles.items() if role}:
        reading.note(f"Sheet {shown(title)} has hidden rows or columns. They are read like the others.")

    def tables(wanted: str) -> list[Table]:
        return [table(book.sheets[title], reading) for title, role in roles.items() if role == wanted]

    about_stages = tables("stage")
    listed = [name for about in about_stages for name in _stage_names(about)]
    draft = _draft(tables("times")[0], listed)
    for about in about_stages:
        _add_stages(draft, about)
    for about in tables("job"):
        _add_jobs(draft, about)
    add_setups(draft, tables("setup"))
    return _finished(draft, reading, name, options)


def _draft(times: Table, listed: list[str]) -> Draft:
    if {"start", "end"} <= {label.lower() for label in times.labels} and {"job", "machine"} <= set(times.meanings):
        raise times.grid.error("this is a schedule, not a shop. The shop's file comes first: hfs check SHOP SCHEDULE.")
    return long_draft(times, listed) if is_long(times) else wide_draft(times)


def _finished(draft: Draft, reading: Reading, name: str, options: dict[str, Any]) -> Shop:
    if any("family" in job for job in draft.jobs.values()) and all(s.setup is None for s in draft.stages.values()):
        reading.ignored.append('the families, as there is no sheet "setups"')
    if any(job.get("quantity", 1) != 1 for job in draft.jobs.values()):
        reading.note("Each job's times are multiplied by its quantity.")
    shop = draft.shop(name, options)
    work = sum(np.nansum(stage.times) for stage in shop.stages)
    for key in ("due", "release"):
        first = min((job[key] for job in draft.jobs.values() if job.get(key)), default=0)
        if first > max(36_500, 10 * work):  # a spreadsheet counts its days from 1900
            reading.note(f"A {key} time of {first} looks like a calendar date, but is read in the unit of the times.")
    reading.report()
    return shop


def _role(title: str) -> str:
    found = meaning(title)
    if found == "note" and plain_words(title) in (["read", "me"], ["readme"]):
        return "manual"
    roles = {"job": "job", "stage": "stage", "machines": "stage", "buffer": "stage", "setup": "setup"}
    return "job" if found in ATTRIBUTES else roles.get(found, "")


def _named(book: Workbook, wanted: Any) -> str:
    titles = list(book.sheets)
    numbered = {str(number): title for number, title in enumerate(titles, 1)}
    if found := Names(titles).get(str(wanted)) or numbered.get(str(wanted)):
        return found
    raise InputError(f"There is no sheet {shown(wanted)}. {suggestion(wanted, titles)}")


def _times_sheet(book: Workbook, roles: dict[str, str]) -> str:
    def has_numbers(title: str) -> bool:
        rows = book.sheets[title].rows[:HEAD]
        return any(kind(cell) in ("number", "duration", "error", "measure") for row in rows for cell in row.cells[1:])

    filled = [title for title in roles if title not in book.hidden and has_numbers(title)]
    free = [title for title in filled if not roles[title]]
    # "Data" is a date in Polish, and a likely name for the times everywhere else.
    likely = [title for title in free if meaning(title) not in ("note", "total") or title.lower() == "data"]
    choices = (
        [title for title in roles if title.strip().lower() == "times"]
        or likely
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
    return next((k for its in ("stage", "job", "step") if (k := about.find(its)) is not None), 0)


def _stage_names(about: Table) -> list[str]:
    if "machines" not in about.meanings and _stage_column(about) != (machine := about.find("machine")):
        if machine is not None:
            about.meanings[machine] = "machines"
    values = [k for its in ("machines", "buffer") if (k := about.find(its)) is not None]
    about.drop(partial(remark, names=[_stage_column(about)], values=values))
    about.use_only([_stage_column(about), *values])
    return about.names(_stage_column(about), "stage")


def _add_stages(draft: Draft, about: Table) -> None:
    column, known = _stage_column(about), Names(draft.stages)
    names = [
        known.need(name, "stage", about, row, column) for row, name in zip(about.rows, about.names(column, "stage"))
    ]
    if not about.header.number:
        raise about.grid.error("there is no header. The columns should be stage, machines and buffer.")
    for key in ("machines", "buffer"):
        if (values := about.find(key)) is not None:
            for row, name in zip(about.rows, names):
                draft.describe_stage(name, key, about, row, values)
    order = {name: s for s, name in enumerate(draft.stages)}
    if (np.diff([order[name] for name in names]) < 0).any():
        about.reading.note(f"The stages run in the order of the table of times, not of {about.grid.place()}.")


def _add_jobs(draft: Draft, about: Table) -> None:
    column = job_column(about) if about.header.number and about.rows else None
    if column is None:
        if about.rows:
            raise about.grid.error('there is no column "job". The columns should be job, and due, release and so on.')
        return
    values = [k for key in ATTRIBUTES if (k := about.find(key)) is not None]
    about.drop(partial(remark, names=[column], values=values))
    about.use_only([column, *values])
    known = Names(draft.jobs)
    jobs = [known.need(name, "job", about, row, column) for row, name in zip(about.rows, about.names(column, "job"))]
    check_unique(about, column, jobs)
    draft.describe_jobs(about, jobs)
    if missing := sorted(set(draft.jobs) - set(jobs)):
        more = f" or {len(missing) - 1} others" if len(missing) > 1 else ""
        about.reading.note(f"There is nothing on job {shown(missing[0])}{more} in {about.grid.place()}.")
