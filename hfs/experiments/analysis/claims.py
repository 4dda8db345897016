"""A paper's claims, and the rules that turn runs into verdicts. Lower is better throughout, and every test is at 5%."""

import itertools
import re
from collections.abc import Sequence
from typing import Any, TypeAlias

import pandas as pd
from scipy import stats

from hfs.core.errors import InputError, one_of
from hfs.experiments.analysis.deviations import level_of, used_up
from hfs.experiments.analysis.statistics import ALPHA, Anova, Interval, block_means, mean_interval, slope_interval
from hfs.experiments.running.experiment import MARK

VERDICTS = {True: "reproduced", False: "not reproduced", None: "inconclusive"}
GENERATIONS = 10

Evidence: TypeAlias = pd.DataFrame | Anova


class Claims:
    """The claims judged so far. Each rule takes the claim in words, the paper's figure, and the evidence.

    Evidence is a table of runs or an `Anova`. With runs, two levels are compared by Student's interval on their
    differences in mean RPD, one a shop, so no third solver's variance counts. With an `Anova`, by its LSD.

    A verdict is inconclusive whatever the rule says if the study is `too_small`, or if a level's budget bought fewer
    than `generations` rounds of its main loop on the largest shops. Lower that only where the paper's bought fewer.
    """

    def __init__(self, too_small: bool = False) -> None:
        self.too_small = too_small
        self._rows: dict[str, tuple[str, str, str, str]] = {}

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(list(self._rows.values()), columns=["claim", "published", "ours", "verdict"])

    def less(
        self,
        claim: str,
        published: object,
        evidence: Evidence,
        *levels: Any,
        factor: str = "solver",
        generations: int = GENERATIONS,
    ) -> None:
        """Each level is lower than the next.

        Reproduced if every step is significant; not reproduced if one is significantly reversed, or an exact tie.
        """
        found = _Levels(evidence, factor, levels)
        steps = [found.difference(b, a) for a, b in itertools.pairwise(found.levels)]
        holds = True if all(s.low > 0 for s in steps) else False if any(s.high <= 0 for s in steps) else None
        ours = f"{found.means()}; {'gap' if len(steps) == 1 else 'gaps'} {', '.join(map(str, steps))}"
        self.judge(claim, published, ours, holds, found.runs, factor=factor, generations=generations)

    def tie(
        self,
        claim: str,
        published: object,
        evidence: Evidence,
        *levels: Any,
        margin: float | None = None,
        factor: str = "solver",
        generations: int = GENERATIONS,
    ) -> None:
        """The levels tie, by intervals with Bonferroni's correction for the number of pairs.

        Without a `margin`, reproduced if no pair differs significantly, and else not. With one, reproduced if every
        interval lies within it, and not reproduced if one lies wholly beyond it.
        """
        found = _Levels(evidence, factor, levels)
        ranked = sorted(found.levels, key=found.mean.get)
        pairs = list(itertools.combinations(ranked, 2))
        gaps = [found.difference(b, a, ALPHA / len(pairs)) for a, b in pairs]
        close = all(gap.low <= 0 if margin is None else gap.high <= margin for gap in gaps)
        holds = False if any(gap.low > (margin or 0) for gap in gaps) else close or None
        ours = f"{found.means()}; widest gap {max(gaps)}"
        self.judge(claim, published, ours, holds, found.runs, factor=factor, generations=generations)

    def best(
        self,
        claim: str,
        published: object,
        evidence: Evidence,
        level: Any,
        *,
        factor: str = "solver",
        generations: int = GENERATIONS,
    ) -> None:
        """`level` is the best of its factor.

        Reproduced if it has the least mean and is significantly below some other level; not reproduced if another is
        significantly below it. The intervals have Bonferroni's correction for the number of other levels.
        """
        found = _Levels(evidence, factor, None)
        level = level_of(found.levels, level)
        others = sorted((other for other in found.levels if other != level), key=found.mean.get)
        gaps = [found.difference(other, level, ALPHA / len(others)) for other in others]
        leads = gaps[0].mean >= 0 and any(gap.low > 0 for gap in gaps)
        holds = False if any(gap.high < 0 for gap in gaps) else leads or None
        ours = f"{found.means([level, others[0]])} (the best of the rest); gap {gaps[0]}"
        self.judge(claim, published, ours, holds, found.runs, factor=factor, generations=generations)

    def effect(
        self,
        claim: str,
        published: object,
        anova: Anova,
        term: str,
        significant: bool = True,
        *,
        generations: int = GENERATIONS,
    ) -> None:
        """A term of the ANOVA is significant, or is not.

        An effect that was claimed and is not found is inconclusive, since more runs might find it.
        """
        f, p = anova.table.loc[one_of("term", term, list(anova.table.index)), ["F", "p"]]
        holds = significant if p < ALPHA else True if p >= ALPHA and not significant else None
        ours = f"F = {f:.3g}, " + ("p < 0.0001" if p < 0.0001 else f"p = {p:.4f}")
        self.judge(claim, published, ours, holds, anova.runs, generations=generations)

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
    ) -> None:
        """`a` has the lower mean in most groups of `by`: a two-sided sign test, without the ties, says for whom."""
        found = _Levels(runs, factor, (a, b))
        a, b = found.levels
        means = block_means(found.runs, factor, block=by)
        gaps = (means[b] - means[a]).round(12)
        won, lost = int((gaps > 0).sum()), int((gaps < 0).sum())
        p = stats.binomtest(won, won + lost).pvalue if won + lost else 1
        ours = f"{a} wins {won}, {b} wins {lost}, of {len(gaps)}; sign test p = {p:.2g}"
        self.judge(
            claim,
            published,
            ours,
            won > lost if p < ALPHA else None,
            found.runs,
            factor=factor,
            generations=generations,
        )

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
    ) -> None:
        """The lead of `level` over the mean of the `others` grows with `by`, a number that describes the shop.

        Reproduced if the slope's interval lies above 0; not reproduced if it lies at or below 0.
        """
        found = _Levels(runs, factor, (level, *others))
        leads = found.blocks[found.levels[1:]].mean(axis=1) - found.blocks[found.levels[0]]
        x = block_means(found.runs, factor, by).mean(axis=1)
        slope = slope_interval(x, leads)
        holds = True if slope.low > 0 else False if slope.high <= 0 else None
        ours = ", ".join(f"{lead:.3g} at {value:g}" for value, lead in leads.groupby(x).mean().items())
        ours = f"lead {ours}; slope {slope}"
        self.judge(claim, published, ours, holds, found.runs, factor=factor, generations=generations)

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
    ) -> None:
        """The mean of `sample` (one number a shop: a ratio, a gap, a slope) is `above` or `below` a bound, or both.

        Reproduced if its interval lies within the bounds; not reproduced if it lies wholly outside. `runs` are those
        that the sample came from.
        """
        if above == -below == -float("inf"):
            raise InputError(f'The claim "{claim}" needs a bound: give above= or below=.')
        found = mean_interval(sample)
        outside = found.high <= above or found.low >= below
        holds = True if above < found.low and found.high < below else False if outside else None
        self.judge(claim, published, f"mean {found}", holds, runs, generations=generations)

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
    ) -> None:
        """Enter the outcome of any rule: True, False, or None if the runs cannot tell."""
        worded, fewest = claim, float("inf")
        if runs is not None and "iterations" in runs:
            fewest = _fewest_generations(runs, factor)
            for label in map(str, runs["solver"].unique()):
                if label.endswith(MARK):
                    worded = re.sub(rf"(?<![\w-]){re.escape(label[:-1])}(?![\w{MARK}-])", r"\g<0>" + MARK, worded)
        if self.too_small:
            ours, holds = f"{ours} (too few runs to judge)", None
        elif fewest < generations:
            ours, holds = f"{ours} (only {fewest:.1f} generations on the largest shops)", None
        self._rows[claim] = (worded, str(published), ours, VERDICTS[None if holds is None else bool(holds)])


def _fewest_generations(runs: pd.DataFrame, factor: str) -> float:
    """The least, over the levels, of the mean rounds that the budget bought on the largest shops."""
    cells = runs["jobs"].astype(int) * runs["stages"].astype(int)
    stopped = runs[(cells == cells.max()) & used_up(runs)]
    return stopped.groupby(factor, observed=True)["iterations"].mean().min()


class _Levels:
    """Some levels of a factor (all, for None), their runs and their means."""

    def __init__(self, evidence: Evidence, factor: str, levels: Sequence[Any] | None) -> None:
        self.anova = evidence if isinstance(evidence, Anova) else None
        runs, value = (evidence.runs, evidence.value) if isinstance(evidence, Anova) else (evidence, "rpd")
        self.factor, self.blocks = factor, block_means(runs, factor, value)
        self.levels = [level_of(self.blocks.columns, x) for x in (self.blocks.columns if levels is None else levels)]
        if len(set(self.levels)) < max(2, len(self.levels)):
            raise InputError(f'A claim about "{factor}" needs two or more different levels, and has {self.levels}.')
        self.runs = runs[runs[factor].isin(self.levels)]
        self.mean: Any = dict(self.runs.groupby(factor, observed=True)[value].mean())

    def difference(self, a: Any, b: Any, alpha: float = ALPHA) -> Interval:
        if self.anova:
            return self.anova.difference(self.factor, a, b, alpha)
        return mean_interval((self.blocks[a] - self.blocks[b]).round(12), alpha)

    def means(self, levels: Sequence[Any] | None = None) -> str:
        return ", ".join(f"{level}: {self.mean[level]:.3g}" for level in levels or self.levels)
