"""Changes to an order, made in place."""

import numpy as np

from hfs.compiled.jit import helper, inline, jit
from hfs.models.kernel import Order
from hfs.solvers.randomness import below, two_below
from hfs.solvers.state import State, best_neighbour, cost_of, done

INSERT, SWAP, TWO_INSERTS, TWO_SWAPS, MANY_SWAPS, REVERSE = range(6)


@inline
def shift(order: Order, source: int, target: int) -> None:
    """Take out the job at `source` and put it back so that it stands at `target`."""
    job = order[source]
    for k in range(source, target):
        order[np.uint64(k)] = order[np.uint64(k + 1)]
    for k in range(source, target, -1):
        order[np.uint64(k)] = order[np.uint64(k - 1)]
    order[target] = job


@inline
def exchange(order: Order, a: int, b: int) -> None:
    order[a], order[b] = order[b], order[a]


@inline
def position_of(order: Order, job: int) -> int:
    position = 0
    while order[position] != job:
        position += 1
    return position


@jit
def random_move(state: State, order: Order, move: int) -> None:
    """Make one move of the given kind between random positions. MANY_SWAPS makes two to five."""
    repeats = 2 + below(state, 4) if move == MANY_SWAPS else 2 if move in (TWO_INSERTS, TWO_SWAPS) else 1
    for _ in range(repeats):
        a, b = two_below(state, len(order))
        if move in (INSERT, TWO_INSERTS):
            shift(order, a, b)
        elif move == REVERSE:
            for k in range((abs(a - b) + 1) // 2):
                exchange(order, min(a, b) + k, max(a, b) - k)
        else:
            exchange(order, a, b)


@helper
def best_other_position(state: State, order: Order, position: int) -> tuple[int, int]:
    """Where else the job at `position` costs least, and that cost. The order is left as it was."""
    last = len(order) - 1
    shift(order, position, last)
    target, cost = best_neighbour(state, order[:last], False, order[last], position)
    shift(order, last, position)
    return target, cost


@jit
def insert_greedily(state: State, order: Order, placed: int) -> int:
    """Put each job after the first `placed` where it costs least among those before it. Returns the final cost."""
    cost = 0
    for k in range(placed, len(order)):
        if not done(state):
            position, cost = best_neighbour(state, order[:k], False, order[k], -1)
            shift(order, k, position)
    # A budget that ran out leaves the other jobs at the end, and the run may not have a whole order yet.
    return cost_of(state, order) if done(state) or placed == len(order) else cost


@helper
def take_out(state: State, order: Order, count: int) -> int:
    """Move `count` random jobs to the end, in the order drawn. Returns how many others stay in front."""
    count = min(count, len(order))
    for k in range(count):
        shift(order, below(state, len(order) - k), len(order) - 1)
    return len(order) - count


@jit
def rebuild(state: State, order: Order, removed: int) -> int:
    """Destruction and construction: take out random jobs, and put each back where it costs least."""
    return insert_greedily(state, order, take_out(state, order, removed))
