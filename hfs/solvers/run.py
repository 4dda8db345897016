"""The one object that a solver sees. This is all that a user's solver may rely on; `tick_run.py` does the work."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hfs.core.schedule import Schedule
from hfs.core.shop import Shop
from hfs.solvers.compiled_run import CompiledRun
from hfs.solvers.randomness import Random


class Run(ABC):
    """A search in progress. Ask it for costs until it is `done`; it keeps the best whole order that it has seen.

    An evaluation is one order, whole or partial. Costs asked for past the budget are answered, but neither counted
    nor kept.

    Attributes
    ----------
    shop, n_jobs
        The problem. Jobs count from 0.
    random
        The only source of chance that a solver may use, if its runs are to repeat.
    iterations
        Rounds of the main loop. A solver adds to it, for the records.
    notes
        Whatever a solver wants to show of its workings, by name. They come back as the result's `notes`.
    """

    shop: Shop
    n_jobs: int
    random: Random
    iterations: int
    notes: dict[str, Any]

    @property
    @abstractmethod
    def done(self) -> bool:
        """Whether to stop: the budget is spent, the lower bound is met, or the user pressed Ctrl-C."""

    @property
    @abstractmethod
    def evaluations(self) -> int:
        """Orders counted so far."""

    @property
    @abstractmethod
    def seconds(self) -> float:
        """Time used so far, without compiling."""

    @property
    @abstractmethod
    def best_value(self) -> float:
        """The value of the best whole order so far; infinite before the first."""

    @property
    @abstractmethod
    def best_order(self) -> NDArray[np.int64] | None:
        """The jobs of the best solution so far, in the order in which it starts them."""

    @abstractmethod
    def cost(self, order: ArrayLike, machines: ArrayLike | None = None) -> float:
        """The objective value of one order, whole or partial.

        With `machines[job, stage]`, a machine's index in its stage, every machine serves its jobs in this order.
        """

    @abstractmethod
    def costs(self, orders: ArrayLike, machines: ArrayLike | None = None) -> NDArray[Any]:
        """One value for each row of a 2-D array. `machines` is one table for all rows, or one for each.

        Without it, sixteen rows take little longer than one.
        """

    @abstractmethod
    def insertion_costs(self, order: ArrayLike, job: int) -> NDArray[Any]:
        """The values with `job` at each of the `len(order) + 1` positions of an order that lacks it."""

    @abstractmethod
    def swap_costs(self, order: ArrayLike, position: int) -> NDArray[Any]:
        """The values with the job at `position` exchanged for each job of the order, itself included."""

    @abstractmethod
    def offer(self, schedule: Schedule) -> float:
        """The value of any schedule. It is checked, counted as one evaluation, and kept if it is the best."""

    @abstractmethod
    def charge(self, count: int) -> None:
        """Count evaluations that the solver made with code of its own."""

    @property
    @abstractmethod
    def compiled(self) -> CompiledRun:
        """The run to pass to an `@njit` function, which can then ask it for costs, random numbers and `done`."""
