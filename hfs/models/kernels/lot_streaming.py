"""The permutation flow shop with unlimited buffers and s equal sublots a job, timed optimally.

Only the ends of a lot's first and last sublot matter, so its cost does not grow with s. With p the time of a sublot:

    first(i) = max(first(i - 1), machine i is free) + p
    last(i)  = max(last(i - 1) + p, first(i) + (s - 1) p)

Without idling the sublots run back to back, so first(i) then moves up to last(i) - (s - 1) p.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from hfs.compiled.jit import inline
from hfs.compiled.lanes import WIDTH, Pointer, at, flat, if_less, row_of, width
from hfs.models.kernels.one_machine import WORDS_A_JOB, delay_ends, least_cost
from hfs.models.kernels.steps import add_job, fill, row_starts, write_costs
from hfs.models.ticks import EARLINESS, NEVER, Tables, Ticks

KEEP_ENDS = 1  # a rule for the general path: leave the ends of the last row's jobs in `work`, in its order


def words(shop: Tables) -> int:
    return shop.n * (2 + shop.skips * shop.stages) + 2 * shop.stride + WIDTH


def spare_words(shop: Tables) -> int:
    return shop.n * WORDS_A_JOB + shop.stages


def costs(tables: Pointer, rows: Pointer, count: int, length: int, out: Pointer) -> None:
    shop = tables[0]
    m = shop.stages
    ends, loads, free = shop.work, at(shop.work, shop.n), at(shop.work, 2 * shop.n)
    scratch, begins = at(free, shop.stride), at(free, 2 * shop.stride + WIDTH)
    for batch in range(0, count, width(free)):
        orders, starts = at(rows, batch * length), row_starts(shop, batch, count, length)
        fill(free, m, 0)
        total, load = 0, 0
        for k in range(length):
            job = orders[starts + k]
            times, more = row_of(shop.times, job * shop.stride, shop.stride, scratch), shop.sublots[job] - 1
            first = last = times[m]  # the release
            if shop.skips:
                for i in range(m):
                    p = times[i]
                    head = max(first, free[i]) + p
                    tail = max(last + p, head + more * p)
                    head = head if shop.idling else tail - more * p
                    begins[k * m + i] = head - p
                    first, last, free[i] = (
                        if_less(p, 0, first, head),
                        if_less(p, 0, last, tail),
                        if_less(p, 0, free[i], tail),
                    )
            elif shop.idling:
                for i in range(m):
                    first = max(first, free[i]) + times[i]
                    free[i] = last = max(last + times[i], first + more * times[i])
            else:
                rest = more * 0  # the lot's time after its first sublot
                for i in range(m):
                    before, rest = rest, more * times[i]
                    first = max(first + max(before - rest, 0), free[i]) + times[i]
                    free[i] = last = first + rest
            loads[k] = load = load + (more + 1) * max(times[m - 1], 0)
            ends[k] = last
            if shop.objective != EARLINESS:
                total = add_job(shop, total, job, last)
        write_costs(shop, total, out, batch, count)
        if shop.objective == EARLINESS:
            for index in range(min(width(free), count - batch)):
                out[batch + index] = _time_lane(shop, at(orders, index * length), length, index, begins)


@inline
def _time_lane(shop: Tables, order: Pointer, length: int, index: int, begins: Pointer) -> int:
    """Insert idle time into one lane's schedule, and return its cost."""
    n, m, lanes, memory = shop.n, shop.stages, width(shop.work), shop.spare
    ends, loads = at(flat(shop.work), index), at(flat(shop.work), n * lanes + index)
    count = 0
    for k in range(length):
        memory[count], memory[n + count], memory[2 * n + count] = order[k], ends[k * lanes], loads[k * lanes]
        count += not shop.skips or shop.times[order[k] * shop.stride + m - 1] >= 0
    cost = least_cost(shop, count, memory)
    if not shop.skips and shop.rule != KEEP_ENDS:
        return cost
    delay_ends(shop, count, memory)
    # A job that ends before the last machine waits for its due date as long as no later job needs its machine.
    needed = at(memory, WORDS_A_JOB * n)
    fill(needed, m, NEVER)
    for k in range(length - 1, -1, -1):
        job = order[k]
        times, final = at(shop.times, job * shop.stride), m - 1
        while final > 0 and times[final] < 0:
            final -= 1
        end = ends[k * lanes]
        if times[m - 1] >= 0:
            count -= 1
            end = memory[n + count]
        else:
            end = max(end, min(shop.due[job], needed[final]))
            cost += max(shop.weight[job] * (end - shop.due[job]), shop.earliness_weight[job] * (shop.due[job] - end))
        if lanes == 1:
            ends[k] = end
        for i in range(final + 1 if shop.skips else 0):
            if times[i] >= 0:
                needed[i] = flat(begins)[(k * m + i) * lanes + index]
        if times[final] >= 0 and not shop.idling:
            needed[final] = end - shop.sublots[job] * times[final]
    return cost


def sublot_ends(
    ticks: Ticks, order: NDArray[np.int32], job_ends: NDArray[np.int64]
) -> Iterator[tuple[int, int, NDArray[np.int64]]]:
    """Each job and stage with the ends of its sublots, in the schedule where the jobs end at `job_ends`."""
    free = [0] * ticks.tables.stages
    for job, job_end in zip(order.tolist(), job_ends.tolist()):
        steps = np.arange(ticks.tables.sublots[job])
        ends = np.full(len(steps), ticks.release[job])
        route = np.flatnonzero(ticks.visits[job]).tolist()
        for stage in route:
            p = ticks.times[job, stage]
            ends = np.maximum(ends, max(ends[0], free[stage]) + steps * p) + p
            if stage == route[-1] and ticks.tables.idling:
                ends[-1] = job_end  # only the last sublot waits for the due date
            elif not ticks.tables.idling:
                ends = (job_end if stage == route[-1] else ends[-1]) - steps[::-1] * p
            free[stage] = ends[-1]
            yield job, stage, ends
