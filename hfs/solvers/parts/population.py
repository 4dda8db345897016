"""A population is an array of members, one a row, beside an array of their costs."""

import math
from collections.abc import Iterable

import numpy as np

from hfs.compiled.jit import inline, jit
from hfs.models.kernel import Costs, Order, Orders, copy
from hfs.solvers.randomness import permutation, two_below
from hfs.solvers.state import State, costs_of
from hfs.solvers.tick_run import TickRun


def new_population(run: TickRun, size: int, seeds: Iterable[Order] = ()) -> tuple[Orders, Costs]:
    """The user's starting order and the seeds, filled up with random orders that differ as far as they can."""
    members = [*([] if run.start is None else [run.start]), *seeds][:size]
    seen, possible = {member.tobytes() for member in members}, math.factorial(min(run.n_jobs, 10))
    while len(members) < size:
        order = permutation(run.state, run.n_jobs)
        if order.tobytes() not in seen or len(seen) >= possible:
            seen.add(order.tobytes())
            members.append(order)
    orders = np.array(members, np.int32)
    return orders, costs_of(run.state, orders)


@jit
def tournament(state: State, costs: Costs) -> tuple[int, int]:
    """Two different members at random: the better, then the worse."""
    a, b = two_below(state, len(costs))
    return (a, b) if costs[a] <= costs[b] else (b, a)


@inline
def replace(members: Orders, costs: Costs, index: int, member: Order, cost: int) -> None:
    copy(member, members[index])
    costs[index] = cost


@inline
def same(a: Order, b: Order) -> bool:
    for k in range(len(a)):
        if a[k] != b[k]:
            return False
    return True


def ranked(members: Orders, costs: Costs) -> tuple[Orders, Costs]:
    """Best first. Equal members keep their order, whatever numpy's version."""
    ranks = np.argsort(costs, kind="stable")
    return members[ranks], costs[ranks]
