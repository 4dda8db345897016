"""Lists of operations, in 64 bits, for the classic features but lot streaming. It builds the fast paths' schedules too.

A solution lists operations: each mention of a job starts that job's next operation, on the machine that the entry is
pinned to. A job order is the special case in which all of a job's operations come together and a rule picks machines.

A finished job takes a buffer place if one is free before its next machine is, and blocks otherwise. If its machine is
wanted before the list has moved it on, it goes to the buffer; if that is full, its next operation is started at once.
So every list is feasible, and listing an optimal schedule's operations in order of entry loses nothing.
"""

from hfs.compiled.addresses import call
from hfs.compiled.jit import helper, inline
from hfs.compiled.lanes import Pointer, at
from hfs.models.kernels.floor import (
    END,
    Floor,
    book,
    empty_floor,
    move_on,
    next_stage,
    read_pins,
    ready_time,
    record,
    vacate,
)
from hfs.models.kernels.steps import add_job, earliest_completion, setup_time
from hfs.models.setups import entry, start_time
from hfs.models.ticks import EARLINESS, JOB, NEVER, PIN, Tables


@inline
def _machine(tables: Tables, floor: Floor, job: int, pin: int) -> int:
    stage = floor.stage[job]
    first, times = tables.first_machine[stage], at(tables.times, job * tables.stride)
    if pin > 0 and times[first + pin - 1] >= 0:
        return first + pin - 1
    if not tables.first_available:
        free, last = at(floor.free, first), at(floor.last_family, first)
        ready = ready_time(tables, floor, job)
        return first + earliest_completion(tables, stage, job, tables.family[job], ready, 0, free, last, free)[0]
    best, least = first, NEVER
    for machine in range(first, tables.first_machine[stage + 1]):
        free_from = floor.free[machine] if times[machine] >= 0 else NEVER
        best, least = machine if free_from < least else best, min(free_from, least)
    return best


@inline
def _start(tables: Tables, floor: Floor, job: int, machine: int, operation: int) -> None:
    setup = setup_time(tables, machine, floor.last_family[machine], tables.family[job])
    start = start_time(tables.anticipatory, floor.free[machine], ready_time(tables, floor, job), setup)
    move_on(tables, floor, job, operation, entry(tables.anticipatory, start - setup, start))
    end = start + tables.times[job * tables.stride + machine]
    book(tables, floor, job, machine, operation, start - setup, start, end)


@helper
def costs(struct: Pointer, rows: Pointer, count: int, length: int, out: Pointer) -> None:
    """`work` is left holding the records of the last row."""
    tables = struct[0]
    stages = tables.stages
    for index in range(count):
        row, floor = at(rows, index * length), empty_floor(tables, False, tables.work)
        if tables.by_operation:
            read_pins(tables, floor, row, length)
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
                if holder >= 0 and not vacate(tables, floor, holder, NEVER):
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
