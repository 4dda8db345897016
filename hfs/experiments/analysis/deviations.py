"""What a table of runs says: relative deviations, tables of means, and the runs read at another budget."""

import numbers
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from hfs.core.errors import InputError, notice, one_of, shown, suggestion
from hfs.experiments.running.experiment import MARK
from hfs.experiments.running.records import TRACE
from hfs.experiments.running.tasks import CHECKPOINTS, other_checkpoints

Reference: TypeAlias = str | Mapping[Any, float] | pd.Series | Callable[[str], float]


def with_rpd(runs: pd.DataFrame, *others: pd.DataFrame, reference: Reference | None = None) -> pd.DataFrame:
    """The runs with `best`, the value to measure against, and `rpd`, the % above it.

    By default `best` is the least value found for the shop, here or in `others`. A `reference` gives it instead: a
    column such as "best_known", or a mapping or function from an instance's name to its value.
    """
    if reference is not None:
        if others:
            raise InputError("Give other runs or a reference to measure against, not both.")
        return against(runs, reference_values(runs, reference))
    if len(runs) and not pd.concat([table["fingerprint"] for table in (runs, *others)]).duplicated().any():
        notice(_ALONE)
    return against(runs, own_best(runs, *others))


_ALONE = (
    "Each shop has a single run, which is its own best, so every RPD is 0. Add methods or replications, or measure "
    'against known values with with_rpd(runs, reference="best_known") or a mapping.'
)


def own_best(runs: pd.DataFrame, *others: pd.DataFrame) -> pd.Series:
    values = pd.concat([table[["fingerprint", "value"]] for table in (runs, *others)])
    return runs["fingerprint"].map(values.groupby("fingerprint")["value"].min())


def reference_values(runs: pd.DataFrame, reference: Reference) -> pd.Series:
    """One a run, and NaN with a notice where there is none."""
    if isinstance(reference, str):
        given = runs[one_of("column", reference, list(runs.columns))]
    elif isinstance(reference, Mapping | pd.Series) or callable(reference):
        if runs.groupby("instance", observed=True)["fingerprint"].nunique().max() > 1:
            raise InputError("Different shops have the same name here. Put their reference values in a column.")
        given = runs["instance"].astype(object).map(reference)
    else:
        raise InputError(f"The reference is {shown(reference)}. Give a column's name, or a value for each instance.")
    for name, value in zip(runs["instance"], given):
        if not pd.isna(value) and not (isinstance(value, numbers.Real) and 0 <= float(value) < np.inf):
            raise InputError(f"The reference value of {name} is {shown(value)}. Write a number of 0 or more.")
    if unknown := runs.loc[given.isna().to_numpy(), "instance"].unique().tolist():
        names = ", ".join(map(shown, unknown[:5])) + ", ..." * (len(unknown) > 5)
        if given.isna().all():
            raise InputError(f"No instance has a reference value ({names}). Give a mapping, or no reference.")
        notice(f"{len(unknown)} instances have no reference value, and so no RPD: {names}.")
    return given.astype(float)


def against(runs: pd.DataFrame, best: pd.Series) -> pd.DataFrame:
    return _valued(runs.assign(best=best.to_numpy()), runs["value"])


def deviation(value: Any, best: Any) -> Any:
    """The % above `best`. A best of 0 (no job late) has no percentages, so there it is taken against 1."""
    return 100 * (value - best) / np.where(best > 0, best, 1)


def with_variant(runs: pd.DataFrame, variant: pd.DataFrame) -> pd.DataFrame:
    """The runs on a variant's shops, with the variant's runs in place of those with the same label, and RPD anew."""
    kept = runs[runs["fingerprint"].isin(variant["fingerprint"]) & ~runs["solver"].isin(variant["solver"])]
    joined = pd.concat([kept, variant], ignore_index=True)
    for column in ("solver", "method"):
        joined[column] = pd.Categorical(joined[column], list(dict.fromkeys([*runs[column], *variant[column]])))
    return with_rpd(joined)


def _valued(runs: pd.DataFrame, values: Any) -> pd.DataFrame:
    runs = runs.assign(value=np.asarray(values, float))
    return runs.assign(rpd=deviation(runs["value"], runs["best"]))


def level_of(levels: Any, level: Any) -> Any:
    """The one of `levels` that `level` means. A reconstructed solver may be named without its mark."""
    known = list(levels)
    for candidate in (level, f"{level}{MARK}"):
        if candidate in known:
            return candidate
    raise InputError(f"The runs have no level {shown(level)}. {suggestion(level, map(str, known))}")


def used_up(runs: pd.DataFrame) -> pd.Series:
    """Which runs the budget stopped. The others met the lower bound or, like NEH, were finished."""
    return (runs["evaluations"] >= runs["budget_evaluations"]) | (runs["seconds"] >= 0.95 * runs["budget_seconds"])


def rpd_table(
    runs: pd.DataFrame,
    rows: str | Sequence[str] = "size",
    columns: str = "solver",
    value: str = "rpd",
    published: Mapping[Any, float] | None = None,
) -> pd.DataFrame:
    """The mean of `value` by `rows` and `columns`, then a row with the overall mean and one with the `published`."""
    rows = [rows] if isinstance(rows, str) else list(rows)
    if value == "rpd" and "fingerprint" in runs and runs["fingerprint"].is_unique and (runs["rpd"] == 0).all():
        if "best_known" in runs and not runs["best"].equals(runs["best_known"].astype(float)):
            notice(_ALONE)
    if "instance" in rows:  # in their own order, as the other levels are
        runs = runs.assign(instance=pd.Categorical(runs["instance"], runs["instance"].unique().tolist()))
    table = runs.groupby([*rows, columns], observed=True, dropna=False)[value].agg(_mean).unstack(columns)
    labels = [" / ".join(map(str, key)) if len(rows) > 1 else key for key in table.index]
    table.index = pd.Index(labels, name=" / ".join(rows), dtype=object)
    table.columns = pd.Index(list(table.columns))
    table.loc["Mean"] = dict(runs.groupby(columns, observed=True)[value].agg(_mean))
    if published is not None:
        table.loc["Published"] = pd.Series(
            {level_of(table.columns, key): mean for key, mean in dict(published).items()}
        )
    return table


def _mean(values: pd.Series) -> float:
    """Missing if any run has no schedule yet: the mean of the others would flatter it."""
    return values.mean(skipna=False)


def at_share(runs: pd.DataFrame, share: float) -> pd.DataFrame:
    """The runs as they stood after a share of their budget. NaN where one had no schedule yet.

    The runs that come with hfs know only 1/2, 1/4, ... and 1/256.
    """
    if not isinstance(share, numbers.Real) or not 0 < share <= 1:
        raise InputError(f"The share of the budget is {shown(share)}. Write a number above 0 and at most 1.")
    if (matches := np.flatnonzero(np.isclose(CHECKPOINTS, float(share), atol=0))).size:
        values = [values[matches[0]] for values in runs["checkpoints"]]
    elif "trace_spent" not in runs or runs["trace_spent"].isna().any():
        raise InputError(
            f"Some of these runs were stored without their traces, and have no checkpoint at {share:.4g} of the "
            "budget. Choose 1/2, 1/4, ... or 1/256, or make them again with fresh=True."
        )
    else:
        traces = zip(runs["trace_spent"], runs["trace_values"], _budget(runs) * float(share) * (1 + 1e-12))
        values = [min(found[spent <= limit], default=np.nan) for spent, found, limit in traces]
    return _valued(runs, values).assign(iterations=runs["iterations"] * float(share))


def at_t(runs: pd.DataFrame, *t: float) -> pd.DataFrame:
    """Runs made under `Budget.by_size`, as they stood after n·m/2·t milliseconds, for each `t` in a column `t`."""
    whole = 2000 * runs["budget_seconds"] / (runs["jobs"] * runs["stages"])
    if runs.empty or not np.allclose(whole, whole.max()):
        raise InputError("These runs were not stopped after n·m/2·t milliseconds. Make them with Budget.by_size(t).")
    most = round(whole.max(), 9)
    if not t or not all(isinstance(level, numbers.Real) and 0 < float(level) <= most for level in t):
        raise InputError(f"These runs went on until t = {most:g}. Ask for one or more values of t up to that.")
    return pd.concat([at_share(runs, level / most).assign(t=level) for level in t], ignore_index=True)


def history(run: Mapping[Any, Any], x: str) -> tuple[np.ndarray, np.ndarray]:
    """A run's best value over "evaluations" or "seconds", as finely as it was recorded."""
    if np.isnan(budget := run[f"budget_{x}"]):
        times = other_checkpoints(len(run["other_checkpoints"])) / (1000 if x == "seconds" else 1)
        return np.append(times, run[x]), np.array([*run["other_checkpoints"], run["checkpoints"][-1]], float)
    if not isinstance(run.get("trace_spent"), np.ndarray):
        return budget * CHECKPOINTS, np.array(run["checkpoints"], float)
    return np.asarray(run["trace_spent"]), np.asarray(run["trace_values"])


def at_equal_time(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs of each shop as they stood at the last checkpoint before the quickest of them used up its budget."""
    if runs["budget_seconds"].notna().all():
        return runs
    usual = runs["machine"] == runs["machine"].mode()[0]
    if not usual.all():
        others = ", ".join(map(str, runs.loc[~usual, "solver"].unique()))
        message = f"Runs of {others} were timed on another machine, and have no value at equal time. Use fresh=True."
        notice(message)
    read = _at_other_checkpoint(runs, 1000 * runs["seconds"].where(usual))
    return _valued(read, read["value"].where(usual))


def at_equal_evaluations(runs: pd.DataFrame) -> pd.DataFrame:
    """Like `at_equal_time`, for runs that were stopped on time."""
    return runs if runs["budget_evaluations"].notna().all() else _at_other_checkpoint(runs, runs["evaluations"])


def _at_other_checkpoint(runs: pd.DataFrame, spent: pd.Series) -> pd.DataFrame:
    limit = spent.where(used_up(runs)).groupby(runs["fingerprint"]).transform("min").fillna(np.inf)
    last = np.maximum(np.searchsorted(other_checkpoints(128), limit, side="right") - 1, 0)
    values = [
        seen[k] if k < len(seen) else final for seen, k, final in zip(runs["other_checkpoints"], last, runs["value"])
    ]
    share = np.minimum(1, other_checkpoints(128)[last] / spent.clip(lower=1e-9))
    return _valued(runs, values).assign(iterations=runs["iterations"] * share)


def budget_table(runs: pd.DataFrame, longer: pd.DataFrame | None = None, columns: str = "solver") -> pd.DataFrame:
    """Mean RPD at 1/16, 1/4 and all of the budget, at equal time (or evaluations), and in `longer` runs on a subset."""
    readings = {"1/16 of the budget": at_share(runs, 1 / 16), "1/4 of the budget": at_share(runs, 1 / 4)}
    readings["The whole budget"] = runs
    if runs["budget_seconds"].notna().all():
        readings["At equal evaluations"] = at_equal_evaluations(runs)
    else:
        readings["At equal time"] = at_equal_time(runs)
    if longer is not None:
        subset = runs[runs["fingerprint"].isin(longer["fingerprint"])]
        longer = longer[longer["fingerprint"].isin(subset["fingerprint"])]
        if subset.empty:
            raise InputError("The longer runs share no shop with the others.")
        budgets = [_budget(table).groupby(table["fingerprint"]).mean().sum() for table in (longer, subset)]
        readings["Subset, the whole budget"] = with_rpd(subset, longer)
        readings[f"Subset, {budgets[0] / budgets[1]:.3g} times the budget"] = with_rpd(longer, subset)
    means = {name: dict(read.groupby(columns, observed=True)["rpd"].agg(_mean)) for name, read in readings.items()}
    return pd.DataFrame(list(means.values()), index=pd.Index(list(means), name="Reading"))


def _budget(runs: pd.DataFrame) -> pd.Series:
    return runs["budget_evaluations"].fillna(runs["budget_seconds"])


def curves(runs: pd.DataFrame, x: str = "evaluations") -> pd.DataFrame:
    """One row a run and checkpoint, with `value` and `rpd` against `x` ("evaluations" or "seconds"), for plotting."""
    if x not in ("evaluations", "seconds"):
        raise InputError(f'x is {shown(x)}. Write "evaluations" or "seconds".')
    if runs[f"budget_{x}"].notna().all():
        points = runs.assign(**{x: [budget * CHECKPOINTS for budget in _budget(runs)], "value": runs["checkpoints"]})
    else:
        unit = 1000 if x == "seconds" else 1
        points = runs.assign(
            **{
                x: [other_checkpoints(len(seen)) / unit for seen in runs["other_checkpoints"]],
                "value": runs["other_checkpoints"],
            }
        )
    points = points.drop(columns=["solution", "checkpoints", "other_checkpoints", *TRACE], errors="ignore")
    points = points.explode([x, "value"], ignore_index=True)
    return _valued(points.astype({x: float}), points["value"]).dropna(subset="value")
