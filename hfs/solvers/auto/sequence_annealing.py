"""Annealing on the machines' own sequences, for a shop with unlimited buffers.

A job order cannot express every schedule, so this search moves operations between and along machines. The makespan is
the longest path through the schedule, and where several paths are critical no single move shortens it. So the search
lowers a soft makespan, `softness x log(Z)`, in which Z sums `exp(length / softness)` over all paths: a move is judged
by what it does to the critical and nearly critical ones together. The softness falls as the search cools.

A sum over the jobs has such a logarithm for each job, with its due date as one more path. The logarithm lies below its
tangent. So the cost falls with one Z, in which each job's paths count by its weight over their present sum.
"""

from collections.abc import Iterator
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hfs.compiled.jit import inline, jit
from hfs.compiled.lanes import Pointer, address, at
from hfs.core.features import HYBRID, REGULAR, SETUPS, SKIPS
from hfs.core.shop import Shop
from hfs.models.kernel import Order, Orders
from hfs.models.kernels.floor import END
from hfs.models.schedules import machines_in
from hfs.models.setups import attended
from hfs.models.ticks import JOB, PIN, Ticks
from hfs.solvers.auto.effort import Span, cooling, doubling
from hfs.solvers.auto.stage_moves import (
    BEFORE,
    COLUMNS,
    HEAD,
    TAIL,
    StageTables,
    anneal_stage,
    machine_of,
    refresh,
    setup_between,
)
from hfs.solvers.catalogue import solver, supporting
from hfs.solvers.classic.neh import first_order
from hfs.solvers.state import State, charge, cost_of, done
from hfs.solvers.tick_run import TickRun

Reals = NDArray[np.float64]
Counts = NDArray[np.int64]
_RANGE = 1000  # makespan / softness at most, so that every exponential fits a double
_AT_ONCE = 512  # moves between two looks at the budget
_STEPS = 24  # of softness in one cooling; each needs new tables


class Cooling(NamedTuple):
    softness: float  # at the start, in mean processing times
    hardening: float  # by what factor that falls
    heat: float  # at the start: the share by which Z may typically grow in one move
    chilling: float
    reach: int  # how many positions a move may span


# Fitted on random shops. No one setting is best on all, so the coolings take turns.
_PLAIN = [Cooling(0.16, 2.7, 0.05, 4, 3), Cooling(0.4, 5, 0.025, 2.5, 3), Cooling(0.4, 5, 0.08, 4, 3)]
_WITH_SETUPS = [Cooling(0.5, 4, 0.6, 7, 18), Cooling(0.16, 4, 1.2, 7, 24), Cooling(0.8, 4, 0.3, 8, 14)]
_FOR_SUMS = [Cooling(0.25, 3, 0.03, 10, 8), Cooling(0.4, 4, 0.008, 5, 8)]
FINISH = Cooling(0.05, 2.5, 0.1, 2, 4)  # nearly the true makespan, for the last few ticks


def coolings_for(shop: Shop, first: int = 0) -> Iterator[Cooling]:
    plans = _FOR_SUMS if shop.objective != "makespan" else _WITH_SETUPS if shop.has_setups else _PLAIN
    return islice(cycle(plans), first, None)


misfit = supporting(HYBRID | SKIPS | SETUPS | REGULAR)


@solver("sequence-annealing", "SA on sequences", "", misfit=misfit)
def sequence_annealing(run: TickRun) -> None:
    """Cool again and again from the best schedule, each time twice as slowly."""
    first_order(run)
    for span, plan in zip(doubling(run, 2000 * run.ticks.operations + 1), coolings_for(run.shop)):
        anneal_sequences(run, span, plan)


def anneal_sequences(run: TickRun, span: Span, plan: Cooling) -> None:
    """One cooling, from the run's best schedule."""
    ticks, tables, n = run.ticks, run.ticks.tables, run.n_jobs
    listing = run.best_operations()
    sequences, sizes = _machine_sequences(ticks, listing)
    machines = int(np.diff(tables.first_machine).max())
    times, setups = np.empty(len(tables.times)), np.ones(len(tables.setups) + n + 1)  # the last row is for no setups
    heads, tails = np.empty((tables.stages + 1, n)), np.empty((tables.stages + 1, n))
    scratch: tuple[Reals, Reals, Order]
    scratch = np.empty((machines, n + 2, COLUMNS)), np.empty(machines), np.empty(n + 2, np.int32)
    family = np.append(tables.family, tables.families)
    layout = family, tables.first_setup, tables.first_machine, tables.identical, bool(tables.anticipatory)
    mean_time = max(int(ticks.times.clip(0).sum()) / max(int((ticks.times >= 0).sum()), 1), 1.0)
    step, forwards, middle, deadlines = -1, True, np.empty(1), np.empty(n)
    summed = run.shop.objective != "makespan"
    makespan = int(run.decoder.records(listing)[:, END].max(initial=0)) if summed else run.best_cost

    def sweep(moves: int, heat: float) -> None:
        nonlocal forwards
        forwards = not forwards
        if summed and not forwards:  # the sweep before has left the jobs' ends in the last heads
            tails[-1] = tables.weight / (heads[-1] + deadlines)
        paths = sequences, sizes, heads, tails
        _sweep(run.state, times, setups, *layout, *paths, *scratch, 1 / middle[0], forwards, moves, heat, plan.reach)

    for progress in span:
        if int(progress * _STEPS) > step:
            step, makespan = int(progress * _STEPS), makespan if summed else run.best_cost
            softness = max(mean_time * plan.softness * cooling(step / (_STEPS - 1), plan.hardening), makespan / _RANGE)
            _exponentials(tables.times, softness, times)
            _exponentials(tables.setups, softness, setups)
            # Heads and tails both start from minus half the makespan, which keeps Z near 1.
            _exponentials(np.array([makespan // 2]), softness, middle)
            heads[0], tails[-1] = times[tables.stride - 1 :: tables.stride][:n] / middle, 1 / middle
            forwards = not summed
            if summed:
                _exponentials(abs(tables.due - makespan // 2), softness, deadlines)
                deadlines[:] = np.where(tables.due < makespan // 2, 1 / deadlines, deadlines)
                sweep(0, 0.0)
            sweep(0, 0.0)
        sweep(6, plan.heat * cooling(progress, plan.chilling))
        run.iterations += 1


def _machine_sequences(ticks: Ticks, listing: Order) -> tuple[Orders, Counts]:
    """The list's jobs on each machine, from column 1 on, and how many those are."""
    tables, machines = ticks.tables, machines_in(ticks, listing)
    sizes = np.bincount(machines, minlength=tables.stride - 1)
    sequences = np.full((len(sizes), tables.n + 2), tables.n, np.int32)
    sequences[:, 1:][np.arange(tables.n + 1) < sizes[:, None]] = (listing & JOB)[np.argsort(machines, kind="stable")]
    return sequences, sizes


@jit
def _exponentials(ticks: NDArray[np.int64], softness: float, out: Reals) -> None:
    """exp(ticks / softness), or 0 for -1, from the basic operations so that every processor agrees."""
    for k in range(np.uint64(len(ticks))):
        y = min(ticks[k] / softness, 600.0) / 4096
        power = 1.0 + y * (1.0 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y / 720)))))
        for _ in range(12):
            power *= power
        out[k] = power if ticks[k] >= 0 else 0.0


@jit
def _sweep(
    state: State, times: Reals, setups: Reals, family: Counts, first_setup: Counts, first_machine: Counts,
    identical: Counts, anticipatory: bool, sequences: Orders, sizes: Counts, heads: Reals, tails: Reals, tables: Reals,
    parts: Reals, spare: Order, origin: float, forwards: bool, moves: int, heat: float, reach: int,
) -> int:  # fmt: skip
    """Anneal each stage in turn, updating the heads (or, backwards, the tails). Then offer the result to the run."""
    stages, n = len(identical), heads.shape[1]
    for s in range(stages) if forwards else range(stages - 1, -1, -1):
        first, machines = first_machine[s], first_machine[s + 1] - first_machine[s]
        has_setups, apart = first_setup[first] >= 0, first_setup[first + (machines > 1)] - first_setup[first]
        stage = StageTables(
            n, machines, identical[s] == 1, anticipatory, first_machine[stages] + 1,
            int(family[n]) + 1 if has_setups else 0, apart, address(family), at(address(times), first),
            at(address(setups), first_setup[first] if has_setups else len(setups) - n - 1),
            at(address(heads), s * n), at(address(tails), (s + 1) * n), at(address(sequences), first * (n + 2)),
            at(address(sizes), first), address(tables), address(parts), address(spare),
        )  # fmt: skip
        passed = at(address(heads), (s + 1) * n) if forwards else at(address(tails), s * n)
        total, visitors = _price_stage(stage, origin, passed)
        for tries in range(moves * visitors, 0, -_AT_ONCE):
            if not done(state):
                total = anneal_stage(state, stage, total, min(tries, _AT_ONCE), heat, reach)
                charge(state, min(tries, _AT_ONCE))
        _pass_on(stage, forwards, passed)
    listing, listed = np.empty(state.model.size, np.int32), 0
    for s in range(stages):
        for machine in range(first_machine[s], first_machine[s + 1]):
            for position in range(1, sizes[machine] + 1):
                listing[listed] = sequences[machine, position] + (machine - first_machine[s] + 1 << PIN)
                listed += 1
    return cost_of(state, listing)


@inline
def _price_stage(stage: StageTables, origin: float, scratch: Pointer) -> tuple[float, int]:
    """Fill the machines' tables. Returns Z, and how many jobs visit the stage."""
    total, visitors = 0.0, 0
    for job in range(stage.n):
        scratch[job] = stage.heads[job] * stage.tails[job]  # its paths, if it skips the stage
    for number in range(stage.machines):
        machine = machine_of(stage, number)
        machine.table[HEAD], machine.table[BEFORE] = attended(stage.anticipatory, 0.0, origin), 0.0
        refresh(stage, number, 0)
        total, visitors = total + stage.parts[number], visitors + machine.size
        for position in range(1, machine.size + 1):
            scratch[machine.jobs[position]] = 0.0
    for job in range(stage.n):
        total += scratch[job]
    return total, visitors


@inline
def _pass_on(stage: StageTables, forwards: bool, passed: Pointer) -> None:
    """Write the jobs' heads for the next stage, or their tails for the one before."""
    for job in range(stage.n):
        passed[job] = stage.heads[job] if forwards else stage.tails[job]
    for number in range(stage.machines):
        machine = machine_of(stage, number)
        for position in range(1, machine.size + 1):
            job, row = machine.jobs[position], at(machine.table, position * COLUMNS)
            setup = attended(stage.anticipatory, setup_between(stage, machine, machine.jobs[position - 1], job), 1.0)
            passed[job] = row[HEAD] if forwards else row[TAIL] * stage.times[job * stage.stride + number] * setup
