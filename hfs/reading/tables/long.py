"""From a long table, with one row for each operation or for each machine that can run it, to a draft."""

import difflib
import re
from collections import Counter
from functools import partial
from itertools import groupby, pairwise

import numpy as np

from hfs.core.errors import shown
from hfs.core.shop import MAX_JOBS, MAX_STAGES
from hfs.reading.overrides import check_size
from hfs.reading.tables.columns import Table, loosely, no_rows
from hfs.reading.tables.drafts import Draft, StageDraft
from hfs.reading.tables.grids import Row, text, too_many_rows, too_wide
from hfs.reading.tables.groups import doubt_twins
from hfs.reading.tables.roles import remark
from hfs.reading.tables.routes import Visit, flow
from hfs.reading.tables.words import ATTRIBUTES, PLACES, mentions

_BETWEEN_MACHINES = re.compile(r"\s*[,;|]\s*|\s+or\s+|(?<=\w\w)\s*/\s*(?=[^\W\d]\w)")


def long_draft(table: Table, listed: list[str]) -> Draft:
    """`listed` is the order of the stages on their own sheet."""
    reading = table.reading
    job, time = table.need("job", "job, stage and time"), table.need("time", "job, stage and time")
    stage, operation, centre, machine, local, step = map(table.find, PLACES)
    machine = machine if local is None else local
    if machine is None or stage is not None:  # a work centre is the stage of its machines, or else a machine
        machine, centre = centre if machine is None else machine, None
    stage = centre if stage is None else stage
    place = next((k for k in (stage, operation, step, machine) if k is not None), None)
    place = table.need("stage", "job, stage and time") if place is None else place
    if place == machine and table.roles[place] == "machine":
        reading.note(f'There is no column "stage", so {table.title(place)} is read as the stages.')
    table.drop(partial(remark, names=[job, place], values=[time]))
    table.drop(partial(_subtotal, job, place))
    table.drop(partial(_last_total, table, job, place, time))
    if not table.rows:
        raise no_rows(table, "operation")
    if operation not in (None, place):
        table.assign(operation or 0, "label", "another column names the stages")
    setup, of_stages = table.find("setup"), table.having("machines", "buffer", "pause")
    waits = table.having("min_wait", "max_wait")
    table.use_only(
        [
            job,
            place,
            step,
            machine,
            time,
            setup,
            *of_stages,
            *waits,
            table.find("base_quantity"),
            *map(table.find, ATTRIBUTES),
        ]
    )

    for above, row in pairwise(table.rows):
        for k in (job,) if machine in (None, place) else (job, place):
            if row.cells[k] == "" and (k == job or row.cells[job] == above.cells[job]):
                row.cells[k] = above.cells[k]
                reading.note(f"An empty name ({table.grid.place(row, k)}) is read as the one above it.", "filled")
    places = _one_spelling(table.names(place, "stage"))
    jobs = _jobs(table, _with_products(table, table.names(job, "job")), places)
    machines = [()] * len(jobs) if machine is None else _machines(table, machine)
    _doubt_spellings(table, "stages", places)
    _doubt_spellings(table, "machines", [name for names in machines for name in names])
    draft = Draft({name: {} for name in jobs})
    if len(draft.jobs) > MAX_JOBS:
        raise too_many_rows()
    steps = [0.0] * len(jobs) if step is None else _steps(table, step, jobs)
    names = [""] * len(jobs) if place == machine else places
    visits = list(map(Visit, jobs, steps, names, machines, table.rows))
    stages, order = flow(table, visits, place == stage, listed)
    if len(order) > MAX_STAGES:
        raise too_wide()
    check_size(len(draft.jobs), [len(set(zip(stages, machines)))])
    draft.stages = {name: StageDraft() for name in order}

    def what(noun: str, i: int) -> str:
        return f"the {noun} of job {shown(jobs[i])} at stage {shown(stages[i])}"

    table.settle_unit([time] if setup is None else [time, setup])
    work = table.work(time, partial(what, "time"), "leave the row out if the job skips this stage")
    setups = np.zeros(len(jobs)) if setup is None else table.numbers(setup, partial(what, "setup"), "leave it empty")
    work[:, np.isnan(work[0]) & (setups > 0)] = 0
    for i in np.flatnonzero(np.isnan(work[0]))[:1]:
        reading.note(f"A row with no time ({table.grid.place(table.rows[i])}) means that the job does not run there.")
    positions = {name: j for j, name in enumerate(draft.jobs)}
    rows: dict[tuple[str, str], dict[int, int]] = {}  # by stage and machine, each job's row
    for i, (visit, at) in enumerate(zip(visits, stages)):
        for name in ("",) if visit.machines in ((), (at,)) else visit.machines:
            if (first := rows.setdefault((at, name), {}).setdefault(positions[visit.job], i)) != i:
                twice = f"{what('time', i)} is given twice, also at {table.grid.place(table.rows[first])}"
                advice = 'Keep one, or name the column that tells the machines apart: --role "HEADING=machine".'
                raise table.grid.error(f"{twice}. {advice} A second visit is beyond a flow shop.", visit.row)
    for (at, name), found in rows.items():
        times = draft.stages[at].times[name] = np.full((3, len(positions)), np.nan)
        times[:, list(found)] = np.vstack([work[:, list(found.values())], np.nan_to_num(setups[list(found.values())])])
    for k in waits:
        for name, at, wait in zip(jobs, stages, table.numbers(k, partial(what, "wait"), "leave it empty")):
            draft.stages[at].waits.setdefault(table.roles[k], np.full(len(positions), np.nan))[positions[name]] = wait
    for k in of_stages:
        for at, row in zip(stages, table.rows):
            draft.describe_stage(at, table.roles[k], table, row, k)
    if place == machine and step is None:
        doubt_twins(table, order, 'add a column "stage"')
    if step is None:
        _doubt_returns(table, jobs, stages)
    draft.describe_jobs(table, jobs)
    return draft


def _machines(table: Table, column: int) -> list[tuple[str, ...]]:
    """Each row's machines. A cell may list several, of which any one does the work."""
    cells = table.names(column, "machine", needed=False)
    lists = {cell: [name for name in _BETWEEN_MACHINES.split(cell) if name] for cell in dict.fromkeys(cells)}
    for cell, names in lists.items():
        if len(names) > 1:
            table.reading.note(f"{shown(cell)} is read as {len(names)} machines, of which a job needs one.", "list")
        elif re.search(r"\d ?(\+|&|and|/) ?\w", cell):
            table.reading.doubt(f"{shown(cell)} is read as one machine", "Put commas between alternatives.", "pair")
    names = [name for names in lists.values() for name in names]
    spelling = dict(zip(names, _one_spelling(names)))
    found = {cell: tuple(dict.fromkeys(spelling[name] for name in names)) for cell, names in lists.items()}
    return [found[cell] for cell in cells]


def _steps(table: Table, column: int, jobs: list[str]) -> list[float]:
    if "text" in table.kinds(column):  # OP10, OP20
        return [float(re.sub(r"\D", "", text(cell))[:15] or 0) for cell in table.cells(column)]
    return list(table.numbers(column, lambda i: f"the step of job {shown(jobs[i])}", "", time=False))


def _with_products(table: Table, jobs: list[str]) -> list[str]:
    """An order for several products is one job for each."""
    for k in table.having("label"):
        products = list(map(text, table.cells(k)))
        if mentions(table.labels[k], "product") and all(products) and len(set(zip(jobs, products))) > len(set(jobs)):
            table.reading.note(f"Each {shown(table.labels[k])} of an order is read as a job of its own.")
            return [f"{job} {product}" for job, product in zip(jobs, products)]
    return jobs


def _doubt_returns(table: Table, jobs: list[str], stages: list[str]) -> None:
    """Without numbers for the steps, rows of one stage are alternatives, even with another stage between them."""
    runs = Counter(key for key, _ in groupby(sorted(zip(jobs, stages), key=lambda pair: pair[0])))
    for job, stage in [key for key, count in runs.items() if count > 1][:1]:
        reading = f"the rows of job {shown(job)} at {shown(stage)} are read as a choice of machines, not a second visit"
        table.reading.doubt(reading, 'If they are several visits, number the rows in a column "step".')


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
