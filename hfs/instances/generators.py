"""Taillard's 120 flow shops, and instances drawn by the design of each paper.

All are drawn with Taillard's generator, so a name and a seed give the same shop on every machine and for good.
"""

import csv
import hashlib
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hfs.errors import InputError, one_of, shown, whole_number
from hfs.files import DATA
from hfs.shop import Job, Shop, Stage

__all__: list[str] = []

_MODULUS = 2**31 - 1


class _Draws:
    """The generator of Taillard (1993): seed = seed * 16807 mod (2^31 - 1)."""

    def __init__(self, seed: int) -> None:
        self.seed = seed

    @classmethod
    def named(cls, *words: object) -> "_Draws":
        digest = hashlib.sha256(" ".join(map(str, words)).encode()).digest()
        return cls(1 + int.from_bytes(digest[:8]) % (_MODULUS - 1))

    def uniform(self, low: int, high: int, *shape: int) -> NDArray[np.int64]:
        """Whole numbers from `low` to `high`, both included."""
        count = int(np.prod(shape))
        seeds = np.array([self.seed * 16807 % _MODULUS], np.int64)
        while len(seeds) < count:  # jumping ahead doubles the stream in one step
            seeds = np.concatenate([seeds, seeds * pow(16807, len(seeds), _MODULUS) % _MODULUS])
        self.seed = int(seeds[count - 1])
        return (low + seeds[:count] * (high - low + 1) // _MODULUS).reshape(shape)


def from_times(
    times: Any,
    machines: Sequence[int] | None = None,
    *,
    buffer: int | None = None,
    setup: Any = None,
    jobs: Sequence[Job] | None = None,
    **options: Any,
) -> Shop:
    """A shop with jobs J1, J2, ... and stages S1, S2, ...

    Parameters
    ----------
    times
        One entry a stage, each as `Stage.times`.
    machines
        How many each stage has; one by default.
    buffer
        Places in front of every stage but the first.
    setup
        One matrix a stage.
    options
        Passed to `Shop`.
    """
    stages = []
    for s, count in enumerate([1] * len(times) if machines is None else machines):
        names = [f"M{s + 1}"] if count == 1 else [f"M{s + 1}.{k + 1}" for k in range(count)]
        stages.append(Stage(f"S{s + 1}", names, times[s], buffer if s else None, None if setup is None else setup[s]))
    return Shop(jobs or [Job(f"J{j + 1}") for j in range(len(times[0]))], stages, **options)


@cache
def taillard_table() -> dict[str, dict[str, str]]:
    with open(DATA / "published" / "taillard.csv", encoding="utf-8", newline="") as file:
        return {row["name"]: row for row in csv.DictReader(file)}


def _taillard_row(name: str) -> dict[str, str]:
    if name not in taillard_table():
        raise InputError(f"There is no built-in shop {shown(name)}. They are ta001 to ta120.")
    return taillard_table()[name]


def taillard(name: str, buffer: int | None = None, objective: str = "makespan") -> Shop:
    """One of the permutation flow shops `ta001` to `ta120` of Taillard (1993)."""
    row = _taillard_row(name)
    times = _Draws(int(row["seed"])).uniform(1, 99, int(row["machines"]), int(row["jobs"]))
    return from_times(times, buffer=buffer, name=name, objective=objective, permutation=True)


def best_known(name: str, problem: str = "makespan") -> int:
    """The best published value of a Taillard shop: its "makespan", "flowtime" or "blocking_makespan"."""
    return int(_taillard_row(name)["best_" + one_of("problem", problem, ("makespan", "flowtime", "blocking_makespan"))])


def _size(jobs: int, stages: int) -> str:
    return f"{whole_number('jobs', jobs, 1)}x{whole_number('stages', stages, 1)}"


def pan_2011(jobs: int, stages: int, idling: bool = True, seed: int = 1) -> Shop:
    """Lot streaming with earliness and tardiness, by §5 of Pan et al. (2011). Both cases share their numbers."""
    name = f"pan-{_size(jobs, stages)}-{seed}"
    draws = _Draws.named(name)
    times = draws.uniform(1, 31, stages, jobs)
    sublots, earliness, tardiness = draws.uniform(1, 6, 3, jobs).tolist()
    due = draws.uniform(15 * jobs, 15 * (jobs + stages), jobs).tolist()
    lots = [Job(f"J{j + 1}", due[j], 0, tardiness[j], earliness[j], sublots[j]) for j in range(jobs)]
    name += "-idling" if idling else "-no-idling"
    return from_times(times, jobs=lots, name=name, objective="earliness-tardiness", permutation=True, idling=idling)


def li_pan_2015(jobs: int, stages: int, times: Sequence[int] = (30, 50), buffer: int | None = 2, seed: int = 1) -> Shop:
    """5 to 10 unrelated machines a stage, by §6.1 of Li and Pan (2015). `times` and `buffer` are our reading."""
    name = f"li-pan-{_size(jobs, stages)}-{seed}"
    draws = _Draws.named(name)
    machines = draws.uniform(5, 10, stages).tolist()
    tables = [draws.uniform(times[0], times[1], jobs, count) for count in machines]
    return from_times(tables, machines, buffer=buffer, name=name)


def naderi_2010(
    jobs: int, stages: int, machines: int | None = None, largest_setup: int = 75, skip: float = 0.1, seed: int = 1
) -> Shop:
    """Setups and skipped stages, by Table 1 of Naderi et al. (2010). Without `machines`, a stage has 1 to 4."""
    name = f"naderi-{_size(jobs, stages)}-m{machines or 'v'}-s{largest_setup}-k{round(skip * 100)}-{seed}"
    draws = _Draws.named(name)
    counts = [machines] * stages if machines else draws.uniform(1, 4, stages).tolist()
    times = np.where(draws.uniform(0, 999, stages, jobs) < skip * 1000, np.nan, draws.uniform(1, 99, stages, jobs))
    return from_times(times, counts, setup=draws.uniform(1, largest_setup, stages, jobs, jobs), name=name)


def zandieh_rashidi_2009(jobs: int, stages: int, largest_setup: int = 49, seed: int = 1) -> Shop:
    """Setups and blocking with 1 to 4 machines a stage, by §5 of Zandieh and Rashidi (2009)."""
    name = f"zandieh-{_size(jobs, stages)}-s{largest_setup}-{seed}"
    draws = _Draws.named(name)
    counts, times = draws.uniform(1, 4, stages).tolist(), draws.uniform(1, 99, stages, jobs)
    return from_times(times, counts, buffer=0, setup=draws.uniform(1, largest_setup, stages, jobs, jobs), name=name)
