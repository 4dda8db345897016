"""The floor of every comparison."""

import numpy as np

from hfs.compiled.jit import jit
from hfs.models.kernel import Orders
from hfs.solvers.catalogue import solver
from hfs.solvers.randomness import shuffle
from hfs.solvers.state import State, costs_of
from hfs.solvers.tick_run import TickRun


@solver("random-search", "Random", "")
def random_search(run: TickRun) -> None:
    """Draw orders at random, and keep the best. An algorithm that cannot beat this has learnt nothing."""
    orders = np.tile(np.arange(run.n_jobs, dtype=np.int32), (64, 1))
    while True:
        _sample(run.state, orders)
        run.iterations += 1
        if run.done:
            return


@jit
def _sample(state: State, orders: Orders) -> None:
    for r in range(len(orders)):
        shuffle(state, orders[r])
    costs_of(state, orders)
