"""The general decoder: it takes every shop but lot streaming, in 64 bits, and builds every schedule.

A solution lists operations: each mention of a job starts that job's next operation, on the machine that the entry is
pinned to. A job order is the special case in which all of a job's operations come together and a rule picks machines.

A finished job takes a buffer place if one is free before its next machine is, and blocks otherwise. If its machine is
wanted before the list has moved it on, it goes to the buffer; if that is full, its next operation is started at once.
So every list is feasible, and listing an optimal schedule's operations in order of entry loses nothing.
"""

from typing import NamedTuple

from hfs.compiled.addresses import call
from hfs.compiled.jit import helper, inline
from hfs.compiled.lanes import Pointer, at
from hfs.models.kernels.steps import add_job, earliest_completion, fill, setup_time
from hfs.models.setups import entry, start_time
from hfs.models.ticks import EARLINESS, JOB, NEVER, PIN, UNLIMITED, Tables

# `work` begins with one record an operation, in the order of decoding. These are its fields.
(
    JOB_OF,
    STAGE,
    MACHINE,  # counted across all stages
    SETUP_START,
    START,
    END,
    LEAVE,
    ON_ROUTE,  # the job's previous operation, or -1
    ON_MACHINE,  # the machine's previous operation, or -1
    GATE,  # the operation whose entry lets this one leave, or -1: its own next, or the last user of its buffer place
    RECORD,
) = range(11)


class _Floor(NamedTuple):
    """The state of the shop floor."""

    free: Pointer  # [machine]: from when
    last_job: Pointer  # [machine]
    last_operation: Pointer  # [machine]
    holder: Pointer  # [machine]: the job that is still on it, or -1
    place_free: Pointer  # [place]: from when, or NEVER while a job is in it
    place_gate: Pointer  # [place]: the operation that emptied it last
    latest: Pointer  # [job]: its latest operation
    stage: Pointer  # [job]: the stage that it goes to next
    mentioned: Pointer  # [job]: the stage that its next mention stands for
    place: Pointer  # [job]: the buffer place that it is in, or -1
    pins: Pointer  # [job * stages + stage]
    waiting: Pointer  # a stack of jobs, each waiting for the one above it to move on


def words(tables: Tables) -> int:
    return (
        (RECORD + 1) * tables.n * tables.stages
        + 4 * (tables.stride + tables.n)
        + 2 * int(tables.first_place[-1])
        + tables.stages
    )


@inline
def _empty_floor(tables: Tables) -> _Floor:
    n, machines, places = tables.n, tables.stride, tables.first_place[tables.stages]
    a = at(tables.work, RECORD * n * tables.stages)
    b = at(a, 4 * machines)
    c = at(b, 2 * places)
    floor = _Floor(
        a, at(a, machines), at(a, 2 * machines), at(a, 3 * machines), b, at(b, places),
        c, at(c, n), at(c, 2 * n), at(c, 3 * n), at(c, 4 * n), at(c, 4 * n + n * tables.stages),
    )  # fmt: skip
    fill(floor.free, machines, 0)
    fill(floor.last_job, machines, n)
    fill(floor.last_operation, 2 * machines, -1)
    fill(floor.place_free, places, 0)
    fill(floor.place_gate, places, -1)
    for job in range(n):
        floor.latest[job] = floor.place[job] = -1
        floor.stage[job] = floor.mentioned[job] = next_stage(tables, job, 0)
    return floor


@inline
def next_stage(tables: Tables, job: int, stage: int) -> int:
    return tables.next_stage[job * (tables.stages + 1) + stage]


@inline
def record(tables: Tables, operation: int) -> Pointer:
    return at(tables.work, operation * RECORD)


@inline
def entered(tables: Tables, operation: int) -> int:
    return entry(tables.anticipatory, record(tables, operation)[SETUP_START], record(tables, operation)[START])


@inline
def _ready(tables: Tables, floor: _Floor, job: int) -> int:
    latest = floor.latest[job]
    return tables.times[(job + 1) * tables.stride - 1] if latest < 0 else record(tables, latest)[LEAVE]


@inline
def _machine(tables: Tables, floor: _Floor, job: int, pin: int) -> int:
    stage = floor.stage[job]
    first, times = tables.first_machine[stage], at(tables.times, job * tables.stride)
    if pin > 0 and times[first + pin - 1] >= 0:
        return first + pin - 1
    if not tables.first_available:
        free, last = at(floor.free, first), at(floor.last_job, first)
        return first + earliest_completion(tables, stage, job, _ready(tables, floor, job), 0, free, last, free)[0]
    best, least = first, NEVER
    for machine in range(first, tables.first_machine[stage + 1]):
        free_from = floor.free[machine] if times[machine] >= 0 else NEVER
        best, least = machine if free_from < least else best, min(free_from, least)
    return best


@inline
def _vacate(tables: Tables, floor: _Floor, job: int, before: int) -> bool:
    """Move a job from its machine into the buffer, if a place there is free earlier than `before`."""
    stage, chosen = floor.stage[job], -1
    for place in range(tables.first_place[stage], tables.first_place[stage + 1]):
        if floor.place_free[place] < before:
            chosen, before = place, floor.place_free[place]
    if chosen >= 0:
        _leave(tables, floor, job, before, floor.place_gate[chosen])
        floor.place[job], floor.place_free[chosen] = chosen, NEVER
    return chosen >= 0


@inline
def _leave(tables: Tables, floor: _Floor, job: int, time: int, gate: int) -> None:
    held = record(tables, floor.latest[job])
    floor.free[held[MACHINE]] = held[LEAVE] = max(held[END], time)
    floor.holder[held[MACHINE]], held[GATE] = -1, gate


@inline
def _start(tables: Tables, floor: _Floor, job: int, machine: int, operation: int) -> None:
    """Start a job's next operation on a machine that nobody holds."""
    stage, ready = floor.stage[job], _ready(tables, floor, job)
    setup = setup_time(tables, stage, floor.last_job[machine], job)
    start = start_time(tables.anticipatory, floor.free[machine], ready, setup)
    enter, end = entry(tables.anticipatory, start - setup, start), start + tables.times[job * tables.stride + machine]
    if floor.latest[job] >= 0 and tables.buffers[stage] != UNLIMITED:
        if floor.place[job] < 0 and not (ready < enter and _vacate(tables, floor, job, enter)):
            _leave(tables, floor, job, enter, operation)
        place, floor.place[job] = floor.place[job], -1
        if place >= 0:
            floor.place_free[place], floor.place_gate[place] = enter, operation
    new = record(tables, operation)
    new[JOB_OF], new[STAGE], new[MACHINE] = job, stage, machine
    new[SETUP_START], new[START], new[END], new[LEAVE] = start - setup, start, end, end
    new[ON_ROUTE], new[ON_MACHINE], new[GATE] = floor.latest[job], floor.last_operation[machine], -1
    floor.free[machine], floor.last_job[machine], floor.last_operation[machine] = end, job, operation
    floor.latest[job], floor.stage[job] = operation, next_stage(tables, job, stage + 1)
    if floor.stage[job] < tables.stages and tables.buffers[floor.stage[job]] != UNLIMITED:
        floor.holder[machine] = job


@helper
def costs(struct: Pointer, rows: Pointer, count: int, length: int, out: Pointer) -> None:
    """`work` is left holding the records of the last row."""
    tables = struct[0]
    stages = tables.stages
    for index in range(count):
        row, floor = at(rows, index * length), _empty_floor(tables)
        if tables.by_operation:  # an operation may start before its mention, so its pin is looked up first
            for k in range(length):
                job = row[k] & JOB
                floor.pins[job * stages + floor.mentioned[job]] = row[k] >> PIN
                floor.mentioned[job] = next_stage(tables, job, floor.mentioned[job] + 1)
            for job in range(tables.n):
                floor.mentioned[job] = floor.stage[job]
        operations = total = 0
        for k in range(length):
            wanted, goal = row[k] & JOB, stages
            if tables.by_operation:
                floor.mentioned[wanted] = goal = next_stage(tables, wanted, floor.mentioned[wanted] + 1)
            job, depth = wanted, 0
            while floor.stage[wanted] < goal:
                stage = floor.stage[job]
                pin = floor.pins[job * stages + stage] if tables.by_operation else row[k] >> PIN if stage == 0 else 0
                machine = _machine(tables, floor, job, pin)
                holder = floor.holder[machine]
                if holder >= 0 and not _vacate(tables, floor, holder, NEVER):
                    floor.waiting[depth], job, depth = job, holder, depth + 1
                    continue
                _start(tables, floor, job, machine, operations)
                if floor.stage[job] == stages:
                    total = add_job(tables, total, job, record(tables, operations)[END])
                operations += 1
                if depth > 0:
                    depth -= 1
                    job = floor.waiting[depth]
        out[index] = total
        if tables.objective == EARLINESS:
            call(tables.inner_kernel, tables.inner_tables, row, operations, 0, at(out, index))
