"""The Gantt chart."""

import io
import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text

from hfs.core.errors import InputError, shown
from hfs.core.schedule import Schedule
from hfs.core.shop import Shop
from hfs.plots.rows import Bar, Rows
from hfs.plots.style import OURS, finish, label, legend, literal, make_room, new_axes, styled

# Paul Tol's light colours and two more: black text reads on each, and dark setups and blocking stand out from all.
_JOBS = ["#77AADD", "#EE8866", "#44BB99", "#FFAABB", "#EEDD88", "#99DDFF", "#BBCC33", "#C4A8E0", "#AAAA00", "#D9B89C"]
_INK, _SETUP, _BLOCKED, _BUFFER = "#333333", "#555555", "#882255", "#F1F1F1"
_LETTER = 4.4  # the usual width of a letter on a bar, in points
_MOST_NAMES = 1500  # on bars; each takes about a millisecond to draw


@styled()
def gantt(schedule: Schedule, shop: Shop | None = None, *, buffers: bool | None = None, ax: Axes | None = None) -> Axes:
    """Draw a schedule: one row a machine, one colour a job, with its setups, blocking and waits.

    Parameters
    ----------
    shop
        By default the schedule's own. Without one, the rows are the machines that the schedule uses.
    buffers
        Whether to draw the buffers between the stages, one row a place, as Fig. 4 of Li and Pan (2015) does.
        By default, those that the shop limits are drawn.
    """
    if not isinstance(schedule, Schedule):
        raise InputError(f"A Gantt chart needs a schedule, such as result.schedule, not {shown(schedule)}.")
    if shop is not None and not isinstance(shop, Shop):
        raise InputError(f"The shop of a Gantt chart is {shown(shop)}. Give an hfs.Shop, or leave it out.")
    rows = Rows(schedule, shop or schedule.shop, buffers)
    return _draw(schedule, rows, ax or new_axes(*_size(rows)))


@styled()
def gantt_png(schedule: Schedule) -> bytes:
    """The chart that a notebook shows for a schedule. It leaves no figure open."""
    rows = Rows(schedule, schedule.shop, None)
    figure = Figure(_size(rows), layout="constrained", gid=OURS)
    _draw(schedule, rows, figure.add_subplot())
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=100, metadata={"Software": None})
    return picture.getvalue()


def _size(rows: Rows) -> tuple[float, float]:
    count = max(len(rows.names), 2)
    width = min(13, max(7.5, 5 + 0.22 * len(rows.work) / count))
    return max(width, 11) if count > 60 else width, 0.9 + min(0.3 * count, 3 + 0.13 * count, 14)


def _draw(schedule: Schedule, rows: Rows, ax: Axes) -> Axes:
    first = min([0, *(op.setup_start for op in schedule)])
    span = max((max(op.end, op.leave) for op in schedule), default=0) - first or 1
    ax.set(xlim=(first - 0.004 * span, first + 1.01 * span), ylim=(max(len(rows.names), 1) - 0.5, -0.5))
    width, height = np.array(ax.bbox.size) / ax.figure.dpi * 72
    pitch, scale = height / max(len(rows.names), 1), width / span  # points a row, and points a unit of time
    # Outlines and hatching would swamp bars of a few points.
    roomy = pitch > 6 and (not rows.work or np.median([bar.end - bar.start for bar in rows.work]) * scale > 3)

    number = {job: index % len(_JOBS) for index, job in enumerate(rows.jobs)}
    palette = to_rgba_array(_JOBS)
    outline: dict[str, Any] = {"edgecolor": _INK, "linewidth": 0.5 if roomy else 0}
    hatched = {"facecolor": "white", "edgecolor": _BLOCKED, "hatch": "/////", "linewidth": 0.5}
    kinds: list[tuple[str, list[Bar], float, dict[str, Any]]] = [
        ("Sublot" if any(op.sublot for op in schedule) else "Processing", rows.work, 0.76, outline),
        ("Setup", rows.setup, 0.4 if roomy else 0.76, {"facecolor": _SETUP, "linewidth": 0}),
        ("Blocked", rows.blocked, 0.76, hatched if roomy else {"facecolor": _BLOCKED, "linewidth": 0}),
        ("Waiting in a buffer", rows.waiting, 0.56, {**outline, "linestyle": (0, (3, 2)) if roomy else "-"}),
    ]
    key: list[tuple[str, Any]] = []
    for kind, bars, thickness, look in kinds:
        if bars:
            by_job = {"facecolor": palette[[number[bar.job] for bar in bars]], **look}
            faint: dict[str, Any] = {"alpha": 0.6} if bars is rows.waiting else {}
            shapes = PolyCollection(_corners(bars, thickness), gid=kind, rasterized=len(bars) > 5000, **by_job, **faint)
            ax.add_collection(shapes, autolim=False)
            key.append((kind, Patch(**{"facecolor": "0.8", **look, **faint})))
    if rows.instant:
        ticks = LineCollection(
            list(_corners(rows.instant, 0.92)[:, :2]), color="black", linewidth=1.6 if roomy else 0.4
        )
        ticks.set_gid("Zero time")
        ax.add_collection(ticks, autolim=False)
        key.append(("Zero time", Line2D([], [], color="black", marker="|", markersize=9, mew=1.6, linestyle="none")))

    named = _name_bars(ax, rows.work + rows.waiting, scale) if pitch > 7.5 else set()
    if len(rows.jobs) <= len(_JOBS) and {bar.job for bar in rows.work} - named:
        drawn = {bar.job for bar in rows.work}
        key += [(job, Patch(facecolor=_JOBS[number[job]], **outline)) for job in rows.jobs if job in drawn]
    if key:
        names, handles = zip(*key)
        columns = max(1, int(width / (30 + _LETTER * max(len(label(name)) for name in names))))
        place = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0.1, "columnspacing": 1.2}
        legend(ax, handles, names, ncols=len(key) if len(key) <= 5 and width > 330 else columns, **place)
    finish(ax, "Time", "", grid="x")
    _name_rows(ax, rows, pitch)
    return make_room(ax)


def _corners(bars: list[Bar], thickness: float) -> Any:
    row, start, end = np.array([bar[:3] for bar in bars], float).T
    top, bottom = row - thickness / 2, row + thickness / 2
    return np.array([[start, top], [start, bottom], [end, bottom], [end, top]]).transpose(2, 0, 1)


class _Name(Text):
    """A job's name, drawn only while it fits its bar. That is not known until the figure is laid out or zoomed."""

    length: float

    def draw(self, renderer: Any) -> None:
        (left, _), (right, _) = self.get_transform().transform([(0, 0), (self.length, 0)])
        if self.get_window_extent(renderer).width < abs(right - left):
            super().draw(renderer)


def _name_bars(ax: Axes, bars: list[Bar], scale: float) -> set[str]:
    """Write the jobs' names on the bars that may hold them, and return the jobs whose name is sure to show."""
    texts = {job: label(job) for job in {bar.job for bar in bars}}
    room = [((bar.end - bar.start) * scale / (_LETTER * len(texts[bar.job]) or 1), bar) for bar in bars]
    fitting = sorted((pair for pair in room if pair[0] > 0.7), reverse=True)[:_MOST_NAMES]
    look = {"ha": "center", "va": "center_baseline", "fontsize": 7, "color": "black", **literal(texts.values())}
    for _, bar in fitting:
        name = _Name((bar.start + bar.end) / 2, bar.row, texts[bar.job], in_layout=False, clip_on=True, **look)
        name.length = bar.end - bar.start
        ax.add_artist(name)
    return {bar.job for share, bar in fitting if share > 1.3}


def _name_rows(ax: Axes, rows: Rows, pitch: float) -> None:
    """Name every row if there is room, and otherwise as many stages as there is room for."""
    for places in rows.places:
        ax.axhspan(places.start - 0.5, places.stop - 0.5, color=_BUFFER, linewidth=0, zorder=0)
    if len(rows.stages) < len(rows.names):
        tops = [span.start - 0.5 for span in rows.stages.values()][1:]
        ax.hlines(tops, 0, 1, transform=ax.get_yaxis_transform(), color="0.7", linewidth=0.5)
    ticks: dict[float, str] = {}
    last = -math.inf
    for stage, span in rows.stages.items():
        middle = (span.start + span.stop - 1) / 2
        if pitch > 7.5:
            for row in span:
                ticks[row] = label(stage) if rows.names[row] == stage else f"{label(stage)} · {label(rows.names[row])}"
        elif (middle - last) * pitch > 9:
            ticks[middle], last = label(stage), middle
    ax.set_yticks(list(ticks), list(ticks.values()), **literal(ticks.values()))
    ax.tick_params(axis="y", length=0, labelsize=7 if 7.5 < pitch < 10 else 8)
