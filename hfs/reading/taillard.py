"""The built-in shops `ta001` to `ta120`, and the generator that makes them from their seeds."""

import csv
import hashlib
from functools import cache

import numpy as np
from numpy.typing import NDArray

from hfs.core.errors import InputError, one_of, shown
from hfs.core.files import DATA
from hfs.core.matrices import from_times
from hfs.core.shop import Shop

_MODULUS = 2**31 - 1


class Draws:
    """The generator of Taillard (1993): seed = seed * 16807 mod (2^31 - 1)."""

    def __init__(self, seed: int) -> None:
        self.seed = seed

    @classmethod
    def named(cls, *words: object) -> "Draws":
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
    times = Draws(int(row["seed"])).uniform(1, 99, int(row["machines"]), int(row["jobs"]))
    return from_times(times, buffer=buffer, name=name, objective=objective, permutation=True)


def best_known(name: str, problem: str = "makespan") -> int:
    """The best published value of a Taillard shop: its "makespan", "flowtime" or "blocking_makespan"."""
    return int(_taillard_row(name)["best_" + one_of("problem", problem, ("makespan", "flowtime", "blocking_makespan"))])
