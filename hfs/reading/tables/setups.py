"""Setup times between jobs or families: a list of (stage, from, to, time), or one matrix for every stage."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hfs.core.errors import InputError, shown, suggestion
from hfs.core.family_setups import FamilySetups, Reals
from hfs.core.values import MAX_CELLS
from hfs.reading.tables.columns import Names, Table, loosely
from hfs.reading.tables.drafts import Draft, machines_of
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
    machine: int | None = None  # within its stage; None for all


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
    table.settle_unit([time])
    times = table.numbers(time, lambda i: f"the setup from {shown(starts[i])} to {shown(ends[i])}", "")
    places = _Places(draft, table, stage, machine)
    for name, its, start, end, value, row in zip(stages, machines, starts, ends, times.tolist(), table.rows):
        for title, number in places.of(name, its, row):
            yield _Entry(title, start, end, value, row, number)


class _Places:
    """Where a row of setups holds: at which stages ("" for all), and on which machine of each (None for all)."""

    def __init__(self, draft: Draft, table: Table, stage_column: int | None, machine_column: int | None) -> None:
        self.table, self.columns, self.stages = table, (stage_column, machine_column), Names(draft.stages)
        self.kinds = {title: [loosely(name) for name in its.times if name] for title, its in draft.stages.items()}
        self.machines = {title: Names(machines_of(title, its)) for title, its in draft.stages.items()}
        self.only_name: dict[str, str] = {}  # what the rows call a stage's one machine, if the times do not name it

    def of(self, stage: str, machine: str, row: Row) -> list[tuple[str, int | None]]:
        if self.stages.get(stage) or loosely(stage) not in ("", *_ANY):
            return [self._at(self.stages.need(stage, "stage", self.table, row, self.columns[0]), machine, row)]
        owners = [
            title for title, its in self.machines.items() if its.get(machine) or loosely(machine) in self.kinds[title]
        ]
        if not stage and not owners and loosely(machine) not in ("", *_ANY):  # the stages may be called machines
            return self.of(machine, "", row)
        if len(owners) != 1:
            where = "wherever its machine is" if owners else "at every stage"
            self.table.reading.note(
                f"A setup that names no stage ({self.table.grid.place(row)}) holds {where}.", "every"
            )
        return [self._at(title, machine, row) for title in owners] or [("", None)]

    def _at(self, stage: str, machine: str, row: Row) -> tuple[str, int | None]:
        known, name = self.machines[stage], loosely(machine)
        if not known.get(machine):
            if name in ("", loosely(stage), *_ANY) or self.kinds[stage] == [name]:
                return stage, None
            if len(known.names) == 1 and not self.kinds[stage] and self.only_name.setdefault(stage, name) == name:
                return stage, None
        found = known.need(machine, f"machine at stage {shown(stage)} named", self.table, row, self.columns[1])
        return stage, list(known.names).index(found)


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


def _families(draft: Draft, groups: dict[str, tuple[int, tuple[int, ...]]]) -> FamilySetups:
    """The jobs that no entry tells apart, with no times yet."""
    alone = {jobs[0] for level, jobs in groups.values() if level == 2 and jobs}
    labels: dict[object, str] = {}
    keys = [j if j in alone else loosely(about.get("family", "")) for j, about in enumerate(draft.jobs.values())]
    for key, (job, about) in zip(keys, draft.jobs.items()):
        labels.setdefault(key, job if isinstance(key, int) else about.get("family", "no family"))
    names, numbers = list(labels.values()), {key: number for number, key in enumerate(labels)}
    names = names if len(set(names)) == len(names) else [f"{name} ({k})" for k, name in enumerate(names, 1)]
    return FamilySetups(names, np.array([numbers[key] for key in keys]), np.zeros(0))


def _apply(draft: Draft, table: Table, entries: list[_Entry]) -> None:
    groups = _groups(draft, table, entries)
    blank, named = _families(draft, groups), {entry.stage for entry in entries}
    members = {name: np.unique(blank.family[list(jobs)]) for name, (_, jobs) in groups.items()}
    apart, size = {entry.stage for entry in entries if entry.machine is not None}, len(blank.families)
    stages = {name: its for name, its in draft.stages.items() if named & {name, ""}}
    counts = {name: len(machines_of(name, its)) if name in apart else 1 for name, its in stages.items()}
    if sum(counts.values()) * size * size > MAX_CELLS:
        raise table.grid.error(f"the setups between {size:,} jobs or families pass the limit of {MAX_CELLS:,} in all.")
    tables = {name: np.full((count, size + 1, size), np.nan) for name, count in counts.items()}
    seen: dict[object, _Entry] = {}
    # The general entries come first, so that those for a job, a stage or a machine overwrite them.
    for entry in sorted(
        entries, key=lambda e: (groups[e.before][0] + groups[e.after][0], e.stage != "", e.machine is not None)
    ):
        (level, starts), (other, ends) = groups[entry.before], groups[entry.after]
        initial = not starts or (level == other == 2 and starts == ends)
        first = seen.setdefault((entry.stage, entry.machine, None if initial else (level, starts), other, ends), entry)
        if first.time != entry.time:
            what = f"the setup from {shown(entry.before)} to {shown(entry.after)}"
            raise table.grid.error(f"{what} differs from that in row {first.row.number}. Keep one.", entry.row)
        if level == other == 1 and starts == ends and entry.time and all(group for _, group in groups.values()):
            message = 'A setup within a family is not its initial setup. For that, add a row with "from" left empty.'
            table.reading.note(message)
        machines = slice(None) if entry.machine is None else entry.machine
        for times in [tables[entry.stage]] if entry.stage else tables.values():
            times[machines, size if initial else members[entry.before][:, None], members[entry.after]] = entry.time
    for name, times in tables.items():
        _point_out_gaps(draft, table, name, blank.family, times)
        stages[name].setup = replace(blank, times=np.nan_to_num(times, copy=False))


def _point_out_gaps(draft: Draft, table: Table, stage: str, family: NDArray[np.int64], times: Reals) -> None:
    """No setup within a family is usual. Elsewhere a missing one may be an oversight."""
    labels = [loosely(job["family"]) if "family" in job else f"job\n{name}" for name, job in draft.jobs.items()]
    titles = np.unique(labels, return_inverse=True)[1]
    visitors = np.flatnonzero(~np.isnan(np.fmax.reduce(list(draft.stages[stage].times.values()))[0]))
    ends = [order[np.unique(family[order], return_index=True)[1]] for order in (visitors, visitors[::-1])]
    jobs = np.union1d(*ends)  # two of each family stand for all
    unlisted = np.isnan(times)[:, family[jobs, None], family[jobs]] & (titles[jobs, None] != titles[jobs])
    if unlisted.any():
        machine, *pair = np.unravel_index(unlisted.argmax(), unlisted.shape)
        before, after = (list(draft.jobs)[jobs[k]] for k in pair)
        on = f" on {shown(machines_of(stage, draft.stages[stage])[machine])}" if len(times) > 1 else ""
        example = f"from {shown(before)} to {shown(after)} at stage {shown(stage)}{on}"
        table.reading.note(f"Setups that are not listed, such as {example}, take no time.", "unlisted")
