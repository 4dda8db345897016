"""The iterated local search of Naderi, Ruiz and Zandieh (2010), Computers & Operations Research."""

from typing import Literal

import numpy as np

from hfs.compiled.jit import helper, jit
from hfs.core.errors import InputError
from hfs.models.kernel import Order, copy
from hfs.models.ticks import NEVER
from hfs.solvers.catalogue import Count, Size, Whole, needs_free_sequences, solver
from hfs.solvers.classic.neh import first_order
from hfs.solvers.parts.keys import (
    FRACTION,
    NO_KEYS,
    Spans,
    all_stage_keys,
    decode,
    first_stage_keys,
    keys_of,
    member_costs,
    random_key,
    randomise,
)
from hfs.solvers.parts.moves import shift
from hfs.solvers.randomness import below
from hfs.solvers.state import State, costs_of, done, first_accepted, look_ahead
from hfs.solvers.tick_run import TickRun


@solver("naderi-ils", "ILS", "Naderi, Ruiz and Zandieh (2010)")
def iterated_local_search(
    run: TickRun,
    no_change: Whole = 15,
    leaps: Size = 30,
    relocated: Count = 2,
    encoding: Literal["p", "ork", "trk"] = "p",
    first_keys: Literal["schedule", "order", "random"] = "schedule",
    keeps_nehh: bool = True,
) -> None:
    """From NEHH, relocate jobs at random until that fails too often, then take the best of some giant leaps (Fig. 3).

    Parameters
    ----------
    no_change
        Failed local searches in a row that are put up with before a leap.
    leaps
        Perturbed solutions from which the best is taken (nu_move).
    relocated
        Jobs moved in one leap (d).
    encoding
        A permutation, random keys for the first stage (ORK), or random keys for every stage (TRK).
    first_keys
        What the first keys take from NEHH: its whole schedule, only its job order with machines at random, or nothing.
    keeps_nehh
        Whether NEHH's own schedule may be the result. That hides how a search fares from first keys that are worse.

    Notes
    -----
    The paper does not say how its operators carry over to keys. Our reading: relocating a job draws a new key for it,
    under TRK at one of its stages. FECT belongs to the decoder: see `rule`.
    """
    if encoding == "trk" and (reason := needs_free_sequences(run.shop)):
        raise InputError(f'The encoding "trk" does not fit this shop: {reason}. Use the encoding "p".')
    spans = first_stage_keys(run) if encoding == "ork" else NO_KEYS
    current, cost = first_order(run) if keeps_nehh or encoding == "p" else _unkept_first_order(run)
    if encoding != "p":
        keys = keys_of(run, current, all_stages=encoding == "trk")
        spans = all_stage_keys(run) if encoding == "trk" else spans
        current = keys_in_order(run, current, spans) if first_keys == "order" else keys
        if first_keys == "random":
            randomise(run.state, current, spans)
        cost = member_costs(run, current[None], spans)[0]
    failures = 0
    while not run.done:
        before, cost = cost, local_search(run.state, current, cost, spans, run.n_jobs)
        failures = 0 if cost < before else failures + 1
        if failures > no_change:
            cost, failures = giant_leap(run.state, current, spans, run.n_jobs, leaps, relocated), 0
        run.iterations += 1


def _unkept_first_order(run: TickRun) -> tuple[Order, int]:
    """NEHH's order. Its evaluations count, but the run does not keep it as its best."""
    state = run.state
    best, bound = int(state["best"]), int(state["bound"])
    state["best"], state["bound"] = -1, -2  # nothing improves on this best, and it does not meet the bound
    try:
        return first_order(run)
    finally:
        state["best"], state["bound"] = best, bound


def keys_in_order(run: TickRun, order: Order, spans: Spans) -> Order:
    """Keys that keep this job order at every stage, on machines drawn at random."""
    fractions = (2 * np.argsort(order) + 1 << FRACTION) // (2 * run.n_jobs)
    machines = (run.random.random(len(spans)) * spans).astype(np.int64)
    return ((machines << FRACTION) + np.resize(fractions, len(spans))).astype(np.int32)


@helper
def _relocate(state: State, member: Order, spans: Spans, n: int, which: int) -> None:
    """Move the job at position `which` elsewhere; under keys, give job `which` a new key."""
    if len(spans) == 0:
        shift(member, which, (which + 1 + below(state, n - 1)) % n)
        return
    chosen, visited = which, 0
    for key in range(which, len(spans), n):
        if spans[key] > 0:
            visited += 1
            chosen = key if below(state, visited) == 0 else chosen
    member[chosen] = random_key(state, spans[chosen])


@jit
def local_search(state: State, member: Order, cost: int, spans: Spans, n: int) -> int:
    """Fig. 2: relocate each job in turn, once, and stop at the first gain."""
    ahead = look_ahead(state)
    rows, draws = np.empty((ahead, len(member)), np.int32), np.empty(ahead, np.uint64)
    for first in range(0, n, ahead):
        trials = rows[: n - first]
        for r in range(len(trials)):
            copy(member, trials[r])
            _relocate(state, trials[r], spans, n, first + r)
            draws[r] = state.random
        row, better = first_accepted(state, decode(state, trials, spans, n), draws, cost - 1)
        if better < NEVER:
            copy(trials[row], member)
        if better < NEVER or done(state):
            return min(better, cost)
    return cost


@jit
def giant_leap(state: State, member: Order, spans: Spans, n: int, leaps: int, relocated: int) -> int:
    """Replace the member by the best of some random perturbations of it, even if that is worse."""
    trials = np.empty((leaps, len(member)), np.int32)
    for r in range(leaps):
        copy(member, trials[r])
        for _ in range(min(relocated, n)):
            _relocate(state, trials[r], spans, n, below(state, n))
    costs = costs_of(state, decode(state, trials, spans, n))
    copy(trials[costs.argmin()], member)
    return costs.min()
