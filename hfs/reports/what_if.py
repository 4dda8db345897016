"""The same shop with other buffers, or with one more machine, and what each change would bring."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np
import pandas as pd

from hfs.core.checking import check
from hfs.core.errors import HfsError, InputError
from hfs.core.objectives import objective_value
from hfs.core.schedule import Schedule
from hfs.core.shop import Shop
from hfs.instances import read
from hfs.reading.overrides import restaffed
from hfs.reports.summary import figure
from hfs.solvers import solve

__all__ = ["by_buffer", "by_extra_machine", "explain", "plot"]


def by_buffer(shop: Shop, sizes: Iterable[int], **search: Any) -> "pd.Series[float]":
    """The best value found with each of `sizes` places between all stages, and with "unlimited" ones.

    `search` goes to `hfs.solve`. A schedule also fits any larger buffer, so the values never rise.
    """
    _refuse_lots(shop)
    values = {}
    known: list[Schedule] = []
    for size in [*map(str, sorted(set(sizes))), "unlimited"]:
        values[size], schedule = _best(read(shop, buffers=size), known, search)
        known = [schedule]
    return pd.Series(values, name=shop.objective, dtype=float).rename_axis("places in each buffer")


def by_extra_machine(shop: Shop, **search: Any) -> "pd.Series[float]":
    """The best value found as the shop is ("nowhere"), and with one more machine at each stage in turn.

    `search` goes to `hfs.solve`. The new machine copies the one that can run the most jobs, and of those the fastest.
    """
    _refuse_lots(shop)
    shop = replace(shop, permutation=False)  # or the comparison would credit the new machine with overtaking
    value, schedule = _best(shop, [], search)
    values = [value]
    for s, stage in enumerate(shop.stages):
        copied = np.lexsort((np.nansum(stage.times, axis=0), np.isnan(stage.times).sum(axis=0)))[0]
        name = next(name for k in count(1) if (name := f"new {k}") not in stage.machines)
        larger = restaffed(stage, [*stage.machines, name], [*range(len(stage.machines)), int(copied)])
        values.append(
            _best(replace(shop, stages=[*shop.stages[:s], larger, *shop.stages[s + 1 :]]), [schedule], search)[0]
        )
    index = pd.Index(["nowhere", *(stage.name for stage in shop.stages)], name="one more machine at")
    return pd.Series(values, index, name=shop.objective, dtype=float)


def explain(values: "pd.Series[float]") -> str:
    """In a sentence or two, what the values of `by_buffer` or `by_extra_machine` say."""
    objective, best, worst = values.name, values.min(), values.max()
    buffers = values.index[-1] == "unlimited" and values.index[0] != "nowhere"
    change = "the size of the buffers" if buffers else "one more machine"
    if worst == 0:
        return f"The {objective} is 0 in every case, so {change} cannot improve it. Another objective may tell more."
    if best == worst:
        cause = "jobs do not wait for room" if buffers else "no single stage holds the jobs up"
        return f"The {objective} is {figure(best)} in every case. As far as this search shows, {cause}."
    if worst - best < 0.01 * worst:
        span = f"from {figure(best)} to {figure(worst)}"
        return f"The {objective} ranges only {span}, less than 1%. The luck of a short search can do as much."
    gain = f"from {figure(values.iloc[0])} to {figure(best)}"
    if not buffers:
        return f"One more machine helps most at {values.idxmin()}, where it cuts the {objective} {gain}."
    enough = values.index[values <= best + 0.01 * worst][0]
    return f"Larger buffers cut the {objective} {gain}. Buffers of size {enough} bring all of that, or nearly all."


def plot(values: "pd.Series[float]") -> Any:
    """The values as bars. They start from 0, so that a small difference looks small."""
    from hfs.plots.style import finish, label, literal, new_axes, styled

    with styled():
        ax = new_axes(6.5, 0.9 + 0.32 * len(values))
        bars = ax.barh(range(len(values)), values, color=["grey"] + ["C0"] * (len(values) - 1))
        changes = [f" ({value / values.iloc[0] - 1:+.1%})" if value < values.iloc[0] else "" for value in values]
        ax.bar_label(bars, [figure(value) + change for value, change in zip(values, changes)], padding=3)
        ax.set_yticks(range(len(values)), list(map(label, values.index)), **literal(values.index))
        ax.set(xlim=(0, 1.25 * values.max() or 1), ylim=(len(values) - 0.5, -0.5))
        finish(ax, str(values.name).capitalize(), str(values.index.name).capitalize(), grid="x")
    return ax


def _refuse_lots(shop: Shop) -> None:
    if shop.lot_streaming:
        raise InputError("Lot streaming needs unlimited buffers and one machine a stage, so neither can be varied.")


def _best(shop: Shop, known: list[Schedule], search: dict[str, Any]) -> tuple[float, Schedule]:
    """The better of a new search and the schedules `known` to fit."""
    search.setdefault("progress", False)
    result = solve(shop, **search)
    if result.interrupted:
        raise KeyboardInterrupt
    best = min([result.schedule, *known], key=lambda schedule: objective_value(shop, schedule))
    if violations := check(shop, best):
        raise HfsError(f"The solver's schedule is infeasible: {violations[0]}")
    return objective_value(shop, best), best
