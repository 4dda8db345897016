"""NEH and its variants: take the jobs in some priority, and insert each where the partial order costs least."""

from hfs.models.kernel import Order
from hfs.solvers.catalogue import solver
from hfs.solvers.parts.job_times import mean_times, sorted_jobs
from hfs.solvers.parts.moves import insert_greedily
from hfs.solvers.randomness import permutation
from hfs.solvers.state import cost_of
from hfs.solvers.tick_run import TickRun


@solver("neh", "NEH", "Nawaz, Enscore and Ham (1983)")
def neh(run: TickRun) -> tuple[Order, int]:
    """Longest jobs first. On a hybrid shop's decoder this is the NEHH of Ruiz and Maroto (2006).

    Notes
    -----
    Our reading: among equally good positions, the earliest wins.
    """
    return _build(run, sorted_jobs(-mean_times(run.ticks).sum(axis=1)))


@solver("neh-wpt", "NEH_WPT", "Wang, Pan and Tasgetiren (2010)")
def neh_wpt(run: TickRun) -> tuple[Order, int]:
    """Shortest jobs first, which suits flow time."""
    return _build(run, sorted_jobs(mean_times(run.ticks).sum(axis=1)))


@solver("neh-ran", "NEH_RAN", "Deng, Yang and Zhang (2016)")
def neh_ran(run: TickRun) -> tuple[Order, int]:
    """Jobs in random order."""
    return _build(run, permutation(run.state, run.n_jobs))


def first_order(run: TickRun) -> tuple[Order, int]:
    """Where a search on one solution begins: the user's starting order, or else NEH."""
    return neh(run) if run.start is None else (run.start.copy(), cost_of(run.state, run.start))


def _build(run: TickRun, order: Order) -> tuple[Order, int]:
    return order, insert_greedily(run.state, order, 1)
