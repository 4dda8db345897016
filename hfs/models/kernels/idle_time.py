"""Idle time for a decoded schedule, where finishing early costs. Machines, sequences and buffer places are kept.

The schedule becomes a graph with two events an operation, its entry and its end, and an arc for each "no earlier
than". Three steps then delay the ends of jobs, and none makes the cost worse:

1. With an unlimited buffer in front, each machine of the last stage is timed exactly, on its own.
2. Every job that is still early moves towards its due date as far as it delays no other job.
3. Up to `EXACT_JOBS` jobs, the set of jobs that gains most from moving together does so, until none gains: exact.
"""

from hfs.compiled.jit import helper, inline
from hfs.compiled.lanes import Pointer, at
from hfs.models.kernels.floor import (
    END,
    GATE,
    JOB_OF,
    LEAVE,
    MACHINE,
    ON_MACHINE,
    ON_ROUTE,
    SETUP_START,
    STAGE,
    START,
    entered,
    next_stage,
    record,
)
from hfs.models.kernels.one_machine import WORDS_A_JOB, delay_ends, least_cost
from hfs.models.kernels.steps import fill
from hfs.models.ticks import NEVER, UNLIMITED, Tables

EXACT_JOBS = 10
_ARCS = 4  # into one event, at most; each is a source and a lag
_EXACT_WORDS = EXACT_JOBS * (EXACT_JOBS + 3) + 2 * 2**EXACT_JOBS


def spare_words(tables: Tables) -> int:
    return 2 * tables.n * tables.stages * (2 + 2 * _ARCS) + (WORDS_A_JOB + 1) * tables.n + _EXACT_WORDS


@inline
def _entry(tables: Tables, operation: int) -> tuple[int, int]:
    """An operation's entry, as an event and an offset. Once inside, a job may wait only if it entered for its setup."""
    op = record(tables, operation)
    return (2 * operation + 1, op[START] - op[END]) if tables.anticipatory else (2 * operation, 0)


@inline
def _build_graph(tables: Tables, operations: int, times: Pointer, arcs: Pointer, finals: Pointer) -> None:
    fill(arcs, 2 * operations * 2 * _ARCS, -1)
    fill(finals, tables.n, -1)
    for v in range(operations):
        op, into = record(tables, v), at(arcs, 2 * v * 2 * _ARCS)
        times[2 * v], times[2 * v + 1] = entered(tables, v), op[END]
        into[2 * _ARCS], into[2 * _ARCS + 1] = 2 * v, op[END] - times[2 * v]
        for side in range(2):  # the job must have left its last machine, and the machine's last job must have left it
            before, lag = (op[ON_MACHINE], times[2 * v] - op[SETUP_START]) if side else (op[ON_ROUTE], 0)
            if before >= 0:
                into[4 * side], into[4 * side + 1] = 2 * before + 1, lag
                gate = record(tables, before)[GATE]
                if gate >= 0 and gate != v:
                    event, offset = _entry(tables, gate)
                    into[4 * side + 2], into[4 * side + 3] = event, offset + lag
        if next_stage(tables, op[JOB_OF], op[STAGE] + 1) == tables.stages:
            finals[op[JOB_OF]] = 2 * v + 1


@inline
def _push_forward(arcs: Pointer, times: Pointer, first: int, events: int) -> None:
    """Delay events from `first` on until every arc holds."""
    for event in range(first, events):
        for a in range(event * _ARCS, (event + 1) * _ARCS):
            if arcs[2 * a] >= 0:
                times[event] = max(times[event], times[arcs[2 * a]] + arcs[2 * a + 1])


@inline
def _time_last_stage(tables: Tables, operations: int, times: Pointer, finals: Pointer, memory: Pointer) -> None:
    n = tables.n
    for machine in range(tables.first_machine[tables.stages - 1], tables.first_machine[tables.stages]):
        count = work = 0
        for v in range(operations):
            op = record(tables, v)
            if op[MACHINE] == machine:
                work += op[END] - op[SETUP_START]
                memory[count], memory[n + count], memory[2 * n + count] = op[JOB_OF], op[END], work
                count += 1
        least_cost(tables, count, memory)
        delay_ends(tables, count, memory)
        for k in range(count):
            times[finals[memory[k]]] = memory[n + k]


@inline
def _use_slack(tables: Tables, events: int, times: Pointer, arcs: Pointer, finals: Pointer, latest: Pointer) -> None:
    fill(latest, events, NEVER)
    for event in range(events - 1, -1, -1):
        job = record(tables, event >> 1)[JOB_OF]
        if finals[job] == event:
            if tables.earliness_weight[job] > 0:
                times[event] = max(times[event], min(tables.due[job], latest[event]))
            latest[event] = times[event]
        for a in range(event * _ARCS, (event + 1) * _ARCS):
            if arcs[2 * a] >= 0:
                latest[arcs[2 * a]] = min(latest[arcs[2 * a]], latest[event] - arcs[2 * a + 1])


@inline
def _gain(tables: Tables, job: int, times: Pointer, finals: Pointer) -> int:
    """What one more tick of delay saves."""
    if finals[job] < 0:
        return 0
    return tables.earliness_weight[job] if times[finals[job]] < tables.due[job] else -tables.weight[job]


@inline
def _move_sets(tables: Tables, events: int, times: Pointer, arcs: Pointer, finals: Pointer, path: Pointer) -> None:
    n = tables.n
    lags = at(finals, (WORDS_A_JOB + 1) * n)  # [a * n + b]: how long after a's end b can end
    unions, gains = at(lags, n * n), at(lags, n * n + 2**EXACT_JOBS)
    fill(lags, n * n, -NEVER)
    for a in range(n):
        if finals[a] >= 0:
            fill(path, events, -NEVER)
            path[finals[a]] = 0
            _push_forward(arcs, path, finals[a] + 1, events)
            for b in range(n):
                if finals[b] >= 0 and path[finals[b]] > -NEVER // 2:
                    lags[a * n + b] = path[finals[b]]
    while True:
        # A set that can move is a union of early jobs, each with all the jobs that it pushes.
        sets, best, unions[0], gains[0] = 1, 0, 0, 0
        for a in range(n):
            if _gain(tables, a, times, finals) > 0:
                pushed = 0
                for b in range(n):
                    if lags[a * n + b] > -NEVER and times[finals[a]] + lags[a * n + b] == times[finals[b]]:
                        pushed |= 1 << b
                for s in range(sets):
                    unions[sets + s], gains[sets + s] = unions[s] | pushed, gains[s]
                    for b in range(n):
                        if (pushed & ~unions[s]) >> b & 1:
                            gains[sets + s] += _gain(tables, b, times, finals)
                    best = sets + s if gains[sets + s] > gains[best] else best
                sets *= 2
        if best == 0:
            return
        moving, step = unions[best], NEVER
        for a in range(n):
            if moving >> a & 1:
                if times[finals[a]] < tables.due[a]:
                    step = min(step, tables.due[a] - times[finals[a]])
                for b in range(n):
                    if not moving >> b & 1 and lags[a * n + b] > -NEVER:
                        step = min(step, times[finals[b]] - times[finals[a]] - lags[a * n + b])
        for a in range(n):
            if moving >> a & 1:
                times[finals[a]] += step


@helper
def insert(struct: Pointer, _row: Pointer, operations: int, _length: int, out: Pointer) -> None:
    """Retime the first `operations` records of the floor, and write their cost to `out[0]`."""
    tables = struct[0]
    events, most = 2 * operations, 2 * tables.n * tables.stages
    times, scratch, arcs = tables.spare, at(tables.spare, most), at(tables.spare, 2 * most)
    finals = at(arcs, most * 2 * _ARCS)  # [job]: its last event
    _build_graph(tables, operations, times, arcs, finals)
    separate = tables.buffers[tables.stages - 1] == UNLIMITED
    if separate:
        _time_last_stage(tables, operations, times, finals, at(finals, tables.n))
    _use_slack(tables, events, times, arcs, finals, scratch)
    if tables.n <= EXACT_JOBS and (tables.skips or not separate):
        early = False
        for job in range(tables.n):
            early |= _gain(tables, job, times, finals) > 0
        if early:
            _move_sets(tables, events, times, arcs, finals, scratch)
    _push_forward(arcs, times, 0, events)

    for v in range(operations):
        op = record(tables, v)
        delay, waits = times[2 * v + 1] - op[END], not tables.anticipatory and tables.buffers[op[STAGE]] != UNLIMITED
        op[SETUP_START] = times[2 * v] if waits else op[SETUP_START] + delay
        op[START], op[END] = op[START] + delay, op[END] + delay
    for v in range(operations):
        op = record(tables, v)
        op[LEAVE] = op[END]
        if op[GATE] >= 0:
            op[LEAVE] = max(op[END], entered(tables, op[GATE]))
    out[0] = 0
    for job in range(tables.n):
        if finals[job] >= 0:
            late = times[finals[job]] - tables.due[job]
            out[0] += max(tables.weight[job] * late, -tables.earliness_weight[job] * late)
