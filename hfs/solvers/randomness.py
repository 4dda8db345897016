"""The run's own generator (SplitMix64), and the two functions of chance that must not vary between platforms."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hfs.compiled.jit import helper, inline, jit
from hfs.core.errors import whole_number
from hfs.models.kernel import Order
from hfs.solvers.state import State

_LN2 = 0.6931471805599453


@inline
def _bits(state: State) -> np.uint64:
    z = state.random = state.random + np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ z >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ z >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return z ^ z >> np.uint64(31)


@inline
def random_bits(state: State) -> int:
    """63 random bits, for a caller that needs several small numbers at once."""
    return np.int64(_bits(state) >> np.uint64(1))  # type: ignore[return-value]


@inline
def below(state: State, n: int) -> int:
    """A whole number from 0 to n - 1, for n up to 2^31."""
    return np.int64(_bits(state) >> np.uint64(32)) * n >> 32  # type: ignore[return-value]


@inline
def uniform(state: State) -> float:
    """A number in [0, 1)."""
    return np.int64(_bits(state) >> np.uint64(11)) / 2.0**53


@inline
def two_below(state: State, n: int) -> tuple[int, int]:
    """Two different numbers below n, unless n is 1."""
    first = below(state, n)
    second = first + 1 + below(state, n - 1)
    return first, second if second < n else second - n


@jit
def exponential(state: State) -> float:
    """-log(u). Accepting a loss below `temperature * exponential` is Metropolis' rule.

    The logarithm is a series in the four basic operations, which round alike on every processor.
    """
    fraction, exponent = math.frexp(1.0 - uniform(state))
    z = (fraction - 1.0) / (fraction + 1.0)
    square = z * z
    series = 1.0 + square * (1 / 3 + square * (1 / 5 + square * (1 / 7 + square * (1 / 9 + square / 11))))
    return max(0.0, -exponent * _LN2 - 2.0 * z * series)


@helper
def sigmoid(x: float) -> float:
    """1 / (1 + exp(-x)) for small x, likewise from the basic operations."""
    y = -x / 256
    power = 1.0 + y * (1.0 + y * (1 / 2 + y / 6))
    for _ in range(8):
        power *= power
    return 1.0 / (1.0 + power)


@helper
def shuffle(state: State, order: Order) -> None:
    for k in range(len(order) - 1, 0, -1):
        other = below(state, k + 1)
        order[k], order[other] = order[other], order[k]


@jit
def permutation(state: State, n: int) -> Order:
    order = np.empty(n, np.int32)
    for k in range(n):
        order[k] = k
    shuffle(state, order)
    return order


@helper
def roulette(state: State, weights: NDArray[np.float64]) -> int:
    """An index, with chances in proportion to the weights."""
    total = 0.0
    for weight in weights:
        total += weight
    left, index = uniform(state) * total, 0
    while index < len(weights) - 1 and left >= weights[index]:
        left -= weights[index]
        index += 1
    return index


@jit
def _uniform(states: State) -> float:
    return uniform(states[0])


@jit
def _uniforms(states: State, out: NDArray[np.float64]) -> None:
    for k in range(len(out)):
        out[k] = uniform(states[0])


class Random:
    """`run.random`: the usual methods of numpy's Generator, on a stream that never changes between versions."""

    def __init__(self, states: State) -> None:
        self._states = states

    def random(self, size: Any = None) -> Any:
        """A number in [0, 1), or an array of them."""
        if size is None:
            return _uniform(self._states)
        out = np.empty(size)
        _uniforms(self._states, out.reshape(-1))
        return out

    def uniform(self, low: float = 0.0, high: float = 1.0, size: Any = None) -> Any:
        return low + (high - low) * self.random(size)

    def integers(self, low: int, high: int | None = None, size: Any = None) -> Any:
        """A whole number from `low` up to but not including `high` (from 0 to `low`, if that is all), or an array."""
        low, high = (0, low) if high is None else (low, high)
        draws = self.random(size) * whole_number("The number of values to draw from", high - low, 1)
        return low + (int(draws) if size is None else draws.astype(np.int64))

    def exponential(self, scale: float = 1.0) -> float:
        """A draw with mean `scale`. Accepting a loss below `exponential(temperature)` is Metropolis' rule."""
        return scale * exponential(self._states[0])

    def permutation(self, items: Any) -> NDArray[Any]:
        """The numbers below `items` in random order, or a shuffled copy of a sequence."""
        if np.ndim(items) == 0:
            return permutation(self._states[0], whole_number("The length of a permutation", items)).astype(np.int64)
        return np.asarray(items)[self.permutation(len(items))]

    def shuffle(self, items: Any) -> None:
        """Shuffle a list or an array in place."""
        order = self.permutation(len(items))
        items[:] = items[order] if isinstance(items, np.ndarray) else [items[k] for k in order]

    def choice(self, items: Any, size: int | None = None, replace: bool = True) -> Any:
        """One of `items` (or of the numbers below it), or an array of `size`."""
        items = range(items) if isinstance(items, int | np.integer) else items
        if size is None:
            return items[self.integers(len(items))]
        if replace:
            return np.asarray(items)[self.integers(len(items), size=size)]
        return self.permutation(items)[: whole_number("The size of a sample without replacement", size, 0, len(items))]
