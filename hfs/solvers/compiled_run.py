"""`run.compiled`: a run as a user's own `@njit` code sees it. Each method does what the `Run`'s of that name does."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hfs.compiled.jit import helper, jit
from hfs.compiled.methods import whole_numbers_only, with_compiled_methods
from hfs.core.errors import InputError
from hfs.models.assignments import write_solution
from hfs.models.kernel import Costs, Order, evaluate, scan, tables_at
from hfs.models.orders import narrow
from hfs.models.ticks import UNFIT
from hfs.solvers.randomness import exponential, permutation, uniform
from hfs.solvers.state import State, asked_if_done, charge, count_for, count_scan

Integers = NDArray[np.int64]
Values = NDArray[np.float64]

_BAD_ORDER = "An order must name each job at most once, and the jobs are 0 to run.n_jobs - 1."
_BAD_SCAN = f"{_BAD_ORDER} A job to insert must not be in it, and a position to swap must."
_BAD_MACHINES = "machines[job, stage] must be, for every operation, the index of a machine that can run it."


@with_compiled_methods
class CompiledRandom(NamedTuple):
    """The same stream as `run.random`, one draw a call."""

    state: State

    def random(self) -> float:
        return uniform(self.state)

    def uniform(self, low: float = 0.0, high: float = 1.0) -> float:
        return low + (high - low) * uniform(self.state)

    def integers(self, low: int, high: int | None = None) -> int:
        first, stop = _span(low, high)
        if stop <= first:
            raise InputError("There are no whole numbers to draw from.")
        return first + int(uniform(self.state) * (stop - first))

    def exponential(self, scale: float = 1.0) -> float:
        return scale * exponential(self.state)

    def permutation(self, items: int) -> Integers:
        return permutation(self.state, items).astype(np.int64)

    def shuffle(self, items: Any) -> None:
        items[:] = items[permutation(self.state, len(items))]


@with_compiled_methods
class CompiledRun(NamedTuple):
    """Orders are arrays of whole numbers, and values are floats. It lasts only as long as its run."""

    state: State
    random: CompiledRandom
    n_jobs: int

    @property
    def done(self) -> bool:
        return asked_if_done(self.state)

    @property
    def evaluations(self) -> int:
        return self.state.evaluations

    @property
    def best_value(self) -> float:
        return _value(self.state, self.state.best)

    def cost(self, order: Integers, machines: Integers | None = None) -> float:
        if machines is None:
            return _costs(self.state, self.n_jobs, _integers(order).reshape(1, len(order)))[0]
        return _cost_with_machines(self.state, self.n_jobs, _integers(order), _integers(machines))

    def costs(self, orders: Integers) -> Values:
        return _costs(self.state, self.n_jobs, _integers(orders))

    def insertion_costs(self, order: Integers, job: int) -> Values:
        return _scan(self.state, self.n_jobs, _integers(order), 0, job)

    def swap_costs(self, order: Integers, position: int) -> Values:
        return _scan(self.state, self.n_jobs, _integers(order), 1, position)

    def charge(self, count: int) -> None:
        if count < 0:
            raise InputError("The number of evaluations to charge must be 0 or more.")
        charge(self.state, count)


@helper
def _span(low: int, high: int | None) -> tuple[int, int]:
    if high is None:
        return 0, low
    return low, high


@helper
def _integers(array: Any) -> Integers:
    """No copy, if the array is already as the functions below are compiled for."""
    whole_numbers_only(array)
    return np.ascontiguousarray(np.asarray(array, np.int64))


@helper
def _value(state: State, cost: int) -> float:
    return np.inf if cost >= UNFIT else cost / state.cost_scale


@helper
def _values(state: State, costs: Costs) -> Values:
    """In place."""
    values = costs.view(np.float64)
    for k in range(np.uint64(len(costs))):
        values[k] = _value(state, costs[k])
    return values


@jit
def _costs(state: State, n: int, orders: Integers) -> Values:
    rows, costs = np.empty(orders.shape, np.int32), np.empty(len(orders), np.int64)
    if not narrow(orders, n, rows):
        raise InputError(_BAD_ORDER)
    evaluate(state.model, rows, costs)
    count_for(state, state.model, rows, costs)
    return _values(state, costs)


@helper
def _checked(order: Integers, n: int, message: str) -> Order:
    row = np.empty(len(order), np.int32)
    if not narrow(order.reshape(1, len(order)), n, row.reshape(1, len(order))):
        raise InputError(message)
    return row


@jit
def _cost_with_machines(state: State, n: int, order: Integers, machines: Integers) -> float:
    model, jobs, costs = state.with_machines, _checked(order, n, _BAD_ORDER), np.empty(1, np.int64)
    row, fits = np.empty(model.size, np.int32), machines.shape == (n, tables_at(model.one[1])[0].stages)
    length = write_solution(model, jobs, machines, row) if fits else -1
    if length < 0:
        raise InputError(_BAD_MACHINES)
    rows = row[:length].reshape(1, length)
    evaluate(model, rows, costs)
    count_for(state, model, rows, costs)
    return _value(state, costs[0])


@jit
def _scan(state: State, n: int, order: Integers, swaps: int, subject: int) -> Values:
    swap, row, clash = swaps > 0, _checked(order, n, _BAD_SCAN), False
    for k in range(np.uint64(len(row))):
        clash |= row[k] == subject
    if (clash and not swap) or not 0 <= subject < (len(row) if swap else n):
        raise InputError(_BAD_SCAN)
    costs, reached = np.empty(len(row) + (not swap), np.int64), 0
    while reached < len(costs):
        reached = scan(state.model, row, swap, subject, reached, costs)
    count_scan(state, row, swap, subject, costs, 0, reached)
    return _values(state, costs)
