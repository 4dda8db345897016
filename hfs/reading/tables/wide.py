"""Wide tables: one row a job and one column a stage, or the other way round."""

import difflib
import re
from functools import partial

import numpy as np
from numpy.typing import NDArray

from hfs.core.errors import shown
from hfs.core.shop import MAX_JOBS, MAX_STAGES
from hfs.reading.tables.cells import is_number, kind
from hfs.reading.tables.columns import Table, loosely, no_rows
from hfs.reading.tables.drafts import Draft, StageDraft, remark
from hfs.reading.tables.grids import Row, text, too_many_rows, too_wide
from hfs.reading.tables.words import ATTRIBUTES, meaning, mentions, plain_words, series, stem


def wide_draft(table: Table) -> Draft:
    if not table.rows:
        raise no_rows(table, "job")
    table = _jobs_down(table)
    reading = table.reading
    job = job_column(table)
    stages = _stage_columns(table, job)
    attributes = [column for key in ATTRIBUTES if (column := table.find(key)) is not None]
    named = [] if job is None else [job]
    table.meanings = ["job" if k == job else found for k, found in enumerate(table.meanings)]
    table.drop(partial(remark, names=named, values=stages + attributes))
    table.use_only([job, *stages, *attributes])
    about_stages = [row for row in table.rows if named and meaning(row.cells[named[0]]) in ("machines", "buffer")]
    table.rows = [row for row in table.rows if row not in about_stages]
    if not table.rows:
        raise no_rows(table, "job")
    if len(table.rows) > MAX_JOBS + 1:
        raise too_many_rows()

    jobs = [f"J{j + 1}" for j in range(len(table.rows))] if job is None else table.names(job, "job", needed=False)
    titles = [table.labels[k] or f"S{s + 1}" for s, k in enumerate(stages)]
    table.check_one_notation(stages)
    skip = "leave the cell empty if the job skips this stage"
    times = np.array([table.numbers(k, partial(_time_of, jobs, title), skip) for k, title in zip(stages, titles)])
    if _is_total(times.T, jobs, table, f"Job {shown(jobs[-1])}"):
        reading.ignored.append(f"the totals ({table.grid.place(table.rows.pop())})")
        jobs, times = jobs[:-1], times[:, :-1]
    if _is_total(times, titles, table, f"Stage {shown(titles[-1])}"):
        reading.ignored.append(f"the totals in {table.title(stages.pop())}")
        titles, times = titles[:-1], times[:-1]
    if job is not None:
        check_unique(table, job, table.names(job, "job"))
    _check_stages(table, stages, titles, times)
    for name in np.array(jobs, object)[np.isnan(times).all(axis=0)][:3]:
        reading.note(f"Job {shown(name)} has no times, so it has no operations.")
    for name in jobs:
        if kind(name) == "date" or name.lower() in ("max", "min"):
            reading.note(f"{shown(name)} is read as the name of a job.", "odd job")

    draft = Draft({name: {} for name in jobs}, {title: StageDraft({"": row}) for title, row in zip(titles, times)})
    draft.describe_jobs(table, jobs)
    for row in about_stages:
        key = meaning(row.cells[named[0]])
        reading.note(f"{shown(row.cells[named[0]])} is read as the {key} of each stage, not as a job.")
        for title, column in zip(titles, stages):
            draft.describe_stage(title, key, table, row, column)
    return draft


def _time_of(jobs: list[str], stage: str, j: int) -> str:
    return f"the time of job {shown(jobs[j])} at stage {shown(stage)}"


def _jobs_down(table: Table) -> Table:
    """The table with one row a job, going by the option or else by the labels."""
    corner = int(len(table.labels) > 2 and _counts_rows(table, 0, 1) and table.kinds(1) == {"text"})
    heading = meaning(re.split(r"[/\\]", table.labels[corner])[0])
    tops, sides = table.labels[corner + 1 :], [text(cell) for cell in table.cells(corner)]
    across = (
        3 * (series(tops) == "job") + (series(sides) == "stage") + 2 * (heading in ("stage", "machine", "machines"))
    )
    across += 2 * any(meaning(side) in ATTRIBUTES for side in sides[-10:] + sides[:10])
    down = (
        3 * (series(tops) == "stage") + 2 * (series(sides) == "job") + 2 * (heading == "job" or "job" in table.meanings)
    )
    down += 2 * any(found in ATTRIBUTES for found in table.meanings)
    flip = across > down if table.reading.transpose is None else table.reading.transpose
    if table.reading.transpose is None and flip:
        table.reading.note("Jobs are read across and stages down. Give --no-transpose for the other way.")
    elif table.reading.transpose is None and (across or not down):
        start = "" if table.header.number else "There is no header. "
        table.reading.note(f"{start}Each row is read as a job. If each column is one, give --transpose.")
    if not flip:
        return table
    numeric = [k for k in range(len(table.labels)) if table.kinds(k) & {"number", "duration"}]
    table.drop(partial(remark, names=[corner], values=numeric))
    table.check_lengths([corner, max(numeric, default=corner)])
    if not table.header.number and "text" not in table.kinds(corner):  # bare numbers: no line holds names
        flipped = table.transposed(0)
        return Table(flipped.grid, Row(0, [""] * len(flipped.labels)), flipped.grid.rows, table.reading)
    flipped = table.transposed(corner)
    flipped.meanings[0] = "job" if table.header.number else "note"
    if not flipped.rows:
        raise no_rows(table, "job")
    return flipped


def _counts_rows(table: Table, column: int, least: int) -> bool:
    """Whether a column holds 0, 1, 2, ... or 1, 2, 3, ..., in at least `least` rows."""
    cells = [text(cell) for cell in table.cells(column) if cell != "" and meaning(cell) != "total"]
    return len(cells) >= least and any(cells == [str(k + start) for k in range(len(cells))] for start in (0, 1))


def job_column(table: Table) -> int | None:
    """The column of the jobs' names, or None if they have none."""
    if table.grid.flipped:
        return 0 if table.meanings[0] == "job" else None
    if (column := table.find("job")) is not None:
        return column
    free = [
        k for k, found in enumerate(table.meanings) if found not in ("note", "total", *ATTRIBUTES) and table.kinds(k)
    ]
    if not free:
        return None
    first = free[0]
    if not table.header.number:
        return first if "text" in table.kinds(first) or _counts_rows(table, first, 3) else None
    if not table.labels[first] or table.meanings[first] == "index":
        # An index column may stand in front of the names.
        if len(free) > 2 and table.kinds(first) == {"number"} and _holds_names(table, free[1]):
            table.reading.note(f"The jobs are named by {table.title(free[1])}.")
            return free[1]
        return first
    if table.kinds(first) <= {"number", "duration", "dash"} and not _counts_rows(table, first, 4):
        if re.search(r"\d", table.labels[first]) and stem(table.labels[first]) in map(stem, table.labels[first + 1 :]):
            return None  # M1 beside M2
        first = next((k for k in free[-1:] if table.kinds(k) == {"text"} and _holds_names(table, k)), first)
    if first != free[0] or "text" not in table.kinds(first):
        table.reading.note(f'The jobs are named by {table.title(first)}. If that is wrong, add a column "job".')
    return first


def _holds_names(table: Table, column: int) -> bool:
    cells = table.cells(column)
    words = sum(kind(cell) == "text" for cell in cells)
    return (words > len(cells) / 2 and cells.count("") <= 1) or _counts_rows(table, column, 4)


def _stage_columns(table: Table, job: int | None) -> list[int]:
    stages: list[int] = []
    for k, (label, found) in enumerate(zip(table.labels, table.meanings)):
        if k == job or found in ("job", "index", "note", "total", "step", *ATTRIBUTES):
            continue
        kinds = table.kinds(k)
        if label.lower() in ("stage", "machine", "machines", "buffer") and "number" in kinds:
            advice = "A long table needs the columns job, stage and time. If this is one stage, give it a name."
            raise table.grid.error(f"{shown(label)} cannot be a stage. {advice}", table.header, k)
        if not kinds & {"number", "duration", "error", "measure"} and (not label or kinds - {"dash"}):
            continue
        if not label and table.header.number:
            if job is not None and k < job and kinds == {"number"}:  # an index
                continue
            table.check_lengths([job or 0])
            row = next(row for row in table.rows if kind(row.cells[k]) not in ("empty", "text", "date", "dash"))
            if not _sums_the_others(table, k, stages):
                message = f"{shown(text(row.cells[k]))} is in a column with no heading. Name the stage, or clear it."
                raise table.grid.error(message, row, k)
            continue
        if job is not None and k < job and _counts_rows(table, k, 3):
            continue
        stages.append(k)
    if len(stages) > MAX_STAGES + 1:
        raise too_wide()
    if not any(table.kinds(k) for k in stages):
        raise table.grid.error(
            "there are no processing times. Give a column of job names and then one column a stage, or the "
            "columns job, stage and time. `hfs template shop.xlsx` writes an example."
        )
    return stages


def _sums_the_others(table: Table, column: int, others: list[int]) -> bool:
    try:
        rows = [
            [table.number(cell) if is_number(cell := row.cells[k]) else 0 for k in (column, *others)]
            for row in table.rows
        ]
    except ValueError:
        return False
    return len(others) > 1 and all(abs(row[0] - sum(row[1:])) < 0.002 for row in rows)


def _is_total(rows: NDArray[np.float64], names: list[str], table: Table, what: str) -> bool:
    """Whether the last row sums the others. In a small table that may be chance, so there it is kept with a notice."""
    values = np.nan_to_num(rows)
    if len(values) < 2 or not values[-1].any() or not np.allclose(values[:-1].sum(axis=0), values[-1], 0, 0.002):
        if mentions(names[-1], "total"):
            table.reading.note(f"{what} is kept, since its times are not the sums of the others.")
        return False
    if not names[-1] or mentions(names[-1], "total"):
        return True
    if len(values) < 3 or len(names[-1]) == 1 or stem(names[-1]) in map(stem, names[:-1]):
        return False
    if np.count_nonzero(values[:-1]) >= 8 and values.shape[1] > 1 and len(np.unique(values[:-1])) > 3:
        return True
    table.reading.note(f"{what} is kept, although its times are the sums of the others. If it is a total, remove it.")
    return False


def check_unique(table: Table, column: int, jobs: list[str]) -> None:
    seen: dict[str, Row] = {}
    for row, job in zip(table.rows, jobs):
        if seen.setdefault(job, row) is not row:
            message = (
                f"job {shown(job)} is listed twice, also at {table.grid.place(seen[job])}. Give each job its own name. "
                "(A table with one row an operation needs the columns job, stage and time.)"
            )
            raise table.grid.error(message, row, column)


def _check_stages(table: Table, columns: list[int], titles: list[str], times: NDArray[np.float64]) -> None:
    """Refuse two stages of one name, and speak up where a stage looks like something else."""
    largest = np.nan_to_num(times).max(axis=1)
    for s, (k, title) in enumerate(zip(columns, titles)):
        if title in titles[:s] or kind(title) == "error":
            raise table.grid.error(f"stage {shown(title)} needs a name of its own.", table.header, k)
        given = times[s][~np.isnan(times[s])]
        near = difflib.get_close_matches("".join(plain_words(title)), [*ATTRIBUTES, "duedate", "releasedate"], 1, 0.82)
        near += [key for key in (*ATTRIBUTES, "setup", "total") if len(title) > 3 and mentions(title, key)]
        near += [title] * (table.meanings[k] in ("stage", "machine"))
        advice = f'If it is none, give --ignore "{title}".'
        if not given.size:
            table.reading.note(f"Stage {shown(title)} has no times, so every job skips it. {advice}")
        elif near or kind(title) == "date" or loosely(title) in map(loosely, titles[:s]):
            table.reading.note(f"{shown(title)} is read as a stage. {advice}")
        elif len(titles) > 1 and given.min() > max(1000, 20 * np.median(np.sort(largest)[:-1])):
            table.reading.note(f"{shown(title)} is read as a stage, but looks like dates or codes. {advice}")
