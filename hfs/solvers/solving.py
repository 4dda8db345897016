"""The one way in: a shop, a solver, a budget and a seed."""

import numbers
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from numpy.typing import ArrayLike

from hfs.compiled.clocks import CLOCKS
from hfs.compiled.methods import could_not_type
from hfs.core.errors import InputError, float_or_inf, notice, one_of, shown, whole_number
from hfs.core.features import CLASSIC, LOTS, unsupported
from hfs.core.schedule import Schedule
from hfs.core.shop import Shop
from hfs.models.bounds import lower_bound
from hfs.models.decoder import Decoder
from hfs.models.orders import checked_order
from hfs.models.rules import chosen_rule
from hfs.models.schedules import check_listable, schedule_of
from hfs.models.ticks import NEVER
from hfs.solvers.catalogue import Solver, checked_parameters, find
from hfs.solvers.result import Result
from hfs.solvers.tick_run import Limits, TickRun

DEFAULT_SECONDS = 5.0
_SECONDS_TO_LIST = 1.5e-6  # an operation of the final schedule; the search leaves this much of its time


def solve(
    shop: Shop,
    solver: str | Solver | Callable[..., Any] = "auto",
    *,
    seconds: float | None = None,
    evaluations: int | None = None,
    seed: int = 1,
    workers: int | None = None,
    rule: str | None = None,
    start: ArrayLike | None = None,
    parameters: Mapping[str, Any] | None = None,
    progress: bool | None = None,
    clock: str = "wall",
) -> Result:
    """Search for a good schedule. The search ends early if it meets the lower bound, or at Ctrl-C.

    Parameters
    ----------
    solver
        A name from `hfs.solvers.SOLVERS`, or any function of a `Run`.
    seconds, evaluations
        The budget: one or the other, and 5 seconds by default. A seed and a count of evaluations give the same
        schedule on every machine. Time spent compiling is not charged.
    workers
        Cores for `auto` and `cp-sat`; all by default. The other solvers use one.
    rule
        How an order becomes a schedule, as in `hfs.model`.
    start
        An order to begin from, as job numbers or names. The result is never worse.
    parameters
        Keyword arguments for the solver.
    progress
        Whether to show a bar. By default, only on a terminal or in a notebook.
    clock
        "wall", or "cpu" for the time of this process alone.
    """
    watch = CLOCKS[one_of("clock", clock, CLOCKS)]
    began = watch()
    chosen = find(solver)
    arguments = checked_parameters(chosen, parameters or {})
    seconds, evaluations = _checked_budget(seconds, evaluations)
    seed = whole_number("The seed", seed, 0, 2**64)
    workers = _cores() if workers is None else whole_number("The number of workers", workers, 1, 1024)
    decoder = Decoder(shop, chosen_rule(shop, rule))
    if reason := unsupported(shop, CLASSIC | LOTS):
        raise InputError(f"No model takes this shop yet: {reason}.")
    check_listable(shop)
    if reason := chosen.misfit(shop):
        raise InputError(f'The solver "{chosen.name}" does not fit this shop: {reason}. "auto" fits every shop.')
    order = None if start is None else checked_order(_job_numbers(shop, start), shop.n_jobs)
    bound = lower_bound(shop)
    if seconds is not None and clock == "wall":
        seconds -= watch() - began + _SECONDS_TO_LIST * decoder.ticks.operations

    with _progress_bar(progress, chosen.name) as report:
        run = TickRun(decoder, Limits(watch, seconds, evaluations, bound, workers, report), seed)
        try:
            with _catching_ctrl_c(run) as interrupts:
                if order is not None:
                    run.start = order
                    run.cost(order)
                _call(chosen, run, arguments)
            used, found = run.seconds, run.best_cost < NEVER
        finally:
            run.ledger.close()
    if run.ledger.failure:
        raise run.ledger.failure
    if not found and interrupts:
        raise KeyboardInterrupt
    if not found:
        raise InputError(
            f'The solver "{chosen.name}" returned without evaluating a whole order, as with run.cost(order).'
        )

    schedule = schedule_of(run.best_decoder, run.best) if run.offered is None else run.offered
    value, count = decoder.ticks.value, run.evaluations
    if interrupts:
        notice(
            f"Ctrl-C cut this search short after {used:.3f} seconds and {count:,} evaluations. Its value, "
            f"{schedule.value}, is not that of a whole run. In a loop, stop when result.interrupted is true."
        )
    return Result(
        value=schedule.value or 0,
        lower_bound=value(run.state["bound"]),
        solver=chosen.name,
        seed=seed,
        evaluations=count,
        seconds=used,
        schedule=schedule,
        iterations=run.iterations,
        solution=run.best.tolist(),
        rule=run.best_decoder.rule if run.offered is None else "offered",
        interrupted=bool(interrupts),
        _improvements=[(min(at, count), when, value(cost)) for at, when, cost in run.ledger.trace],
    )


def _call(solver: Solver, run: TickRun, arguments: Mapping[str, Any]) -> None:
    try:
        returned = solver.function(run, **arguments)
    except Exception as error:
        if could_not_type(error, TickRun):
            raise InputError(
                f'The solver "{solver.name}" hands its run to numba, which cannot compile it. Put @njit on an inner '
                "function, and let a plain solver pass that run.compiled: def solver(run): search(run.compiled)."
            ) from None
        raise
    if isinstance(returned, Schedule) and (schedule := run.judged(returned)).value < run.best_value:  # type: ignore[operator]
        run.charge(1)
        run.keep(schedule)  # even past the budget: it is the answer that the budget was spent on


def _checked_budget(seconds: Any, evaluations: Any) -> tuple[float | None, int | None]:
    if evaluations is not None:
        if seconds is not None:
            raise InputError("Give seconds or evaluations, not both.")
        return None, whole_number("The number of evaluations", evaluations, 1)
    if seconds is None:
        return DEFAULT_SECONDS, None
    if isinstance(seconds, bool) or not isinstance(seconds, numbers.Real) or not 0 < float_or_inf(seconds) < 1e9:
        raise InputError(f"The time limit is {shown(seconds)}. Write a number of seconds above 0.")
    return float(seconds), None


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _job_numbers(shop: Shop, order: Any) -> Any:
    if not hasattr(order, "__len__") or isinstance(order, str) or not all(isinstance(job, str) for job in order):
        return order
    number = {job.name: index for index, job in enumerate(shop.jobs)}
    return [number[one_of("job in the starting order:", name, number)] for name in order]


@contextmanager
def _catching_ctrl_c(run: TickRun) -> Iterator[list[bool]]:
    """Make Ctrl-C end the run's budget. It raises only a second time, or while compiling, which cannot be hurried."""
    interrupts: list[bool] = []

    def handle(*_: Any) -> None:
        interrupts.append(True)
        run.stop()
        if len(interrupts) > 1 or CLOCKS["wall"].compiling:
            raise KeyboardInterrupt

    ours = threading.current_thread() is threading.main_thread()
    ours = ours and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if ours:
        signal.signal(signal.SIGINT, handle)
    try:
        yield interrupts
    except KeyboardInterrupt:
        interrupts.append(True)
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
    if isinstance(run.ledger.failure, KeyboardInterrupt):
        run.ledger.failure = None
        interrupts.append(True)


@contextmanager
def _progress_bar(wanted: bool | None, name: str) -> Iterator[Callable[[Sequence[TickRun]], None] | None]:
    if wanted is None:
        wanted = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    bars: list[Any] = []

    def report(runs: Sequence[TickRun]) -> None:
        run, limits = runs[0], runs[0].limits
        if run.seconds < 0.5:  # a short solve shows nothing
            return
        if not bars:
            from tqdm.auto import tqdm

            bars.append(tqdm(desc=name, total=1, leave=False, bar_format="{l_bar}{bar}| {remaining} left{postfix}"))
        share = (
            run.seconds / limits.seconds
            if limits.seconds
            else sum(r.evaluations for r in runs) / (limits.evaluations or 1)
        )
        bars[0].set_postfix_str(f"best {min(r.best_value for r in runs):,}", refresh=False)
        bars[0].update(min(share, 0.999) - bars[0].n)

    try:
        yield report if wanted else None
    finally:
        for bar in bars:
            bar.close()
