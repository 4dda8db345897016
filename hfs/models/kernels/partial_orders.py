"""For beam search on a flow shop: all ways to extend a partial order by one job, priced 16 jobs at a time.

A side of a partial order is described by `leaves`: when its last job leaves each machine, then a 0. With buffers of B
places, the rows of the B jobs before it follow. `places` is B, or UNLIMITED. The back side is a front in the mirrored
shop, so `times[side, machine, job]` has the machines in each side's own direction. `left[block]` has one bit for each
of 16 jobs that are not placed yet.
"""

import numpy as np
from numpy.typing import NDArray

from hfs.compiled.jit import inline
from hfs.compiled.lanes import WIDTH, Pointer, Word, at, fraction, if_bit, lane_sum, less_bits, load, store, widen
from hfs.models.ticks import UNLIMITED

Numbers = NDArray[np.int32]
Keys = NDArray[np.int64]


def side_times(times: NDArray[np.int64]) -> Numbers:
    """From jobs x machines."""
    n, m = times.shape
    table = np.zeros((2, m, n + -n % WIDTH), np.int32)
    table[0, :, :n], table[1, :, :n] = times.T, times.T[::-1]
    return table


def all_left(n: int) -> Numbers:
    return np.array([(1 << min(WIDTH, n - first)) - 1 for first in range(0, n, WIDTH)], np.int32)


@inline
def place(left: Pointer, job: int) -> None:
    left[job // WIDTH] ^= 1 << job % WIDTH


@inline
def append(times: Numbers, side: int, job: int, places: int, leaves: Pointer, new: Pointer) -> None:
    """Write to `new` the side with one more job."""
    m, end = times.shape[1], 0
    oldest, own = at(leaves, max(places, 0) * (m + 1)), times[side]
    for i in range(m):
        end = max(end, leaves[i]) + own[np.uint64(i), np.uint64(job)]
        new[i] = end if places == UNLIMITED else max(end, oldest[i + 1])
    for k in range(places * (m + 1)):
        new[m + 1 + k] = leaves[k]


@inline
def _step(times: Numbers, side: int, i: int, block: int, places: int, leaves: Pointer, end: Word) -> tuple[Word, ...]:
    """For 16 jobs on machine i: their time, their end, and when they leave."""
    m = times.shape[1]
    time = load(times, (side * m + i) * times.shape[2] + block * WIDTH)
    end = max(end, leaves[i]) + time
    return time, end, end if places == UNLIMITED else max(end, leaves[places * (m + 1) + i + 1])


@inline
def bound_children(
    times: Numbers, side: int, places: int, leaves: Pointer, rest: Pointer, left: Pointer, limit: int, bounds: Numbers
) -> int:
    """Write each child's bound on the makespan: the largest of front + unplaced work + back over the machines.

    `rest[i]` is the unplaced work plus the other side. Returns a figure that is lower for the better side to branch on:
    the one with fewer children under `limit`, and then with higher bounds.
    """
    zero = load(times, 0) * 0
    score = widen(zero)
    for block in range(times.shape[2] // WIDTH):
        if left[block]:
            end = bound = zero
            for i in range(times.shape[1]):
                time, end, leave = _step(times, side, i, block, places, leaves, end)
                bound = max(bound, leave - time + rest[i])
            store(bounds, block * WIDTH, bound)
            score = score + if_bit(left[block] & less_bits(bound, limit), (1 << 44) - widen(bound), 0)
    return lane_sum(score)


@inline
def open_bits(bounds: Numbers, block: int, limit: int) -> int:
    return less_bits(load(bounds, block * WIDTH), limit)


@inline
def makespan_keys(
    times: Numbers, side: int, block: int, places: int, leaves: Pointer, bounds: Numbers, base: int, weight: int,
    cut: int, keys: Keys,
) -> int:  # fmt: skip
    """Write `bound x (base + weight x idle)` for 16 children, and return the bits of those under `cut`.

    `idle` sums the share of its time so far that each machine has lost, in 65,536ths. The side's work on each machine
    follows its row of `leaves`.
    """
    end = idle = load(times, 0) * 0
    work = at(leaves, times.shape[1] + 1)
    for i in range(times.shape[1]):
        time, end, leave = _step(times, side, i, block, places, leaves, end)
        idle = idle + fraction(leave - time - work[i], max(leave, 1))
    key = widen(load(bounds, block * WIDTH)) * (widen(idle) * weight + base)
    store(keys, 0, key)
    return less_bits(key, cut)


@inline
def flowtime_keys(
    times: Numbers, block: int, places: int, leaves: Pointer, shape: Pointer, per_front: int, per_end: int, terms: Keys,
    base: int, cut: int, keys: Keys,
) -> int:  # fmt: skip
    """Write `base + terms[job] + per_front x front + per_end x end` for 16 children.

    `front` sums the departures, each weighted by the machine's `shape`. Returns the bits of the keys under `cut`.
    """
    end = front = load(times, 0) * 0
    for i in range(times.shape[1]):
        _, end, leave = _step(times, 0, i, block, places, leaves, end)
        front = front + leave * shape[i]
    key = widen(front) * per_front + widen(end) * per_end + load(terms, block * WIDTH) + base
    store(keys, 0, key)
    return less_bits(key, cut)
