"""Runs in processes of their own, so that a solver that crashes or hangs takes nothing else with it.

Each process has one run at a time and an executor to itself. When it dies, we know which run it had.
"""

import os
import signal
import tempfile
import threading
import time
import weakref
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import suppress
from functools import partial, wraps
from itertools import islice
from pathlib import Path
from typing import Any

import psutil
from joblib.externals.loky import ProcessPoolExecutor

from hfs.experiments.running.tasks import Outcome, Task, attempt

_BEAT = 0.25  # seconds between two signs of life
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
_idle: list["_Worker"] = []  # kept for the next experiment, since a process takes seconds to start


def in_processes(tasks: Iterator[Task], count: int, patience: float) -> Generator[tuple[Task, Outcome], None, None]:
    """Each task with its outcome, as it ends. A user's solver that is silent for `patience` seconds is stopped."""
    busy: dict[Future[Outcome], _Worker] = {}
    try:
        while True:
            for task in islice(tasks, count - len(busy)):
                worker, future = _start(task)
                busy[future] = worker
            if not busy:
                return
            ended = wait(busy, _BEAT, FIRST_COMPLETED).done
            for future, worker in list(busy.items()):
                if future in ended or worker.silence() > patience + 3 * (worker.task.seconds or 0):
                    task, outcome = worker.task, worker.outcome(future)
                    del busy[future]
                    yield task, outcome
    finally:
        for worker in busy.values():
            worker.kill()


def _start(task: Task) -> tuple["_Worker", Future[Outcome]]:
    with suppress(IndexError, BrokenExecutor):  # none is idle, or it was killed meanwhile
        return (worker := _idle.pop()), worker.submit(task)
    return (worker := _Worker()), worker.submit(task)


class _Worker:
    def __init__(self) -> None:
        self.executor = ProcessPoolExecutor(1, timeout=300, initializer=_begin, initargs=[os.getpid()], env=_ONE_THREAD)
        handle, name = tempfile.mkstemp(prefix="hfs-pulse-")
        os.close(handle)
        self.pulse = Path(name)
        weakref.finalize(self, self.pulse.unlink, missing_ok=True)

    def submit(self, task: Task) -> Future[Outcome]:
        self.task, self.heard, self.silent, self.asked = task, b"", 0.0, time.monotonic()
        return self.executor.submit(attempt, task, partial(_with_pulse, self.pulse))

    def silence(self) -> float:
        """Seconds since the user's solver last made an evaluation that counted."""
        if self.task.code and (passed := time.monotonic() - self.asked) >= _BEAT:
            heard = self.pulse.read_bytes()
            # A long gap means that we were suspended, and the solver with us.
            self.silent = self.silent + min(passed, 4 * _BEAT) if heard and heard == self.heard else 0
            self.heard, self.asked = heard, time.monotonic()
        return self.silent

    def outcome(self, future: Future[Outcome]) -> Outcome:
        if not future.done():
            self.kill()
            return (
                f"It was stopped after {self.silent:.0f} s without an evaluation that counts. A solver must return "
                "once run.done is true. If it needs that long between two evaluations, give the Study more patience."
            )
        try:
            outcome = future.result()
        except BrokenExecutor:
            return "Its process died: it crashed, or memory ran out."
        _idle.append(self)
        return outcome

    def kill(self) -> None:
        self.executor.shutdown(kill_workers=True)


def _with_pulse(pulse: Path, solver: Callable[..., Any]) -> Callable[..., Any]:
    """The solver, with a thread beside it that writes its count of evaluations to `pulse`."""
    from hfs.compiled.clocks import CLOCKS

    @wraps(solver)
    def watched(run: Any, /, **parameters: Any) -> Any:
        def beat() -> None:
            while not returned.wait(_BEAT):
                pulse.write_bytes(b"" if CLOCKS["wall"].compiling else b"%d" % run.evaluations)

        returned, thread = threading.Event(), threading.Thread(target=beat)
        pulse.write_bytes(b"0")  # compiled code may never let the thread run
        thread.start()
        try:
            return solver(run, **parameters)
        finally:
            returned.set()
            thread.join()
            pulse.write_bytes(b"")

    return watched


def _begin(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end with it: after a kill, nobody would record our runs."""

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
