"""What a table of runs says: relative deviations, tables of means, and the runs read at another budget."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from hfs.core.errors import InputError, notice, shown, suggestion
from hfs.experiments.running.experiment import MARK
from hfs.experiments.running.tasks import CHECKPOINTS, other_checkpoints


def with_rpd(runs: pd.DataFrame, *others: pd.DataFrame) -> pd.DataFrame:
    """The runs with `best`, the least value found for their shop here or in `others`, and `rpd`, the % above it."""
    best = pd.concat([table[["fingerprint", "value"]] for table in (runs, *others)]).groupby("fingerprint")["value"]
    return _valued(runs.assign(best=runs["fingerprint"].map(best.min())), runs["value"])


def with_variant(runs: pd.DataFrame, variant: pd.DataFrame) -> pd.DataFrame:
    """The runs on a variant's shops, with the variant's runs in place of those with the same label, and RPD anew."""
    kept = runs[runs["fingerprint"].isin(variant["fingerprint"]) & ~runs["solver"].isin(variant["solver"])]
    joined = pd.concat([kept, variant], ignore_index=True)
    for column in ("solver", "method"):
        joined[column] = pd.Categorical(joined[column], list(dict.fromkeys([*runs[column], *variant[column]])))
    return with_rpd(joined)


def _valued(runs: pd.DataFrame, values: Any) -> pd.DataFrame:
    runs = runs.assign(value=np.asarray(values, float))
    # A best of 0 (no job late) has no percentages, so there the deviation is taken against 1.
    return runs.assign(rpd=100 * (runs["value"] - runs["best"]) / runs["best"].where(runs["best"] > 0, 1))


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
    """The runs as they stood after 1/2, 1/4, ... or 1/256 of their budget. NaN where one had no schedule yet."""
    matches = np.flatnonzero(np.isclose(CHECKPOINTS, share))
    if not matches.size:
        raise InputError(f"There is no checkpoint at {shown(share)} of the budget. Choose 1/2, 1/4, ... or 1/256.")
    earlier = _valued(runs, [values[matches[0]] for values in runs["checkpoints"]])
    return earlier.assign(iterations=runs["iterations"] * share)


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
    points = points.drop(columns=["solution", "checkpoints", "other_checkpoints"]).explode(
        [x, "value"], ignore_index=True
    )
    return _valued(points.astype({x: float}), points["value"]).dropna(subset="value")
