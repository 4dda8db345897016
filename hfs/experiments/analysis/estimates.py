"""Estimates with 95% intervals, with the shop as the unit: runs are averaged within a shop before anything else.

Several intervals that back one estimate are made simultaneous by Bonferroni's correction. No estimate pools variances,
since methods and sizes differ widely in their spread.
"""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from hfs.core.errors import InputError, one_of
from hfs.experiments.analysis.statistics import ALPHA, Interval, mean_interval

UNKNOWN = Interval(np.nan, np.nan, np.nan)


def unit_of(runs: pd.DataFrame) -> str:
    """The column that tells shops apart. Versions of a shop, with other buffers say, share a `shop` or a name."""
    return next((column for column in ("shop", "instance") if column in runs), "fingerprint")


def shop_means(runs: pd.DataFrame, factors: Sequence[str], value: str = "rpd") -> pd.DataFrame:
    """Shops x levels, of the shops on which every level has a value in every run."""
    for column in (*factors, value, unit_of(runs)):
        one_of("column", column, list(runs.columns))
    if runs.empty:
        raise InputError("There are no runs to analyse.")
    runs = runs[~runs[unit_of(runs)].isin(runs.loc[runs[value].isna(), unit_of(runs)])]
    return runs.groupby([unit_of(runs), *factors], observed=True)[value].mean().unstack(list(factors)).dropna()


def gap(means: pd.DataFrame, lower: Any, higher: Any, alpha: float = ALPHA) -> Interval:
    """How far `higher` lies above `lower`."""
    return mean_interval((means[higher] - means[lower]).round(12), alpha)


def least(gaps: Sequence[Interval]) -> Interval:
    """The least of some gaps, given their simultaneous intervals."""
    return Interval(*np.min(gaps, axis=0))


def widest(gaps: Sequence[Interval]) -> Interval:
    """The widest of some gaps, whatever its sign, given their simultaneous intervals."""
    mean, low, high = np.transpose(gaps)
    return Interval(np.abs(mean).max(), np.maximum(low, -high).clip(0).max(), np.maximum(high, -low).max())


def widest_gap(means: pd.DataFrame, groups: pd.Series | None = None) -> Interval:
    """The widest gap between two columns or, given each shop's group, between two groups within a column."""
    values = means.to_numpy().round(12)
    if len(values) < 2:
        return UNKNOWN
    if groups is None:
        first, second = np.triu_indices(values.shape[1], 1)
        differences = values[:, first] - values[:, second]
        size, half = len(values), stats.t.ppf(1 - ALPHA / 2 / len(first), len(values) - 1)
        mean, half = differences.mean(axis=0), half * differences.std(axis=0, ddof=1) / np.sqrt(size)
        return widest(list(map(Interval, mean, mean - half, mean + half)))
    samples = [values[(groups == group).to_numpy()] for group in groups.unique()]
    pairs = [(a, b) for both in itertools.combinations(samples, 2) for a, b in zip(both[0].T, both[1].T)]
    return widest([_welch(a, b, ALPHA / len(pairs)) for a, b in pairs]) if pairs else UNKNOWN


def _welch(a: np.ndarray, b: np.ndarray, alpha: float) -> Interval:
    if min(len(a), len(b)) < 2:
        return UNKNOWN
    mean = a.mean() - b.mean()
    if np.ptp(a) == np.ptp(b) == 0:
        return Interval(mean, mean, mean)
    return Interval(mean, *stats.ttest_ind(a, b, equal_var=False).confidence_interval(1 - alpha))


def effect_of(runs: pd.DataFrame, term: str, value: str = "rpd") -> Interval:
    """The widest gap that a factor makes. For an interaction "a:b", that is left once the main effects are taken out.

    One factor of a term may describe the shop, as the number of jobs does. Its levels are then groups of shops.
    """
    factors = [one_of("column", factor, list(runs.columns)) for factor in term.split(":")]
    by_shop = runs.groupby(unit_of(runs), observed=True)
    across = [factor for factor in factors if (by_shop[factor].nunique() == 1).all()]
    within = [factor for factor in factors if factor not in across]
    if len(across) > 1 or any(runs[factor].nunique() < 2 for factor in factors):
        raise InputError(f'"{term}" needs two levels of each factor, and at most one factor that describes the shop.')
    means = shop_means(runs, within, value) if within else by_shop[[value]].mean()
    for factor in within:
        others = [other for other in within if other != factor]
        cells = means.T
        means = (cells - (cells.groupby(others, observed=True).transform("mean") if others else cells.mean())).T
    return widest_gap(means, by_shop[across[0]].first()[means.index] if across else None)


def slope(x: Any, y: Any) -> Interval:
    """The least-squares slope of `y` on `x`. Its interval (HC3) allows the spread to change with `x`."""
    from statsmodels.regression.linear_model import OLS

    x, y = np.asarray(x, float), np.asarray(y, float)
    if len(x) < 3 or np.ptp(x) == 0:
        return UNKNOWN
    with np.errstate(divide="ignore", invalid="ignore"):
        line = OLS(y, np.column_stack([np.ones(len(x)), x])).fit(cov_type="HC3", use_t=True)
        return Interval(line.params[1], *line.conf_int(ALPHA)[1])


def lead_in_wins(won: int, lost: int) -> Interval:
    """The share of wins less that of losses, with Clopper and Pearson's interval."""
    if won + lost == 0:
        return UNKNOWN
    shares = won / (won + lost), *stats.binomtest(won, won + lost).proportion_ci(1 - ALPHA)
    return Interval(*(2 * share - 1 for share in shares))


def with_signal_to_noise(runs: pd.DataFrame, factors: Sequence[str]) -> pd.DataFrame:
    """The runs with `sn`: their shop's part in their trial's smaller-is-better S/N ratio, in dB. Higher is better.

    A trial's ratio is -10 log10 of the mean square of its shops' mean RPDs. A single shop has none, since its RPD may
    be 0. Its part is its jackknife pseudo-value, so the parts average to the ratio, and vary as the ratio would from
    one set of shops to another.
    """
    trial = runs.groupby(list(factors), observed=True, dropna=False).ngroup()
    squares = shop_means(runs.assign(trial=trial), ["trial"]) ** 2
    shops = len(squares)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio, without = -10 * np.log10(squares.mean()), -10 * np.log10((squares.sum() - squares) / (shops - 1))
        parts = (ratio + (shops - 1) * (without.mean() - without)).stack()
    return runs.assign(sn=parts.reindex(pd.MultiIndex.from_arrays([runs[unit_of(runs)], trial])).to_numpy())
