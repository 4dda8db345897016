"""Simulated annealing on the job order, with any decoder, on a batch of neighbours a step."""

import numpy as np

from hfs.compiled.jit import jit
from hfs.compiled.lanes import WIDTH
from hfs.models.kernel import Costs, Order, Orders, copy
from hfs.models.ticks import UNFIT
from hfs.solvers.auto.effort import Span, cooling, doubling
from hfs.solvers.catalogue import Amount, solver
from hfs.solvers.classic.neh import first_order
from hfs.solvers.parts.moves import exchange, shift
from hfs.solvers.randomness import below, exponential
from hfs.solvers.state import State, cost_of, costs_of, done, look_ahead
from hfs.solvers.tick_run import TickRun

_NEAR = 12  # positions, for the moves that stay close


@solver("annealing", "SA", "")
def annealing(run: TickRun, temperature: Amount = 1.0) -> None:
    """Cool again and again from the best order, each time twice as slowly.

    Parameters
    ----------
    temperature
        Scales the starting temperature, which is taken from the shop's own small uphill moves.
    """
    first_order(run)
    for span in doubling(run, 20 * run.n_jobs**2):
        anneal_order(run, span, run.best, temperature)


def anneal_order(run: TickRun, span: Span, order: Order, temperature: float = 1.0) -> None:
    """One cooling of `order`, in place."""
    # A makespan has wide plateaus to drift over, and does best cold. A sum over the jobs needs melting first.
    start, fall = (0.3 if run.n_jobs < 100 else 0.2, 4) if run.shop.objective == "makespan" else (5, 30)
    cost = cost_of(run.state, order)
    steps = min(max(200_000 // max(run.ticks.operations, 1), 2), 64)  # between two looks at the temperature
    sample = np.empty((WIDTH * min(steps, 16), len(order)), np.int32)
    _neighbours(run.state, order, sample)
    hot = temperature * start * small_loss(costs_of(run.state, sample), cost)
    for progress in span:
        cost = _anneal(run.state, order, cost, hot * cooling(progress, fall), steps)
        run.iterations += 1


def small_loss(costs: Costs, cost: int) -> float:
    """What a mild uphill move costs: the tenth percentile of the changes, among those that change anything."""
    changes = np.sort(np.abs(costs[(costs != cost) & (abs(costs - cost) < UNFIT // 2)] - cost))
    return float(changes[len(changes) // 10]) if len(changes) else 1.0


@jit
def _neighbours(state: State, order: Order, rows: Orders) -> None:
    """Swaps and insertions, half of them over a short distance."""
    n = len(order)
    for r in range(len(rows)):
        copy(order, rows[r])
        kind, a = below(state, 4), below(state, n)
        reach = min(n - 1, _NEAR) if kind & 1 else n - 1
        b = max(0, min(a - reach // 2, n - 1 - reach)) + below(state, reach)
        if kind & 2:
            exchange(rows[r], a, min(b + (b >= a), n - 1))
        else:
            shift(rows[r], a, min(b + (b >= a), n - 1))


@jit
def _anneal(state: State, order: Order, cost: int, temperature: float, steps: int) -> int:
    """Each neighbour gets its own allowance, as in Metropolis' rule. The one furthest within it is taken."""
    rows = np.empty((look_ahead(state), len(order)), np.int32)
    for _ in range(steps):
        _neighbours(state, order, rows)
        costs = costs_of(state, rows)
        if done(state):
            break
        chosen, margin = -1, 0.0
        for r in range(len(rows)):
            if costs[r] - cost <= 12 * temperature:
                own = cost - costs[r] + temperature * exponential(state)
                if own >= margin:
                    chosen, margin = r, own
        if chosen >= 0:
            copy(rows[chosen], order)
            cost = costs[chosen]
    return cost
