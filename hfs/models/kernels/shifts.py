"""The times of one operation on a machine that has a calendar.

A machine's stretches are rows of `tables.stretches`, which end with one beyond all time. Where work may pause,
the usual rule holds on the machine's *working clock*, which stands still while it is closed.
"""

from hfs.compiled.jit import inline
from hfs.compiled.lanes import Pointer, at
from hfs.models.setups import start_time
from hfs.models.ticks import NEVER, Tables

# WORKED is the working clock as the stretch opens, and LONGEST the length of the longest stretch from this one on.
OPENS, CLOSES, WORKED, LONGEST, STRETCH = range(5)


@inline
def stretch_at(tables: Tables, cursors: Pointer, machine: int, time: int) -> Pointer:
    """The first stretch that closes at `time` or later. The search begins where the machine's last one ended."""
    rows, k = at(tables.stretches, tables.first_stretch[machine]), cursors[machine]
    while k > 0 and rows[k - STRETCH + CLOSES] >= time:
        k -= STRETCH
    while rows[k + CLOSES] < time:
        k += STRETCH
    cursors[machine] = k
    return at(rows, k)


@inline
def _clock(stretch: Pointer, time: int) -> int:
    return stretch[WORKED] + max(time - stretch[OPENS], 0)


@inline
def _reached(stretch: Pointer, clock: int) -> tuple[Pointer, int]:
    """The stretch, from this one on, in which the working clock first reads `clock`, and when that is."""
    while stretch[LONGEST] >= 0 and stretch[STRETCH + WORKED] < clock:
        stretch = at(stretch, STRETCH)
    return stretch, stretch[OPENS] + clock - stretch[WORKED]


@inline
def times_on(
    tables: Tables, cursors: Pointer, machine: int, free: int, ready: int, setup: int, time: int, least_end: int
) -> tuple[int, int, int]:
    """The earliest setup start, start and end that do not end before `least_end`. If none do, the end is NEVER."""
    start = max(start_time(tables.anticipatory, free, ready, setup), least_end - time)
    if tables.first_stretch[machine] < 0:
        return start - setup, start, start + time
    if not tables.pauses[machine] or setup + time == 0:
        stretch = stretch_at(tables, cursors, machine, start + time)
        begin = max(start - setup, stretch[OPENS])
        while begin + setup + time > stretch[CLOSES] and stretch[LONGEST] >= setup + time:
            stretch = at(stretch, STRETCH)
            begin = stretch[OPENS]
        return begin, begin + setup, begin + setup + time if stretch[LONGEST] >= setup + time else NEVER

    least_end = max(least_end, ready)
    last = stretch_at(tables, cursors, machine, least_end)
    clock = _clock(last, least_end) + (least_end <= last[OPENS]) - time  # it ends with work, so never at an opening
    arrival = _clock(stretch_at(tables, cursors, machine, ready), ready)
    stretch = stretch_at(tables, cursors, machine, free)
    clock = max(clock, start_time(tables.anticipatory, _clock(stretch, free), arrival, setup))
    stretch, begin = _reached(stretch, clock - setup + 1)  # and it begins with work
    stretch, start = _reached(stretch, clock + (time > 0))
    stretch, end = _reached(stretch, clock + time)
    return begin - 1, start - (time > 0), end if stretch[LONGEST] >= 0 else NEVER
