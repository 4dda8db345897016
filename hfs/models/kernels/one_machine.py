"""Optimal idle time for jobs in a fixed order on one machine, in O(n log n).

This is the problem that the NBM of Tseng and Liao solves for the last machine of a flow shop. Let x be a job's end
less the work up to and including it. The order then only asks that x never falls, and the least cost of the jobs so
far is a convex function of the last x, kept as a heap of its kinks.
"""

from hfs.compiled.jit import inline
from hfs.compiled.lanes import Pointer, at
from hfs.models.ticks import Tables

WORDS_A_JOB = 5  # `jobs`, `ends` and `work` of `least_cost`, then its heap


@inline
def _push(heap: Pointer, size: int, position: int, slope: int) -> None:
    while size > 0 and heap[(size - 1) & ~1] < position:
        parent = (size - 1) >> 1
        heap[2 * size], heap[2 * size + 1] = heap[2 * parent], heap[2 * parent + 1]
        size = parent
    heap[2 * size], heap[2 * size + 1] = position, slope


@inline
def _pop(heap: Pointer, size: int) -> None:
    """Remove the top of a heap that then has `size` entries."""
    position, slope, hole = heap[2 * size], heap[2 * size + 1], 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        child += child + 1 < size and heap[2 * child + 2] > heap[2 * child]
        if heap[2 * child] <= position:
            break
        heap[2 * hole], heap[2 * hole + 1] = heap[2 * child], heap[2 * child + 1]
        hole = child
    heap[2 * hole], heap[2 * hole + 1] = position, slope


@inline
def least_cost(tables: Tables, count: int, memory: Pointer) -> int:
    """The earliness and tardiness of `count` jobs, with the best idle time.

    `memory` holds three arrays of `tables.n`: the jobs, their earliest ends (overwritten), and the machine's total
    work up to and including each.
    """
    jobs, ends, work, heap = memory, at(memory, tables.n), at(memory, 2 * tables.n), at(memory, 3 * tables.n)
    size = cost = 0
    for k in range(count):
        job = jobs[k]
        floor, due = ends[k] - work[k], tables.due[job] - work[k]
        kink, pull = max(due, floor), tables.weight[job]
        cost += pull * (kink - due)
        slope = tables.earliness_weight[job]
        while size > 0 and pull > 0 and heap[0] > kink:  # the job's tardiness against the earliness of those before
            traded = min(pull, heap[1])
            cost += traded * (heap[0] - kink)
            pull, slope, heap[1] = pull - traded, slope + traded, heap[1] - traded
            if heap[1] == 0:
                size -= 1
                _pop(heap, size)
        if kink > floor and slope > 0:
            _push(heap, size, kink, slope)
            size += 1
        ends[k] = max(floor, heap[0]) if size > 0 else floor
    return cost


@inline
def delay_ends(tables: Tables, count: int, memory: Pointer) -> None:
    """After `least_cost`, write the ends that give it in place of the earliest ones."""
    ends, work = at(memory, tables.n), at(memory, 2 * tables.n)
    x = ends[count - 1] if count else 0
    for k in range(count - 1, -1, -1):
        x = min(x, ends[k])
        ends[k] = x + work[k]
