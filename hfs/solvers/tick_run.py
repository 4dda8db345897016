"""A run at work. It owns the budget and the models; its `Ledger` holds what compiled code writes."""

import hashlib
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hfs.compiled.jit import jit
from hfs.models.decoder import Decoder
from hfs.models.kernel import Costs, Order
from hfs.models.orders import as_integers, checked_costs, checked_scan
from hfs.models.rules import ALL_RULES, LISTED, suitable_rule
from hfs.models.schedules import operations_of
from hfs.models.ticks import JOB, NEVER
from hfs.solvers.ledger import Ledger
from hfs.solvers.randomness import Random
from hfs.solvers.run import Run
from hfs.solvers.state import State, count, count_scan


class Limits(NamedTuple):
    """What ends a run, and who watches it."""

    clock: Callable[[], float]
    seconds: float | None = None
    evaluations: int | None = None
    bound: int = 0  # in ticks: a solution this good is optimal
    workers: int = 1
    report: Callable[[Sequence["TickRun"]], None] | None = None  # is given the run, and any that search for it
    memory: float = 600e6  # bytes, for a beam's nodes


@jit
def _count_orders(states: State, orders: NDArray[np.int64], costs: Costs) -> None:
    count(states[0], orders.astype(np.int32), costs)


class TickRun(Run):
    """A `Run`, with what the package's own solvers need: costs in ticks, compiled code's `state`, and other rules."""

    def __init__(self, decoder: Decoder, limits: Limits, seed: object) -> None:
        self.shop, self.n_jobs = decoder.shop, decoder.shop.n_jobs
        self.iterations = 0
        self.ticks, self.limits, self.decoder = decoder.ticks, limits, decoder
        self.ledger = Ledger(max(self.n_jobs, decoder.ticks.operations), limits.clock, self._watch)
        self.state: State = self.ledger.state
        self.random = Random(self.ledger.states)
        self.start: Order | None = None  # the user's starting order
        self.explicit: NDArray[np.int64] | None = None  # see `offer_schedule`
        self._decoders = {decoder.rule: decoder}
        self.state["model"], self.state["best_model"] = decoder.handle, decoder.handle["key"]
        self.state["random"] = int.from_bytes(hashlib.sha256(str(seed).encode()).digest()[:8])
        self.state["limit"] = NEVER if limits.evaluations is None else limits.evaluations
        self.state["bound"] = limits.bound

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
        return self.ledger.seconds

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
        _count_orders(self.ledger.states, orders, costs)
        return costs

    def _scan(self, order: Any, swap: bool, subject: int) -> NDArray[Any]:
        costs = checked_scan(self.decoder.handles, self.n_jobs, order, swap, subject)
        count_scan(self.state, np.array(order, np.int32), swap, int(subject), costs, 0, len(costs))
        return self.ticks.values(costs)

    @property
    def best_cost(self) -> int:
        return int(self.state["best"])

    @property
    def best_decoder(self) -> Decoder:
        return self.decoder_for(ALL_RULES[self.state["best_model"]])

    @property
    def best(self) -> Order:
        """The best solution, in the terms of `best_decoder`."""
        return self.ledger.best[: self.best_decoder.handle["size"]].copy()

    def decoder_for(self, rule: str) -> Decoder:
        if rule not in self._decoders:
            self._decoders[rule] = Decoder(self.shop, rule)
        return self._decoders[rule]

    def use(self, rule: str | None = None) -> Decoder:
        """Decode solutions by another rule from now on; by default, by the one that suits the shop."""
        self.decoder = self.decoder_for(rule or suitable_rule(self.shop))
        self.state["model"] = self.decoder.handle
        self.ledger.poll_soon()
        return self.decoder

    def best_operations(self) -> Order:
        """The best solution as an operation list. The run decodes such lists from now on."""
        self.use(LISTED)
        return operations_of(self.best_decoder, self.best)

    def adopt(self, other: "TickRun") -> None:
        """Take over another run's best solution, if it is better. It was counted there."""
        if other.best_cost < self.best_cost:
            self.ledger.best[:] = other.ledger.best
            self.state["best"], self.state["best_model"] = other.best_cost, other.state["best_model"]
        self.prove(int(other.state["bound"]))

    def offer_schedule(self, table: NDArray[np.int64], cost: int) -> None:
        """Keep a schedule that no decoder made, if it is better: rows of job, stage, machine and the four times."""
        self.ledger.drain()
        if cost < self.best_cost:
            self.explicit, self.state["best"] = table, cost
            self.ledger.trace.append((self.evaluations, self.seconds, cost))

    def prove(self, bound: int) -> None:
        """Record that no schedule costs less than `bound`."""
        self.state["bound"] = max(bound, self.state["bound"])
        if self.best_cost <= self.state["bound"]:
            self.stop()

    def stop(self) -> None:
        self.state["limit"] = 0

    def _watch(self) -> None:
        if not self.done and self.limits.report:
            self.limits.report([self])
