"""The last step: a shop in the making, which the tables of a file fill in one after another."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from hfs.core.errors import InputError, shown
from hfs.core.family_setups import FamilySetups
from hfs.core.origin import Origin
from hfs.core.shop import MAX_MACHINES, Job, Shop, Stage
from hfs.core.values import MAX_CELLS, MAX_NUMBER, plain
from hfs.reading.overrides import WORDS_FOR_UNLIMITED, check_size, machine_names
from hfs.reading.tables.cells import described, kind
from hfs.reading.tables.columns import Names, Numbers, Table
from hfs.reading.tables.dates import is_whole_day
from hfs.reading.tables.grids import Row, text
from hfs.reading.tables.readings import Reading, settle
from hfs.reading.tables.words import ATTRIBUTES

_ANSWERS = dict.fromkeys("yes y true 1 x ja oui sí si tak".split(), True)
_ANSWERS |= dict.fromkeys("no n false 0 nein non nie".split(), False)
_MOST_IN_A_MATRIX = 500  # jobs
_OF_JOBS = ("due", "release", "weight", "earliness_weight", "sublots")


@dataclass
class StageDraft:
    # By machine, with "" for any machine. Three rows: the jobs' times per piece, per job, and for a setup.
    times: dict[str, Numbers] = field(default_factory=dict)
    machines: int | list[str] | None = None
    buffer: int | None = None
    pause: bool | None = None
    setup: FamilySetups | None = None
    waits: dict[str, Numbers] = field(default_factory=dict)  # "min_wait" and "max_wait", for each job


@dataclass
class Draft:
    jobs: dict[str, dict[str, Any]]  # by name, the attributes that were given
    stages: dict[str, StageDraft] = field(default_factory=dict)
    labels: dict[str, dict[str, str]] = field(default_factory=dict)  # the user's own columns, by heading and job
    unordered: set[str] = field(default_factory=set)  # the products and families that no order asks for

    def describe_jobs(self, table: Table, jobs: list[str]) -> None:
        """Take the due dates, weights and so on from a table whose rows belong to `jobs`."""
        for k in table.having("label", "family", "quantity", "constraint"):
            cells = {(job, text(cell)) for job, cell in zip(jobs, table.cells(k)) if cell != ""}
            if table.labels[k] and 0 < len(cells) == len(dict(cells)):
                self.labels[table.labels[k]] = dict(cells)
        for key in ATTRIBUTES:
            if (column := table.find(key)) is None:
                continue
            values: list[Any]
            if key == "family":
                values = [name or None for name in table.names(column, key, needed=False)]
            else:
                numbers = table.numbers(
                    column,
                    lambda i, key=key: f"the {key} of job {shown(jobs[i])}",  # type: ignore[misc]
                    "leave the cell empty",
                    time=key in ("due", "release"),
                    dates={"due": "end", "release": "start"}.get(key, ""),
                )
                if key == "due":
                    _explain_due_dates(table, column, jobs, numbers)
                numbers = numbers.clip(0)
                values = [None if math.isnan(value) else plain(value) for value in numbers.tolist()]
            for row, job, value in zip(table.rows, jobs, values):
                if key == "sublots" and value is not None and (value < 1 or value % 1):
                    message = f"job {shown(job)} has {value} sublots. Write a whole number of 1 or more."
                    raise table.grid.error(message, row, column)
                if value is not None and self.jobs[job].setdefault(key, value) != value:
                    both = f"{shown(value)} here and {shown(self.jobs[job][key])} elsewhere"
                    raise table.grid.error(f"the {key} of job {shown(job)} is {both}. Keep one.", row, column)

    def describe_stage(self, name: str, key: str, table: Table, row: Row, column: int, machine: str = "") -> None:
        """Take a stage's machines (a count, or names between commas), buffer, setup or wait from a cell."""
        stage, cell = self.stages[name], row.cells[column]
        if kind(cell) in ("empty", "dash") or (
            key in ("buffer", "max_wait") and text(cell).lower() in WORDS_FOR_UNLIMITED
        ):
            return
        if key in ("setup", "min_wait", "max_wait"):
            time = table.of(row).numbers(column, lambda _: f'"{key}" of stage {shown(name)}', "leave it empty")[0]
            if key != "setup":
                stage.waits[key] = np.full(len(self.jobs), time)
            for times in [stage.times[machine]] if machine else stage.times.values():
                times[2] += time * (key == "setup")
            return
        value: Any
        if key == "pause":
            value = _ANSWERS.get(text(cell).lower())
            if value is None:
                raise table.grid.error(
                    f'"pause" of stage {shown(name)} is {described(cell)}. Write yes or no.', row, column
                )
        elif key == "machines" and kind(cell) == "text":
            value = [word.strip() for word in text(cell).replace(";", ",").split(",") if word.strip()]
            if len(value) == 1:
                table.reading.note(f"Stage {shown(name)} has one machine, named {shown(value[0])}.", "one machine")
        else:
            least, most = (1, MAX_MACHINES) if key == "machines" else (0, MAX_NUMBER)
            count = -1.0
            with suppress(ValueError):
                count = table.number(cell) if kind(cell) == "number" else count
            if not least <= count <= most or count % 1:
                advice = f"from 1 to {most:,}" if least else "of 0 or more, or leave the cell empty for no limit"
                message = f'"{key}" of stage {shown(name)} is {described(cell)}. Write a whole number {advice}.'
                raise table.grid.error(message, row, column)
            value = int(count)
        if getattr(stage, key) not in (None, value):
            raise table.grid.error(
                f'"{key}" of stage {shown(name)} is given twice. Keep one, or give {table.option(column, "ignore")}.',
                row,
                column,
            )
        setattr(stage, key, value)
        if key == "buffer" and stage is next(iter(self.stages.values())):
            table.reading.note(f"A buffer lies in front of its stage, so that of {shown(name)} has no effect.")

    def for_orders(self, orders: dict[str, str]) -> None:
        """The jobs so far are products. Put `orders` in their place, each with the times of its product."""
        positions = {product: j for j, product in enumerate(self.jobs)}
        rows = [positions[product] for product in orders.values()]
        names = {product: {product, about.get("family", product)} for product, about in self.jobs.items()}
        self.unordered = set.union(*names.values()).difference(*(names[product] for product in orders.values()))
        self.jobs = {order: {"family": product} | self.jobs[product] for order, product in orders.items()}
        for heading, cells in self.labels.items():
            self.labels[heading] = {order: cells[product] for order, product in orders.items() if product in cells}
        for stage in self.stages.values():
            stage.times = {machine: times[:, rows] for machine, times in stage.times.items()}
            stage.waits = {key: waits[rows] for key, waits in stage.waits.items()}

    def shop(self, name: str, reading: Reading, options: dict[str, Any]) -> Shop:
        machines = [machines_of(name, stage) for name, stage in self.stages.items()]
        check_size(len(self.jobs), list(map(len, machines)))
        pieces = np.array([_pieces(title, job, reading) for title, job in self.jobs.items()], float)
        sublots = np.array([job.get("sublots", 1) for job in self.jobs.values()], float)
        stages: list[Stage] = []
        for (title, stage), names in zip(self.stages.items(), machines):
            parts, known = np.full((3, len(self.jobs), len(names)), np.nan), Names(names)
            parts[:] = stage.times.get("", parts[:, :, 0])[:, :, None]
            for machine, given in stage.times.items():
                if machine:
                    k = names.index(known.get(machine) or machine)
                    parts[:, :, k] = np.where(np.isnan(given[0]), parts[:, :, k], given)
            if not (visits := parts.sum(axis=0) != 0).all():
                parts[:, ~visits] = np.nan if reading.zeros == "skip" else 0
                if not reading.zeros:
                    message = (
                        "A time of 0 is read as a visit, which needs the machine. To skip the stage, give --zeros skip."
                    )
                    reading.note(message)
            if np.nan_to_num(parts[0])[(pieces != 1) & (sublots == 1)].any():
                reading.note("Each job's times are multiplied by its quantity.")
            times = parts[0] * pieces[:, None] + parts[1] / sublots[:, None]
            times, setup = _with_setups(times, np.nan_to_num(parts[2]), stage.setup, sublots, reading, options)
            waits: dict[str, Any] = {key: _one_or_each(values) for key, values in stage.waits.items()}
            if not stages and any(waits.values()):
                reading.leave_out(f"the wait in front of the first stage, {shown(title)},", matters=True)
            stages.append(Stage(title, names, times, stage.buffer, _as_kept(setup), pause=bool(stage.pause), **waits))
        jobs = [Job(title, **{key: job[key] for key in _OF_JOBS if key in job}) for title, job in self.jobs.items()]
        families = {title: job["family"] for title, job in self.jobs.items() if "family" in job}
        return Shop(jobs, stages, name, origin=Origin(reading.caveats, self.labels, families), **options)


def _explain_due_dates(table: Table, column: int, jobs: list[str], due: Numbers) -> None:
    if any(kind(cell) in ("date", "text") and is_whole_day(text(cell)) for cell in set(table.cells(column))):
        table.reading.note("A due date with no time of day is read as the end of that day.")
    for i in np.flatnonzero(due < 0)[:1]:
        table.reading.note(f"Job {shown(jobs[i])} is due before the plan starts. Its lateness counts from the start.")


def _one_or_each(waits: Numbers) -> Any:
    each = [None if math.isnan(wait) else wait for wait in waits.tolist()]
    return each[0] if len(set(each)) == 1 else each


def _pieces(name: str, job: dict[str, Any], reading: Reading) -> float:
    """How many pieces one of the job's sublots has. This also turns a size of sublots into their number."""
    if "sublot_size" in job:
        count = job.get("quantity", 0) / (job["sublot_size"] or math.inf)
        if count < 1 or count % 1 or job.setdefault("sublots", int(count)) != count:
            found = f"a quantity of {job.get('quantity', 1)} and sublots of {job['sublot_size']}"
            raise InputError(
                f'Job {shown(name)} has {found}. Sublots are equal: give their number in a column "sublots".'
            )
    if "quantity" not in job:
        if reading.per_piece:
            advice = f"Name the column of quantities: {settle('HEADING', 'quantity')}."
            reading.doubt(f"job {shown(name)} has times per piece, and is read as one piece", advice, "one piece")
        return 1
    pieces = float(job["quantity"] / job.get("sublots", 1))
    if job.get("sublots", 1) > 1:
        reading.note("Each job's quantity is split into its sublots, and its times are per piece.")
        if pieces % 1:
            reading.note(f"Sublots are equal, so each of job {shown(name)} has {pieces:g} pieces.", "fraction")
    return pieces


def _with_setups(
    times: Numbers, own: Numbers, table: FamilySetups | None, sublots: Numbers, reading: Reading,
    options: dict[str, Any],
) -> tuple[Numbers, FamilySetups | None]:  # fmt: skip
    """Setups that depend on the job alone are part of its time, unless they may be done before it arrives."""
    if not own.any():
        return times, table
    if sublots.max() > 1:
        raise InputError("Lot streaming allows no setups. Leave out the setups or the sublots, with --ignore HEADING.")
    if options.get("setups") != "anticipatory":
        reading.note("Each operation's setup is added to its time, once for the job.")
        return times + own, table
    own = np.where(np.isnan(times), own.max(axis=1, keepdims=True), own)
    table = table or FamilySetups([""], np.zeros(len(own), np.int64), np.zeros((1, 2, 1)))
    _, leaders, family = np.unique(np.column_stack([table.family, own]), axis=0, return_index=True, return_inverse=True)
    own = own[leaders, : 1 if (own == own[:, :1]).all() else None]
    if len(leaders) ** 2 * max(own.shape[1], len(table.times)) > MAX_CELLS:
        raise InputError(f"There are more anticipatory setups than the limit of {MAX_CELLS:,}. Leave out --setups.")
    both = table.among(leaders) + own.T[:, None]
    return times, FamilySetups([f"family {k + 1}" for k in range(len(leaders))], family.ravel(), both)


def _as_kept(table: FamilySetups | None) -> Any:
    """A small shop's setups become a matrix of jobs x jobs where they can, so that the first format holds them."""
    if table is None or len(table) > _MOST_IN_A_MATRIX or (table.times != table.times[0]).any():
        return table
    return np.asarray(replace(table, times=table.times[:1]))


def machines_of(name: str, stage: StageDraft) -> list[str]:
    named = [machine for machine in stage.times if machine]
    if not isinstance(stage.machines, list):
        if not named or stage.machines in (None, len(named)):
            return named or machine_names(name, stage.machines or 1)
        if len(named) == 1:  # one kind of machine, and how many there are of it
            stage.times = {"": np.fmax.reduce(list(stage.times.values()))}
            stage.machines = machine_names(named[0], stage.machines or 1)
            return stage.machines
    elif all(map(Names(stage.machines).get, named)):
        return stage.machines
    raise InputError(
        f'Stage {shown(name)} has times for the machines {", ".join(named[:10])}, but its "machines" are given as '
        f"{shown(stage.machines)}. Make them agree, or leave that cell empty."
    )
