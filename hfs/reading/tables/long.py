"""Long tables: one row for each job at each stage, or on each machine."""

import difflib
import heapq
import math
import re
from collections import Counter
from functools import partial
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from hfs.core.errors import shown
from hfs.core.shop import MAX_JOBS, MAX_STAGES
from hfs.reading.overrides import check_size
from hfs.reading.tables.columns import Table, loosely, no_rows
from hfs.reading.tables.drafts import Draft, StageDraft, remark
from hfs.reading.tables.grids import Row, too_many_rows, too_wide
from hfs.reading.tables.words import ATTRIBUTES, mentions


def is_long(table: Table) -> bool:
    """Whether the table is long. If only its content shows that, the columns are given their meanings here."""
    found = set(table.meanings)
    if {"job", "time"} <= found and found & {"stage", "step", "machine"}:
        return True
    unknown = [k for k, (label, its) in enumerate(zip(table.labels, table.meanings)) if label and not its]
    if not 1 <= len(unknown) <= 4 or len(table.rows) < 2:
        return False
    guess = {
        its: k for k, its in reversed(list(enumerate(table.meanings))) if its in ("job", "stage", "machine", "time")
    }
    if "time" not in guess:
        guess["time"] = unknown.pop()
    missing = [its for its in ("job", "stage", "machine") if its not in guess]
    guess |= dict(zip(missing, unknown))
    if len(unknown) > len(missing) or not {"job", "stage"} <= set(guess) or "text" in table.kinds(guess["time"]):
        return False
    if any("text" not in table.kinds(k) for k in unknown if k != guess["job"]):
        return False
    keys = list(zip(*(table.cells(k) for its, k in guess.items() if its != "time")))
    repeats = all(len(set(table.cells(guess[its]))) < len(keys) for its in ("job", "stage"))
    if not repeats or len(set(keys)) < len(keys):
        return False
    for its, k in guess.items():
        table.meanings[k] = its
    table.reading.note(
        f"Columns are read as {', '.join(f'{its}: {shown(table.labels[k])}' for its, k in guess.items())}."
    )
    return True


def long_draft(table: Table, listed: list[str]) -> Draft:
    """`listed` is the order of the stages on their own sheet, which settles what the rows leave open."""
    reading = table.reading
    job, time = table.need("job", "job, stage and time"), table.need("time", "job, stage and time")
    stage, step, machine = table.find("stage"), table.find("step"), table.find("machine")
    if stage is None:
        stage, step, machine = (machine, step, None) if step is None else (step, step, machine)
        reading.note(f'There is no column "stage", so {table.title(stage or 0)} is read as the stages.')
    assert stage is not None
    if reading.transpose:
        raise table.grid.error("a table with one row an operation cannot be transposed. Leave out --transpose.")
    table.drop(partial(remark, names=[job, stage], values=[time]))
    table.drop(partial(_subtotal, job, stage))
    table.drop(partial(_last_total, table, job, stage, time))
    if not table.rows:
        raise no_rows(table, "operation")
    step = step if step is not None and table.kinds(step) == {"number"} else None
    table.use_only([job, stage, step, machine, time, *map(table.find, ATTRIBUTES)])

    for above, row in pairwise(table.rows):
        if row.cells[job] == "" and row.cells[stage] != "":
            row.cells[job] = above.cells[job]
            reading.note(f"A row with no job ({table.grid.place(row)}) belongs to the job above it.", "filled")
    stages = _one_spelling(table.names(stage, "stage"))
    jobs = _jobs(table, table.names(job, "job"), stages)
    machines = [""] * len(jobs) if machine is None else _one_spelling(table.names(machine, "machine", needed=False))
    _doubt_spellings(table, "stages", stages)
    _doubt_spellings(table, "machines", machines)
    draft = Draft({name: {} for name in jobs})
    if len(draft.jobs) > MAX_JOBS:
        raise too_many_rows()
    if len(set(stages)) > MAX_STAGES:
        raise too_wide()
    check_size(len(draft.jobs), [len(set(zip(stages, machines)))])

    def what(i: int) -> str:
        return f"the time of job {shown(jobs[i])} at stage {shown(stages[i])}"

    table.check_one_notation([time])
    times = table.numbers(time, what, "leave the row out if the job skips this stage").tolist()
    rows = list(range(len(jobs)))
    if step is not None:
        steps = table.numbers(step, lambda i: f"the step of job {shown(jobs[i])}", "", time=False)
        rows = np.argsort(steps, kind="stable").tolist()
    routes: dict[str, dict[str, Row]] = {name: {} for name in draft.jobs}
    for i in rows:
        routes[jobs[i]].setdefault(stages[i], table.rows[i])
    draft.stages = {name: StageDraft({}) for name in _stage_order(table, routes, list(dict.fromkeys(stages)), listed)}

    positions = {name: j for j, name in enumerate(draft.jobs)}
    seen: dict[tuple[str, str, str], Row] = {}
    for i, (row, key, value) in enumerate(zip(table.rows, zip(jobs, stages, machines), times)):
        if seen.setdefault(key, row) is not row:
            advice = 'Keep one, or tell the machines apart in a column "machine". A job visits a stage once.'
            raise table.grid.error(f"{what(i)} is given twice, also at {table.grid.place(seen[key])}. {advice}", row)
        if math.isnan(value):
            place = table.grid.place(row)
            reading.note(f"A row with no time ({place}) means that the job does not run there.", "no time")
        columns = draft.stages[key[1]].times
        if key[2] not in columns:
            columns[key[2]] = np.full(len(positions), np.nan)
        columns[key[2]][positions[key[0]]] = value
    draft.describe_jobs(table, jobs)
    return draft


def _subtotal(job: int, stage: int, row: Row) -> str:
    return "the totals" if row.cells[stage] == "" and mentions(str(row.cells[job]), "total") else ""


def _last_total(table: Table, job: int, stage: int, time: int, row: Row) -> str:
    """A last row with a time but no stage."""
    last = row is table.rows[-1] and row.cells[stage] == "" and row.cells[time] != "" and len(table.rows) > 2
    return "the totals" if last and row.cells[job] == "" else ""


def _one_spelling(names: list[str]) -> list[str]:
    """ "cut" as "Cut", if that came first."""
    first: dict[str, str] = {}
    spelling = {name: first.setdefault(loosely(name), name) for name in dict.fromkeys(names)}
    return [spelling[name] for name in names]


def _doubt_spellings(table: Table, what: str, names: list[str]) -> None:
    """A slip of the keyboard in one row would add a stage or a machine."""
    counts = Counter(names)
    common = [name for name, count in counts.most_common(MAX_STAGES) if count > 1]
    for name in [name for name, count in counts.items() if count == 1][:20]:
        for other in difflib.get_close_matches(name[:100], common, 3, 0.7):
            if re.findall(r"\d+|\b\w\b", name) == re.findall(r"\d+|\b\w\b", other):  # Saw 1 is not Saw 2
                table.reading.note(f"{shown(name)} and {shown(other)} are read as different {what}.")


def _jobs(table: Table, names: list[str], stages: list[str]) -> list[str]:
    """Jobs "a" and "A" are one, unless both have a row for the same stage."""
    merged = _one_spelling(names)
    if merged == names:
        return names
    visits = Counter((job, stage) for job, _, stage in set(zip(merged, names, stages)))
    distinct = {job for (job, _), count in visits.items() if count > 1}
    for name, job in zip(names, merged):
        if name != job and job not in distinct:
            table.reading.note(f"{shown(name)} and {shown(job)} are read as one job.", "spelling")
    return [name if job in distinct else job for name, job in zip(names, merged)]


def _stage_order(table: Table, routes: dict[str, dict[str, Row]], stages: list[str], listed: list[str]) -> list[str]:
    """The order in which every job's rows list its stages."""
    witnesses = {pair: job for job, route in reversed(routes.items()) for pair in pairwise(route)}
    sorter: TopologicalSorter[str] = TopologicalSorter({stage: [] for stage in stages})
    for before, after in witnesses:
        sorter.add(after, before)
    try:
        sorter.prepare()
    except CycleError as error:
        pairs = list(pairwise(error.args[1]))
        found = ", but ".join(f"job {shown(witnesses[a, b])} has {shown(a)} before {shown(b)}" for a, b in pairs[:4])
        row = max(routes[witnesses[pair]][pair[1]] for pair in pairs)
        advice = "In a flow shop all jobs visit the stages in one order: list each job's rows in that order."
        raise table.grid.error(f"{found}. {advice}", row) from None
    told = {loosely(name): rank for rank, name in enumerate(listed)}
    ranks = {stage: (told.get(loosely(stage), len(listed)), rank) for rank, stage in enumerate(stages)}
    order: list[str] = []
    ready: list[tuple[tuple[int, int], str]] = []
    while sorter.is_active():
        for stage in sorter.get_ready():
            heapq.heappush(ready, (ranks[stage], stage))
        order.append(heapq.heappop(ready)[1])
        sorter.done(order[-1])
        if ready and loosely(order[-1]) not in told:
            both = f"{shown(order[-1])} comes before {shown(ready[0][1])}"
            table.reading.note(f"No job shows whether {both}. It is taken to, as it is listed first.", "order")
    numbers = [int(stage) for stage in order if stage.isdecimal() and len(stage) < 20]
    if len(numbers) == len(order) and numbers != sorted(numbers):
        table.reading.note(f"The stages run in the order of the jobs' rows: {', '.join(order[:20])}.")
    return order
