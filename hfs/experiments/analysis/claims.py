"""A paper's claims, and what each kind of claim measures. Lower is better, and every interval has 95%."""

import itertools
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias, TypedDict, Unpack

import pandas as pd

from hfs.core.errors import InputError, one_of
from hfs.experiments.analysis import estimates
from hfs.experiments.analysis.deviations import level_of
from hfs.experiments.analysis.statistics import ALPHA, Anova, Interval, mean_interval
from hfs.experiments.analysis.verdicts import (
    INCONCLUSIVE,
    NOT_REPRODUCED,
    PROTOCOL,
    REPRODUCED,
    Claimed,
    Measured,
    number,
    span,
    starved,
    verdict_on,
)
from hfs.experiments.running.experiment import MARK

GENERATIONS = 10
MARGIN = 0.1  # points of RPD within which levels tie, where a paper shows no gap that it treats as real
COLUMNS = (
    *("claim", "published", "ours", "verdict", "headline", "estimate", "low", "high", "because"),
    *("effect", "reconstructed"),
)
_TOO_SMALL = "The quick profile makes too few runs to judge by."

Evidence: TypeAlias = pd.DataFrame | Anova


class Declared(TypedDict, total=False):
    effect: float | None
    headline: bool
    variants: Mapping[str, Any]


class Claims:
    """The claims judged so far. Each rule takes the claim in words, the paper's figure, and the evidence.

    Evidence is a table of runs, or an `Anova` for its runs and its response. Either way the shop is the unit. Every
    rule also takes these keywords:

    effect
        The paper's own estimate, as a number. An interval that covers 0 and excludes it contradicts the claim.
    headline
        Whether this is one of the paper's main claims.
    variants
        Evidence from other readings or budgets, by a name that can follow "with". If one set of runs supports the
        claim and another contradicts it, the verdict is "depends".

    Runs count for nothing if the study is `too_small`, or if at some size a level's budget bought fewer than
    `generations` rounds of its main loop. Lower that only where the paper's bought fewer.
    """

    def __init__(self, too_small: bool = False) -> None:
        self.too_small = too_small
        self._rows: dict[str, dict[str, Any]] = {}
        self._variants: dict[str, list[tuple[Any, ...]]] = {}
        self._left_out: Callable[[str], None] | None = None  # if set, hears of the claims that cannot be judged

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(list(self._rows.values()), columns=list(COLUMNS))

    def variants(self) -> pd.DataFrame:
        """What the protocol and each variant say, for the claims that have variants."""
        rows = [row for rows in self._variants.values() if len(rows) > 1 for row in rows]
        return pd.DataFrame(rows, columns=["claim", "with", "shops", "estimate", "low", "high", "outcome"])

    def explain(self, claim: str, because: str) -> None:
        """Add a sentence to a claim's reason: what an experiment has shown about the cause."""
        row = self._rows[one_of("claim", claim, self._rows)]
        row["because"] = f"{row['because'].removesuffix(because).strip()} {because}".strip()

    def less(
        self,
        claim: str,
        published: object,
        evidence: Evidence,
        *levels: Any,
        factor: str = "solver",
        generations: int = GENERATIONS,
        **declared: Unpack[Declared],
    ) -> None:
        """One level is lower than another. With more levels, each is lower than the next, and the least step counts."""

        def measure(evidence: Evidence) -> Measured:
            found = _Levels(evidence, factor, levels)
            steps = {pair: estimates.gap(found.means, *pair) for pair in itertools.pairwise(found.levels)}
            words = "; ".join(found.compared(*pair, step) for pair, step in steps.items())
            return found.measured(estimates.least(list(steps.values())), words)

        self._judge(claim, published, measure, evidence, Claimed(0), factor, generations, declared)

    def tie(
        self,
        claim: str,
        published: object,
        evidence: Evidence,
        *levels: Any,
        margin: float | None = None,
        factor: str = "solver",
        generations: int = GENERATIONS,
        **declared: Unpack[Declared],
    ) -> None:
        """No two of the levels differ by as much as `margin`, which is 0.1 unless given."""

        def measure(evidence: Evidence) -> Measured:
            found = _Levels(evidence, factor, levels)
            if len(found.levels) == 2:
                gap = estimates.gap(found.means, *found.levels)
                return found.measured(gap, found.compared(found.levels[0], found.levels[1], gap))
            gap = estimates.widest_gap(found.means)
            return found.measured(gap, f"The widest gap is {number(gap.mean)}{found.unit} {span(gap)}")

        self._judge(claim, published, measure, evidence, _within(margin), factor, generations, declared)

    def best(
        self,
        claim: str,
        published: object,
        evidence: Evidence,
        level: Any,
        *,
        factor: str = "solver",
        generations: int = GENERATIONS,
        **declared: Unpack[Declared],
    ) -> None:
        """`level` leads the best of the other levels of its factor."""

        def measure(evidence: Evidence) -> Measured:
            found = _Levels(evidence, factor, None)
            own = level_of(found.levels, level)
            others = sorted((other for other in found.levels if other != own), key=found.means.mean().get)
            lead = estimates.least([estimates.gap(found.means, own, other, ALPHA / len(others)) for other in others])
            return found.measured(lead, found.compared(own, others[0], lead, ", the best of the rest"))

        self._judge(claim, published, measure, evidence, Claimed(0), factor, generations, declared)

    def effect(
        self,
        claim: str,
        published: object,
        anova: Evidence,
        term: str,
        significant: bool = True,
        *,
        margin: float | None = None,
        generations: int = GENERATIONS,
        **declared: Unpack[Declared],
    ) -> None:
        """A factor, or an interaction "a:b", has an effect. If not `significant`: none as large as `margin`."""

        def measure(evidence: Evidence) -> Measured:
            runs, value = _runs_and_value(evidence)
            gap = estimates.effect_of(runs, term, value)
            words = f"The widest gap that it makes is {number(gap.mean)}{_UNITS.get(value, '')} {span(gap)}"
            return Measured(gap, words, runs[estimates.unit_of(runs)].nunique(), runs)

        claimed = Claimed(0) if significant else _within(margin)
        self._judge(claim, published, measure, anova, claimed, term.split(":")[0], generations, declared)

    def wins(
        self,
        claim: str,
        published: object,
        runs: pd.DataFrame,
        a: Any,
        b: Any,
        *,
        by: str = "size",
        factor: str = "solver",
        generations: int = GENERATIONS,
        **declared: Unpack[Declared],
    ) -> None:
        """`a` has the lower mean in most groups of `by`. The estimate is its share of wins less its share of losses."""

        def measure(runs: pd.DataFrame) -> Measured:
            found = _Levels(runs.assign(shop=runs[one_of("column", by, list(runs.columns))]), factor, (a, b))
            first, second = found.levels
            gaps = (found.means[second] - found.means[first]).round(12)
            won, lost = int((gaps > 0).sum()), int((gaps < 0).sum())
            words = f"{found.name(first)} wins {won} of {len(gaps)}, and {found.name(second)} wins {lost}"
            return found.measured(estimates.lead_in_wins(won, lost), words)

        self._judge(claim, published, measure, runs, Claimed(0), factor, generations, declared)

    def trend(
        self,
        claim: str,
        published: object,
        runs: pd.DataFrame,
        level: Any,
        *others: Any,
        by: str,
        factor: str = "solver",
        generations: int = GENERATIONS,
        **declared: Unpack[Declared],
    ) -> None:
        """The lead of `level` over the mean of the `others` grows with `by`, a number that describes the shop.

        The estimate is how much it grows from the least `by` to the greatest, along a straight line.
        """

        def measure(runs: pd.DataFrame) -> Measured:
            found = _Levels(runs, factor, (level, *others))
            leads = found.means[found.levels[1:]].mean(axis=1) - found.means[found.levels[0]]
            x = estimates.shop_means(found.runs, [factor], by).iloc[:, 0][leads.index]
            growth = Interval(*(end * (x.max() - x.min()) for end in estimates.slope(x, leads)))
            words = (
                f"As {by.replace('_', ' ')} goes from {x.min():g} to {x.max():g}, the lead of "
                f"{found.name(found.levels[0])} changes by {number(growth.mean)}{found.unit} {span(growth)}"
            )
            return found.measured(growth, words)

        self._judge(claim, published, measure, runs, Claimed(0), factor, generations, declared)

    def threshold(
        self,
        claim: str,
        published: object,
        sample: Any,
        *,
        above: float = -float("inf"),
        below: float = float("inf"),
        runs: pd.DataFrame | None = None,
        generations: int = GENERATIONS,
        **declared: Unpack[Declared],
    ) -> None:
        """The mean of `sample` (one number a shop: a ratio, a gap, a slope) is `above` or `below` a bound, or both.

        `runs` are those that the sample came from.
        """
        if above == -below == -float("inf"):
            raise InputError(f'The claim "{claim}" needs a bound: give above= or below=.')

        def measure(sample: Any) -> Measured:
            mean = mean_interval(sample)
            return Measured(mean, f"The mean is {number(mean.mean)} {span(mean)}", len(sample), runs)

        self._judge(claim, published, measure, sample, Claimed(above, below), "solver", generations, declared)

    def judge(
        self,
        claim: str,
        published: object,
        ours: str,
        holds: bool | None,
        runs: pd.DataFrame | None = None,
        *,
        factor: str = "solver",
        generations: int = GENERATIONS,
        headline: bool = False,
    ) -> None:
        """Enter the outcome of a rule of your own: True, False, or None if the runs cannot tell."""
        found = Measured(estimates.UNKNOWN, ours, 0, runs, self._doubt(runs, factor, generations))
        if found.doubt or holds is None:
            outcome = INCONCLUSIVE, found.doubt or f"The runs cannot tell: {ours}."
        else:
            outcome = (REPRODUCED, "") if holds else (NOT_REPRODUCED, f"The runs say otherwise: {ours}.")
        self._enter(claim, published, found, *outcome, {"headline": headline})

    def _doubt(self, runs: pd.DataFrame | None, factor: str, generations: int) -> str:
        return _TOO_SMALL if self.too_small else starved(runs, factor, generations)

    def _judge(
        self,
        claim: str,
        published: object,
        measure: Callable[[Any], Measured],
        evidence: Any,
        claimed: Claimed,
        factor: str,
        generations: int,
        declared: Declared,
    ) -> None:
        for keyword in declared:
            one_of("keyword of a claim:", keyword, Declared.__annotations__)
        claimed, measured = replace(claimed, effect=declared.get("effect")), {}
        for name, given in {PROTOCOL: evidence, **declared.get("variants", {})}.items():
            try:
                found = measure(given)
            except InputError as error:
                if self._left_out is None:
                    raise
                self._left_out(f'"{claim}" cannot be judged with {name} under this design, and is left out. {error}')
                if name == PROTOCOL:
                    return
            else:
                measured[name] = replace(found, doubt=self._doubt(found.runs, factor, generations))
        self._enter(claim, published, measured[PROTOCOL], *verdict_on(claimed, measured), declared)
        outcomes = {True: "supports", False: "contradicts", None: "neither"}
        self._variants[claim] = [
            (
                *(self._rows[claim]["claim"], name, found.shops, *found.interval),
                "too few generations" if found.doubt and not self.too_small else outcomes[claimed.holds(found)],
            )
            for name, found in measured.items()
        ]

    def _enter(
        self, claim: str, published: object, found: Measured, verdict: str, because: str, declared: Declared
    ) -> None:
        worded, labels = (
            claim,
            [] if found.runs is None or "solver" not in found.runs else found.runs["solver"].unique(),
        )
        marked = [label for label in map(str, labels) if label.endswith(MARK)]
        for label in marked:
            worded = re.sub(rf"(?<![\w-]){re.escape(label[:-1])}(?![\w{MARK}-])", r"\g<0>" + MARK, worded)
        effect = declared.get("effect")
        row = worded, str(published), found.words, verdict, bool(declared.get("headline")), *found.interval, because
        self._rows[claim] = dict(zip(COLUMNS, (*row, math.nan if effect is None else effect, bool(marked))))


def for_reading(claims: pd.DataFrame) -> pd.DataFrame:
    """The columns that are words, with the headline claims first."""
    claims = claims.sort_values("headline", ascending=False, kind="stable", ignore_index=True)
    claims["claim"] = ["Headline: " * headline + claim for headline, claim in zip(claims["headline"], claims["claim"])]
    return claims[["claim", "published", "ours", "verdict", "because"]].rename(columns=str.capitalize)


_UNITS = {"rpd": " points", "sn": " dB"}


def _within(margin: float | None) -> Claimed:
    margin = MARGIN if margin is None else max(margin, 1e-12)  # at 0, levels that never differ still tie
    return Claimed(-margin, margin)


def _runs_and_value(evidence: Evidence) -> tuple[pd.DataFrame, str]:
    runs, value = (evidence.runs, evidence.value) if isinstance(evidence, Anova) else (evidence, "rpd")
    return (runs.assign(sn=-runs["sn"]) if value == "sn" else runs), value  # of S/N ratios, higher is better


class _Levels:
    """Some levels of a factor (all, for None), their runs, and their means on each shop."""

    def __init__(self, evidence: Evidence, factor: str, levels: Sequence[Any] | None) -> None:
        runs, value = _runs_and_value(evidence)
        known = list(runs[one_of("column", factor, list(runs.columns))].unique())
        self.factor, self.unit = factor, _UNITS.get(value, "")
        self.levels = known if levels is None else [level_of(known, level) for level in levels]
        if len(set(self.levels)) < max(2, len(self.levels)):
            raise InputError(f'A claim about "{factor}" needs two or more different levels, and has {self.levels}.')
        self.runs = runs[runs[factor].isin(self.levels)]
        self.means = estimates.shop_means(self.runs, [factor], value).reindex(columns=self.levels)

    def name(self, level: Any) -> str:
        return str(level) if self.factor == "solver" else f"{self.factor} = {level}"

    def compared(self, a: Any, b: Any, gap: Interval, aside: str = "") -> str:
        """`gap`, by which `a` is lower than `b`, in words."""
        side, shown = ("worse", Interval(-gap.mean, -gap.high, -gap.low)) if gap.mean < 0 else ("better", gap)
        return f"{self.name(a)} is {number(shown.mean)}{self.unit} {side} than {self.name(b)}{aside} {span(shown)}"

    def measured(self, interval: Interval, words: str) -> Measured:
        return Measured(interval, words, len(self.means), self.runs)
