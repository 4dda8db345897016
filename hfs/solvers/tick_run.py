"""A run at work. It owns the budget, the random generator, the best solution and the trace."""

import ctypes
import hashlib
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hfs.compiled.jit import CLOCKS, jit
from hfs.models.decoder import Decoder
from hfs.models.kernel import Costs, Order
from hfs.models.orders import as_integers, checked_costs, checked_scan
from hfs.models.rules import LISTED, suitable_rule
from hfs.models.schedules import operations_of
from hfs.models.ticks import JOB, NEVER
from hfs.solvers.randomness import Random
from hfs.solvers.run import Run
from hfs.solvers.state import LOG, STATE, State, count, count_scan

_POLL_SECONDS = 0.001


class Limits(NamedTuple):
    """What ends a run, and who watches it."""

    clock: Callable[[], float]
    seconds: float | None = None
    evaluations: int | None = None
    bound: int = 0  # in ticks: a solution this good is optimal
    workers: int = 1
    report: Callable[["TickRun"], None] | None = None
    memory: float = 600e6  # bytes, for a beam's nodes


@jit
def _count_orders(states: State, orders: NDArray[np.int64], costs: Costs) -> None:
    count(states[0], orders.astype(np.int32), costs)


class TickRun(Run):
    """A `Run`, with what the package's own solvers need: costs in ticks, compiled code's `state`, and other rules."""

    def __init__(self, decoder: Decoder, limits: Limits, seed: object) -> None:
        self.shop, self.n_jobs = decoder.shop, decoder.shop.n_jobs
        self.iterations = 0
        self._states = np.zeros(1, STATE)
        self.random = Random(self._states)
        self.state: State = self._states[0]
        self.ticks, self.limits = decoder.ticks, limits
        self.decoder = self.best_decoder = decoder
        self.start: Order | None = None  # the user's starting order
        self.trace: list[tuple[int, float, int]] = []  # evaluations, seconds and cost, at each improvement
        self.strands: list[TickRun] = []  # runs that search for this one, on other threads
        self.explicit: NDArray[np.int64] | None = None  # see `offer_schedule`
        self.failure: BaseException | None = None
        self._decoders = {decoder.rule: decoder}
        self._best = np.zeros(max(self.n_jobs, decoder.ticks.operations), np.int32)
        self._log = np.zeros((LOG, 2), np.int64)
        self._callback: Any = ctypes.CFUNCTYPE(None)(self._poll)
        self._polled, self._interval = (0, 0.0), 1
        state = self.state
        state["model"], state["best"], state["bound"] = decoder.handle, NEVER, limits.bound
        state["random"] = int.from_bytes(hashlib.sha256(str(seed).encode()).digest()[:8])
        state["limit"] = NEVER if limits.evaluations is None else limits.evaluations
        state["best_at"], state["log_at"] = self._best.ctypes.data, self._log.ctypes.data
        state["poll"] = ctypes.cast(self._callback, ctypes.c_void_p).value
        self._began = limits.clock()

    @property
    def done(self) -> bool:
        if self.limits.seconds is not None and (used := self.seconds) >= self.limits.seconds:
            # However short the limit, a solver gets a second in which to make its first evaluation.
            if self.evaluations or self.best_cost < NEVER or used >= 1:
                self.stop()
        return bool(self.state["evaluations"] >= self.state["limit"])

    @property
    def evaluations(self) -> int:
        return int(self.state["evaluations"])

    @property
    def seconds(self) -> float:
        return self.limits.clock() - self._began

    @property
    def best_value(self) -> float:
        return float("inf") if self.best_cost == NEVER else self.ticks.value(self.best_cost)

    @property
    def best_order(self) -> NDArray[np.int64] | None:
        if self.best_cost == NEVER:
            return None
        jobs = [*(self.best & JOB).tolist(), *range(self.n_jobs)]
        return np.array(list(dict.fromkeys(jobs)), np.int64)

    def cost(self, order: ArrayLike) -> float:
        return self.ticks.value(self._costs(as_integers(order, 1)[None]).item())

    def costs(self, orders: ArrayLike) -> NDArray[Any]:
        return self.ticks.values(self._costs(as_integers(orders, 2)))

    def insertion_costs(self, order: ArrayLike, job: int) -> NDArray[Any]:
        return self._scan(order, False, job)

    def swap_costs(self, order: ArrayLike, position: int) -> NDArray[Any]:
        return self._scan(order, True, position)

    def _costs(self, orders: NDArray[np.int64]) -> Costs:
        costs = checked_costs(self.decoder.handles, self.n_jobs, orders, True)
        _count_orders(self._states, orders, costs)
        return costs

    def _scan(self, order: Any, swap: bool, subject: int) -> NDArray[Any]:
        costs = checked_scan(self.decoder.handles, self.n_jobs, order, swap, subject)
        count_scan(self.state, np.array(order, np.int32), swap, int(subject), costs, 0, len(costs))
        return self.ticks.values(costs)

    @property
    def best_cost(self) -> int:
        return int(self.state["best"])

    @property
    def best(self) -> Order:
        """The best solution, in the terms of `best_decoder`."""
        self._drain()
        return self._best[: self.best_decoder.handle["size"]].copy()

    def use(self, rule: str | None = None) -> Decoder:
        """Decode solutions by another rule from now on; by default, by the one that suits the shop."""
        rule = rule or suitable_rule(self.shop)
        self._drain()
        if rule not in self._decoders:
            self._decoders[rule] = Decoder(self.shop, rule)
        self.decoder = self._decoders[rule]
        self.state["model"], self.state["next_poll"], self._interval = self.decoder.handle, 0, 1
        return self.decoder

    def best_operations(self) -> Order:
        """The best solution as an operation list. The run decodes such lists from now on."""
        best = self.best
        self.use(LISTED)
        return operations_of(self.best_decoder, best)

    def adopt(self, decoder: Decoder, solution: Order, cost: int) -> None:
        """Take over a better solution that was found, and counted, elsewhere."""
        self._drain()
        if cost < self.best_cost:
            self.best_decoder, self._best[: len(solution)], self.state["best"] = decoder, solution, cost
        if self.best_cost <= self.state["bound"]:
            self.stop()

    def offer_schedule(self, table: NDArray[np.int64], cost: int) -> None:
        """Keep a schedule that no decoder made, if it is better: rows of job, stage, machine and the four times."""
        self._drain()
        if cost < self.best_cost:
            self.explicit, self.state["best"] = table, cost
            self.trace.append((self.evaluations, self.seconds, cost))

    def prove(self, bound: int) -> None:
        """Record that no schedule costs less than `bound`."""
        self.state["bound"] = max(bound, self.state["bound"])
        if self.best_cost <= bound:
            self.stop()

    def stop(self) -> None:
        self.state["limit"] = 0
        for strand in self.strands:
            strand.stop()

    def close(self) -> None:
        """End the run, and drop the callback so that its memory is freed at once."""
        self._drain()
        self.stop()
        self.state["next_poll"], self.state["best"], self._callback = NEVER, min(self.best_cost, NEVER - 1), None

    def _drain(self) -> tuple[int, float]:
        """Move the logged improvements to the trace. Their times are interpolated since the last poll."""
        (before, then), evaluations, now = self._polled, self.evaluations, self.seconds
        if logged := self.state["logged"]:
            self.best_decoder, self.state["logged"] = self.decoder, 0
            for found, cost in self._log[:logged].tolist():
                share = min(1, (found - before) / max(1, evaluations - before))
                self.trace.append((found, then + share * (now - then), cost))
        self._polled = evaluations, now
        return evaluations - before, now - then

    def _poll(self) -> None:
        """Called from compiled code. Running any Python also lets a pending Ctrl-C reach its handler."""
        try:
            while CLOCKS["wall"].compiling:  # on another thread: the clock stands still, so this search does too
                time.sleep(0.002)
            evaluations, seconds = self._drain()
            self._interval = 1 + int(min(2 * self._interval, evaluations * _POLL_SECONDS / max(seconds, 1e-6)))
            self.state["next_poll"] = self.evaluations + self._interval
            if not self.done and self.limits.report:
                self.limits.report(self)
        except BaseException as error:  # it cannot pass through compiled code, so `solve` raises it afterwards
            self.failure = error
            self.stop()
