"""Clocks that leave compiling out."""

import time
from collections.abc import Callable
from typing import Any

from numba.core import event


class Stopwatch(event.Listener):
    """A clock that stands still while numba compiles or loads code."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._depth = 0
        self._paused_at = self._paused = 0.0
        event.register("numba:compiler_lock", self)

    @property
    def compiling(self) -> bool:
        return self._depth > 0

    def __call__(self) -> float:
        return (self._paused_at if self._depth else self._clock()) - self._paused

    def on_start(self, _: Any) -> None:
        if self._depth == 0:
            self._paused_at = self._clock()
        self._depth += 1

    def on_end(self, _: Any) -> None:
        if self._depth == 1:
            self._paused += self._clock() - self._paused_at
        self._depth = max(0, self._depth - 1)


CLOCKS = {"wall": Stopwatch(time.perf_counter), "cpu": Stopwatch(time.process_time)}
