"""The permutation flow shop with unlimited buffers and s equal sublots a job, timed optimally.

Only the ends of a lot's first and last sublot matter, so its cost does not grow with s. With p the time of a sublot:

    first(i) = max(first(i - 1), machine i is free) + p
    last(i)  = max(last(i - 1) + p, first(i) + (s - 1) p)

Without idling the sublots run back to back, so first(i) then moves up to last(i) - (s - 1) p.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from hfs.compiled.jit import helper, inline
from hfs.compiled.lanes import WIDTH, Pointer, at, flat, if_less, row_of, width
from hfs.models.kernels.one_machine import WORDS_A_JOB, delay_ends, least_cost
from hfs.models.kernels.steps import add_job, fill, row_starts, write_costs
from hfs.models.ticks import EARLINESS, NEVER, Tables, Ticks


def words(tables: Tables) -> int:
    return tables.n * (2 + tables.skips * tables.stages) + 2 * tables.stride + WIDTH


def spare_words(tables: Tables) -> int:
    return tables.n * WORDS_A_JOB + tables.stages


@helper
def costs(struct: Pointer, rows: Pointer, count: int, length: int, out: Pointer) -> None:
    tables = struct[0]
    m = tables.stages
    ends, loads, free = tables.work, at(tables.work, tables.n), at(tables.work, 2 * tables.n)
    scratch, begins = at(free, tables.stride), at(free, 2 * tables.stride + WIDTH)
    for batch in range(0, count, width(free)):
        orders, starts = at(rows, batch * length), row_starts(tables, batch, count, length)
        fill(free, m, 0)
        total, load = 0, 0
        for k in range(length):
            job = orders[starts + k]
            times, more = row_of(tables.times, job * tables.stride, tables.stride, scratch), tables.sublots[job] - 1
            first = last = times[m]  # the release
            if tables.skips:
                for i in range(m):
                    p = times[i]
                    head = max(first, free[i]) + p
                    tail = max(last + p, head + more * p)
                    head = head if tables.idling else tail - more * p
                    begins[k * m + i] = head - p
                    first, last, free[i] = (
                        if_less(p, 0, first, head),
                        if_less(p, 0, last, tail),
                        if_less(p, 0, free[i], tail),
                    )
            elif tables.idling:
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
            if tables.objective != EARLINESS:
                total = add_job(tables, total, job, last)
        write_costs(tables, total, out, batch, count)
        if tables.objective == EARLINESS:
            for index in range(min(width(free), count - batch)):
                out[batch + index] = _time_lane(tables, at(orders, index * length), length, index, begins)


@inline
def _time_lane(tables: Tables, order: Pointer, length: int, index: int, begins: Pointer) -> int:
    """Insert idle time into one lane's schedule, and return its cost."""
    n, m, lanes, memory = tables.n, tables.stages, width(tables.work), tables.spare
    ends, loads = at(flat(tables.work), index), at(flat(tables.work), n * lanes + index)
    count = 0
    for k in range(length):
        memory[count], memory[n + count], memory[2 * n + count] = order[k], ends[k * lanes], loads[k * lanes]
        count += not tables.skips or tables.times[order[k] * tables.stride + m - 1] >= 0
    cost = least_cost(tables, count, memory)
    if not tables.skips and not tables.keep_ends:
        return cost
    delay_ends(tables, count, memory)
    # A job that ends before the last machine waits for its due date as long as no later job needs its machine.
    needed = at(memory, WORDS_A_JOB * n)
    fill(needed, m, NEVER)
    for k in range(length - 1, -1, -1):
        job = order[k]
        times, final = at(tables.times, job * tables.stride), m - 1
        while final > 0 and times[final] < 0:
            final -= 1
        end = ends[k * lanes]
        if times[m - 1] >= 0:
            count -= 1
            end = memory[n + count]
        else:
            end = max(end, min(tables.due[job], needed[final]))
            cost += max(
                tables.weight[job] * (end - tables.due[job]), tables.earliness_weight[job] * (tables.due[job] - end)
            )
        if lanes == 1:
            ends[k] = end
        for i in range(final + 1 if tables.skips else 0):
            if times[i] >= 0:
                needed[i] = flat(begins)[(k * m + i) * lanes + index]
        if times[final] >= 0 and not tables.idling:
            needed[final] = end - tables.sublots[job] * times[final]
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
