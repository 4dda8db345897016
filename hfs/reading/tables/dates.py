"""Dates as people type them, as times counted from the start of the plan."""

import datetime as dt
import re
from collections.abc import Iterable
from contextlib import suppress

from hfs.reading.tables.readings import Reading

ORDERS = ("day-first", "month-first")
_NUMERIC = re.compile(r"(?:[^\W\d]+[.,]* +)?(\d\d?)([-/.])(\d\d?)(?!\d)")
_CLOCK = re.compile(r"\d:\d\d|\d ?[ap]\.?m\b", re.I)
_ADVICE = "Write a date such as 2027-01-06 14:00."


def date(words: str, reading: Reading, near: dt.datetime | None, end_of_day: bool = False) -> dt.datetime:
    """The moment that a text names. Raises ValueError, with advice, if it names none or could name two.

    What it leaves out is taken from `near`: "Wed 10:00" is the next Wednesday. A whole day counts from its beginning,
    or with `end_of_day` until its end.
    """
    if re.fullmatch(r"\d{4}-\d\d-\d\d[ T]([01]\d|2[0-3]):[\d:.]+", words):  # nearly all, and quickly
        with suppress(ValueError):
            return dt.datetime.fromisoformat(words)
    from dateutil import parser

    day_first = False
    if numeric := _NUMERIC.match(words):
        day_first = _day_first(numeric, reading)
        if int(numeric[3 if day_first else 1]) > 12:
            raise ValueError(f"The other dates are {ORDERS[not day_first]}. Write all in one way. {_ADVICE}")
        rest = re.sub(r"^[./-](?=\d)", "/", re.sub(r"^\.(?!\d)", "", words[numeric.end() :]))
        words = f"{numeric[1]}/{numeric[3]}{rest}"
    midnight = bool(re.search(r"\b24:00(:00)?$", words))
    words = re.sub(r"\b24:00(:00)?$", "0:00", words)
    try:  # parsed against two days, to see what the text leaves out
        days = [dt.datetime(2000, 1, 1), dt.datetime(2004, 3, 2)]
        first, second = (parser.parse(words, default=day, dayfirst=day_first) for day in days)
        weekday = parser.parserinfo().weekday(re.split(r"\W", words)[0]) is not None
        whole = (first.month, first.day) == (second.month, second.day)
        if first.tzinfo or not (
            whole or (weekday and not re.search(r"\d", re.sub(r"[\d:]*:\d\d|\d+ ?[apAP]", "", words)))
        ):
            raise ValueError
        found = first
        if first.year != second.year:
            if near is None:
                raise ValueError
            found = parser.parse(words, default=dt.datetime.combine(near, dt.time()), dayfirst=day_first)
            if whole:
                found = found.replace(year=found.year + round((near - found).days / 365))
            reading.note(f'"{words}" is read as {found:%a} {found.day} {found:%b %Y}.', "short date")
    except (ValueError, OverflowError):
        raise ValueError(f"{_ADVICE} It is the plant's wall clock, with no time zone.") from None
    return found + dt.timedelta(days=midnight or (end_of_day and is_whole_day(words)))


def is_whole_day(words: str) -> bool:
    return not _CLOCK.search(words)


def _day_first(numeric: re.Match[str], reading: Reading) -> bool:
    """Whether 04/01 is 4 January. The file's other dates may show it."""
    if reading.dates is None:
        cells = (cell for table in reading.tables.values() for row in table.rows for cell in row.cells)
        shown = _orders([numeric[0] + numeric[2] + "00", *(cell for cell in cells if isinstance(cell, str))])
        if len(shown) > 1:
            raise ValueError(f"Some dates have the day first and others the month. Write all in one way. {_ADVICE}")
        if not shown and int(numeric[1]) == int(numeric[3]):
            return True
        if not shown and numeric[2] != ".":
            raise ValueError("Its day and month could be exchanged. Give --dates day-first or --dates month-first.")
        reading.dates = shown.pop() if shown else ORDERS[0]
        reading.note(f"Dates such as {numeric.string} are read {reading.dates}. If that is wrong, give --dates.")
    return reading.dates == ORDERS[0]


def _orders(cells: Iterable[str]) -> set[str]:
    dates = (found for cell in set(cells) if (found := _NUMERIC.match(cell)))
    pairs = {(int(d[1]), int(d[3])) for d in dates if d[2] == "/" or d.string[d.end() :].startswith(d[2])}
    return {ORDERS[second > 12] for first, second in pairs if min(first, second) <= 12 < max(first, second) <= 31}


def time_of(words: str, reading: Reading, end_of_day: bool = False) -> float:
    """A date as a time of the shop. Raises ValueError, with advice, if that cannot be told."""
    if reading.start is None:
        raise ValueError(
            'Dates need the start of the plan: give --start "2027-01-04 06:00", or put it on a sheet "settings".'
        )
    if not reading.seconds or reading.assumed:
        raise ValueError("Dates need the unit of the times: give --unit minutes, or name it in the headings.")
    moment = date(words, reading, reading.start, end_of_day)
    if moment.year < 1950:  # a spreadsheet counts its days from 1900
        raise ValueError("That is a number in a cell formatted as a date. Format it as a number, or write a date.")
    return round((moment - reading.start).total_seconds() / reading.seconds, 3)
