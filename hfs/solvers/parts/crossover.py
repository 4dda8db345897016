"""Crossovers. Each writes one child of two parents; the second child is the same call with the parents exchanged."""

import numpy as np

from hfs.compiled.jit import helper, inline, jit
from hfs.models.kernel import Order, copy
from hfs.solvers.randomness import below, uniform
from hfs.solvers.state import State

PARTIALLY_MAPPED, TWO_POINT_ORDER, SIMILAR_BLOCK = range(3)  # on permutations
UNIFORM, ONE_POINT, TWO_POINT = range(3, 6)  # on random keys
_FIRST_PARENT = 0.7  # the uniform crossover's chance of the first parent's key


@jit
def cross(state: State, kind: int, first: Order, second: Order, child: Order) -> None:
    n = len(child)
    a, b = below(state, n + 1), below(state, n + 1)
    start, stop = 0 if kind == ONE_POINT else min(a, b), a if kind == ONE_POINT else max(a, b)
    if kind == PARTIALLY_MAPPED:
        _partially_mapped(first, second, start, stop, child)
    elif kind in (TWO_POINT_ORDER, SIMILAR_BLOCK):
        _ordered(first, second, start, stop, kind == SIMILAR_BLOCK, child)
    else:
        for k in range(n):
            from_first = uniform(state) < _FIRST_PARENT if kind == UNIFORM else start <= k < stop
            child[k] = first[k] if from_first else second[k]


@helper
def _partially_mapped(first: Order, second: Order, start: int, stop: int, child: Order) -> None:
    """PMX: the second parent, with jobs exchanged until the section matches the first parent's."""
    copy(second, child)
    position = np.empty(len(child), np.int32)
    for k in range(len(child)):
        position[child[k]] = k
    for k in range(start, stop):
        other = position[first[k]]
        child[other], position[child[k]], child[k] = child[k], other, first[k]


@inline
def _agree(first: Order, second: Order, k: int) -> bool:
    return 0 <= k < len(first) and first[k] == second[k]


@helper
def _ordered(first: Order, second: Order, start: int, stop: int, blocks: bool, child: Order) -> None:
    """The first parent's section stays in place, and the other jobs fill the gaps in the second parent's order.

    With `blocks` this is SB2OX: runs of two or more positions on which the parents agree stay in place too.
    """
    placed = np.zeros(len(child), np.bool_)
    for k in range(len(child)):
        similar = blocks and _agree(first, second, k) and (_agree(first, second, k - 1) or _agree(first, second, k + 1))
        placed[first[k]] = start <= k < stop or similar
    source = 0
    for k in range(len(child)):
        if placed[first[k]]:
            child[k] = first[k]
        else:
            while placed[second[source]]:
                source += 1
            child[k] = second[source]
            source += 1
