"""A run as compiled code sees it: one record with the model, the budget, the generator and the best solution.

Every cost that a compiled solver uses comes through this file, which counts it and keeps the best. Costs are whole
ticks. Once the run is `done`, nothing more is counted or kept, and costs may come back as NEVER.
"""

from typing import Any

import numpy as np

from hfs.compiled.addresses import call_python, int32s_at, int64s_at
from hfs.compiled.jit import helper, inline, jit
from hfs.compiled.lanes import WIDTH
from hfs.models.kernel import HANDLE, Costs, Handle, Order, Orders, copy, evaluate, scan, write_neighbour
from hfs.models.ticks import NEVER

LOG = 1024  # improvements that can wait between two polls
STATE = np.dtype(
    [
        ("model", HANDLE),
        ("with_machines", HANDLE),  # the model of `assignments.py`, once a user's compiled code may need it
        ("cost_scale", np.float64),
        ("random", np.uint64),
        ("evaluations", np.int64),
        ("limit", np.int64),  # the clock and Ctrl-C end a run by lowering this
        ("best", np.int64),
        ("bound", np.int64),
        ("best_at", np.int64),  # the address of the best solution
        ("best_model", np.int64),  # the `key` of the model that decodes it
        ("poll", np.int64),  # the address of `Ledger._poll`
        ("next_poll", np.int64),
        ("asked", np.int64),
        ("log_at", np.int64),  # the address of LOG pairs (evaluations, cost)
        ("logged", np.int64),
    ]
)
State = Any  # a record of that type


@inline
def done(state: State) -> bool:
    return state.evaluations >= state.limit


@inline
def asked_if_done(state: State) -> bool:
    """`done` for a loop that may evaluate nothing, and must still meet the clock and Ctrl-C."""
    state.asked += 1
    if state.asked % 1024 == 0 and not done(state):
        call_python(state.poll)
    return done(state)


@inline
def look_ahead(state: State) -> int:
    """How many candidates are worth pricing at once, when only the first few may be needed."""
    return WIDTH if state.model.many[0] else 1


@helper
def charge(state: State, used: int) -> None:
    """Count evaluations. Every millisecond or so, let Python look at the clock."""
    state.evaluations += max(0, min(used, state.limit - state.evaluations))
    if state.best <= state.bound:
        state.limit = state.evaluations
    if state.evaluations >= state.next_poll:
        call_python(state.poll)


@inline
def _countable(state: State, used: int) -> int:
    """How many of these whole solutions may become the best. The first ever seen may, so there is always an answer."""
    return min(used, max(state.limit - state.evaluations, 1 if state.best == NEVER else 0))


@helper
def _improve(state: State, model: Handle, cost: int, index: int) -> Order:
    """Log a new best, which is the call's evaluation number `index`. Returns the place to write it."""
    if state.logged == LOG:
        call_python(state.poll)
    log = int64s_at(state.log_at, 2 * LOG)
    log[2 * state.logged], log[2 * state.logged + 1] = state.evaluations + index + 1, cost
    state.logged += 1
    state.best, state.best_model = cost, model.key
    return int32s_at(state.best_at, model.size)


@inline
def count_for(state: State, model: Handle, rows: Orders, costs: Costs) -> None:
    """Count these solutions of a model as used, and keep the best."""
    if rows.shape[1] == model.size:
        for r in range(_countable(state, len(rows))):
            if costs[r] < state.best:
                copy(rows[r], _improve(state, model, costs[r], r))
    charge(state, len(rows))


@jit
def count(state: State, rows: Orders, costs: Costs) -> None:
    count_for(state, state.model, rows, costs)


@jit
def count_scan(state: State, order: Order, swap: bool, subject: int, costs: Costs, first: int, stop: int) -> None:
    """The same for the neighbours of `kernel.scan` from `first` to `stop`."""
    if len(costs) == state.model.size:
        for position in range(first, first + _countable(state, stop - first)):
            if costs[position] < state.best:
                write_neighbour(
                    order, swap, subject, position, _improve(state, state.model, costs[position], position - first)
                )
    charge(state, stop - first)


@jit
def costs_of(state: State, rows: Orders) -> Costs:
    costs = np.empty(len(rows), np.int64)
    step = look_ahead(state)
    for first in range(0, len(rows), step):
        batch, out = rows[first : first + step], costs[first : first + step]
        if done(state) and state.best < NEVER:
            out[:] = NEVER
        else:
            evaluate(state.model, batch, out)
            count(state, batch, out)
    return costs


@jit
def cost_of(state: State, solution: Order) -> int:
    return costs_of(state, solution.reshape(1, len(solution)))[0]


@helper
def best_neighbour(state: State, order: Order, swap: bool, subject: int, barred: int) -> tuple[int, int]:
    """The first cheapest position of a scan, other than `barred`, and its cost."""
    costs = np.empty(len(order) + (not swap), np.int64)
    reached, best, least = 0, max(barred, 0), NEVER
    while reached < len(costs) and not done(state):
        first, reached = reached, scan(state.model, order, swap, subject, reached, costs)
        count_scan(state, order, swap, subject, costs, first, reached)
        for position in range(first, reached):
            if costs[position] < least and position != barred:
                best, least = position, costs[position]
    return best, least


@helper
def first_accepted(state: State, rows: Orders, draws: np.ndarray, most: int) -> tuple[int, int]:
    """The first row that costs at most `most`, and its cost; or the last row and NEVER.

    The rows are priced together, but the run goes on exactly as if they had been drawn and tried one by one: those
    after the accepted one are not counted, and the generator is set back to `draws[row]`, its state after that row.
    """
    costs = np.empty(len(rows), np.int64)
    evaluate(state.model, rows, costs)
    row = 0
    while row < len(rows) - 1 and costs[row] > most:
        row += 1
    count(state, rows[: row + 1], costs)
    state.random = draws[row]
    return row, costs[row] if costs[row] <= most else NEVER
