"""The first step of reading: the role of each column and row of the table of times, with its reason."""

import difflib
import re

from hfs.core.errors import shown
from hfs.reading.tables.cells import is_number, kind
from hfs.reading.tables.columns import GIVEN, Table, loosely
from hfs.reading.tables.grids import Row, text
from hfs.reading.tables.readings import settle
from hfs.reading.tables.units import plain_words, unit_alone
from hfs.reading.tables.words import (
    ATTRIBUTES,
    OF_STAGES,
    PLACES,
    UNUSED,
    meaning,
    mentions,
    names_work,
    row_meaning,
    series,
    stem,
)

COUNT = (
    r"(?i)[(\[](?:(\d{1,3}) ?(?:machines?|x|×)|[x×] ?(\d{1,3}))[)\]]"  # of machines, in a heading: "Cut (2 machines)"
)
_TIMES = {"number", "duration", "error", "measure"}


def by_content(table: Table) -> None:
    """The roles that the cells show, whatever the heading says."""
    for k, role in enumerate(table.roles):
        kinds = table.kinds(k) if role in ("", "time", "weight", "quantity", "unit", "index") else set()
        cells = {cell for cell in table.cells(k) if cell != ""} if kinds == {"text"} else set()
        if k and cells and sum(map(bool, map(unit_alone, cells))) > len(cells) / 2:
            table.assign(k, "unit", "it holds units of time")
        elif role == "unit":
            table.assign(k, "label" if "text" in kinds else "", "it holds no units of time")
        elif "amount" in kinds and role not in ("quantity", "index") and not kinds & {"text", "duration", "measure"}:
            cell = next(text(cell) for cell in table.cells(k) if kind(cell) == "amount")
            table.assign(k, "constraint" if "%" in cell else "amount", f"{cell} is no time")


def long_roles(table: Table) -> None:
    if table.reading.transpose:
        raise table.grid.error("a table with one row an operation cannot be transposed. Leave out --transpose.")
    known = list(table.roles)
    for k in table.having("machines"):
        if "text" in table.kinds(k) and not table.having("machine"):
            table.assign(k, "machine", "it holds names")
    # No column here is a stage, so one word of a heading is enough: "Std. run hours", "Customer due".
    for role in ("setup", "due", "quantity", "time", "work_centre", "machine", "operation", "stage"):
        for k in table.having("") if role not in table.roles else []:
            fits = role in PLACES if "text" in table.kinds(k) else role not in PLACES
            timed = role == "time" and (table.units[k].seconds or table.units[k].pieces)
            if fits and table.kinds(k) and (mentions(table.labels[k], role) or timed):
                table.assign(k, role, "a word of its heading says so")
    if not table.having("job"):
        first = table.having("product") + [k for k in table.having("", "index") if _repeats(table, k)]
        for k in first[:1]:
            table.assign(k, "job", "each of its names has several rows")
    jobs = table.cells(table.having("job")[0]) if table.having("job") else [""] * len(table.rows)
    words = [
        k
        for k in table.having("") + table.having("label") * bool(table.having("step"))
        if table.labels[k] and table.kinds(k) == {"text"} and len(set(zip(jobs, table.cells(k)))) > len(set(jobs))
    ]
    places = [] if table.having(*PLACES[:-1]) else ["work_centre"] if len(words) == 1 else ["stage", "machine"]
    for role, k in zip(places, words):
        table.assign(k, role, "it is the next column of names")
    numeric = [k for k in table.having("") if table.labels[k] and table.kinds(k) and "text" not in table.kinds(k)]
    if not table.having("time"):
        if len(numeric) != 1:
            choices = " or ".join(table.option(k, "time") for k in numeric[:4]) or settle("HEADING", "time")
            raise table.grid.error(
                f"a job has several rows, one an operation. Which column is the time? Give {choices}."
            )
        table.assign(numeric[0], "time", "it is the only column of numbers left")
    for k in table.having("job")[1:]:
        if "task" in table.labels[k].lower() and not table.having("operation", "step"):
            table.assign(k, "operation", "it divides the jobs")
    for k in table.having("operation", "step"):
        counts = table.kinds(k) == {"number"} or series(list(map(text, set(table.cells(k))))) == "stage"
        if table.roles[k] == "operation" and counts and not table.having("step"):
            table.assign(k, "step", "it numbers each job's operations")
        elif table.roles[k] == "step" and not counts and not table.having("operation"):
            table.assign(k, "operation", "it names each job's operations")
    if guessed := [f"{role}: {shown(table.labels[k])}" for k, role in enumerate(table.roles) if role and not known[k]]:
        table.reading.note(f"Columns are read as {', '.join(guessed)}. If that is wrong, give {settle('HEADING')}.")


def _repeats(table: Table, column: int) -> bool:
    return bool(table.labels[column]) and len(set(table.cells(column)) - {""}) < len(table.rows)


def counts_rows(table: Table, column: int, least: int) -> bool:
    """Whether a column holds 0, 1, 2, ... or 1, 2, 3, ..., in at least `least` rows."""
    cells = [text(cell) for cell in table.cells(column) if cell != "" and meaning(cell) != "total"]
    return len(cells) >= least and any(cells == [str(k + start) for k in range(len(cells))] for start in (0, 1))


def job_column(table: Table) -> int | None:
    """The column of the jobs' names, or None if they have none."""
    if table.grid.flipped:
        return 0 if table.roles[0] == "job" else None
    named = [k for k in (table.find("job"), *table.having("product", "job")) if k is not None]
    if named:  # of an order and its product, the one that tells the rows apart
        unique = (k for k in named if table.reasons[k] == GIVEN or len(set(table.cells(k))) == len(table.rows))
        return next(unique, named[0])
    taken = {*UNUSED, *ATTRIBUTES} - {"index"}
    free = [
        k for k, role in enumerate(table.roles) if role not in taken and table.reasons[k] != GIVEN and table.kinds(k)
    ]
    if not free:
        return None
    first = free[0]
    if not table.header.number:
        return first if "text" in table.kinds(first) or counts_rows(table, first, 3) else None
    if not table.labels[first] or table.roles[first] == "index":
        # An index column may stand in front of the names.
        if len(free) > 2 and table.kinds(first) == {"number"} and _holds_names(table, free[1]):
            table.reading.note(f"The jobs are named by {table.title(free[1])}.")
            return free[1]
        return first
    if table.kinds(first) <= {"number", "duration", "dash"} and not counts_rows(table, first, 4):
        if re.search(r"\d", table.labels[first]) and stem(table.labels[first]) in map(stem, table.labels[first + 1 :]):
            return None  # M1 beside M2
        first = next((k for k in free[-1:] if table.kinds(k) == {"text"} and _holds_names(table, k)), first)
    if "text" not in table.kinds(first) and "date" in table.kinds(0):
        advice = f"If its rows are jobs, name their column: {table.option(0, 'job')}."
        raise table.grid.error(f"the rows are days, so this looks like a record of output and not a shop. {advice}")
    if first != free[0] or "text" not in table.kinds(first):
        advice = f"If it is a stage, give {table.option(first, 'stage')}."
        table.reading.doubt(f"the jobs are named by {table.title(first)}", advice)
    return first


def _holds_names(table: Table, column: int) -> bool:
    cells = table.cells(column)
    words = sum(kind(cell) == "text" for cell in cells)
    return (words > len(cells) / 2 and cells.count("") <= 1) or counts_rows(table, column, 4)


def wide_roles(table: Table) -> None:
    """Every column of numbers that is nothing else gets the role "time": it holds the times of one stage."""
    job = job_column(table)
    for k in table.having("job"):
        if k != job and table.labels[k].lower() in ("batch", "lot") and table.kinds(k) == {"number"}:
            table.assign(k, "constraint", "it may be a quantity")
        elif k != job:
            table.roles[k], table.reasons[k] = "label", "another column names the jobs"
    if job is not None and table.roles[job] != "job":
        table.assign(job, "job", "it is the first column of names")
    units = [row for row in table.rows if job is not None and meaning(row.cells[job]) == "unit"]
    for row in units:
        table.units = [unit_alone(cell) or own for cell, own in zip(row.cells, table.units)]
        table.leave_out(row, "the units")
        table.rows.remove(row)
    for k, (label, role) in enumerate(zip(table.labels, table.roles)):
        kinds = table.kinds(k)
        if table.reasons[k] == GIVEN or k == job:
            table.roles[k] = "time" if role == "stage" else role
        elif role == "step":
            table.assign(k, "constraint", "it may fix the order of the jobs")
        elif role == "buffer" or (not role and meaning(stem(label)) == "buffer"):
            table.assign(k, "buffer", "its heading says so")
        elif label.lower() in ("stage", "machine", "machines") and "number" in kinds:
            advice = f"If it holds times, give {table.option(k, 'time')}, and otherwise {table.option(k, 'ignore')}."
            long = "A table with one row an operation needs the columns job, stage and time."
            raise table.grid.error(f"{shown(label)} cannot be a stage. {long} {advice}", table.header, k)
        elif role not in ("", "time", "setup", "from", "to", "machines", "pause", *PLACES):
            continue
        elif not kinds & _TIMES and (not label or kinds - {"dash"}):
            table.assign(k, "constraint" if label else "label", "it holds no numbers")
        elif job is not None and k < job and (counts_rows(table, k, 3) or (not label and kinds == {"number"})):
            table.assign(k, "index", "it numbers the rows")
        elif job is not None and k < job and all(re.fullmatch(r"\d{4,}", text(cell)) for cell in table.cells(k)):
            table.assign(k, "constraint", "it holds codes")
        elif not label and table.header.number:
            _nameless(table, k, job)
        elif mentions(label, "setup") or role == "setup" or meaning(table.above[k]) == "setup":
            table.assign(k, "setup", "its heading says so")
        else:
            table.assign(k, "time", "it holds numbers, and its heading means nothing else")
    if not any(table.kinds(k) for k in table.having("time")):
        raise table.grid.error(
            "there are no processing times. Give a column of job names and then one column a stage, or the columns "
            f"job, stage and time. A column becomes a stage with {settle('HEADING', 'stage')}, and `hfs template "
            "shop.xlsx` writes an example."
        )
    _refuse_routes(table)
    _doubt_headings(table)


def _refuse_routes(table: Table) -> None:
    """Columns such as "Machine 1, Time 1, Machine 2, Time 2" give each job a route of its own."""
    timed = [mentions(label, "time") for label in table.labels]
    pairs = [
        k for k, label in enumerate(table.labels[:-1]) if mentions(label, *PLACES) and timed[k + 1] and not timed[k]
    ]
    for k in pairs if len(pairs) > 1 else []:
        if table.reasons[k] != GIVEN and len(set(table.cells(k))) > 1:
            raise table.grid.error(
                f"{table.title(k)} gives each job its own machine, as in a job shop. Write one row an operation, with "
                f"the columns job, step, machine and time, or give {table.option(k, 'ignore')}.",
                table.header,
                k,
            )
        table.assign(k, "label", "it names the machine of the next column")


def _nameless(table: Table, column: int, job: int | None) -> None:
    """Numbers under no heading are totals, or a mistake."""
    table.check_lengths([job or 0])
    stages = [k for k in table.having("time") if k < column]
    try:
        rows = [
            [table.number(c) if is_number(c := row.cells[k]) else 0 for k in (column, *stages)] for row in table.rows
        ]
    except ValueError:
        rows = [[1]]
    if len(stages) < 2 or any(abs(row[0] - sum(row[1:])) > 0.002 for row in rows):
        row = next(row for row in table.rows if kind(row.cells[column]) in _TIMES)
        advice = f"Name the stage, or give {table.option(column, 'ignore')}."
        message = f"{shown(text(row.cells[column]))} is in a column with no heading. {advice}"
        raise table.grid.error(message, row, column)
    table.assign(column, "total", "it sums the stages")


def _doubt_headings(table: Table) -> None:
    """Speak up where a stage sounds like something else, or something else like a stage."""
    stages = table.having("time")
    # One that names no unit where most do, or is not one of M1, M2, ..., may be anything.
    looks = {k: (bool(table.units[k].seconds), series([table.labels[k]])) for k in stages}
    usual = any(sum(map(bool, look)) >= max(2, len(stages) / 2) for look in zip(*looks.values()))
    for k, label in enumerate(table.labels):
        word, cells = "".join(plain_words(label)), table.cells(k)
        if table.reasons[k] == GIVEN:
            continue
        if k in stages:
            near = difflib.get_close_matches(word, [*ATTRIBUTES, "duedate", "releasedate"], 1, 0.82)
            odd = len(label) > 3 and mentions(label, *ATTRIBUTES, "total", "amount", "constraint", "machines", "buffer")
            odd = (odd and not re.search(COUNT, label)) or label in ("d", "r", "w") or (usual and not any(looks[k]))
            twin = loosely(label) in (loosely(table.labels[other]) for other in stages if other < k) and label
            if (
                (near and not names_work(label))
                or odd
                or meaning(label) in PLACES
                or kind(label) == "date"
                or (twin and not table.above[k])
            ):
                table.reading.doubt(
                    f"{shown(label)} is read as a stage", f"If it is none, give {table.option(k, 'ignore')}."
                )
            elif (
                re.search(r"[(\[]\d\d? [^\W\d]{3,}[)\]]", label)
                and not re.search(COUNT, label)
                and not table.reading.machines
            ):
                table.reading.doubt(f"{shown(label)} is read as one machine", "If it has several, give --machines.")
        elif word in ("release", "released", "freigabe") and k - 1 in stages and not {"", "0", 0} & set(cells):
            advice = f"If it is a stage, give {table.option(k, 'stage')}."
            table.reading.doubt(f"{shown(label)} is read as the time at which each job may start", advice)


def stage_rows(table: Table, job: int) -> list[tuple[str, Row]]:
    """Take out the rows that are no jobs, and return those that describe the stages, with their roles."""
    found, rows = [], table.rows
    for i, row in enumerate(list(rows)):
        label = text(row.cells[job])
        if kind(label) != "text" or not (table.reading.roles or i < 10 or i >= len(rows) - 10 or table.grid.flipped):
            continue
        given = table.reading.given(label)
        role = given or (meaning(label) if table.grid.flipped and meaning(label) else row_meaning(label))
        if role in (*OF_STAGES, "setup"):
            found.append((role, row))
            table.row_roles.append((table.grid.place(row), role, GIVEN if given else "its name says so"))
            if not given:
                advice = f"If it is a job, give {settle(label, 'job')}."
                table.reading.note(f"{shown(label)} is read as the {role.replace('_', ' ')} of each stage. {advice}")
        elif role == "label" and (given or not any(map(is_number, row.cells))):
            found.append(("", row))
            table.leave_out(row, shown(label), GIVEN if given else "it holds remarks")
        elif role in ("ignore", "amount", "constraint", "wait"):
            found.append(("", row))
            advice = f"If it is a job, give {settle(label, 'job')}; for machine counts, {settle(label, 'machines')}."
            table.leave_out(
                row, shown(label), GIVEN if given else "its name is that of no job", not given, advice * (not given)
            )
    table.rows = [row for row in rows if all(row is not other for _, other in found)]
    return [(role, row) for role, row in found if role]


def remark(row: Row, names: list[int], values: list[int]) -> str:
    """What a row is if it holds no data, going by its cells in the columns of names and of values."""
    for k in names:
        if meaning(row.cells[k]) == "total":
            return "the totals"
    if names and values and row.cells[names[0]] != "" != row.cells[values[0]]:
        return ""
    filled = [cell for cell in row.cells if cell != ""]
    if all(row.cells[k] == "" for k in names) and any(meaning(cell) == "total" for cell in filled):
        return "the totals"
    if all(row.cells[k] == "" for k in names + values):
        return f"the note {shown(filled[0])}"
    if len(filled) == 1 and kind(filled[0]) in ("text", "date") and all(row.cells[k] == "" for k in values):
        words = text(filled[0])
        if (
            len(words.split()) > 2
            or ":" in words
            or words[0] in "#*"
            or kind(words) == "date"
            or mentions(words, "label")
        ):
            return f"the note {shown(words)}"
    return ""
