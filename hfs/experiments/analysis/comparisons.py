"""What referees ask of a comparison: rank differences, performance profiles, times to a target, and effect sizes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from hfs.core.errors import InputError, notice, one_of, shown
from hfs.experiments.analysis.budgets import history
from hfs.experiments.analysis.deviations import deviation, level_of
from hfs.experiments.analysis.statistics import ALPHA, BLOCK, block_means, mean_interval


def critical_difference(runs: pd.DataFrame, factor: str = "solver", value: str = "value") -> pd.DataFrame:
    """Nemenyi's test, as Demšar (2006) uses it: each level's mean rank over the shops, and a p against each other.

    Two levels differ at 5% if their mean ranks are further apart than the table's `attrs["critical_difference"]`.
    """
    try:
        from scikit_posthocs import posthoc_nemenyi_friedman
    except ImportError:
        raise InputError('This test needs scikit-posthocs. Install hfs with its "research" extra.') from None
    means = _complete(runs, factor, value)
    shops, levels = means.shape
    ranks = means.rank(axis=1).mean().sort_values(kind="stable")
    p = posthoc_nemenyi_friedman(means[ranks.index].to_numpy()).to_numpy()
    table = pd.DataFrame(p, ranks.index, [f"p ({level})" for level in ranks.index])
    table.insert(0, "Mean rank", ranks)
    critical = stats.studentized_range.ppf(1 - ALPHA, levels, np.inf) * np.sqrt(levels * (levels + 1) / (12 * shops))
    if critical >= levels - 1:
        notice(f"With {shops} shops, no two of {levels} levels can differ significantly, whatever the runs show.")
    table.attrs["critical_difference"] = critical
    return table


def effect_sizes(runs: pd.DataFrame, level: Any, factor: str = "solver", value: str = "rpd") -> pd.DataFrame:
    """How far each other level lies above `level`, with the shop as the unit.

    `Difference` has Student's 95% interval. Cohen's `d` divides it by its standard deviation over the shops. `A12`
    (Vargha and Delaney, 2000) is the chance that a run of `level` beats one of the other on the same shop, where a
    tie counts half. `Wins`, `Ties` and `Losses` count shops.
    """
    means = _complete(runs, factor, value)
    level = level_of(means.columns, level)
    samples = runs.groupby([BLOCK, factor], observed=True)[value].agg(list)
    rows = {}
    for other in means.columns.drop([level]):
        gaps = (means[other] - means[level]).round(12)
        signs = [np.sign(np.subtract.outer(samples[shop, other], samples[shop, level])).mean() for shop in gaps.index]
        rows[other] = dict(zip(("Difference", "Low", "High"), mean_interval(gaps)))
        rows[other] |= {"d": gaps.mean() / gaps.std() if gaps.std() else np.nan, "A12": (1 + np.mean(signs)) / 2}
        rows[other] |= {"Wins": (gaps > 0).sum(), "Ties": (gaps == 0).sum(), "Losses": (gaps < 0).sum()}
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name=f"{level} against", tupleize_cols=False))


def performance_profile(
    runs: pd.DataFrame, factor: str = "solver", *, at: Sequence[float] | None = None
) -> pd.DataFrame:
    """The share of shops on which a level's mean value is within a ratio of the best level's (Dolan and Moré, 2002).

    There is a row for each ratio at which a share changes, or for those `at`.
    """
    means = block_means(runs, factor, "value")
    ratios = means.apply(lambda column: 1 + deviation(column, means.min(axis=1)) / 100)
    return _shares({level: ratios[level] for level in ratios}, "Ratio to the best", at)


def time_to_target(
    runs: pd.DataFrame,
    within: float = 1,
    x: str | None = None,
    factor: str = "solver",
    *,
    at: Sequence[float] | None = None,
) -> pd.DataFrame:
    """The share of runs that had come `within` so many % of their shop's `best`, by each time (Aiex et al., 2007).

    Time is `x`, "evaluations" or "seconds": by default, the one that stopped the runs. There is a row for each time
    at which a share changes, or for those `at`.
    """
    one_of("column", factor, list(runs.columns))
    if not isinstance(within, int | float | np.number) or not np.isfinite(within):
        raise InputError(f'"within" is {shown(within)}. Write a percentage, such as 1 or 0.5.')
    x = one_of("time", x or ("seconds", "evaluations")[runs["budget_seconds"].isna().all().item()], _TIMES)
    if x == "seconds" and runs["machine"].nunique() > 1:
        raise InputError("These runs were timed on different machines. Use evaluations, or make them with fresh=True.")
    runs = runs[runs["best"].notna()]
    reached = []
    for run in runs.to_dict("records"):
        times, values = history(run, x)
        reached.append(times[deviation(values, run["best"]) <= within + 1e-9].min(initial=np.inf))
    groups = pd.Series(reached, dtype=float).groupby(runs[factor].reset_index(drop=True), observed=True)
    return _shares(dict(list(groups)), x.capitalize(), at)


_TIMES = ("evaluations", "seconds")


def _shares(samples: dict[Any, pd.Series], title: str, at: Sequence[float] | None) -> pd.DataFrame:
    """Each sample's distribution function. What is missing or infinite is never reached."""
    if not samples:
        raise InputError("There are no runs to analyse.")
    points = np.unique(np.concatenate(list(samples.values()))) if at is None else np.asarray(at)
    points = points[np.isfinite(points)]
    shares = [np.searchsorted(np.sort(s), points * (1 + 1e-12), side="right") / len(s) for s in samples.values()]
    return pd.DataFrame(np.transpose(shares), pd.Index(points, name=title), list(samples))


def _complete(runs: pd.DataFrame, factor: str, value: str) -> pd.DataFrame:
    """Shops x levels, of the shops on which every run has a value and every level a run."""
    means = block_means(runs, factor, value)
    means.columns = pd.Index(list(means.columns), name=factor, dtype=object, tupleize_cols=False)
    complete = means.drop(runs.loc[runs[value].isna(), BLOCK].unique()).dropna()
    if complete.empty or means.shape[1] < 2:
        raise InputError(f'This needs two or more levels of "{factor}", each with a "{value}" on the same shops.')
    if len(complete) < len(means):
        notice(f'{len(means) - len(complete)} of {len(means)} shops are left out, since a "{value}" is missing there.')
    return complete
