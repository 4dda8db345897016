"""One solver on one problem, from the first evaluation to the last, under the user's eyes and Ctrl-C."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from hfs.compiled.clocks import CLOCKS
from hfs.compiled.methods import could_not_type
from hfs.core.errors import InputError
from hfs.core.schedule import Schedule
from hfs.models.decoder import Decoder
from hfs.models.kernel import Order
from hfs.models.ticks import NEVER, UNFIT
from hfs.solvers.catalogue import Solver
from hfs.solvers.tick_run import Limits, TickRun


def search(
    solver: Solver, arguments: Mapping[str, Any], decoder: Decoder, limits: Limits, seed: object,
    start: Order | Schedule | None, progress: bool | None,
) -> tuple[TickRun, float, bool]:  # fmt: skip
    """The finished run, its seconds, and whether Ctrl-C ended it."""
    with _progress_bar(progress, solver.name) as report:
        run = TickRun(decoder, limits._replace(report=report), seed)
        try:
            with _catching_ctrl_c(run) as interrupts:
                if isinstance(start, Schedule):
                    run.begin_from(start)
                elif start is not None:
                    run.start = start
                    run.cost(start)
                _call(solver, run, arguments)
            used, best = run.seconds, run.best_cost
        finally:
            run.ledger.close()
    if run.ledger.failure:
        raise run.ledger.failure
    if best >= UNFIT and interrupts:
        raise KeyboardInterrupt
    if best == NEVER:
        raise InputError(
            f'The solver "{solver.name}" returned without evaluating a whole order, as with run.cost(order).'
        )
    return run, used, bool(interrupts)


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
            bar.n = bar.total  # or a notebook would keep the bar, in the red of a failure
            bar.close()
