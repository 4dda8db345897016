"""Beam search for the total flow time of a flow shop, growing an order from the front."""

import numpy as np

from hfs.compiled.jit import jit
from hfs.compiled.lanes import WIDTH, address, at, trailing_zeros
from hfs.core.features import FLOWTIME
from hfs.core.shop import Shop
from hfs.models.kernels.partial_orders import Keys, Numbers, all_left, append, flowtime_keys, place, side_times
from hfs.models.ticks import NEVER
from hfs.solvers.auto.beam import HASH, Beam, Shortlist, after_parent, drop_twins, enlist, plain_flow_shop, prune
from hfs.solvers.catalogue import Probability, solver
from hfs.solvers.classic.neh import neh_wpt
from hfs.solvers.parts.job_times import sorted_jobs
from hfs.solvers.state import State, done
from hfs.solvers.tick_run import TickRun

_UNIT = 64  # of the guide's coefficients
# A node starts with three 64-bit numbers: its flow time, its jobs' total size, and a hash of their set.
_FLOW, _SIZE, _FACTS = 0, 1, 6


def misfit(shop: Shop) -> str:
    return plain_flow_shop(shop, FLOWTIME, most_places=8)


@solver("flowtime-beam", "Beam", "Libralesso, Focke, Secardin and Jost (2022)", misfit=misfit)
def flowtime_beam(run: TickRun, slope: Probability = 0.3) -> None:
    """Beams of width 1, 2, 4, ..., ranked by the flow time so far plus a forecast of the rest.

    Parameters
    ----------
    slope
        How much more a delay counts on the first machine than on the middle one.
    """
    neh_wpt(run)
    FlowtimeBeam(run, slope=slope).widen()


class FlowtimeBeam(Beam):
    """The guide adds two forecasts to the flow time so far.

    Time that the machines have lost delays every job that is left, and counts more upstream. And the jobs that are
    left would queue as on one machine, shortest first, which charges a node for taking a long job early. The second
    forecast, the slope and the dropping of twins are ours; the weights were fitted on random shops.
    """

    def __init__(self, run: TickRun, idle: float = 1.0, queue: float = 0.5, slope: float = 0.3) -> None:
        times, m = run.ticks.times, run.shop.n_stages
        self.run, self.places = run, int(run.ticks.tables.buffers[-1])
        self.idle, self.queue = idle * min(0.45 + 0.02 * m + 0.0015 * run.n_jobs, 1.1), queue
        self.shape = np.rint(8 + 8 * slope * (1 - 2 * np.arange(m) / max(m - 1, 1))).astype(np.int32)
        sizes: Keys = (times * self.shape).sum(axis=1)
        self.jobs = sorted_jobs(sizes)
        self.times, self.sizes = side_times(times[self.jobs]), sizes[self.jobs]
        self.codes = run.random.integers(2**52, size=run.n_jobs)
        rows = (max(self.places, 0) + 1) * (m + 1)
        self.left_at = _FACTS + rows
        root = np.concatenate([np.zeros(self.left_at, np.int32), all_left(run.n_jobs)])
        self.root = np.append(root, np.zeros(len(root) % 2, np.int32))

    def rank(self, nodes: Numbers, level: int, width: int, shortlist: Shortlist) -> tuple[int, int]:
        run, left = self.run, self.run.n_jobs - level - 1
        per_front = int(_UNIT * (self.idle * left + 0.6 * min(left, run.shop.n_stages)))
        per_queue = int(_UNIT * self.queue)
        weights = np.array([_UNIT * int(self.shape.sum()), per_front, per_queue * left - per_front, per_queue])
        jobs = self.times, self.shape, self.sizes, self.codes, self.places
        return _rank(run.state, *jobs, nodes, nodes.view(np.int64), self.left_at, left + 1, width, weights, shortlist)

    def build(self, nodes: Numbers, children: Keys, new: Numbers) -> None:
        _build(self.times, self.sizes, self.codes, self.places, nodes, self.left_at, children, new, new.view(np.int64))


@jit
def _rank(
    state: State, times: Numbers, shape: Numbers, sizes: Keys, codes: Keys, places: int, nodes: Numbers, facts: Keys,
    left_at: int, unplaced: int, width: int, weights: Keys, shortlist: Shortlist,
) -> tuple[int, int]:  # fmt: skip
    blocks = times.shape[2] // WIDTH
    per_flow, per_front, per_size, per_queue = weights[0], weights[1], weights[2], weights[3]
    terms, keys = np.zeros(blocks * WIDTH, np.int64), np.empty(WIDTH, np.int64)
    listed, cut = 0, NEVER
    for parent in range(len(nodes)):
        node = at(address(nodes), parent * nodes.shape[1])
        leaves, left = at(node, _FACTS), at(node, left_at)
        smaller, others, queue = 0, unplaced, 0
        for block in range(blocks):  # the jobs are numbered by size, so one pass prices the queue without each
            bits = np.int64(left[block])
            while bits:
                job = np.uint64(block * WIDTH + trailing_zeros(bits))
                terms[job] = (per_size - per_queue * others) * sizes[job] - per_queue * smaller
                smaller, others, bits = smaller + sizes[job], others - 1, bits & bits - 1
                queue += smaller
        base = per_flow * facts[parent, _FLOW] + per_size * facts[parent, _SIZE] + per_queue * queue
        for block in range(blocks):
            if left[block]:
                wanted = flowtime_keys(
                    times, block, places, leaves, address(shape), per_front, per_flow, terms, base, cut, keys
                )
                listed = enlist(shortlist, listed, left[block] & wanted, keys, (parent << 16) + block * WIDTH)
        listed, cut = after_parent(state, shortlist, listed, width, cut, unplaced)
        if done(state):
            break
    listed, cut = prune(shortlist, listed, width, cut)
    return drop_twins(shortlist, listed, facts, codes), cut


@jit
def _build(
    times: Numbers, sizes: Keys, codes: Keys, places: int, nodes: Numbers, left_at: int, children: Keys, new: Numbers,
    facts: Keys,
) -> None:  # fmt: skip
    size = nodes.shape[1]
    for k in range(len(children)):
        source, node, job = (
            at(address(nodes), (children[k] >> 16) * size),
            at(address(new), k * size),
            children[k] & 0x7FFF,
        )
        for c in range(size):
            node[c] = source[c]
        append(times, 0, job, places, at(source, _FACTS), at(node, _FACTS))
        place(at(node, left_at), job)
        facts[k, _FLOW] += node[_FACTS + times.shape[1] - 1]
        facts[k, _SIZE] += sizes[job]
        facts[k, HASH] += codes[job]
