"""What the two beam searches share: the loop over levels, and the shortlist of children.

A beam grows partial orders one job at a time, and keeps at each level only the `width` that a guide ranks best. After
Libralesso, Focke, Secardin and Jost (2022), Iterative beam search algorithms for the permutation flowshop.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from hfs.compiled.jit import helper, inline
from hfs.compiled.lanes import WIDTH, trailing_zeros
from hfs.core.features import BUFFERS, FLOWTIME, PERMUTATION, Features, has, unsupported
from hfs.core.shop import Shop
from hfs.models.kernel import Order
from hfs.models.kernels.partial_orders import Keys, Numbers
from hfs.models.schedules import jobs_of
from hfs.models.ticks import NEVER, least_scale
from hfs.solvers.state import State, charge, cost_of
from hfs.solvers.tick_run import TickRun

# A child is `(parent << 16) + (side << 15) + job`. The shortlist has the children's keys in row 0, and them in row 1.
Shortlist = NDArray[np.int64]
Pacer = Callable[[int, int], int]  # from a level and the width so far: a width that ends the pass in time, or 0 to stop
HASH = 2  # where a node, as 64-bit numbers, may keep the sum of its jobs' random codes
_SAMPLE = 256


class Beam(ABC):
    """The search. A subclass says how one objective ranks and builds nodes, which are rows of 32-bit numbers."""

    run: TickRun
    root: Numbers
    jobs: Order  # the shop's job for each of the beam's

    @abstractmethod
    def rank(self, nodes: Numbers, level: int, width: int, shortlist: Shortlist) -> tuple[int, int]:
        """List the best children. Returns how many, and the key above which some were dropped (or NEVER)."""

    @abstractmethod
    def build(self, nodes: Numbers, children: Keys, new: Numbers) -> None:
        """Write the children's nodes to `new`."""

    @property
    def widest(self) -> int:
        return max(1, int(self.run.limits.memory / (10 * len(self.jobs) + 10 * len(self.root) + 32)))

    def search(self, width: int, narrowed: Pacer | None = None) -> tuple[int, bool]:
        """One pass. Returns the cost of its best order (NEVER if it found none), and whether it dropped no node."""
        run, history, whole = self.run, [], True
        shortlist = np.empty((2, 2 * width + run.n_jobs + WIDTH), np.int64)
        buffers = np.empty((2, capacity(width), len(self.root)), np.int32)
        nodes = self.root[None]
        for level in range(run.n_jobs):
            count, cut = self.rank(nodes, level, width, shortlist)
            whole &= cut == NEVER
            if run.done or count == 0:
                return NEVER, whole and not run.done
            history.append(shortlist[1, :count].copy())
            self.build(nodes, history[-1], buffers[level % 2])
            nodes, width = buffers[level % 2, :count], narrowed(level, width) if narrowed else width
            if width == 0:
                break

        path, node = [], int(shortlist[0, :count].argmin())  # at the last level, keys rank as costs do
        for children in reversed(history):
            node, move = divmod(int(children[node]), 1 << 16)
            path.append(divmod(move, 1 << 15))
        front, back = (self.jobs[[job for side, job in path if side == end]] for end in (0, 1))
        best = jobs_of(run.best, run.n_jobs)  # a pass that was ended early leaves the other jobs in their best order
        cost = cost_of(run.state, np.concatenate([front[::-1], best[~np.isin(best, [*front, *back])], back]))
        return cost, whole and len(path) == run.n_jobs and run.best_cost <= cost < NEVER

    def widen(self) -> None:
        """Passes of width 1, 2, 4, ..., until one drops no node or memory allows no wider."""
        width = 1
        while not self.run.done and width <= self.widest and not self.search(width)[1]:
            width, self.run.iterations = 2 * width, self.run.iterations + 1


def plain_flow_shop(shop: Shop, objective: Features, most_places: int) -> str:
    """Why a beam cannot take the shop, or ""."""
    if reason := unsupported(shop, objective | PERMUTATION | BUFFERS):
        return reason
    if has(shop, BUFFERS) and (shop.stages[-1].buffer or 0) > most_places:
        return f"it needs buffers that are unlimited, or of up to {most_places} places"
    times = np.array([stage.times for stage in shop.stages])
    # Even with blocking, no time passes that of running every job at the pace of the slowest operation.
    latest = least_scale(times) * min(times.sum(), times.max() * (shop.n_jobs + shop.n_stages))
    fits = latest * (16 * shop.n_stages if objective == FLOWTIME else 2) < 2**31 and latest * shop.n_jobs < 2**40
    return "" if fits else "its times are too large for its 32-bit sums"


@inline
def capacity(width: int) -> int:
    return width + width // 4


@inline
def enlist(shortlist: Shortlist, listed: int, bits: int, keys: Keys, first_child: int) -> int:
    """Add the children whose bits are set. Returns the new length of the list."""
    while bits:
        lane = np.uint64(trailing_zeros(bits))
        shortlist[0, np.uint64(listed)], shortlist[1, np.uint64(listed)] = keys[lane], first_child + np.int64(lane)
        bits, listed = bits & bits - 1, listed + 1
    return listed


@helper
def prune(shortlist: Shortlist, listed: int, width: int, cut: int) -> tuple[int, int]:
    """Keep about the `width` best, in their order. Returns how many that is, and the key that newcomers must beat.

    A wide beam does not need the exact quantile, so that of a sample serves.
    """
    if listed <= width:
        return listed, cut
    keys, children = shortlist[0], shortlist[1]
    sample = np.empty(min(listed, _SAMPLE), np.int64)
    for k in range(len(sample)):
        key, i = keys[k * listed // len(sample)], k
        while i > 0 and sample[i - 1] > key:
            sample[i], i = sample[i - 1], i - 1
        sample[i] = key
    cut, kept = sample[max(len(sample) * width // listed - 1, 0)], 0
    for k in range(np.uint64(listed)):
        keys[np.uint64(kept)], children[np.uint64(kept)] = keys[k], children[k]
        kept += keys[k] <= cut
    return min(kept, capacity(width)), cut


@inline
def after_parent(state: State, shortlist: Shortlist, listed: int, width: int, cut: int, priced: int) -> tuple[int, int]:
    """Count a node's children, and `prune` if the list has no room for the next node's."""
    charge(state, priced)
    return prune(shortlist, listed, width, cut) if listed >= 2 * width else (listed, cut)


@helper
def drop_twins(shortlist: Shortlist, listed: int, facts: Keys, codes: Keys) -> int:
    """Of the children that hold the same jobs and end in the same one, keep the best."""
    size = 2
    while size < 2 * listed:
        size *= 2
    table, marks, kept = np.full(size, -1, np.int32), np.empty(listed, np.int64), 0
    for k in range(listed):
        key, child = shortlist[0, k], shortlist[1, k]
        mark = facts[child >> 16, HASH] + 2 * codes[child & 0x7FFF]
        slot = mark >> 16 & size - 1
        while table[slot] >= 0 and marks[table[slot]] != mark:
            slot = slot + 1 & size - 1
        if table[slot] < 0:
            table[slot], marks[kept], shortlist[0, kept], shortlist[1, kept] = kept, mark, key, child
            kept += 1
        elif key < shortlist[0, table[slot]]:
            shortlist[0, table[slot]], shortlist[1, table[slot]] = key, child
    return kept
