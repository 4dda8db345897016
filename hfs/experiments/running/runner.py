"""Make many runs, on every core or on a Dask cluster."""

import os
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import Any

import joblib
from tqdm import tqdm

from hfs.core.errors import HfsError, InputError
from hfs.experiments.running.records import Record
from hfs.experiments.running.tasks import Task, attempt, machine

PATIENCE = 10  # seconds to wait for a scheduler, and again for its first worker


def run_tasks(
    tasks: Sequence[Task],
    keep: Callable[[Record], None],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    title: str = "",
) -> dict[tuple[str, str], str]:
    """Hand each run's record to `keep` as it ends. Returns why each failing user's solver, by name and version, failed.

    A failure of one of our own solvers is an error.
    """
    failures: dict[tuple[str, str], str] = {}
    by_key = {task.key: task for task in tasks}
    if not by_key:
        return failures
    if not scheduler and workers != 1:
        _warm(tasks)
    # The longest runs go first, so that no core idles at the end. Those of one shop stay together, so that a worker
    # builds it once, and the key shuffles them, so that a busy moment of the machine does not fall on one solver.
    queue = sorted(by_key.values(), key=lambda task: (-_effort(task), task.fingerprint, task.key))
    jobs = (joblib.delayed(attempt)(task) for task in queue if (task.solver, task.version) not in failures)
    with _pool(workers, scheduler) as pool, _bar(title, sum(map(_effort, queue))) as bar:
        try:
            with warnings.catch_warnings(), closing(pool(jobs)) as outcomes:
                warnings.filterwarnings("ignore", r"\d+ tasks ")  # joblib's advice on runs that Ctrl-C has cancelled
                for count, (key, outcome) in enumerate(outcomes, 1):
                    task = by_key[key]
                    if outcome is None:
                        raise KeyboardInterrupt
                    if not isinstance(outcome, str):
                        keep(outcome)
                    else:
                        reason = f'Solver "{task.solver}" failed on {task.recipe.build().name or "a shop"}: {outcome}'
                        if not task.code:
                            raise HfsError(reason)
                        failures.setdefault((task.solver, task.version), reason)
                    bar.set_postfix_str(f"{count:,} of {len(queue):,} runs", refresh=False)
                    bar.update(_effort(task))
        except BrokenExecutor as error:
            raise HfsError(
                "A worker died: a solver crashed, or memory ran out. The finished runs are kept; run again to go on."
            ) from error
    return failures


def _effort(task: Task) -> int:
    """A whole number that grows with the run's time, for the time left."""
    return task.evaluations * task.cells if task.evaluations else 1 + int(1000 * (task.seconds or 0))


def _warm(tasks: Sequence[Task]) -> None:
    """Compile here, once, what every worker would otherwise compile at the same time."""
    # A parameter that is a word, such as the kind of local search, picks other code.
    smallest = {
        (task.solver, task.rule, *(value for value in task.parameters.values() if isinstance(value, str))): task
        for task in sorted(tasks, key=lambda task: -task.cells)
    }
    for task in smallest.values():
        if attempt(replace(task, evaluations=None, seconds=0.02, timed_on=""))[1] is None:
            raise KeyboardInterrupt


def _bar(title: str, total: int) -> tqdm:
    watched = sys.stderr.isatty() or "ipykernel" in sys.modules
    layout = "{desc} {percentage:3.0f}%|{bar:20}| {elapsed} gone, {remaining} left{postfix}"
    pace: dict[str, Any] = {"mininterval": 1, "smoothing": 0, "miniters": 1}
    return tqdm(desc=title, total=total, bar_format=layout, disable=not watched, leave=False, **pace)


@contextmanager
def _pool(workers: int | None, scheduler: str | None) -> Iterator[joblib.Parallel]:
    # One run a batch: a finished run that waited for the rest of its batch would be lost to a kill. Two runs a worker
    # are sent ahead: with more than fit its queue, loky prints a traceback at Ctrl-C.
    options: dict[str, Any] = {"return_as": "generator_unordered", "batch_size": 1, "pre_dispatch": "2 * n_jobs"}
    if scheduler:
        with _connect(scheduler) as client, joblib.parallel_config(backend="dask", client=client):
            yield joblib.Parallel(-1, **options)
    else:
        with joblib.parallel_config(backend="loky", inner_max_num_threads=1):
            yield joblib.Parallel(workers or -1, initializer=_end_with_parent, **options)


def _end_with_parent() -> None:
    """After a kill, a worker would go on for minutes with runs that nobody records."""

    def watch(parent: int) -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=watch, args=[os.getppid()], daemon=True).start()


@contextmanager
def _connect(scheduler: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('A scheduler needs Dask. Install hfs with its "dask" extra.') from None
    try:
        client = Client(scheduler, timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f'No Dask scheduler answers at "{scheduler}" ({error}). Give the address that `dask scheduler` prints.'
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=PATIENCE)
        except TimeoutError:
            raise InputError(
                f"The scheduler has no workers. Start some: dask worker {scheduler} --nthreads 1"
            ) from None
        yield client


def timing_machine(scheduler: str | None) -> str:
    """The one kind of machine on which runs that stop on time will be made."""
    if not scheduler:
        return machine()
    with _connect(scheduler) as client:
        kinds, threads = set(client.run(machine).values()), max(client.nthreads().values())
    if len(kinds) > 1:
        raise InputError(f"Runs that stop on time need workers of one kind. These are: {'; '.join(sorted(kinds))}.")
    if threads > 1:
        raise InputError("Runs that stop on time need one thread a worker. Start them with --nthreads 1.")
    return kinds.pop()
