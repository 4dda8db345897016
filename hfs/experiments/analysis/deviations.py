"""What a table of runs says: relative deviations, and tables of their means."""

import numbers
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from hfs.core.errors import InputError, notice, one_of, shown, suggestion
from hfs.experiments.running.experiment import MARK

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


def has_best_known(runs: pd.DataFrame) -> bool:
    return "best_known" in runs and runs["best_known"].notna().any()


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
    return valued(runs.assign(best=best.to_numpy()), runs["value"])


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


def valued(runs: pd.DataFrame, values: Any) -> pd.DataFrame:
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
        if has_best_known(runs) and not runs["best"].equals(runs["best_known"].astype(float)):
            notice(_ALONE)
    if "instance" in rows:  # in their own order, as the other levels are
        runs = runs.assign(instance=pd.Categorical(runs["instance"], runs["instance"].unique().tolist()))
    table = runs.groupby([*rows, columns], observed=True, dropna=False)[value].agg(mean_of_all).unstack(columns)
    labels = [" / ".join(map(str, key)) if len(rows) > 1 else key for key in table.index]
    table.index = pd.Index(labels, name=" / ".join(rows), dtype=object)
    table.columns = pd.Index(list(table.columns))
    table.loc["Mean"] = dict(runs.groupby(columns, observed=True)[value].agg(mean_of_all))
    if published is not None:
        table.loc["Published"] = pd.Series(
            {level_of(table.columns, key): mean for key, mean in dict(published).items()}
        )
    return table


def mean_of_all(values: pd.Series) -> float:
    """Missing if any run has no schedule yet: the mean of the others would flatter it."""
    return values.mean(skipna=False)
