"""The three priority rules that seed Pan's colony (§4.2). A job without a due date goes last."""

import numpy as np
from numpy.typing import NDArray

from hfs.models.kernel import Order
from hfs.models.ticks import NEVER
from hfs.solvers.catalogue import needs_due_dates, solver
from hfs.solvers.parts.job_times import mean_times, sorted_jobs
from hfs.solvers.state import cost_of
from hfs.solvers.tick_run import TickRun

_PAPER = "Pan, Tasgetiren, Suganthan and Chua (2011)"


def by_slack(run: TickRun, work: NDArray[np.int64] | int) -> Order:
    scale = run.ticks.time_scale
    due = np.array([NEVER if job.due is None else round(job.due * scale) for job in run.shop.jobs], np.int64)
    return sorted_jobs(due - work)


def _priced(run: TickRun, work: NDArray[np.int64] | int) -> Order:
    order = by_slack(run, work)
    cost_of(run.state, order)
    return order


@solver("edd", "EDD", _PAPER, misfit=needs_due_dates)
def earliest_due_date(run: TickRun) -> Order:
    """By due date."""
    return _priced(run, 0)


@solver("lsl", "LSL", _PAPER, misfit=needs_due_dates)
def last_machine_slack(run: TickRun) -> Order:
    """By due date less the lot's time on the last machine."""
    return _priced(run, mean_times(run.ticks)[:, -1])


@solver("osl", "OSL", _PAPER, misfit=needs_due_dates)
def overall_slack(run: TickRun) -> Order:
    """By due date less the lot's time on all machines."""
    return _priced(run, mean_times(run.ticks).sum(axis=1))
