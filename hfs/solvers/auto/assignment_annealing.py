"""Annealing on a job order with a machine for each operation. A machine may also be left to the rule."""

import numpy as np
from numpy.typing import NDArray

from hfs.compiled.jit import helper, inline, jit
from hfs.models.kernel import Costs, Order, copy, tables_at
from hfs.models.kernels.steps import setup_time
from hfs.models.schedules import jobs_of
from hfs.models.ticks import JOB, PIN
from hfs.solvers.auto.annealing import small_loss
from hfs.solvers.auto.effort import Span, cooling
from hfs.solvers.parts.moves import exchange, shift
from hfs.solvers.randomness import below, exponential
from hfs.solvers.state import State, cost_of, done
from hfs.solvers.tick_run import TickRun

Pins = NDArray[np.int32]  # [job * stages + stage]: the machine plus one, or 0 for the one that ends the job first
_NEAR = 8  # positions


def anneal_assignments(run: TickRun, span: Span, by_rule: bool, temperature: float, fall: float = 20) -> None:
    """One cooling from the best schedule's order: with its machines, or with most left to the rule."""
    listing = run.best_operations(by_entry=False)
    order, pins = jobs_of(listing, run.n_jobs), np.zeros(run.ticks.visits.size, np.int32)
    if not by_rule:
        pins[run.ticks.visits.ravel()] = listing[np.argsort(listing & JOB, kind="stable")] >> PIN
    steps = min(max(100_000 // max(len(listing), 1), 2), 128)  # between two looks at the temperature
    sample = np.zeros(128, np.int64)
    cost = _anneal(run.state, order, pins, -1, by_rule, 0.0, sample)
    hot = temperature * small_loss(sample, 0)
    for progress in span:
        cost = _anneal(run.state, order, pins, cost, by_rule, hot * cooling(progress, fall), sample[:steps])
        run.iterations += 1


@jit
def _anneal(state: State, order: Order, pins: Pins, cost: int, by_rule: bool, temperature: float, losses: Costs) -> int:
    """As many steps as `losses` has room for, where each leaves its change in cost. A `cost` of -1 is not known."""
    trial, trial_pins, listing = order.copy(), pins.copy(), np.empty(state.model.size, np.int32)
    if cost < 0:
        cost = _price(state, order, pins, listing)
    for step in range(len(losses)):
        if done(state):
            break
        copy(order, trial)
        copy(pins, trial_pins)
        _move(state, trial, trial_pins, by_rule)
        losses[step] = _price(state, trial, trial_pins, listing) - cost
        if losses[step] <= temperature * exponential(state):
            copy(trial, order)
            copy(trial_pins, pins)
            cost += losses[step]
    return cost


@helper
def _price(state: State, order: Order, pins: Pins, listing: Order) -> int:
    tables, length = tables_at(state.model.one[1])[0], np.uint64(0)
    for job in order:
        for stage in range(tables.stages):
            if tables.next_stage[job * (tables.stages + 1) + stage] == stage:
                listing[length] = job + (pins[np.uint64(job * tables.stages + stage)] << PIN)
                length += np.uint64(1)
    return cost_of(state, listing)


@inline
def _pins_of(pins: Pins, stages: int, job: int) -> Pins:
    return pins[job * stages : (job + 1) * stages]


@helper
def _move(state: State, order: Order, pins: Pins, by_rule: bool) -> None:
    tables = tables_at(state.model.one[1])[0]
    n, stages = tables.n, tables.stages
    a, stage, kind = below(state, n), below(state, stages), below(state, 16)
    b = (
        below(state, n)
        if n <= _NEAR or below(state, 4) == 0
        else min(max(a + below(state, 2 * _NEAR) - _NEAR, 0), n - 1)
    )
    b = (a + 1) % n if a == b else b
    machines, own = tables.first_machine[stage + 1] - tables.first_machine[stage], _pins_of(pins, stages, order[a])
    if kind < (1 if by_rule else 4) and machines > 1:
        if by_rule:  # one operation is taken from the rule, or given back
            own[stage] = 0 if own[stage] else 1 + below(state, machines)
        elif kind < 2:  # it gets another machine
            own[stage] = 1 + (own[stage] + below(state, machines - 1)) % machines
        elif kind == 2:  # two jobs exchange machines at one stage
            exchange(pins, order[a] * stages + stage, order[b] * stages + stage)
        else:  # two machines exchange all their later jobs
            first, second = own[stage], 1 + (own[stage] + below(state, machines - 1)) % machines
            for job in order[a:]:
                pin = pins[job * stages + stage]
                pins[job * stages + stage] = second if pin == first else first if pin == second else pin
    elif kind < 8:  # two jobs exchange places, and mostly machines too
        for s in range(stages if below(state, 4) else 0):
            exchange(pins, order[a] * stages + s, order[b] * stages + s)
        exchange(order, a, b)
    elif kind < 10:  # a few neighbours move together
        for _ in range(min(2 + below(state, 3), abs(a - b))):
            shift(order, a, b)
    else:  # one job moves; now and then behind one from which its setup is short, and onto that one's machines
        if kind < 13 and tables.first_setup[stage] >= 0:
            for _ in range(4):
                c = min(max(a + below(state, 4 * _NEAR + 1) - 2 * _NEAR, 0), n - 1)
                setup = setup_time(tables, stage, order[c], order[a])
                b = c if c != a and setup < setup_time(tables, stage, order[b], order[a]) else b
            copy(_pins_of(pins, stages, order[b]), own)
            b += b < a
        elif kind == 13:
            own[:] = 0
        shift(order, a, b)
