"""A shop in the making, which the tables of a file fill in one after another."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hfs.core.errors import InputError, shown
from hfs.core.shop import MAX_MACHINES, Job, Shop, Stage
from hfs.core.values import MAX_NUMBER, plain
from hfs.reading.overrides import WORDS_FOR_UNLIMITED, check_size, machine_names
from hfs.reading.tables.cells import described, kind
from hfs.reading.tables.columns import Names, Table
from hfs.reading.tables.grids import Row, text
from hfs.reading.tables.words import ATTRIBUTES, meaning, mentions


@dataclass
class StageDraft:
    times: dict[str, NDArray[np.float64]]  # by machine; under "" are the times that hold for any machine
    machines: int | list[str] | None = None
    buffer: int | None = None
    setup: NDArray[np.float64] | None = None


@dataclass
class Draft:
    jobs: dict[str, dict[str, Any]]  # by name, the attributes that were given
    stages: dict[str, StageDraft] = field(default_factory=dict)

    def describe_jobs(self, table: Table, jobs: list[str]) -> None:
        """Take the due dates, weights and so on from a table whose rows belong to `jobs`."""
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
                )
                values = [None if math.isnan(value) else plain(value) for value in numbers.tolist()]
            for row, job, value in zip(table.rows, jobs, values):
                if key == "sublots" and value is not None and (value < 1 or value % 1):
                    message = f"job {shown(job)} has {value} sublots. Write a whole number of 1 or more."
                    raise table.grid.error(message, row, column)
                if value is not None and self.jobs[job].setdefault(key, value) != value:
                    both = f"{shown(value)} here and {shown(self.jobs[job][key])} elsewhere"
                    raise table.grid.error(f"the {key} of job {shown(job)} is {both}. Keep one.", row, column)

    def describe_stage(self, name: str, key: str, table: Table, row: Row, column: int) -> None:
        """Take a stage's "machines" (a count, or names between commas) or "buffer" from a cell."""
        stage, cell = self.stages[name], row.cells[column]
        if kind(cell) in ("empty", "dash") or (key == "buffer" and text(cell).lower() in WORDS_FOR_UNLIMITED):
            return
        value: Any
        if key == "machines" and kind(cell) == "text":
            value = [machine.strip() for machine in text(cell).replace(";", ",").split(",") if machine.strip()]
            if len(value) == 1:
                table.reading.note(f"Stage {shown(name)} has one machine, named {shown(value[0])}.", "one machine")
        else:
            least, most = (1, MAX_MACHINES) if key == "machines" else (0, MAX_NUMBER)
            count = text(cell).replace(",", ".").removesuffix(".0").removesuffix(".00")
            if not (count.isdecimal() and len(count) < 20 and least <= int(count) <= most):
                advice = f"from 1 to {most:,}" if least else "of 0 or more, or leave the cell empty for no limit"
                message = f'"{key}" of stage {shown(name)} is {described(cell)}. Write a whole number {advice}.'
                raise table.grid.error(message, row, column)
            value = int(count)
        if getattr(stage, key) not in (None, value):
            raise table.grid.error(f'"{key}" of stage {shown(name)} is given twice. Keep one.', row, column)
        setattr(stage, key, value)
        if key == "buffer" and stage is next(iter(self.stages.values())):
            table.reading.note(f"A buffer lies in front of its stage, so that of {shown(name)} has no effect.")

    def shop(self, name: str, options: dict[str, Any]) -> Shop:
        machines = [_machines(name, stage) for name, stage in self.stages.items()]
        check_size(len(self.jobs), list(map(len, machines)))
        quantities = np.array([[job.get("quantity", 1)] for job in self.jobs.values()], float)
        stages = []
        for (title, stage), names in zip(self.stages.items(), machines):
            times, known = np.full((len(self.jobs), len(names)), np.nan), Names(names)
            times[:] = stage.times.get("", times[:, 0])[:, None]
            for machine, column in stage.times.items():
                if machine:
                    k = names.index(known.get(machine) or machine)
                    times[:, k] = np.where(np.isnan(column), times[:, k], column)
            stages.append(Stage(title, names, times * quantities, stage.buffer, stage.setup))
        jobs = [
            Job(title, **{key: value for key, value in job.items() if key not in ("family", "quantity")})
            for title, job in self.jobs.items()
        ]
        return Shop(jobs, stages, name, **options)


def _machines(name: str, stage: StageDraft) -> list[str]:
    named = [machine for machine in stage.times if machine]
    if not isinstance(stage.machines, list):
        if not named or stage.machines in (None, len(named)):
            return named or machine_names(name, stage.machines or 1)
        if len(named) == 1:  # one kind of machine, and how many there are of it
            stage.times = {"": np.fmax.reduce(list(stage.times.values()))}
            return machine_names(named[0], stage.machines or 1)
    elif all(map(Names(stage.machines).get, named)):
        return stage.machines
    raise InputError(
        f'Stage {shown(name)} has times for the machines {", ".join(named[:10])}, but its "machines" are given as '
        f"{shown(stage.machines)}. Make them agree, or leave that cell empty."
    )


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
            or mentions(words, "note")
        ):
            return f"the note {shown(words)}"
    return ""
