"""Job-by-job decoding on lanes, for shops where no job skips a stage (Li and Pan 2015, §5.2).

Each job goes through all stages before the next is looked at. A finished job moves to its next machine if that is
free, else to the buffer place that is free first, and blocks its machine until one of the two is.

These are the fast paths. `operation_list` decodes the same orders on any shop, and builds their schedules.
"""

from hfs.compiled.jit import helper
from hfs.compiled.lanes import WIDTH, Pointer, at, lane_numbers, width
from hfs.models.kernels.steps import (
    add_job,
    assign,
    earliest_completion,
    family_of,
    fill,
    leave_time,
    pick,
    replace_least,
    row_starts,
    write_costs,
)
from hfs.models.ticks import JOB, PIN, Tables


def words(tables: Tables) -> int:
    return 3 * tables.stride + int(tables.first_place[-1]) + WIDTH


@helper
def first_available_costs(struct: Pointer, rows: Pointer, count: int, length: int, out: Pointer) -> None:
    """Each job takes the machine that is free first. No setups, and every machine is eligible.

    A machine is the key `(free time << bits) + number`, so a sorted queue of keys gives both at once. Time
    starts below 0, so that keys of 16 bits use their whole range.
    """
    tables = struct[0]
    free, places, machines, bits = (
        tables.work,
        at(tables.work, tables.stride),
        tables.first_machine,
        tables.machine_bits,
    )
    origin = 0 * lane_numbers(free) - (2**15 >> bits)
    for first in range(0, count, width(free)):
        orders, starts = at(rows, first * length), row_starts(tables, first, count, length)
        for stage in range(tables.stages):
            for k in range(machines[stage], machines[stage + 1]):
                free[k] = (origin << bits) + (k - machines[stage])
        fill(places, tables.first_place[tables.stages], origin)
        total = 0
        for k in range(length):
            job = orders[starts + k]
            row = job * tables.stride
            end, held = origin + tables.times[row + (tables.stride - 1)], 0
            for stage in range(tables.stages):
                key = free[machines[stage]]
                machine, start = key & ((1 << bits) - 1), max(end, key >> bits)
                if stage > 0:
                    leave = leave_time(tables, places, stage, end, start)
                    replace_least(free, machines[stage - 1], machines[stage], (leave << bits) + held)
                end, held = start + at(tables.times, machines[stage])[row + machine], machine
            replace_least(free, machines[tables.stages - 1], machines[tables.stages], (end << bits) + held)
            total = add_job(tables, total, job, end - origin)
        write_costs(tables, total, out, first, count)


@helper
def earliest_completion_costs(struct: Pointer, rows: Pointer, count: int, length: int, out: Pointer) -> None:
    """Each job takes the machine that ends it first."""
    tables = struct[0]
    free, last, places = tables.work, at(tables.work, tables.stride), at(tables.work, 2 * tables.stride)
    machines, scratch = tables.first_machine, at(places, tables.first_place[tables.stages])
    for first in range(0, count, width(free)):
        orders, starts = at(rows, first * length), row_starts(tables, first, count, length)
        fill(free, tables.stride, 0)
        fill(last, tables.stride, tables.families)
        fill(places, tables.first_place[tables.stages], 0)
        total = 0
        for k in range(length):
            entry = orders[starts + k]
            job = entry & JOB
            ready, held = tables.times[job * tables.stride + (tables.stride - 1)], 0
            family, pin = family_of(tables, job), entry >> PIN
            for stage in range(tables.stages):
                here, before = at(free, machines[stage]), at(last, machines[stage])
                size = machines[stage + 1] - machines[stage]
                machine, end = earliest_completion(tables, stage, job, family, ready, pin, here, before, scratch)
                if stage > 0:
                    if tables.anticipatory:  # the job enters when processing starts
                        opens = end - tables.times[job * tables.stride + machine + machines[stage]]
                    else:
                        opens = pick(here, size, machine)
                    leave = leave_time(tables, places, stage, ready, max(ready, opens))
                    assign(at(free, machines[stage - 1]), machines[stage] - machines[stage - 1], held, leave)
                assign(before, size, machine, family)
                ready, held = end, machine
            assign(
                at(free, machines[tables.stages - 1]),
                machines[tables.stages] - machines[tables.stages - 1],
                held,
                ready,
            )
            total = add_job(tables, total, job, ready)
        write_costs(tables, total, out, first, count)
