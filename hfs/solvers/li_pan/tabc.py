"""TABC: the bee colony with tabu search of Li and Pan (2015), https://doi.org/10.1016/j.ins.2014.10.009."""

import numpy as np
from numpy.typing import NDArray

from hfs.compiled.jit import helper, jit
from hfs.models.kernel import Order, copy
from hfs.models.ticks import NEVER
from hfs.solvers.catalogue import Count, Size, solver
from hfs.solvers.parts.moves import INSERT, MANY_SWAPS, REVERSE, SWAP, random_move
from hfs.solvers.parts.population import new_population, tournament
from hfs.solvers.randomness import below
from hfs.solvers.state import State, costs_of, done
from hfs.solvers.tick_run import TickRun

_PAPER = "Li and Pan (2015)"
_NEIGHBOURHOODS = (SWAP, INSERT, MANY_SWAPS, REVERSE)  # N1 to N4
_SCOUT_TRIES = 10  # N_s
_LIMIT = 20  # l_max
WINS, BARRED = range(2)  # the rows of the strategy table: T_nb and T_tb
Table = NDArray[np.int64]


@solver("li-pan-tabc-na", "TABC_NA", _PAPER, preset={"adaptive": False})
@solver("li-pan-tabc", "TABC", _PAPER)
def tabc(
    run: TickRun,
    colony: Size = 10,
    neighbourhood_tenure: Count = 5,
    patience: Count = 3,
    tenure_divisor: Count = 2,
    length_divisor: Count = 8,
    adaptive: bool = True,
) -> None:
    """Every employed bee and onlooker runs a short tabu search, on the neighbourhoods that have been paying (Fig. 2).

    Parameters
    ----------
    colony
        Food sources (P_s), and also the neighbours drawn in each step of a search.
    neighbourhood_tenure
        Selections for which a neighbourhood that failed is barred (v_max).
    patience
        Steps without a gain that end a search (T_max).
    tenure_divisor, length_divisor
        A solution stays tabu for jobs x machines / `tenure_divisor` steps (T_e), in a list with room for
        jobs x machines / `length_divisor` (T_len).
    adaptive
        False draws each neighbourhood at random. That is TABC_NA.

    Notes
    -----
    Our readings: one tabu list serves the whole run. Each step adds one entry, so only the smaller of T_e and T_len
    has any effect. A neighbourhood is judged once a step, by its best neighbour. A multi-swap is two to five swaps.
    A scout takes the best of its ten neighbours of the best solution.
    """
    state, size = run.state, run.n_jobs * sum(len(stage.machines) for stage in run.shop.stages)
    sources, costs = new_population(run, colony)
    trials, strategy = np.zeros(colony, int), np.zeros((2, len(_NEIGHBOURHOODS)), np.int64)
    tabu = np.zeros(1 + max(1, size // max(tenure_divisor, length_divisor)), np.int64)
    barred_for = neighbourhood_tenure if adaptive else 0

    def forage(source: int) -> tuple[Order, int]:
        found = sources[source].copy()
        cost = tabu_local_search(state, found, costs[source], strategy, tabu, colony, patience, barred_for)
        trials[source] += 1
        offer(source, found, cost)
        return found, cost

    def offer(source: int, found: Order, cost: int) -> None:
        if cost < costs[source]:
            sources[source], costs[source], trials[source] = found, cost, 0

    while not run.done:
        for _ in range(colony):  # employed bees
            forage(run.random.integers(colony))
        for _ in range(colony):  # onlookers
            found, cost = forage(tournament(state, costs)[0])
            offer(int(costs.argmax()), found, cost)
        if trials.max() >= _LIMIT:  # the scout
            abandoned, tries = trials.argmax(), np.tile(run.best, (_SCOUT_TRIES, 1))
            for order in tries:
                random_move(state, order, run.random.choice(_NEIGHBOURHOODS))
            prices = costs_of(state, tries)
            sources[abandoned], costs[abandoned], trials[abandoned] = tries[prices.argmin()], prices.min(), 0
        run.iterations += 1


@jit
def select_neighbourhood(state: State, strategy: Table) -> int:
    """§4.1, steps 2 and 3: the one with most wins that is not barred, or any if all are. Ties are drawn."""
    chosen, most, ties = below(state, len(_NEIGHBOURHOODS)), -1, 0
    for k in range(len(_NEIGHBOURHOODS)):
        if strategy[BARRED, k] > 0:
            strategy[BARRED, k] -= 1
        elif strategy[WINS, k] >= most:
            ties = ties + 1 if strategy[WINS, k] == most else 1
            chosen, most = k if below(state, ties) == 0 else chosen, strategy[WINS, k]
    return chosen


@helper
def _hash(order: Order) -> int:
    code = np.uint64(1)
    for job in order:
        code = (code + np.uint64(job)) * np.uint64(0x9E3779B97F4A7C15)
    return np.int64(code)  # type: ignore[return-value]


@helper
def _is_tabu(tabu: Table, order: Order) -> bool:
    """The list is a ring of hashes, after a first entry that counts the solutions put in."""
    code, found = _hash(order), 0
    for k in range(np.uint64(1), np.uint64(len(tabu))):
        found |= tabu[k] == code
    return found > 0


@helper
def _make_tabu(tabu: Table, order: Order) -> None:
    tabu[1 + tabu[0] % (len(tabu) - 1)] = _hash(order)
    tabu[0] += 1


@jit
def tabu_local_search(
    state: State, best: Order, least: int, strategy: Table, tabu: Table, size: int, patience: int, barred_for: int
) -> int:
    """§4.2: step to the best of `size` random neighbours that is not tabu. Leaves the best order met in `best`."""
    current, cost, stalled = best.copy(), least, 0
    neighbours, kinds = np.empty((size, len(best)), np.int32), np.empty(size, np.int64)
    while stalled < patience and not done(state):
        for r in range(size):
            kinds[r] = select_neighbourhood(state, strategy) if barred_for else below(state, len(_NEIGHBOURHOODS))
            copy(current, neighbours[r])
            random_move(state, neighbours[r], _NEIGHBOURHOODS[kinds[r]])
        costs = costs_of(state, neighbours)
        for kind in range(len(_NEIGHBOURHOODS)):
            lowest = NEVER
            for r in range(size):
                lowest = min(lowest, costs[r] if kinds[r] == kind else NEVER)
            if lowest < cost:
                strategy[WINS, kind] += 1
            elif lowest < NEVER:
                strategy[BARRED, kind] = barred_for
        untried, chosen = costs.copy(), int(costs.argmin())
        for _ in range(size):
            r = int(untried.argmin())
            if not _is_tabu(tabu, neighbours[r]):
                chosen = r
                break
            untried[r] = NEVER
        _make_tabu(tabu, neighbours[chosen])
        copy(neighbours[chosen], current)
        cost, stalled = costs[chosen], stalled + 1
        if cost < least:
            copy(current, best)
            least, stalled = cost, 0
    return least
