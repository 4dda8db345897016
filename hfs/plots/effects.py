"""What each factor of an experiment does: means with intervals, interactions and main effects."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from hfs.core.errors import InputError, shown, suggestion
from hfs.plots.style import COLOURS, finish, label, legend, literal, look, make_room, new_axes, series, styled

if TYPE_CHECKING:
    import pandas as pd

_INTERVAL = ("mean", "low", "high")
PUBLISHED: dict[str, Any] = {"marker": "D", "linestyle": "none", "color": "black", "fillstyle": "none", "markersize": 6}


@styled()
def means(
    intervals: "pd.DataFrame",
    *,
    ylabel: str = "Mean RPD (%)",
    ax: Axes | None = None,
    methods: Sequence[str] | None = None,
    published: Mapping[Any, float] | None = None,
    chosen: Any = None,
) -> Axes:
    """One mean a level, with its interval.

    Parameters
    ----------
    intervals
        Columns `mean`, `low` and `high`, indexed by the levels. The index's name is the factor.
    methods
        Labels that fix each method's colour, for a whole series of figures. The first stands out.
    published
        Values to draw beside ours, by level.
    chosen
        A level to shade, if it is among these.
    """
    need_columns("intervals", intervals, _INTERVAL)
    _need_index("intervals", intervals, 1, "the levels of one factor")
    each = max(0.65, 0.09 * max(len(label(level)) for level in intervals.index))  # inches a level
    ax = ax or new_axes(min(8, max(3.6, 1.2 + each * len(intervals))), 3.2)
    x = np.arange(len(intervals))
    for rows in x[:, None] if methods else [x]:
        _points(ax, rows, intervals.iloc[rows], look(intervals.index[rows[0]], methods) | {"linestyle": "none"})
    for place in (place for place, level in enumerate(intervals.index) if chosen is not None and level == chosen):
        ax.axvspan(place - 0.3, place + 0.3, color="0.9", zorder=0)
    if published is not None:
        theirs = [published.get(str(level).removesuffix("†"), published.get(level)) for level in intervals.index]
        legend(ax, ax.plot(x + 0.22, np.array(theirs, float), **PUBLISHED), ["published"])
    _levels(ax, list(intervals.index))
    finish(ax, intervals.index.name, ylabel)
    return make_room(ax)


@styled()
def interaction(
    intervals: "pd.DataFrame",
    *,
    ylabel: str = "Mean RPD (%)",
    ax: Axes | None = None,
    methods: Sequence[str] | None = None,
) -> Axes:
    """One line a level of the second factor, across the levels of the first. Parallel lines mean no interaction.

    Parameters
    ----------
    intervals
        Columns `mean`, `low` and `high`, indexed by (the factor along x, the factor of the lines).
    methods
        As in `means`.
    """
    need_columns("intervals", intervals, _INTERVAL)
    _need_index("intervals", intervals, 2, "the levels of two factors")
    ax = ax or new_axes(6.4, 3.4)
    across, levels = intervals.index.get_level_values(0).factorize(use_na_sentinel=False)
    line, names = intervals.index.get_level_values(1).factorize(use_na_sentinel=False)
    handles = []
    for index in range(len(names)):
        rows = np.flatnonzero(line == index)
        rows = rows[np.argsort(across[rows])]
        dodge = (index - (len(names) - 1) / 2) * min(0.04, 0.3 / len(names))  # so that intervals do not hide each other
        handles.append(_points(ax, across[rows] + dodge, intervals.iloc[rows], look(names[index], methods, index)))
    _levels(ax, list(levels))
    legend(ax, handles, names, None if methods else intervals.index.names[1])
    finish(ax, intervals.index.names[0], ylabel)
    return make_room(ax)


@styled()
def main_effects(
    response: "pd.Series", *, ylabel: str, chosen: Mapping[Any, Any] | None = None, axes: Any = None
) -> np.ndarray:
    """One panel a factor, on one scale, so that the steepest shows the factor that matters most.

    Parameters
    ----------
    response
        The mean response, indexed by (factor, level).
    chosen
        A level to ring, by factor.
    axes
        One for each factor.
    """
    if getattr(response, "ndim", None) != 1:
        raise InputError("The response must be a pandas Series, indexed by (factor, level).")
    _need_index("response", response, 2, "(factor, level)")
    factors: dict[Any, dict[Any, float]] = {}
    for (factor, level), value in response.items():
        factors.setdefault(factor, {})[level] = value
    for factor, level in (chosen or {}).items():
        if level not in factors.get(factor, {}):
            raise InputError(f"The chosen level {shown(level)} of factor {shown(factor)} is not in the response.")
    if axes is None:
        rows = math.ceil(len(factors) / 6)
        columns = math.ceil(len(factors) / rows)
        axes = np.ravel(new_axes(0.9 + 1.7 * columns, 2.7 * rows, columns, rows, sharey=True))
        for spare in axes[len(factors) :]:
            spare.remove()
        axes = axes[: len(factors)]
    axes = panels(axes, len(factors))
    for ax, (factor, values) in zip(axes, factors.items()):
        ax.axhline(response.mean(), color="0.6", linewidth=0.7, linestyle="--")
        ax.plot(list(values.values()), **series(0))
        if chosen and factor in chosen:
            spot = list(values).index(chosen[factor]), values[chosen[factor]]
            ax.plot(*spot, "o", markersize=11, markerfacecolor="none", color=COLOURS[1], gid="chosen")
        ax.update_datalim([(0, response.min()), (0, response.max())])
        ax.margins(y=0.1)
        _levels(ax, list(values))
        finish(ax, factor, ylabel if ax is axes[0] else "")
    make_room(max(axes, key=lambda ax: ax.get_tightbbox().height))
    return axes


def need_columns(what: str, table: Any, columns: Sequence[str]) -> None:
    if not hasattr(table, "columns"):
        raise InputError(f"The {what} must be a pandas DataFrame with the columns {', '.join(columns)}.")
    for column in columns:
        if column not in table.columns:
            raise InputError(f"The {what} have no column {shown(column)}. {suggestion(column, map(str, table))}")


def panels(axes: Any, count: int) -> np.ndarray:
    axes = np.ravel(axes)
    if len(axes) != count:
        raise InputError(f"This plot has {count} panels, but {len(axes)} axes were given.")
    return axes


def _need_index(what: str, table: Any, depth: int, meaning: str) -> None:
    if table.index.nlevels != depth or not table.index.is_unique or not len(table):
        raise InputError(f"The {what} must be indexed by {meaning}, with one row for each and at least one row.")


def _points(ax: Axes, x: np.ndarray, intervals: "pd.DataFrame", style: dict[str, Any]) -> Any:
    mean, low, high = (intervals[column].to_numpy(float, na_value=np.nan) for column in _INTERVAL)
    ax.vlines(x, low, high, color=style["color"], linewidth=0.9)
    ax.scatter([*x, *x], [*low, *high], marker="_", s=30, color=style["color"], linewidth=0.9)
    return ax.plot(x, mean, **style)[0]


def _levels(ax: Axes, levels: list[Any]) -> None:
    """Evenly spaced levels along x, slanted if they would touch."""
    texts = [label(level) for level in levels]
    room = 0.85 * ax.bbox.width / ax.figure.dpi * 72 / len(texts)
    crowded = max(map(len, texts)) * 5 > room
    slant: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    ax.set_xticks(range(len(texts)), texts, **literal(texts), **slant)
    ax.set_xlim(-0.5, len(texts) - 0.5)
