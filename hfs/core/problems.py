"""A shop with what one solve adds to it: a past to keep, and a first objective that may not get worse."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields
from datetime import datetime
from functools import cached_property
from typing import Any

from hfs.core.checking import Violation, check
from hfs.core.errors import InputError, shown
from hfs.core.schedule import Schedule
from hfs.core.shop import Shop
from hfs.core.timetable import Operation
from hfs.core.values import Numbers

_SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600}


@dataclass(frozen=True, eq=False, repr=False)
class Problem(Shop):
    """The operations of `plan` that begin before `now` are kept, and no other begins before it.

    A `ceiling` is another objective, with the most that it may cost.
    """

    plan: tuple[Operation, ...] = ()
    now: float = 0
    ceiling: tuple[str, float] | None = None

    @cached_property
    def kept(self) -> list[Operation]:
        return [op for op in self.plan if op.setup_start < self.now]

    @cached_property
    def horizon(self) -> float:
        return super().horizon + max([self.now, *(op.leave for op in self.plan)])


def problem_of(shop: Shop, **changes: Any) -> Problem:
    if shop.lot_streaming:
        raise InputError("Lot streaming cannot be combined with a plan to keep or a second objective.")
    return Problem(**{field.name: getattr(shop, field.name) for field in fields(shop)} | changes)


def replanning(shop: Shop, keep: Any, now: Any) -> Shop:
    """The shop with its past, if that is possible."""
    if keep is None and now is None:
        return shop
    if keep is None or now is None:
        raise InputError("Give both the plan to keep (--keep) and the moment from which to plan again (--now).")
    plan = Schedule.from_dict(dict(keep)) if isinstance(keep, Mapping) else getattr(keep, "schedule", keep)
    if not isinstance(plan, Schedule):
        raise InputError(f"The plan to keep is {shown(keep)}. Give a schedule, as hfs.reports.read_schedule returns.")
    operations = tuple(op._replace(**{key: round(getattr(op, key), 3) for key in op._fields[3:7]}) for op in plan)
    problem = problem_of(shop, plan=operations, now=_moment(shop, now))
    for violation in check(shop, Schedule(problem.kept)):
        if violation.rule != "missing":
            raise InputError(f"What was begun before {problem.now} cannot be kept in this shop. {violation}.")
    return problem


def _moment(shop: Shop, now: Any) -> float:
    if isinstance(now, str | datetime) and shop.start and shop.unit:
        try:
            moment = datetime.fromisoformat(now) if isinstance(now, str) else now
            seconds = (moment - datetime.fromisoformat(shop.start)).total_seconds()
        except (TypeError, ValueError):
            raise InputError(f'"now" is {shown(now)}. Write a number, or a date such as "{shop.start}".') from None
        if seconds < 0:
            raise InputError(f'"now" is {shown(now)}, which is before the start of the plan, "{shop.start}".')
        now = seconds / _SECONDS[shop.unit]
    return Numbers([]).number('"now"', now)


def rewritten_past(problem: Problem, schedule: Iterable[Operation]) -> Iterator[Violation]:
    """Where a schedule changes what was kept, or begins something else too early."""
    kept = {op[:2]: op[:6] for op in problem.kept}
    for op in schedule:
        if kept.get(op[:2], op[:6]) != op[:6] or (op[:2] not in kept and op.setup_start < problem.now):
            yield Violation("keep", *op[:3], op.setup_start, f"it differs from what was begun before {problem.now}")


def moved(plan: Iterable[Operation], schedule: Iterable[Operation]) -> list[tuple[Operation, Operation]]:
    """The operations of an old plan that have another machine, start or end, each as it was and as it is."""
    new = {op[:2]: op for op in schedule}
    pairs = [(op, new[op[:2]]) for op in plan if op[:2] in new]
    return [(old, op) for old, op in pairs if (old.machine, old.start, old.end) != (op.machine, op.start, op.end)]
