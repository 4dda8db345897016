"""Annealing on a job order with a machine for each operation. A machine may also be left to the rule."""

import numpy as np
from numpy.typing import NDArray

from hfs.compiled.addresses import call
from hfs.compiled.jit import helper, inline, jit
from hfs.models.kernel import Costs, Order, copy, tables_at
from hfs.models.kernels.steps import setup_time
from hfs.models.schedules import jobs_of
from hfs.models.ticks import JOB, NEVER, PIN, UNFIT
from hfs.solvers.auto.annealing import small_loss
from hfs.solvers.auto.effort import Span, cooling
from hfs.solvers.parts.moves import exchange, shift
from hfs.solvers.randomness import below, exponential
from hfs.solvers.state import State, charge, cost_of, done
from hfs.solvers.tick_run import TickRun

Pins = NDArray[np.int32]  # [job * stages + stage]: the machine plus one, or 0 for the one that ends the job first
_NEAR, _FAR = 8, 60  # positions


def anneal_assignments(run: TickRun, span: Span, by_rule: bool, temperature: float) -> None:
    """One cooling from the best schedule's order: with its machines, or with most left to the rule."""
    listing = run.best_operations(by_entry=False)
    order, pins = jobs_of(listing, run.n_jobs), np.zeros(run.ticks.visits.size, np.int32)
    if not by_rule:
        pins[run.ticks.visits.ravel()] = listing[np.argsort(listing & JOB, kind="stable")] >> PIN
    losses = np.zeros(max(128, run.n_jobs), np.int64)
    _sweep(run.state, *run.decoder.resume, order, pins, by_rule, 0.0, losses)
    hot = temperature * small_loss(losses, 0)
    for progress in span:
        _sweep(run.state, *run.decoder.resume, order, pins, by_rule, hot * cooling(progress, 5), losses)
        run.iterations += 1


@jit
def _sweep(
    state: State, code: int, struct: int, order: Order, pins: Pins, by_rule: bool, temperature: float, losses: Costs
) -> None:
    """As many steps as `losses` has room for, from the order's front to its back. Each leaves its change in cost there.

    With the kernel `general.resume` at `code`, a trial is decoded from where it differs, a few jobs at a time. It is
    given up once it has passed its last change and costs too much so far: at once if the machines are free no sooner,
    and else a few jobs later.
    """
    n, stride = len(order), 2 + len(order) // 100
    trial, trial_pins, listing = order.copy(), pins.copy(), np.empty(state.model.size, np.int32)
    # At every `stride` positions: the entries listed, the cost so far, and how late the machines are free.
    current, tried = np.zeros((n + stride, 3), np.int64), np.zeros((n + stride, 3), np.int64)
    cost, decoded = NEVER, 0
    for step in range(-1, len(losses)):  # the first prices the solution as it is
        if done(state):
            break
        first, last = 0, n
        if step >= 0:
            _move(state, trial, trial_pins, (step * n // len(losses) + below(state, 2)) % n, by_rule)
            first, last = _changes(order, pins, trial, trial_pins)
        allowance, value = temperature * exponential(state), cost
        if code == 0:
            _list(state, trial, trial_pins, listing)
            value = cost_of(state, listing)
        elif first < n:
            begin = position = min(first // stride * stride, decoded)
            tried[position, 0] = current[position, 0]
            while position < n:
                listed, jobs, position = tried[position, 0], trial[position : position + stride], position + stride
                tried[position, 0] = listed + _list(state, jobs, trial_pins, listing[listed:])
                call(code, struct, listing, listed, tried[position, 0], tried[position, 1:])
                value = tried[position, 1]
                hopeless = position > last + _NEAR * (tried[position, 2] < current[position, 2]) and cost < 2 * UNFIT
                if value >= 2 * UNFIT or (position < n and hopeless and value - current[position, 1] > allowance):
                    value = value if value >= 2 * UNFIT else cost + value - current[position, 1]
                    break
            decoded = 0 if value >= 2 * UNFIT else min(first // stride * stride, position)
            for k in range(begin + stride, position + 1 if value - cost <= allowance else decoded + 1, stride):
                current[k, 0], current[k, 1], current[k, 2] = tried[k, 0], tried[k, 1], tried[k, 2]
            if value < state.best:
                _list(state, trial, trial_pins, listing)
                cost_of(state, listing)
            else:
                charge(state, 1)
        else:
            charge(state, 1)
        losses[step] = value - cost
        if value - cost <= allowance:
            cost = value
            copy(trial, order)
            copy(trial_pins, pins)
        else:
            copy(order, trial)
            copy(pins, trial_pins)


@helper
def _changes(order: Order, pins: Pins, trial: Order, trial_pins: Pins) -> tuple[int, int]:
    """The first and the last position at which a trial differs. The first is past the end if there is none."""
    first, last, stages = len(order), 0, len(pins) // len(order)
    for position in range(len(order)):
        differs = order[position] != trial[position]
        for k in range(np.uint64(order[position] * stages), np.uint64((order[position] + 1) * stages)):
            differs |= pins[k] != trial_pins[k]
        if differs:
            first, last = min(first, position), position
    return first, last


@helper
def _list(state: State, jobs: Order, pins: Pins, listing: Order) -> int:
    """Write these jobs' operations, and return how many they are."""
    tables, length = tables_at(state.model.one[1])[0], 0
    for job in jobs:
        for stage in range(tables.stages):
            if tables.next_stage[job * (tables.stages + 1) + stage] == stage:
                listing[np.uint64(length)] = job + (pins[np.uint64(job * tables.stages + stage)] << PIN)
                length += 1
    return length


@inline
def _pins_of(pins: Pins, stages: int, job: int) -> Pins:
    return pins[job * stages : (job + 1) * stages]


@helper
def _move(state: State, order: Order, pins: Pins, a: int, by_rule: bool) -> None:
    tables = tables_at(state.model.one[1])[0]
    n, stages = tables.n, tables.stages
    stage, kind = below(state, stages), below(state, 16)
    reach = _NEAR if below(state, 4) else _FAR
    b = max(a - reach, 0) + below(state, min(a + reach + 1, n) - max(a - reach, 0))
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
        machine, family = tables.first_machine[stage], tables.family
        if kind < 13 and tables.first_setup[machine] >= 0:
            for _ in range(4):
                c = min(max(a + below(state, 4 * _NEAR + 1) - 2 * _NEAR, 0), n - 1)
                setup = setup_time(tables, machine, family[order[c]], family[order[a]])
                b = c if c != a and setup < setup_time(tables, machine, family[order[b]], family[order[a]]) else b
            copy(_pins_of(pins, stages, order[b]), own)
            b += b < a
        elif kind == 13:
            own[:] = 0
        shift(order, a, b)
