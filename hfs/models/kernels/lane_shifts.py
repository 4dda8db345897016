"""`shifts.times_on` on lanes. The lanes' times lie close together, so they walk through the stretches as one."""

from hfs.compiled.jit import inline
from hfs.compiled.lanes import Pointer, Word, at, if_less, less_bits
from hfs.models.kernels.shifts import CLOSES, LONGEST, OPENS, STRETCH, WORKED
from hfs.models.kernels.steps import LANES_LIMIT
from hfs.models.setups import entry, start_time
from hfs.models.ticks import Tables

LOST = LANES_LIMIT  # the time of an operation that fits no stretch


@inline
def _capped(stretch: Pointer, field: int) -> int:
    return min(stretch[field], LOST)


@inline
def _first_stretch(tables: Tables, cursors: Pointer, machine: int, time: Word) -> Pointer:
    """The first stretch that closes, in some lane, at `time` or later."""
    rows, k = at(tables.stretches, tables.first_stretch[machine]), cursors[machine]
    while k > 0 and less_bits(time, _capped(at(rows, k - STRETCH), CLOSES) + 1):
        k -= STRETCH
    while rows[k + LONGEST] >= 0 and not less_bits(time, _capped(at(rows, k), CLOSES) + 1):
        k += STRETCH
    cursors[machine] = k
    return at(rows, k)


@inline
def _clock(stretch: Pointer, time: Word) -> Word:
    """The working clock at `time`, or as this stretch opens if that is later."""
    clock = time * 0 + stretch[WORKED]
    while stretch[LONGEST] >= 0 and less_bits(_capped(stretch, OPENS), time):
        clock = clock + max(min(time, _capped(stretch, CLOSES)) - _capped(stretch, OPENS), 0)
        stretch = at(stretch, STRETCH)
    return clock


@inline
def _reached(stretch: Pointer, clock: Word) -> Word:
    """When the working clock first reads `clock`, which is more than it does as this stretch opens."""
    time = clock + (_capped(stretch, OPENS) - stretch[WORKED])
    while stretch[LONGEST] >= 0 and less_bits(_capped(at(stretch, STRETCH), WORKED), clock):
        stretch = at(stretch, STRETCH)
        time = if_less(stretch[WORKED], clock, clock + (_capped(stretch, OPENS) - stretch[WORKED]), time)
    return time


@inline
def entry_and_end(
    tables: Tables, cursors: Pointer, machine: int, free: Word, ready: Word, setup: Word, time: int, least_end: Word
) -> tuple[Word, Word]:
    """When a job enters the machine, and ends there, no earlier than `least_end`. Its time must not be 0."""
    start = max(start_time(tables.anticipatory, free, ready, setup), least_end - time)
    begin, length = start - setup, setup + time
    if tables.first_stretch[machine] >= 0 and tables.pauses[machine]:
        stretch = _first_stretch(tables, cursors, machine, free if tables.anticipatory else max(free, ready))
        clock = start_time(tables.anticipatory, _clock(stretch, free), _clock(stretch, ready), setup)
        clock = max(clock, _clock(stretch, max(least_end, ready) - 1) + 1 - time)
        enters = _reached(stretch, entry(tables.anticipatory, clock - setup, clock) + 1) - 1
        return min(enters, LOST), min(_reached(stretch, clock + time), LOST)
    if tables.first_stretch[machine] >= 0:
        stretch = _first_stretch(tables, cursors, machine, begin + length)
        begin = max(begin, _capped(stretch, OPENS))
        while stretch[LONGEST] >= 0 and less_bits(_capped(stretch, CLOSES), if_less(begin, LOST, begin + length, 0)):
            later = if_less(_capped(stretch, LONGEST), length, LOST, _capped(at(stretch, STRETCH), OPENS))
            begin = if_less(_capped(stretch, CLOSES), begin + length, max(begin, later), begin)
            stretch = at(stretch, STRETCH)
    return min(entry(tables.anticipatory, begin, begin + setup), LOST), min(begin + length, LOST)
