"""The jobs' families as the kernels know them: groups that have the same setups at every stage."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hfs.core.errors import InputError
from hfs.core.family_setups import FamilySetups, Reals, by_family
from hfs.core.shop import Stage
from hfs.core.values import MAX_CELLS

Families = NDArray[np.int64]  # [job], numbered in the order of their first jobs


def shop_families(stages: Sequence[Stage], n: int) -> tuple[Families, dict[int, Reals]]:
    """The families, and for each stage with setups their times, laid out as in `FamilySetups`."""
    own = {s: _grouped(stage.setup) for s, stage in enumerate(stages) if stage.setup is not None and stage.setup.any()}
    if not own:
        return np.arange(n), {}
    family, leaders = _groups(np.column_stack([setups.family for setups in own.values()]))
    if len(leaders) ** 2 * sum(len(setups.times) for setups in own.values()) > MAX_CELLS:
        raise InputError(
            f"The stages together part the jobs into {len(leaders):,} families, whose setups pass the limit of "
            f"{MAX_CELLS:,}. Let more stages share their families, or more machines their setups."
        )
    return family, {s: setups.among(leaders) for s, setups in own.items()}


def _groups(marks: NDArray[Any]) -> tuple[Families, NDArray[np.int64]]:
    """Jobs with equal rows of marks form a group. Returns each job's, and each group's first job."""
    _, firsts, group = np.unique(marks, axis=0, return_index=True, return_inverse=True)
    leaders = np.sort(firsts)
    return np.searchsorted(leaders, firsts[group.ravel()]), leaders


def _grouped(setup: Any) -> FamilySetups:
    """Find the families that a matrix of jobs x jobs hides, if a job's least setup is the one to its own family."""
    if isinstance(setup, FamilySetups) or len(setup) < 2:
        return by_family(setup)
    between = setup.copy()
    np.fill_diagonal(between, np.inf)
    np.fill_diagonal(between, between.min(axis=1))
    numbers: dict[int, int] = {}
    rows = [numbers.setdefault(hash(row.tobytes()), len(numbers)) for row in between]
    if len(numbers) == len(setup):
        return by_family(setup)
    columns = [numbers.setdefault(hash(column.tobytes()), len(numbers)) for column in between.T]
    family, leaders = _groups(np.column_stack([rows, columns, setup.diagonal()]))
    return FamilySetups((), family, np.vstack([between[np.ix_(leaders, leaders)], setup.diagonal()[leaders]])[None])
