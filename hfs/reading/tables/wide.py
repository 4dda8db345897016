"""From a wide table, with one row a job and one column a stage or a machine, to a draft."""

import re
from functools import partial

import numpy as np

from hfs.core.errors import shown
from hfs.core.shop import MAX_JOBS, MAX_STAGES
from hfs.reading.tables.cells import kind
from hfs.reading.tables.columns import GIVEN, Numbers, Table, no_rows
from hfs.reading.tables.drafts import Draft, StageDraft
from hfs.reading.tables.grids import Row, text, too_many_rows, too_wide
from hfs.reading.tables.groups import places_of, setup_columns, stage_after
from hfs.reading.tables.readings import settle
from hfs.reading.tables.roles import COUNT, remark, stage_rows
from hfs.reading.tables.words import ATTRIBUTES, mentions, stem

_WAITS = ("wait", "min_wait", "max_wait")


def wide_draft(table: Table) -> Draft:
    reading, named = table.reading, table.having("job")
    attributes = [column for key in ATTRIBUTES if (column := table.find(key)) is not None]
    setups = setup_columns(table)
    columns = table.having("time")
    if len(columns) > MAX_STAGES + 1:
        raise too_wide()
    between = [k for k in table.having("buffer", *_WAITS) if stage_after(table, k, columns) is not None]
    table.drop(partial(remark, names=named, values=columns + attributes))
    table.use_only([*named, *columns, *attributes, *setups.values(), *between])
    about_stages = stage_rows(table, named[0]) if named else []
    if not table.rows:
        raise no_rows(table, "job")
    if len(table.rows) > MAX_JOBS + 1:
        raise too_many_rows()

    jobs = table.names(named[0], "job", needed=False) if named else [f"J{j + 1}" for j in range(len(table.rows))]
    titles = [table.labels[k] or f"S{s + 1}" for s, k in enumerate(columns)]
    table.settle_unit([*columns, *setups.values()])
    skip = "leave the cell empty if the job skips this stage"
    work = np.array([table.work(k, partial(_cell_of, "time", jobs, title), skip) for k, title in zip(columns, titles)])
    if _is_total(work.sum(axis=1).T, jobs, table, f"Job {shown(jobs[-1])}"):
        table.leave_out(table.rows.pop(), "the totals", "it sums the jobs")
        jobs, work = jobs[:-1], work[:, :, :-1]
    if table.reasons[columns[-1]] != GIVEN and _is_total(work.sum(axis=1), titles, table, f"Stage {shown(titles[-1])}"):
        table.assign(columns[-1], "total", "it sums the stages")
        reading.leave_out(f"the totals in {table.title(columns.pop())}")
        titles, work = titles[:-1], work[:-1]
    if named:
        check_unique(table, named[0], table.names(named[0], "job"))
    _doubt_values(table, jobs, columns, titles, work.sum(axis=1))

    draft = Draft({name: {} for name in jobs})
    places = dict(zip(columns, places_of(table, columns, titles)))
    for (k, (stage, machine)), times in zip(places.items(), work):
        setup = np.zeros(len(jobs))
        if k in setups:
            setup = np.nan_to_num(table.numbers(setups[k], partial(_cell_of, "setup", jobs, stage), "leave it empty"))
        if machine in draft.stages.setdefault(stage, StageDraft()).times or kind(stage) == "error":
            advice = f"Rename it, or give {table.option(k, 'ignore')}. For machines of one stage, give --machines."
            raise table.grid.error(f"stage {shown(stage)} needs a name of its own. {advice}", table.header, k)
        draft.stages[stage].times[machine] = np.vstack([times, setup])
        if count := re.search(COUNT, stage):
            draft.stages[stage].machines = max(1, int(count[1] or count[2]))
    draft.describe_jobs(table, jobs)
    for role, row in about_stages:
        for k, (stage, machine) in places.items():
            draft.describe_stage(stage, role, table, row, k, machine)
    counts = [row for role, row in about_stages if role in ("machines", "buffer")]
    for k in between:
        stage, role = places[stage_after(table, k, columns) or columns[-1]][0], table.roles[k]
        if role == "buffer":  # listed like a station, with its places where the stations have their machines
            for row in counts[:1] or table.rows:
                draft.describe_stage(stage, role, table, row, k)
            if counts and any(text(cell).strip("0.-") for cell in table.cells(k)):
                reading.leave_out(f"the times in {table.title(k)}", matters=True)
        else:
            waits = table.numbers(k, partial(_cell_of, "wait", jobs, stage), "leave it empty")
            draft.stages[stage].waits["max_wait" if role == "max_wait" else "min_wait"] = waits
        if table.reasons[k] != GIVEN:
            what = {"buffer": "the buffer", "max_wait": "the longest wait"}.get(role, "the least wait")
            advice = f"If it is a stage, give {table.option(k, 'stage')}."
            reading.note(f"{shown(table.labels[k])} is read as {what} in front of {shown(stage)}. {advice}")
    return draft


def _cell_of(noun: str, jobs: list[str], stage: str, j: int) -> str:
    return f"the {noun} of job {shown(jobs[j])} at stage {shown(stage)}"


def _is_total(rows: Numbers, names: list[str], table: Table, what: str) -> bool:
    """Whether the last row sums the others. In a small table that may be chance, so there it is kept with a notice."""
    values = np.nan_to_num(rows)
    slack = 0.002 * min(1, values.mean())  # for rounding
    if len(values) < 2 or not values[-1].any() or not np.allclose(values[:-1].sum(axis=0), values[-1], 0, slack):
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
                f"If the table has one row an operation, name its columns: {settle('HEADING', 'stage')} and "
                f"{settle('HEADING', 'time')}."
            )
            raise table.grid.error(message, row, column)


def _doubt_values(table: Table, jobs: list[str], columns: list[int], titles: list[str], times: Numbers) -> None:
    """Speak up where the cells of a stage or a job look like something else."""
    reading, largest = table.reading, np.nan_to_num(times).max(axis=1)
    for k, title, row in zip(columns, titles, times):
        given, advice = row[~np.isnan(row)], f"If it is none, give {table.option(k, 'ignore')}."
        if table.reasons[k] == GIVEN:
            continue
        if not given.size:
            reading.note(f"Stage {shown(title)} has no times, so every job skips it. {advice}")
        elif len(titles) > 1 and given.min() > max(1000, 20 * np.median(np.sort(largest)[:-1])):
            reading.doubt(f"{shown(title)} is read as a stage, but looks like dates or codes", advice)
    for name in np.array(jobs, object)[np.isnan(times).all(axis=0)][:3]:
        reading.note(f"Job {shown(name)} has no times, so it has no operations.")
    for name in jobs:
        if kind(name) == "date" or name.lower() in ("max", "min"):
            reading.note(
                f"{shown(name)} is read as the name of a job. If not, give {settle(name, 'ignore')}.", "odd job"
            )
