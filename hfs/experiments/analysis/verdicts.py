"""From the intervals of a protocol and its variants to a verdict, and the reason in plain words."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from hfs.experiments.analysis.deviations import used_up
from hfs.experiments.analysis.statistics import Interval

VERDICTS = REPRODUCED, DEPENDS, INCONCLUSIVE, NOT_REPRODUCED = "reproduced", "depends", "inconclusive", "not reproduced"
PROTOCOL = "the protocol"


@dataclass(frozen=True)
class Measured:
    """What one set of runs says about a claim: an interval, the same in words, and why it may not count."""

    interval: Interval
    words: str
    shops: int
    runs: pd.DataFrame | None = None
    doubt: str = ""


@dataclass(frozen=True)
class Claimed:
    """Where a claim puts the estimate, and the `effect` that the paper found, if it gives a number."""

    above: float = -math.inf
    below: float = math.inf
    effect: float | None = None

    def holds(self, measured: Measured) -> bool | None:
        """True if the interval supports the claim, False if it contradicts it, and None if it does neither."""
        _, low, high = measured.interval
        if measured.doubt:
            return None
        if self.above < low and high < self.below:
            return True
        return False if high <= self.above or low >= self.below or self.rules_out_effect(measured) else None

    def rules_out_effect(self, measured: Measured) -> bool:
        """Whether a gap is claimed, and the interval lies below the published one."""
        return self.above == 0 and self.effect is not None and bool(measured.interval.high < self.effect)


def number(value: float) -> str:
    """With two or three digits that matter, and never an exponent."""
    if not math.isfinite(value):
        return "unknown"
    decimals = 3 if 0 < abs(value) < 0.1 else 2 if abs(value) < 10 else 1
    return f"{round(value, decimals) + 0.0:.{decimals}f}"


def span(interval: Interval) -> str:
    return f"({number(interval.low)} to {number(interval.high)})" if math.isfinite(interval.low) else "(no interval)"


def verdict_on(claimed: Claimed, measured: Mapping[str, Measured]) -> tuple[str, str]:
    """The verdict and its reason. `measured` has the protocol first, then each variant by its name."""
    holds = {name: claimed.holds(found) for name, found in measured.items()}
    own = measured[PROTOCOL]
    if {True, False} <= set(holds.values()):
        sides = [_listed([name for name in holds if holds[name] is side]) for side in (True, False)]
        return DEPENDS, f"It holds with {sides[0]}. It fails with {sides[1]}."
    if holds[PROTOCOL]:
        return REPRODUCED, "The effect is real, but clearly smaller than published." * claimed.rules_out_effect(own)
    is_tie = claimed.above == -claimed.below
    if holds[PROTOCOL] is False:
        if is_tie:
            return NOT_REPRODUCED, f"The gap is wider than {number(claimed.below)}, the margin of a tie."
        if own.interval.low <= claimed.above < own.interval.high:
            return NOT_REPRODUCED, "The runs show no such effect, and rule out one as large as published."
        if own.interval.low == own.interval.high == 0:
            return NOT_REPRODUCED, "There is no difference at all, on any shop."
        return NOT_REPRODUCED, "The whole interval lies on the other side from the one claimed."
    if own.doubt or not math.isfinite(own.interval.low):
        return INCONCLUSIVE, own.doubt or "There are too few shops to give an interval."
    if is_tie:
        both = f"a tie, within a margin of {number(claimed.below)}, and a wider gap"
    else:
        both = "the claim and its opposite" if claimed.effect is None else "no effect and the published one"
    return INCONCLUSIVE, f"On {own.shops} shops, the interval has room for both {both}."


def _listed(names: list[str]) -> str:
    return " and with ".join(filter(None, [", with ".join(names[:-1]), names[-1]]))


def starved(runs: pd.DataFrame | None, factor: str, generations: int) -> str:
    """Says so if, at any size, the budget bought a level fewer than `generations` rounds of its main loop."""
    if runs is None or "iterations" not in runs:
        return ""
    keys = list(dict.fromkeys([factor, "solver", "jobs", "stages"]))
    rounds = runs[used_up(runs)].groupby([key for key in keys if key in runs], observed=True)["iterations"].mean()
    if not rounds.min() < generations:
        return ""
    where = dict(zip(rounds.index.names, rounds.idxmin()))
    level = where[factor] if factor == "solver" else f"{factor} = {where[factor]}"
    return (
        f"The budget bought {level} only {rounds.min():.1f} generations at {where['jobs']}x{where['stages']}, "
        f"and a fair test needs {generations}."
    )
