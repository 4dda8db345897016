"""Make many runs, on every core or on a Dask cluster."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import replace

import joblib

from hfs.core.errors import HfsError
from hfs.experiments.running.cluster import on_cluster
from hfs.experiments.running.progress import Progress
from hfs.experiments.running.records import Record
from hfs.experiments.running.tasks import Outcome, Task, attempt
from hfs.experiments.running.workers import in_processes

PATIENCE = 30.0  # seconds that a user's solver may go without an evaluation that counts


def run_tasks(
    tasks: Sequence[Task],
    keep: Callable[[Record], None],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    patience: float = PATIENCE,
    title: str | Progress = "",
) -> dict[tuple[str, str], str]:
    """Hand each run's record to `keep` as it ends. Returns why each failing user's solver, by name and version, failed.

    A failure of one of our own solvers is an error.
    """
    failures: dict[tuple[str, str], str] = {}
    # The longest runs go first, so that no core idles at the end. Those of one shop stay together, so that a worker
    # builds it once, and the key shuffles them, so that a busy moment of the machine does not fall on one solver.
    queue = sorted({task.key: task for task in tasks}.values(), key=lambda t: (-_effort(t), t.fingerprint, t.key))
    if not queue:
        return failures
    wanted = (task for task in queue if (task.solver, task.version) not in failures)
    if scheduler:
        outcomes = on_cluster(wanted, scheduler, patience)
    elif workers == 1:
        outcomes = _one_by_one(wanted, patience)
    else:
        _warm(queue)
        outcomes = in_processes(wanted, workers or joblib.cpu_count(), patience)
    progress = Progress(title) if isinstance(title, str) else title
    with closing(outcomes), progress.bar(sum(map(_effort, queue))) as bar:
        for count, (task, outcome) in enumerate(outcomes, 1):
            if outcome is None:
                raise KeyboardInterrupt
            if isinstance(outcome, str):
                setting = "".join(f", {name}={level!r}" for name, level in task.parameters.items())
                reason = f'Solver "{task.solver}" failed on {task.recipe.build().name or "a shop"}{setting}: {outcome}'
                if not task.code:
                    raise HfsError(reason)
                failures.setdefault((task.solver, task.version), reason)
            else:
                keep(outcome)
            bar.set_postfix_str(f"{count:,} of {len(queue):,} runs", refresh=False)
            bar.update(_effort(task))
    return failures


def _one_by_one(tasks: Iterator[Task], patience: float) -> Generator[tuple[Task, Outcome], None, None]:
    """Our own solvers run here. A user's never does: it could take this process, and the notebook, with it."""
    for task in tasks:
        yield from in_processes(iter([task]), 1, patience) if task.code else [(task, attempt(task))]


def _effort(task: Task) -> int:
    """A whole number that grows with the run's time, for the time left."""
    return task.evaluations * task.cells if task.evaluations else 1 + int(1000 * (task.seconds or 0))


def _warm(tasks: Sequence[Task]) -> None:
    """Compile here, once, what every worker would otherwise compile at the same time."""
    smallest = {}
    for task in sorted(tasks, key=lambda task: -task.cells):
        if task.code:  # random search needs the same model
            task = replace(task, solver="random-search", parameters={}, code=b"")
        # A parameter that is a word, such as the kind of local search, picks other code.
        smallest[task.solver, task.rule, *(v for v in task.parameters.values() if isinstance(v, str))] = task
    for task in smallest.values():
        if attempt(replace(task, evaluations=None, seconds=0.02, timed_on="")) is None:
            raise KeyboardInterrupt
