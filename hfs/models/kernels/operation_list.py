"""The general decoder: it takes every shop but lot streaming, in 64 bits, and builds every schedule.

A solution lists operations: each mention of a job starts that job's next operation, on the machine that the entry is
pinned to. A job order is the special case in which all of a job's operations come together and a rule picks machines.

A finished job takes a buffer place if one is free before its next machine is, and blocks otherwise. If its machine is
wanted before the list has moved it on, it goes to the buffer; if that is full, its next operation is started at once.
So every list is feasible, and listing an optimal schedule's operations in order of entry loses nothing.
"""

from typing import NamedTuple

from hfs.compiled.jit import inline
from hfs.compiled.lanes import Pointer, at
from hfs.models.kernel import call
from hfs.models.kernels.steps import add_job, earliest_completion, fill, setup_time, start_time
from hfs.models.ticks import EARLINESS, JOB, NEVER, PIN, UNLIMITED, Tables

FIRST_AVAILABLE, EARLIEST_COMPLETION, LISTED = range(3)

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


def words(shop: Tables) -> int:
    return (
        (RECORD + 1) * shop.n * shop.stages + 4 * (shop.stride + shop.n) + 2 * int(shop.first_place[-1]) + shop.stages
    )


@inline
def _empty_floor(shop: Tables) -> _Floor:
    n, machines, places = shop.n, shop.stride, shop.first_place[shop.stages]
    a = at(shop.work, RECORD * n * shop.stages)
    b = at(a, 4 * machines)
    c = at(b, 2 * places)
    floor = _Floor(
        a, at(a, machines), at(a, 2 * machines), at(a, 3 * machines), b, at(b, places),
        c, at(c, n), at(c, 2 * n), at(c, 3 * n), at(c, 4 * n), at(c, 4 * n + n * shop.stages),
    )  # fmt: skip
    fill(floor.free, machines, 0)
    fill(floor.last_job, machines, n)
    fill(floor.last_operation, 2 * machines, -1)
    fill(floor.place_free, places, 0)
    fill(floor.place_gate, places, -1)
    for job in range(n):
        floor.latest[job] = floor.place[job] = -1
        floor.stage[job] = floor.mentioned[job] = next_stage(shop, job, 0)
    return floor


@inline
def next_stage(shop: Tables, job: int, stage: int) -> int:
    return shop.next_stage[job * (shop.stages + 1) + stage]


@inline
def record(shop: Tables, operation: int) -> Pointer:
    return at(shop.work, operation * RECORD)


@inline
def _ready(shop: Tables, floor: _Floor, job: int) -> int:
    latest = floor.latest[job]
    return shop.times[(job + 1) * shop.stride - 1] if latest < 0 else record(shop, latest)[LEAVE]


@inline
def _machine(shop: Tables, floor: _Floor, job: int, pin: int) -> int:
    stage = floor.stage[job]
    first, times = shop.first_machine[stage], at(shop.times, job * shop.stride)
    if pin > 0 and times[first + pin - 1] >= 0:
        return first + pin - 1
    if shop.rule != FIRST_AVAILABLE:
        free, last = at(floor.free, first), at(floor.last_job, first)
        return first + earliest_completion(shop, stage, job, _ready(shop, floor, job), 0, free, last, free)[0]
    best, least = first, NEVER
    for machine in range(first, shop.first_machine[stage + 1]):
        free_from = floor.free[machine] if times[machine] >= 0 else NEVER
        best, least = machine if free_from < least else best, min(free_from, least)
    return best


@inline
def _vacate(shop: Tables, floor: _Floor, job: int, before: int) -> bool:
    """Move a job from its machine into the buffer, if a place there is free earlier than `before`."""
    stage, chosen = floor.stage[job], -1
    for place in range(shop.first_place[stage], shop.first_place[stage + 1]):
        if floor.place_free[place] < before:
            chosen, before = place, floor.place_free[place]
    if chosen >= 0:
        _leave(shop, floor, job, before, floor.place_gate[chosen])
        floor.place[job], floor.place_free[chosen] = chosen, NEVER
    return chosen >= 0


@inline
def _leave(shop: Tables, floor: _Floor, job: int, time: int, gate: int) -> None:
    held = record(shop, floor.latest[job])
    floor.free[held[MACHINE]] = held[LEAVE] = max(held[END], time)
    floor.holder[held[MACHINE]], held[GATE] = -1, gate


@inline
def _start(shop: Tables, floor: _Floor, job: int, machine: int, operation: int) -> None:
    """Start a job's next operation on a machine that nobody holds."""
    stage, ready = floor.stage[job], _ready(shop, floor, job)
    setup = setup_time(shop, stage, floor.last_job[machine], job)
    start = start_time(shop, floor.free[machine], ready, setup)
    enter, end = start if shop.anticipatory else start - setup, start + shop.times[job * shop.stride + machine]
    if floor.latest[job] >= 0 and shop.buffers[stage] != UNLIMITED:
        if floor.place[job] < 0 and not (ready < enter and _vacate(shop, floor, job, enter)):
            _leave(shop, floor, job, enter, operation)
        place, floor.place[job] = floor.place[job], -1
        if place >= 0:
            floor.place_free[place], floor.place_gate[place] = enter, operation
    new = record(shop, operation)
    new[JOB_OF], new[STAGE], new[MACHINE] = job, stage, machine
    new[SETUP_START], new[START], new[END], new[LEAVE] = start - setup, start, end, end
    new[ON_ROUTE], new[ON_MACHINE], new[GATE] = floor.latest[job], floor.last_operation[machine], -1
    floor.free[machine], floor.last_job[machine], floor.last_operation[machine] = end, job, operation
    floor.latest[job], floor.stage[job] = operation, next_stage(shop, job, stage + 1)
    if floor.stage[job] < shop.stages and shop.buffers[floor.stage[job]] != UNLIMITED:
        floor.holder[machine] = job


def costs(tables: Pointer, rows: Pointer, count: int, length: int, out: Pointer) -> None:
    """`work` is left holding the records of the last row."""
    shop = tables[0]
    stages = shop.stages
    for index in range(count):
        row, floor = at(rows, index * length), _empty_floor(shop)
        if shop.rule == LISTED:  # an operation may start before its mention, so its pin is looked up first
            for k in range(length):
                job = row[k] & JOB
                floor.pins[job * stages + floor.mentioned[job]] = row[k] >> PIN
                floor.mentioned[job] = next_stage(shop, job, floor.mentioned[job] + 1)
            for job in range(shop.n):
                floor.mentioned[job] = floor.stage[job]
        operations = total = 0
        for k in range(length):
            wanted, goal = row[k] & JOB, stages
            if shop.rule == LISTED:
                floor.mentioned[wanted] = goal = next_stage(shop, wanted, floor.mentioned[wanted] + 1)
            job, depth = wanted, 0
            while floor.stage[wanted] < goal:
                stage = floor.stage[job]
                pin = floor.pins[job * stages + stage] if shop.rule == LISTED else row[k] >> PIN if stage == 0 else 0
                machine = _machine(shop, floor, job, pin)
                holder = floor.holder[machine]
                if holder >= 0 and not _vacate(shop, floor, holder, NEVER):
                    floor.waiting[depth], job, depth = job, holder, depth + 1
                    continue
                _start(shop, floor, job, machine, operations)
                if floor.stage[job] == stages:
                    total = add_job(shop, total, job, record(shop, operations)[END])
                operations += 1
                if depth > 0:
                    depth -= 1
                    job = floor.waiting[depth]
        out[index] = total
        if shop.objective == EARLINESS:
            call(shop.inner_kernel, shop.inner_tables, row, operations, 0, at(out, index))
