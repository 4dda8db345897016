"""Setup times between jobs or families: a list of (stage, from, to, time), or one matrix for every stage."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hfs.core.errors import InputError, shown, suggestion
from hfs.core.shop import MAX_CELLS
from hfs.reading.tables.columns import Names, Table, loosely
from hfs.reading.tables.drafts import Draft
from hfs.reading.tables.grids import Row
from hfs.reading.tables.roles import remark
from hfs.reading.tables.words import PLACES

_COLUMNS = "stage, from, to and time"
_INITIAL = ("", "start", "initial", "idle", "none", "-")
_ANY = ("*", "any", "all")


class _Entry(NamedTuple):
    stage: str
    before: str
    after: str
    time: float
    row: Row


def add_setups(draft: Draft, tables: list[Table]) -> None:
    if len(tables) > 1:
        raise InputError("Several sheets hold setups. Choose one with --setup-sheet.")
    for table in tables:
        is_list = {"from", "to"} <= set(table.roles) or {"time", "setup"} & set(table.roles[1:])
        entries = list(_listed(draft, table) if is_list or not table.rows else _matrix(table))
        idle = set(map(loosely, draft.unordered))
        _apply(draft, table, [e for e in entries if not idle & {loosely(e.before), loosely(e.after)}])


def _listed(draft: Draft, table: Table) -> Iterator[_Entry]:
    if not table.rows:
        return
    before, after = table.need("from", _COLUMNS), table.need("to", _COLUMNS)
    time = table.need("setup" if "setup" in table.roles else "time", _COLUMNS)
    stage, machine = next(iter(table.having(*PLACES[:3])), None), table.find("machine")
    table.drop(partial(remark, names=[before, after], values=[time]))
    table.use_only([stage, machine, before, after, time])
    starts, ends = table.names(before, '"from"', needed=False), table.names(after, '"to"')
    stages, machines = ([""] * len(ends) if k is None else table.names(k, "stage", False) for k in (stage, machine))
    owners = {loosely(name): title for title, its in draft.stages.items() for name in its.times if name}
    stages = [name or owners.get(loosely(its), its) for name, its in zip(stages, machines)]
    table.settle_unit([time])
    times = table.numbers(time, lambda i: f"the setup from {shown(starts[i])} to {shown(ends[i])}", "")
    known = Names(draft.stages)
    if machine is not None:
        _same_on_all_machines(draft, table, machine, list(zip(map(known.get, stages), machines, starts, ends, times)))
    for name, start, end, value, row in zip(stages, starts, ends, times.tolist(), table.rows):
        if not known.get(name) and loosely(name) in ("", *_ANY):
            table.reading.note(f"A setup that names no stage ({table.grid.place(row)}) holds at every stage.", "every")
            yield _Entry("", start, end, value, row)
        else:
            yield _Entry(known.need(name, "stage", table, row, stage), start, end, value, row)


def _machines_of(draft: Draft, stage: str) -> list[str]:
    its = draft.stages[stage]
    return its.machines if isinstance(its.machines, list) else [name for name in its.times if name]


def _same_on_all_machines(draft: Draft, table: Table, column: int, entries: list[tuple[Any, ...]]) -> None:
    """A stage has one table of setups, so those of its machines must agree."""
    found: dict[tuple[Any, str], set[tuple[Any, ...]]] = defaultdict(set)
    for stage, machine, *entry in entries:
        if machine and entry[-1] and stage and loosely(machine) != loosely(stage):
            machine = Names(_machines_of(draft, stage)).get(machine) or machine
            found[stage, machine].add(tuple(entry))
    for (stage, machine), setups in list(found.items()):
        its, others = draft.stages[stage], _machines_of(draft, stage)
        if any(found[stage, other] != setups for other in others) or (not others and its.machines not in (None, 1)):
            raise table.grid.error(
                f"the setups of machine {shown(machine)} differ from those of the others at stage {shown(stage)}, "
                "and hfs has one table of setups for a stage. Make them agree, or let them hold for all its machines "
                f'with --ignore "{table.grid.sheet}!{table.labels[column]}".'
            )


def _matrix(table: Table) -> Iterator[_Entry]:
    starts, ends = table.names(0, '"from"'), table.labels[1:]
    if set(map(loosely, starts)) - set(_INITIAL) != set(map(loosely, ends)) - set(_INITIAL) or "" in ends:
        raise table.grid.error(
            f"the setups have {len(starts)} rows and {len(ends)} columns, which do not name the same jobs. "
            f"Give a square matrix with the names on both sides, or the columns {_COLUMNS}."
        )
    table.reading.note(f"The matrix in {table.grid.place()} is read as setups from row to column, at every stage.")
    table.units = [table.units[0]] * len(table.units)
    table.roles = ["from", *["setup"] * len(ends)]
    table.settle_unit(list(range(1, len(ends) + 1)))
    for column, end in enumerate(ends, 1):
        times = table.numbers(column, partial(_setup_to, starts, end), "leave the cell empty if there is none")
        for start, value, row in zip(starts, times.tolist(), table.rows):
            yield _Entry("", start, end, 0 if math.isnan(value) else value, row)


def _setup_to(starts: list[str], end: str, i: int) -> str:
    return f"the setup from {shown(starts[i])} to {shown(end)}"


def _groups(draft: Draft, table: Table, entries: list[_Entry]) -> dict[str, tuple[int, tuple[int, ...]]]:
    """For each name in the entries, how specific it is (any 0, family 1, job 2) and its jobs: none for the start."""
    jobs = {name: (j,) for j, name in enumerate(draft.jobs)}
    members: dict[str, list[int]] = {}
    families = {j: about["family"] for j, about in enumerate(draft.jobs.values()) if "family" in about}
    for j, title in families.items():
        members.setdefault(loosely(title), []).append(j)
    rows = {name: entry.row for entry in reversed(entries) for name in (entry.before, entry.after)}
    known = Names(jobs)
    by_family = not any(known.get(name) and loosely(name) not in members for name in rows)
    groups: dict[str, tuple[int, tuple[int, ...]]] = {}
    for name, row in reversed(rows.items()):
        job, family = known.get(name), tuple(members.get(loosely(name), ()))
        if job and family and jobs[job] != family and not by_family:
            raise table.grid.error(f"{shown(name)} is both a job and a family. Rename one of them.", row)
        if job and family and jobs[job] != family:
            table.reading.note(f"In the setups, {shown(name)} is read as the family and not the job.", "family")
        if job and (not family or jobs[job] == family):
            groups[name] = 2, jobs[job]
        elif family:
            groups[name] = 1, family
        elif loosely(name) in _ANY:
            groups[name] = 0, tuple(range(len(jobs)))
        elif loosely(name) in _INITIAL and all(entry.after != name for entry in entries):
            groups[name] = 2, ()
        else:
            hint = suggestion(name, [*dict.fromkeys(families.values()), *jobs])
            raise table.grid.error(f"{shown(name)} is neither a job nor the family of one. {hint}", row)
    return groups


def _apply(draft: Draft, table: Table, entries: list[_Entry]) -> None:
    groups, n = _groups(draft, table, entries), len(draft.jobs)
    named = {entry.stage for entry in entries}
    stages = [name for name in draft.stages if named & {name, ""}]
    if len(stages) * n * n > MAX_CELLS:
        raise table.grid.error(f"{n:,} jobs at {len(stages)} stages have more setups than the limit of {MAX_CELLS:,}.")
    matrices = {name: np.full((n, n), np.nan) for name in stages}
    seen: dict[object, _Entry] = {}
    # The general entries come first, so that those for a job or a stage overwrite them.
    for entry in sorted(entries, key=lambda e: (groups[e.before][0] + groups[e.after][0], e.stage != "")):
        (level, starts), (other, ends) = groups[entry.before], groups[entry.after]
        initial = not starts or (level == other == 2 and starts == ends)
        first = seen.setdefault((entry.stage, None if initial else (level, starts), other, ends), entry)
        if first.time != entry.time:
            what = f"the setup from {shown(entry.before)} to {shown(entry.after)}"
            raise table.grid.error(f"{what} differs from that in row {first.row.number}. Keep one.", entry.row)
        if level == other == 1 and starts == ends and entry.time and all(group for _, group in groups.values()):
            message = 'A setup within a family is not its initial setup. For that, add a row with "from" left empty.'
            table.reading.note(message)
        for matrix in [matrices[entry.stage]] if entry.stage else matrices.values():
            if initial:
                matrix[ends, ends] = entry.time
            else:
                kept = matrix[ends, ends]
                matrix[np.ix_(starts, ends)] = entry.time
                matrix[ends, ends] = kept
    for name, matrix in matrices.items():
        _point_out_gaps(draft, table, name, matrix)
        draft.stages[name].setup = np.nan_to_num(matrix, copy=False)


def _point_out_gaps(draft: Draft, table: Table, stage: str, matrix: NDArray[np.float64]) -> None:
    """No setup within a family is usual. Elsewhere a missing one may be an oversight."""
    labels = [loosely(job["family"]) if "family" in job else f"job\n{name}" for name, job in draft.jobs.items()]
    families = np.unique(labels, return_inverse=True)[1]
    visits = ~np.isnan(np.fmax.reduce(list(draft.stages[stage].times.values()))[0])
    unlisted = np.isnan(matrix) & (families[:, None] != families) & visits & visits[:, None]
    if unlisted.any():
        before, after = (list(draft.jobs)[j] for j in divmod(int(unlisted.argmax()), len(labels)))
        example = f"from {shown(before)} to {shown(after)} at stage {shown(stage)}"
        table.reading.note(f"Setups that are not listed, such as {example}, take no time.", "unlisted")
