"""The problem: jobs, the stages that they visit in order, and what to minimise."""

import hashlib
import os
import weakref
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, fields
from functools import cached_property, wraps
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from hfs.core.errors import InputError, notice, one_of, shown
from hfs.core.files import check_format, json_list, json_object, write_json
from hfs.core.jobs_and_stages import Job, Stage, checked_job, checked_stage, stage_dict
from hfs.core.values import Numbers, check_names

FORMAT = "hfs-shop/1"
OBJECTIVES = ("makespan", "flowtime", "tardiness", "earliness-tardiness")
SETUPS = ("non-anticipatory", "anticipatory")

MAX_JOBS = 20_000
MAX_STAGES = 500
MAX_MACHINES = 1_000  # in one stage
MAX_CELLS = 100_000_000  # processing and setup times together
MAX_HORIZON = 10**12  # a float holds three decimals exactly up to here

Derived = TypeVar("Derived")


@dataclass(frozen=True, eq=False, repr=False)
class Shop:
    """A checked, unchangeable shop. `dataclasses.replace(shop, objective="flowtime")` gives a changed copy."""

    jobs: Sequence[Job]
    stages: Sequence[Stage]
    name: str = ""
    objective: str = "makespan"
    setups: str = "non-anticipatory"
    permutation: bool = False
    idling: bool = True

    def __post_init__(self) -> None:
        one_of("objective", self.objective, OBJECTIVES)
        one_of("kind of setups", self.setups, SETUPS)
        if self.name != "":
            check_names("shop", [self.name], 1)
        for flag in ("permutation", "idling"):
            if not isinstance(getattr(self, flag), bool):
                raise InputError(f'"{flag}" is {shown(getattr(self, flag))}. Write true or false.')
        check_names("job", [job.name for job in self.jobs], MAX_JOBS)
        check_names("stage", [stage.name for stage in self.stages], MAX_STAGES)
        for stage in self.stages:
            check_names("machine", stage.machines, MAX_MACHINES, f' of stage "{stage.name}"')
        n = len(self.jobs)
        if sum(n * (len(stage.machines) + n * (stage.setup is not None)) for stage in self.stages) > MAX_CELLS:
            raise InputError(f"The shop has over {MAX_CELLS:,} processing and setup times, which is the limit.")

        reader = Numbers([job.name for job in self.jobs])
        object.__setattr__(self, "jobs", tuple(checked_job(job, reader) for job in self.jobs))
        object.__setattr__(self, "stages", tuple(checked_stage(stage, reader) for stage in self.stages))
        object.__setattr__(self, "permutation", self.permutation or self.lot_streaming)
        self._check_mix()
        if reader.rounded:
            notice(f"Numbers are rounded to three decimals. The first: {reader.rounded}.")

    def _check_mix(self) -> None:
        if "tardiness" in self.objective and all(job.due is None for job in self.jobs):
            raise InputError(f'The objective "{self.objective}" needs due dates, and no job has one.')
        feature = "Lot streaming" if self.lot_streaming else "A permutation shop"
        for index, stage in enumerate(self.stages):
            where = f'but stage "{stage.name}" has'
            if self.permutation and len(stage.machines) > 1:
                advice = "" if self.lot_streaming else " Turn permutation off (--no-permutation)."
                raise InputError(f"{feature} needs one machine a stage, {where} {len(stage.machines)}.{advice}")
            if self.lot_streaming and index > 0 and stage.buffer is not None:
                raise InputError(f"{feature} needs unlimited buffers, {where} a buffer of {stage.buffer}.")
            if self.lot_streaming and stage.setup is not None and stage.setup.any():
                raise InputError(f"{feature} allows no setups, {where} some.")
        if self.horizon > MAX_HORIZON:
            raise InputError(f"The times add up to over {MAX_HORIZON:,}, which is the limit. Use a larger unit.")

    @property
    def n_jobs(self) -> int:
        return len(self.jobs)

    @property
    def n_stages(self) -> int:
        return len(self.stages)

    @cached_property
    def lot_streaming(self) -> bool:
        return any(job.sublots > 1 for job in self.jobs)

    @cached_property
    def has_setups(self) -> bool:
        return any(stage.setup is not None and stage.setup.any() for stage in self.stages)

    @cached_property
    def visits(self) -> NDArray[np.bool_]:
        """Jobs x stages: whether the job has an operation there."""
        return np.column_stack([~np.isnan(stage.times).all(axis=1) for stage in self.stages])

    @cached_property
    def horizon(self) -> float:
        """A time by which any schedule without needless idling has ended."""
        sublots = np.array([job.sublots for job in self.jobs], float)
        total = float(max(max(job.release, job.due or 0) for job in self.jobs))
        for stage in self.stages:
            total += float((np.nan_to_num(stage.times).max(axis=1) * sublots).sum())
            total += 0 if stage.setup is None else float(stage.setup.max(axis=0).sum())
        return total

    @cached_property
    def fingerprint(self) -> str:
        """A hash of everything but the names. Stored runs rely on it, so it must never change for a given shop."""
        jobs = [[job.due, job.release, job.weight, job.earliness_weight, job.sublots] for job in self.jobs]
        digest = hashlib.sha256(f"{self.objective} {self.setups} {self.permutation} {self.idling}".encode())
        for label, table in [("jobs", jobs), *((f"{s.buffer}", t) for s in self.stages for t in (s.times, s.setup))]:
            values = np.nan_to_num(np.asarray([] if table is None else table, float), nan=-1)
            digest.update(f"{label} {values.shape}".encode() + np.rint(values * 1000).astype("<i8").tobytes())
        return digest.hexdigest()[:16]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Shop) and (self.fingerprint, self._names()) == (other.fingerprint, other._names())

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def _names(self) -> list[object]:
        return [self.name, [job.name for job in self.jobs], [(stage.name, stage.machines) for stage in self.stages]]

    def __repr__(self) -> str:
        return f"<Shop {self.name!r}: {self.n_jobs} jobs, {self.n_stages} stages, {self.objective}>"

    def to_dict(self) -> dict[str, Any]:
        """The content of a shop file. A job's or stage's defaults are left out."""
        defaults = asdict(Job(""))
        return {
            "format": FORMAT,
            **{field.name: getattr(self, field.name) for field in fields(self)[2:]},
            "jobs": [{key: value for key, value in vars(job).items() if value != defaults[key]} for job in self.jobs],
            "stages": [stage_dict(stage) for stage in self.stages],
        }

    @classmethod
    def from_dict(cls, content: Any) -> "Shop":
        """The shop that the content of a shop file describes."""
        check_format(content, FORMAT)
        options = [field.name for field in fields(cls)[2:]]
        content = json_object("The shop", content, ("jobs", "stages"), ["format", *options])
        jobs = [
            Job(**json_object(f"Job {number}", job, ["name"], [field.name for field in fields(Job)[1:]]))
            for number, job in enumerate(json_list('"jobs"', content["jobs"]), 1)
        ]
        stages = [
            Stage(**json_object(f"Stage {number}", stage, ("name", "machines", "times"), ("buffer", "setup")))
            for number, stage in enumerate(json_list('"stages"', content["stages"]), 1)
        ]
        return cls(jobs, stages, **{key: content[key] for key in options if key in content})

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a shop file (JSON)."""
        write_json(path, self.to_dict())


def count_operations(shop: Shop) -> int:
    """The rows of a schedule: one for each visit of each sublot."""
    return sum(job.sublots * visits for job, visits in zip(shop.jobs, shop.visits.sum(axis=1).tolist()))


def once_a_shop(function: Callable[[Shop], Derived]) -> Callable[[Shop], Derived]:
    """Remember a function's result for as long as the shop lives, since an experiment solves one shop many times."""
    known: dict[int, Derived] = {}

    @wraps(function)
    def remembered(shop: Shop) -> Derived:
        if id(shop) not in known:
            known[id(shop)] = function(shop)
            weakref.finalize(shop, known.pop, id(shop), None)
        return known[id(shop)]

    return remembered
