"""The Python side of `state.py`: the memory that a run's record points to, and compiled code's call back."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from hfs.compiled.addresses import python_entry
from hfs.compiled.clocks import CLOCKS
from hfs.models.ticks import NEVER
from hfs.solvers.state import LOG, STATE, State

_POLL_SECONDS = 0.001


class Ledger:
    """A run's record, its best solution and its trace. `watch` is called about once a millisecond."""

    def __init__(self, entries: int, clock: Callable[[], float], watch: Callable[[], None]) -> None:
        self.states = np.zeros(1, STATE)
        self.state: State = self.states[0]
        self.best = np.zeros(entries, np.int32)
        self.trace: list[tuple[int, float, Any]] = []  # evaluations, seconds and cost, at each improvement
        self.failure: BaseException | None = None
        self._log = np.zeros((LOG, 2), np.int64)
        self._polled, self._interval = (0, 0.0), 1
        self._watch: Callable[[], None] | None = watch
        self._callback, self.state["poll"] = python_entry(self._poll)
        self.state["best"] = NEVER
        self.state["best_at"], self.state["log_at"] = self.best.ctypes.data, self._log.ctypes.data
        self._clock, self._began = clock, clock()

    @property
    def seconds(self) -> float:
        return self._clock() - self._began

    def poll_soon(self) -> None:
        """Forget the pace of the evaluations, which is about to change."""
        self.state["next_poll"], self._interval = 0, 1

    def drain(self) -> tuple[int, float]:
        """Move the logged improvements to the trace. Their times are interpolated since the last poll."""
        (before, then), evaluations, now = self._polled, int(self.state["evaluations"]), self.seconds
        if logged := self.state["logged"]:
            self.state["logged"] = 0
            for found, cost in self._log[:logged].tolist():
                share = min(1, (found - before) / max(1, evaluations - before))
                self.trace.append((found, then + share * (now - then), cost))
        self._polled = evaluations, now
        return evaluations - before, now - then

    def close(self) -> None:
        """End the run, and drop the callback so that its memory is freed at once."""
        self.drain()
        self.state["limit"], self.state["next_poll"] = 0, NEVER
        self.state["best"], self._callback, self._watch = min(self.state["best"], NEVER - 1), None, None

    def _poll(self) -> None:
        """Called from compiled code. Running any Python also lets a pending Ctrl-C reach its handler."""
        try:
            while CLOCKS["wall"].compiling:  # on another thread: the clock stands still, so this search does too
                time.sleep(0.002)
            evaluations, seconds = self.drain()
            self._interval = 1 + int(min(2 * self._interval, evaluations * _POLL_SECONDS / max(seconds, 1e-6)))
            self.state["next_poll"] = self.state["evaluations"] + self._interval
            if self._watch:
                self._watch()
        except BaseException as error:  # it cannot pass through compiled code, so `solve` raises it afterwards
            self.failure, self.state["limit"] = error, 0
