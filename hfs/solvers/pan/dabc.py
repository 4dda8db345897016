"""The discrete artificial bee colony of Pan, Tasgetiren, Suganthan and Chua (2011).

https://doi.org/10.1016/j.ins.2009.12.025
"""

import numpy as np
from numpy.typing import NDArray

from hfs.compiled.jit import helper, jit
from hfs.models.kernel import Costs, Orders, copy
from hfs.solvers.catalogue import Amount, Count, Probability, Size, solver
from hfs.solvers.classic.due_date_rules import earliest_due_date, last_machine_slack, overall_slack
from hfs.solvers.parts.local_search import random_descent
from hfs.solvers.parts.moves import INSERT, SWAP, TWO_SWAPS, random_move
from hfs.solvers.parts.population import new_population, replace, tournament
from hfs.solvers.randomness import below, uniform
from hfs.solvers.state import State, cost_of, done
from hfs.solvers.tick_run import TickRun

_PAPER = "Pan, Tasgetiren, Suganthan and Chua (2011)"
_APPROACHES = 4  # INSERT, SWAP, TWO_INSERTS and TWO_SWAPS
_LIST_LENGTH = 200
# The neighbour list (NL), the winning list (WNL), and how much of each is used.
LISTS = np.dtype(
    [("moves", np.int64, _LIST_LENGTH), ("winners", np.int64, _LIST_LENGTH), ("taken", np.int64), ("won", np.int64)]
)
Lists = NDArray[np.void]  # one such record


@solver("pan-dabc-nl", "DABC_NL", _PAPER, version=2, preset={"search_rate": 0.0})
@solver("pan-dabc", "DABC", _PAPER, version=2)
def dabc(
    run: TickRun, colony: Size = 10, limit: Count = 20, search_rate: Probability = 0.1, search_length: Amount = 1.0
) -> None:
    """Bees make small random moves, drawn from a list that learns which kinds succeed (§4.8).

    Parameters
    ----------
    colony
        Food sources (SN).
    limit
        Trials without a gain after which a source is abandoned.
    search_rate
        The chance that an employed bee's neighbour gets the local search (P_L). At 0 this is DABC_NL.
    search_length
        Steps of that search (l_max), in units of n squared.

    Notes
    -----
    Our readings: a scout makes exactly three inserts (the paper: at least three). It starts from the best source,
    which is therefore never the one abandoned. A tie replaces a source and counts as a win for the move, but not as a
    gain. The due-date rules seed the colony only under a due-date objective.
    """
    rules = (earliest_due_date, last_machine_slack, overall_slack) if "tardiness" in run.shop.objective else ()
    sources, costs = new_population(run, colony, [rule(run) for rule in rules])
    trials, lists = np.zeros(colony, np.int64), np.zeros(1, LISTS)
    lists["moves"] = run.random.integers(_APPROACHES, size=_LIST_LENGTH)
    steps = round(search_length * run.n_jobs**2)
    while not run.done:  # a generation can be as short as 20 evaluations, so Python asks for several at once
        run.iterations += _generations(run.state, sources, costs, trials, lists, limit, search_rate, steps)


@jit
def _generations(
    state: State, sources: Orders, costs: Costs, trials: Costs, lists: Lists, limit: int, rate: float, steps: int
) -> int:
    for generation in range(50):
        if done(state):
            return generation
        for employed in range(len(sources)):
            _forage(state, sources, costs, trials, lists, employed, steps if uniform(state) < rate else 0)
        for _ in range(len(sources)):  # onlookers
            _forage(state, sources, costs, trials, lists, tournament(state, costs)[0], 0)
        _scout(state, sources, costs, trials, limit)
    return 50


@helper
def _forage(state: State, sources: Orders, costs: Costs, trials: Costs, lists: Lists, source: int, steps: int) -> None:
    """One bee's visit to a source, with `steps` of local search by the other kind of move (§4.7)."""
    move, neighbour = next_move(state, lists), sources[source].copy()
    random_move(state, neighbour, move)
    cost = cost_of(state, neighbour)
    if steps:
        cost = random_descent(state, neighbour, cost, INSERT if move in (SWAP, TWO_SWAPS) else SWAP, steps)
    trials[source] = 0 if cost < costs[source] else trials[source] + 1
    if cost <= costs[source]:
        replace(sources, costs, source, neighbour, cost)
        lists[0].winners[lists[0].won] = move
        lists[0].won += 1


@jit
def next_move(state: State, records: Lists) -> int:
    """§4.5: take the next move off the list. An empty list is refilled, three times in four from the winners."""
    lists = records[0]
    if lists.taken == _LIST_LENGTH:
        for k in range(_LIST_LENGTH if lists.won else 0):
            lists.moves[k] = (
                lists.winners[below(state, lists.won)] if uniform(state) < 0.75 else below(state, _APPROACHES)
            )
        lists.taken = lists.won = 0
    lists.taken += 1
    return lists.moves[lists.taken - 1]


@helper
def _scout(state: State, sources: Orders, costs: Costs, trials: Costs, limit: int) -> None:
    """§4.6: one exhausted source, drawn at random, gives way to a shaken copy of the best."""
    exhausted, abandoned, best = 0, 0, costs.argmin()
    for source in range(len(sources)):
        if trials[source] >= limit and source != best:
            exhausted += 1
            abandoned = source if below(state, exhausted) == 0 else abandoned
    if exhausted:
        copy(sources[best], sources[abandoned])
        for _ in range(3):
            random_move(state, sources[abandoned], INSERT)
        costs[abandoned], trials[abandoned] = cost_of(state, sources[abandoned]), 0
