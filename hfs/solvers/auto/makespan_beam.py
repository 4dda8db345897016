"""Beam search for the makespan of a flow shop, growing an order from both ends."""

import numpy as np

from hfs.compiled.jit import jit
from hfs.compiled.lanes import WIDTH, address, at
from hfs.core.features import MAKESPAN
from hfs.core.shop import Shop
from hfs.models.kernels.partial_orders import (
    Keys,
    Numbers,
    all_left,
    append,
    bound_children,
    makespan_keys,
    open_bits,
    place,
    side_times,
)
from hfs.models.ticks import NEVER
from hfs.solvers.auto.beam import Beam, Pacer, Shortlist, after_parent, enlist, plain_flow_shop, prune
from hfs.solvers.catalogue import Probability, solver
from hfs.solvers.classic.neh import first_order
from hfs.solvers.state import State, done
from hfs.solvers.tick_run import TickRun


def misfit(shop: Shop) -> str:
    return plain_flow_shop(shop, MAKESPAN, most_places=0)


@solver("makespan-beam", "Beam", "Libralesso, Focke, Secardin and Jost (2022)", misfit=misfit)
def makespan_beam(run: TickRun, idle_weight: Probability = 0.03) -> None:
    """Beams of width 1, 2, 4, ... One that had room for every node that might beat the best proves the best optimal.

    Parameters
    ----------
    idle_weight
        How much lost machine time counts in the guide, beside the lower bound.
    """
    first_order(run)
    MakespanBeam(run, idle_weight).widen()


class MakespanBeam(Beam):
    """Each node grows at the end that leaves it fewer children under the best makespan.

    The guide is the node's lower bound, raised for lost machine time while few jobs are placed. A node holds, for each
    side, its departures and a 0, its work on each machine and its idle shares; then the jobs that are left.
    """

    def __init__(self, run: TickRun, idle_weight: float) -> None:
        self.run, self.idle_weight = run, idle_weight
        self.limit = run.best_cost
        self.ambition = 0  # a pass looks only for orders that beat the best by more than this
        self.times, self.places = side_times(run.ticks.times), int(run.ticks.tables.buffers[-1])
        self.loads = run.ticks.times.sum(axis=0).astype(np.int32)
        self.jobs = np.arange(run.n_jobs, dtype=np.int32)
        self.root = np.concatenate([np.zeros(4 * run.shop.n_stages + 4, np.int32), all_left(run.n_jobs)])

    def search(self, width: int, narrowed: Pacer | None = None) -> tuple[int, bool]:
        self.limit = self.run.best_cost - self.ambition
        cost, whole = super().search(width, narrowed)
        if whole and self.run.shop.permutation:
            self.run.prove(min(cost, self.limit))
        return cost, whole and (cost < NEVER or self.ambition == 0)

    def rank(self, nodes: Numbers, level: int, width: int, shortlist: Shortlist) -> tuple[int, int]:
        run, placed = self.run, (level + 1) / self.run.n_jobs
        base, weight = int(placed * 2**36), int(self.idle_weight * (1 - placed) * 2**20)
        shrink = (max(base, weight * run.shop.n_stages << 17) * run.best_cost).bit_length() - 60  # keys must fit
        base, weight = base >> max(shrink, 0), weight >> max(shrink, 0)
        sizes = run.n_jobs - level, level if level < 2 else -1, width
        return _rank(run.state, self.times, self.loads, self.places, nodes, *sizes, base, weight, self.limit, shortlist)

    def build(self, nodes: Numbers, children: Keys, new: Numbers) -> None:
        _build(self.times, self.places, nodes, children, new)


@jit
def _rank(
    state: State, times: Numbers, loads: Numbers, places: int, nodes: Numbers, unplaced: int, forced_side: int,
    width: int, base: int, weight: int, limit: int, shortlist: Shortlist,
) -> tuple[int, int]:  # fmt: skip
    """The first two jobs are forced to the two ends, so that all later nodes have idle shares on both sides."""
    m, blocks = times.shape[1], times.shape[2] // WIDTH
    front_bounds, back_bounds = np.zeros(blocks * WIDTH, np.int32), np.zeros(blocks * WIDTH, np.int32)
    rests, keys, side_size = np.empty(2 * m, np.int32), np.empty(WIDTH, np.int64), 2 * m + 2
    listed, cut = 0, NEVER
    for parent in range(len(nodes)):
        front, rest = at(address(nodes), parent * nodes.shape[1]), address(rests)
        back, left = at(front, side_size), at(front, 2 * side_size)
        for i in range(m):
            work = address(loads)[i] - front[m + 1 + i] - back[2 * m - i]
            rest[i], rest[2 * m - 1 - i] = work + back[m - 1 - i], work + front[i]
        forwards = bound_children(times, 0, places, front, rest, left, limit, front_bounds)
        backwards = bound_children(times, 1, places, back, at(rest, m), left, limit, back_bounds)
        side = int(backwards < forwards) if forced_side < 0 else forced_side
        own, other, bounds = (back, front, back_bounds) if side else (front, back, front_bounds)
        for block in range(blocks):
            bits = left[block] & open_bits(bounds, block, limit)
            if bits:
                own_base = base + weight * other[side_size - 1]
                bits &= makespan_keys(times, side, block, places, own, bounds, own_base, weight, cut, keys)
                listed = enlist(shortlist, listed, bits, keys, (parent << 16) + (side << 15) + block * WIDTH)
        listed, cut = after_parent(state, shortlist, listed, width, cut, unplaced)
        if done(state):
            break
    return prune(shortlist, listed, width, cut)


@jit
def _build(times: Numbers, places: int, nodes: Numbers, children: Keys, new: Numbers) -> None:
    m, size = times.shape[1], nodes.shape[1]
    for k in range(len(children)):
        parent, side, job = children[k] >> 16, children[k] >> 15 & 1, children[k] & 0x7FFF
        source, node = at(address(nodes), parent * size), at(address(new), k * size)
        for c in range(size):
            node[c] = source[c]
        own, column = at(node, side * (2 * m + 2)), at(address(times), side * m * times.shape[2] + job)
        append(times, side, job, places, own, own)
        idle = 0
        for i in range(m):
            own[m + 1 + i] += column[i * times.shape[2]]
        for i in range(m):
            idle += int(np.float32(own[i] - own[m + 1 + i]) / np.float32(max(own[i], 1)) * np.float32(65536))
        own[2 * m + 1] = idle
        place(at(node, 4 * m + 4), job)
