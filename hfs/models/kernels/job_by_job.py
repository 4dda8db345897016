"""Job-by-job decoding on lanes, for shops where no job skips a stage (Li and Pan 2015, §5.2).

Each job goes through all stages before the next is looked at. A finished job moves to its next machine if that is
free, else to the buffer place that is free first, and blocks its machine until one of the two is.

These are the fast paths. `operation_list` decodes the same orders on any shop, and builds their schedules.
"""

from hfs.compiled.jit import inline
from hfs.compiled.lanes import WIDTH, Pointer, Word, at, if_equal, if_less, width
from hfs.models.kernels.steps import (
    add_job,
    assign,
    earliest_completion,
    fill,
    replace_least,
    row_starts,
    setup_time,
    write_costs,
)
from hfs.models.ticks import JOB, PIN, UNLIMITED, Tables


def words(shop: Tables) -> int:
    return 3 * shop.stride + int(shop.first_place[-1]) + WIDTH


@inline
def _leave(shop: Tables, places: Pointer, stage: int, end: Word, enter: Word) -> Word:
    """When a job that ends at `end` can leave for `stage`, which it enters at `enter`. Books the buffer place."""
    if shop.buffers[stage] == UNLIMITED:
        return end
    if shop.buffers[stage] == 0:
        return enter
    first = shop.first_place[stage]
    place = places[first]
    replace_least(places, first, shop.first_place[stage + 1], if_less(end, enter, max(place, enter), place))
    return max(end, min(place, enter))


def first_available_costs(tables: Pointer, rows: Pointer, count: int, length: int, out: Pointer) -> None:
    """Each job takes the machine that is free first. No setups, and every machine is eligible.

    A machine is the key `(free time << bits) + number`, so a sorted queue of keys gives both at once.
    """
    shop = tables[0]
    free, places, machines, bits = shop.work, at(shop.work, shop.stride), shop.first_machine, shop.machine_bits
    for first in range(0, count, width(free)):
        orders, starts = at(rows, first * length), row_starts(shop, first, count, length)
        for stage in range(shop.stages):
            for k in range(machines[stage], machines[stage + 1]):
                free[k] = k - machines[stage]
        fill(places, shop.first_place[shop.stages], 0)
        total = 0
        for k in range(length):
            job = orders[starts + k]
            row = job * shop.stride
            end, held = shop.times[row + (shop.stride - 1)], 0
            for stage in range(shop.stages):
                key = free[machines[stage]]
                machine, start = key & ((1 << bits) - 1), max(end, key >> bits)
                if stage > 0:
                    leave = _leave(shop, places, stage, end, start)
                    replace_least(free, machines[stage - 1], machines[stage], (leave << bits) + held)
                end, held = start + at(shop.times, machines[stage])[row + machine], machine
            replace_least(free, machines[shop.stages - 1], machines[shop.stages], (end << bits) + held)
            total = add_job(shop, total, job, end)
        write_costs(shop, total, out, first, count)


def earliest_completion_costs(tables: Pointer, rows: Pointer, count: int, length: int, out: Pointer) -> None:
    """Each job takes the machine that ends it first."""
    shop = tables[0]
    free, last, places = shop.work, at(shop.work, shop.stride), at(shop.work, 2 * shop.stride)
    machines, scratch = shop.first_machine, at(places, shop.first_place[shop.stages])
    for first in range(0, count, width(free)):
        orders, starts = at(rows, first * length), row_starts(shop, first, count, length)
        fill(free, shop.stride, 0)
        fill(last, shop.stride, shop.n)
        fill(places, shop.first_place[shop.stages], 0)
        total = 0
        for k in range(length):
            entry = orders[starts + k]
            job = entry & JOB
            ready, held = shop.times[job * shop.stride + (shop.stride - 1)], 0
            for stage in range(shop.stages):
                here, before = at(free, machines[stage]), at(last, machines[stage])
                size = machines[stage + 1] - machines[stage]
                machine, end = earliest_completion(shop, stage, job, ready, entry >> PIN, here, before, scratch)
                if stage > 0:
                    opens, previous = 0, 0
                    for index in range(size):
                        opens = if_equal(machine, index, here[index], opens)
                        previous = if_equal(machine, index, before[index], previous)
                    if shop.anticipatory:
                        opens = opens + setup_time(shop, stage, previous, job)
                    leave = _leave(shop, places, stage, ready, max(ready, opens))
                    assign(at(free, machines[stage - 1]), machines[stage] - machines[stage - 1], held, leave)
                assign(before, size, machine, job)
                ready, held = end, machine
            assign(at(free, machines[shop.stages - 1]), machines[shop.stages] - machines[shop.stages - 1], held, ready)
            total = add_job(shop, total, job, ready)
        write_costs(shop, total, out, first, count)
