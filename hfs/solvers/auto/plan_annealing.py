"""Annealing on a job order with a machine for each operation, on lanes. The moves sweep it from front to back."""

import numpy as np
from numpy.typing import NDArray

from hfs.compiled.addresses import call
from hfs.compiled.jit import helper, inline, jit
from hfs.compiled.lanes import WIDTH, Pointer, address, at
from hfs.models.assignments import Plan, listing_of_plan, plan_of
from hfs.models.kernel import Order, copy, tables_at
from hfs.models.kernels.assigned import CROSS, NEXT, ROW, VARIANT, edits_in
from hfs.models.ticks import MAKESPAN
from hfs.solvers.auto.effort import Span, cooling
from hfs.solvers.auto.plan_moves import SHARES, Variant, move
from hfs.solvers.parts.job_times import mean_times
from hfs.solvers.randomness import below, exponential
from hfs.solvers.state import State, charge, cost_of
from hfs.solvers.tick_run import TickRun

_KINDS = np.repeat(np.arange(len(SHARES)), SHARES)
_NEAR, _FAR = 12, 100  # positions

_STEPS = 256  # between two looks at the temperature


def anneal_plan(run: TickRun, span: Span, first: float = 0, last: float = 1) -> None:
    """A cooling, or the part from `first` to `last` of one, from the order and the machines of the best schedule."""
    plan, tables = plan_of(run.ticks, run.best_operations(by_entry=False)), run.ticks.tables
    code, struct, edits, ends = run.decoder.variants
    mean = max(int(mean_times(run.ticks).sum()) / max(run.ticks.operations, 1), 1.0)
    position, steps, ends[:] = 0, min(max(1_000_000 // (run.ticks.operations + 1), 4), _STEPS), tables.due + 1
    # The makespan alone has wide plateaus, so the mean end of the last stage's machines counts half as much again.
    heat, pull = np.full(run.n_jobs, 0.24), 0.5 / np.diff(tables.first_machine)[-1] * (tables.objective == MAKESPAN)
    for progress in span:
        if tables.objective != MAKESPAN:  # a delay costs the weight of the late jobs behind it, so the front is hotter
            behind = (tables.weight * (ends + mean / 2 > tables.due))[plan[::-1, 0]].cumsum()[::-1]
            most = max(behind[0], tables.weight.sum() / 40, 1)
            heat = 0.13 * most * np.sqrt(np.maximum(behind / most, 0.05))
        temperatures = heat * (mean * cooling(first + (last - first) * progress, 10))
        position = _sweep(run.state, code, struct, edits, plan, _KINDS, position, steps, temperatures, pull)
        run.iterations += 1


@jit
def _sweep(
    state: State, code: int, struct: int, memory: Order, plan: Plan, kinds: NDArray[np.int64], position: int,
    steps: int, temperatures: NDArray[np.float64], pull: float,
) -> int:  # fmt: skip
    """Each variant gets its own allowance, as in Metropolis' rule, and the one furthest within it is taken.

    A variant that changes nothing in the cost is taken only if no other is. Returns the position reached.
    """
    n, tables, edits = len(plan), tables_at(state.model.one[1]), edits_in(address(memory), len(plan))
    cells, costs, stops = plan.reshape(-1), np.empty(2 * WIDTH, np.int64), np.zeros(WIDTH, np.int64)
    best, spare, labels, least = cells.copy(), cells.copy(), np.empty(tables[0].stride, np.int32), state.best
    for _ in range(steps):
        if state.evaluations + WIDTH >= state.limit:  # the last evaluation is for the best plan
            charge(state, state.limit - state.evaluations - (least < state.best))
            break
        first = stop = max(position, 0)
        for number in range(1, WIDTH):  # the first stays as it is
            a, reach = min(max(position + below(state, 4), 0), n - 1), _FAR if below(state, 5) < 2 else _NEAR
            b = min(a + 1 + below(state, min(reach, n - 1 - a)), n - 1)
            variant = Variant(number, address(cells), edits)
            stops[number] = move(state, tables, variant, kinds[below(state, len(kinds))], a, b)
            stop = max(stop, stops[number])
        call(code, struct, cells, first, stop, costs)
        charge(state, WIDTH)
        chosen, margin = 0, -1.0
        for number in range(1, WIDTH):
            change = costs[number] - costs[0] + pull * (costs[WIDTH + number] - costs[WIDTH])
            if change <= 8 * temperatures[first]:
                own = temperatures[first] * exponential(state) - change if change else 0.0
                if own >= 0 and own > margin:
                    chosen, margin = number, own
        if chosen:
            take(tables, Variant(chosen, address(cells), edits), first, stops[chosen], spare, labels)
        for k in range(first, stop + 1):
            edits.absent[k] = edits.first[k] = 0
        edits.pool[0] = 0
        if costs[chosen] < least:
            least = costs[chosen]
            copy(cells, best)
        position = position + 1 + n // 1000 if position + n // 1000 < n - 2 else -2
    if least < state.best:
        cost_of(state, listing_of_plan(tables, best.reshape(plan.shape), state.model.size))
    return position


@helper
def take(struct: Pointer, variant: Variant, first: int, stop: int, rows: Order, labels: Order) -> None:
    """Make a variant the plan. `rows` and `labels` are scratch memory."""
    tables, edits, columns, written, crossed = struct[0], variant.edits, struct[0].stages + 1, 0, False
    for machine in range(len(labels)):
        labels[machine] = machine if machine < len(labels) - 1 else -1  # the last is for a skipped stage
    for position in range(first, tables.n + 1):
        edit = edits.first[position]
        while edit:
            row = at(edits.pool, edit + ROW)
            if edits.pool[edit + VARIANT] == variant.number and row[0] == CROSS:
                labels[row[1]], labels[row[2]], crossed = labels[row[2]], labels[row[1]], not crossed
            elif edits.pool[edit + VARIANT] == variant.number:
                written = _write(row, columns, labels, rows, written)
            edit = edits.pool[edit + NEXT]
        if position < tables.n and not edits.absent[position] >> variant.number & 1:
            written = _write(at(variant.plan, position * columns), columns, labels, rows, written)
        if position >= stop and not crossed:
            break
    copy(rows[:written], at(variant.plan, first * columns))


@inline
def _write(row: Pointer, columns: int, labels: Order, rows: Order, written: int) -> int:
    rows[written] = row[0]
    for column in range(1, columns):
        rows[written + column] = labels[row[column]]
    return written + columns
