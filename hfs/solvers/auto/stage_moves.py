"""The moves of `sequence_annealing` at one stage, each priced exactly in a few operations.

All times are held as exponentials, so that `+` becomes a product and `max` a sum over paths. Paths only run forwards
through the stages. So with each job's head from the stages before and its tail from those after, the sum Z over all
paths splits into one part for each of the stage's machines, and a part follows from a machine's prefix and suffix.
"""

from typing import NamedTuple

import numpy as np

from hfs.compiled.jit import inline
from hfs.compiled.lanes import Pointer, at
from hfs.models.setups import attended
from hfs.solvers.randomness import exponential, random_bits
from hfs.solvers.state import State

# A machine's table has one row a position, from 1. Row 0 is its empty start.
HEAD, BEFORE, TAIL, AFTER, COLUMNS = range(5)


class StageTables(NamedTuple):
    n: int
    machines: int
    alike: bool
    anticipatory: bool
    stride: int
    setup_stride: int  # 0 without setups, when `setups` is one row of ones
    setups_apart: int  # between the tables of two machines; 0 if they share one
    family: Pointer  # [job], and that of no job
    times: Pointer  # [job * stride + machine]; 0 if not eligible
    setups: Pointer  # [family * setup_stride + previous family]
    heads: Pointer  # [job]: of its arrival
    tails: Pointer  # [job]: of its departure
    sequences: Pointer  # [machine * (n + 2) + position]
    sizes: Pointer  # [machine]
    tables: Pointer
    parts: Pointer  # [machine]: of Z
    spare: Pointer  # room for n jobs


class Machine(NamedTuple):
    number: int  # within its stage
    jobs: Pointer  # [position], from 1; position 0 holds n, which stands for no job
    table: Pointer  # [position * COLUMNS + column]
    size: int
    setups: Pointer


@inline
def machine_of(stage: StageTables, number: int) -> Machine:
    first = number * (stage.n + 2)
    jobs, table = at(stage.sequences, first), at(stage.tables, first * COLUMNS)
    return Machine(number, jobs, table, stage.sizes[number], at(stage.setups, number * stage.setups_apart))


@inline
def setup_between(stage: StageTables, machine: Machine, previous: int, job: int) -> float:
    return machine.setups[stage.family[job] * stage.setup_stride + stage.family[previous]]


@inline
def _through(stage: StageTables, machine: Machine, previous: int, head: float, job: int) -> float:
    """The head of the job's end, when it follows `previous`, whose end has this head."""
    setup = setup_between(stage, machine, previous, job)
    arrival = stage.heads[job] * attended(stage.anticipatory, setup, 1.0)
    return (arrival + head * setup) * stage.times[job * stage.stride + machine.number]


@inline
def refresh(stage: StageTables, number: int, kept: int) -> None:
    """Update a machine's table and its part of Z, when all but its first `kept` jobs may have changed.

    BEFORE sums the paths that leave the machine up to a position, and AFTER those that join it past that position.
    """
    machine = machine_of(stage, number)
    jobs, table = machine.jobs, machine.table
    head, before = table[kept * COLUMNS + HEAD], table[kept * COLUMNS + BEFORE]
    for k in range(kept + 1, machine.size + 1):
        head = _through(stage, machine, jobs[k - 1], head, jobs[k])
        before += head * stage.tails[jobs[k]]
        table[k * COLUMNS + HEAD], table[k * COLUMNS + BEFORE] = head, before
    stage.parts[number], tail, after = before, 0.0, 0.0
    for k in range(machine.size, 0, -1):
        job = jobs[k]
        tail += stage.tails[job]
        table[k * COLUMNS + TAIL], table[k * COLUMNS + AFTER] = tail, after
        setup, time = setup_between(stage, machine, jobs[k - 1], job), stage.times[job * stage.stride + number]
        after += stage.heads[job] * attended(stage.anticipatory, setup, 1.0) * (time * tail)
        tail *= setup * time


@inline
def _change(
    stage: StageTables, machine: Machine, kept: int, middle: Pointer, count: int, rest: Machine, skipped: int
) -> float:
    """What Z gains if a machine keeps its first jobs, runs `middle`, then those of `rest` past the first `skipped`."""
    previous, head = machine.jobs[kept], machine.table[kept * COLUMNS + HEAD]
    part = machine.table[kept * COLUMNS + BEFORE]
    for k in range(count):
        if stage.times[middle[k] * stage.stride + machine.number] == 0:
            return np.inf
        head, previous = _through(stage, machine, previous, head, middle[k]), middle[k]
        part += head * stage.tails[previous]
    if skipped < rest.size:
        row = at(rest.table, (skipped + 1) * COLUMNS)
        part += _through(stage, machine, previous, head, rest.jobs[skipped + 1]) * row[TAIL] + row[AFTER]
    return part - stage.parts[machine.number]


@inline
def _splice(stage: StageTables, machine: Machine, kept: int, dropped: int, middle: Pointer, count: int) -> None:
    """Replace `dropped` jobs after the first `kept` by `middle`."""
    jobs = machine.jobs
    if count < dropped:
        for k in range(kept + dropped + 1, machine.size + 1):
            jobs[k + count - dropped] = jobs[k]
    elif count > dropped:
        for k in range(machine.size, kept + dropped, -1):
            jobs[k + count - dropped] = jobs[k]
    for k in range(count):
        jobs[kept + 1 + k] = middle[k]
    stage.sizes[machine.number] += count - dropped
    refresh(stage, machine.number, kept)


@inline
def _along(stage: StageTables, machine: Machine, kept: int, taken: int, given: int, step: int, allowed: float) -> float:
    """Two blocks of one machine change places around the jobs between them. With none `given`, it is an insertion."""
    gap = (step + 1 if step >= 0 else -step) - min(given, 1)
    left, right, kept = (taken, given, kept) if step >= 0 else (given, taken, kept - gap - given)
    count = left + gap + right
    if kept < 0 or kept + count > machine.size:
        return np.inf
    old = at(machine.jobs, kept + 1)
    for k in range(count):
        stage.spare[k] = old[left + gap + k if k < right else k - right + left if k < right + gap else k - right - gap]
    change = _change(stage, machine, kept, stage.spare, count, machine, kept + count)
    if change <= allowed:
        _splice(stage, machine, kept, count, stage.spare, count)
    return change


@inline
def _across(
    stage: StageTables, a: Machine, b: Machine, i: int, taken: int, given: int, step: int, allowed: float
) -> float:
    """Two machines exchange blocks that run at about the same time. With `taken` of 0, they exchange all later jobs."""
    j, time = i * b.size // a.size, a.table[i * COLUMNS + HEAD]
    while j < b.size and b.table[(j + 1) * COLUMNS + HEAD] < time:
        j += 1
    while j > 0 and b.table[j * COLUMNS + HEAD] > time:
        j -= 1
    j += step + 1
    if j < 0 or j > b.size:
        return np.inf
    ours, theirs = at(a.jobs, i + 1), at(b.jobs, j + 1)
    if taken == 0:
        taken, given = a.size - i, b.size - j
        change = _change(stage, a, i, theirs, 0, b, j) + _change(stage, b, j, ours, 0, a, i)
    else:
        given = min(given, b.size - j)
        change = _change(stage, a, i, theirs, given, a, i + taken) + _change(stage, b, j, ours, taken, b, j + given)
    if change <= allowed:
        for k in range(taken):
            stage.spare[k] = ours[k]
        _splice(stage, a, i, taken, theirs, given)
        _splice(stage, b, j, given, stage.spare, taken)
    return change


@inline
def anneal_stage(state: State, stage: StageTables, total: float, moves: int, heat: float, reach: int) -> float:
    """Make each random move that raises Z (`total`) by no more than a random share around `heat`. Returns Z."""
    allowed = 0.0
    for move in range(moves):
        bits = random_bits(state)  # cut into all that one move needs
        a = machine_of(stage, (bits & 0x3FF) * stage.machines >> 10)
        b = machine_of(stage, (bits >> 10 & 0x3FF) * stage.machines >> 10)
        if a.size == 0:
            continue
        kept = (bits >> 20 & 0xFFFF) * a.size >> 16
        taken = min(1 + (bits >> 36 & 3) * (bits >> 38 & 3) // 3, a.size - kept)  # 1 to 4 jobs, mostly 1
        given = (bits >> 40 & 3) * (1 + (bits >> 42 & 1)) + 2 >> 2  # 0 to 2 jobs in return
        step = (bits >> 43 & 0xFF) * (bits >> 51 & 0xFF) * reach >> 16  # mostly short
        step = -step - 1 if bits >> 59 & 1 else step
        if move % 8 == 0:  # one draw serves several moves, since it costs more than pricing one
            allowed = total * heat * exponential(state)
        if a.number == b.number:
            change = _along(stage, a, kept, taken, given, step, allowed)
        else:
            whole_tails = stage.alike and bits >> 60 & 7 == 0
            change = _across(stage, a, b, kept, 0 if whole_tails else taken, given, step, allowed)
        if change <= allowed:
            total = max(total + change, stage.parts[a.number])
    return total
