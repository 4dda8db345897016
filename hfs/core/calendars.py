"""When a machine works: within its shifts, and outside its closed times."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hfs.core.errors import InputError, shown
from hfs.core.files import json_object
from hfs.core.values import Numbers, is_list, thousandths

Spans = tuple[tuple[float, float], ...]
Shifts = Mapping[str, Any]  # "period", and the spans of it that are "open"

FOREVER = 2**61
MAX_STRETCHES = 5_000_000


def checked_spans(what: str, spans: Any, numbers: Numbers) -> Spans:
    if not is_list(spans) or not all(is_list(span) and len(span) == 2 for span in spans):
        raise InputError(f"The {what} are {shown(spans)}. Write a list of [from, to], such as [[0, 480], [540, 960]].")
    checked = [[numbers.number(f"One of the {what}", time) for time in span] for span in spans]
    for begin, end in checked:
        if end <= begin:
            raise InputError(f"One of the {what} is [{begin}, {end}]. It must end after it begins.")
    return tuple(sorted((begin, end) for begin, end in checked))


def checked_shifts(whose: str, shifts: Any, numbers: Numbers) -> Shifts | None:
    if shifts is None:
        return None
    shifts = json_object(f'"shifts" of {whose}', shifts, ("period", "open"), ())
    period = numbers.number(f"The period of the shifts of {whose}", shifts["period"])
    spans = checked_spans(f"open times of {whose}", shifts["open"], numbers)
    if not spans:
        raise InputError(f"The shifts of {whose} are never open. Give at least one [from, to].")
    if (last := max(end for _, end in spans)) > period:
        raise InputError(
            f"A shift of {whose} ends at {last}, past the period of {period}. Split it into one part that ends at "
            f"{period} and one that begins at 0."
        )
    return {"period": period, "open": spans}


def open_share(shifts: Shifts) -> float:
    """The share of a period that is open."""
    period = int(thousandths(shifts["period"]))
    return 1 - int(np.diff(_gaps(thousandths(shifts["open"]), period)).sum()) / period


def working_stretches(shifts: Shifts | None, closed: Sequence[Sequence[float]], until: float) -> NDArray[np.int64]:
    """Rows of [from, to] in thousandths, in order and apart, past `until`. Without shifts the last ends FOREVER."""
    shut, stop = thousandths(closed).reshape(-1, 2), FOREVER
    if shifts is not None:
        period = int(thousandths(shifts["period"]))
        breaks, periods = _gaps(thousandths(shifts["open"]), period), int(thousandths(until)) // period + 2
        if len(breaks) * periods > MAX_STRETCHES:
            raise InputError(
                f"Shifts with a period of {shifts['period']} would have to be followed through over {MAX_STRETCHES:,} "
                f"breaks, up to time {until:,.0f}. Is the period in the same unit as the other times?"
            )
        if len(breaks):
            shut, stop = (
                np.vstack([shut, (np.arange(periods)[:, None, None] * period + breaks).reshape(-1, 2)]),
                periods * period,
            )
    return _gaps(shut, stop)


def _gaps(spans: NDArray[np.int64], stop: int) -> NDArray[np.int64]:
    """What the spans leave uncovered from 0 to `stop`."""
    spans = spans[np.argsort(spans[:, 0])].clip(0, stop)
    gaps = np.column_stack([np.append(0, np.maximum.accumulate(spans[:, 1])), np.append(spans[:, 0], stop)])
    return gaps[gaps[:, 0] < gaps[:, 1]]
