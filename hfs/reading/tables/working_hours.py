"""The sheets that say when a plan starts and when its machines work: settings, weekly shifts and closed times."""

import math
import re
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from hfs.core.calendars import working_stretches
from hfs.core.errors import InputError, one_of, shown, suggestion
from hfs.core.shop import OBJECTIVES, SETUPS, Shop, Stage
from hfs.reading.tables.cells import described, kind
from hfs.reading.tables.columns import Names, Table
from hfs.reading.tables.dates import ORDERS, date
from hfs.reading.tables.grids import Grid, Row, text
from hfs.reading.tables.readings import Reading
from hfs.reading.tables.units import NAMES, plain_words, unit_alone
from hfs.reading.tables.words import PLACES

Span = tuple[float, float]
Place = tuple[str, str]  # a stage and a machine, or "" for all

_TITLES = {
    "settings": "settings setting options",
    "shifts": "shifts shift shiftplan shiftpattern workinghours openinghours schichten turnos équipes",
    "closed": """closed closeddays closedtimes closures stops holidays maintenance downtime downtimes breakdowns
        feiertage wartung""",
}
_HEADINGS = {
    "from": "start starts starttime begin begins opens beginn",
    "to": "end ends endtime until till finish closes bis ende",
    "days": "day days weekday weekdays date tag tage datum",
    "label": "shift name why holiday",
}
_DAYS = [
    "monday montag lundi lunes",
    "tuesday dienstag mardi martes",
    "wednesday mittwoch mercredi miercoles",
    "thursday donnerstag jeudi jueves",
    "friday freitag vendredi viernes",
    "saturday samstag samedi sabado",
    "sunday sonntag dimanche domingo",
]
_ALL = ("", "all", "*", "shop", "plant")
_DAY, _WEEK = 86400, 604800


def sheet_role(title: str, grid: Grid) -> str:
    """ "settings", "shifts", "closed" or ""."""
    word = "".join(plain_words(title))
    if len(grid.columns) < 4 and any(
        _key(row) == "start" and kind(row.cells[1]) == "date" for row in grid.rows[:20] if row.cells[1:]
    ):
        return "settings"
    return next((role for role, titles in _TITLES.items() if word in plain_words(titles)), "")


def _key(row: Row) -> str:
    key = " ".join(plain_words(text(row.cells[0])))
    return {"plan start": "start", "start date": "start", "time unit": "unit"}.get(key, key)


def settings(grid: Grid, reading: Reading) -> dict[str, Any]:
    """Take the start and the unit from rows of a name and a value, and return the shop's options among them."""
    choices = {"objective": OBJECTIVES, "setups": SETUPS, "dates": ORDERS}
    options = {}
    for row in sorted(grid.rows, key=lambda row: _key(row) != "dates"):
        key, value = _key(row), text(row.cells[1]) if row.cells[1:] else ""
        try:
            if not value or key in ("setting", "name", "item"):
                continue
            if key == "start":
                reading.start_text = reading.start_text or value
            elif key == "unit":
                reading.unit = reading.unit or seconds_in(value)
            elif key == "dates":
                reading.dates = reading.dates or one_of(key, value.lower().replace(" ", "-"), ORDERS)
            elif key in choices:
                options[key] = one_of(key, value.lower().replace(" ", "-"), choices[key])
            else:
                reading.leave_out(f"the setting {shown(text(row.cells[0]))} ({grid.place(row)})", matters=True)
        except InputError as error:
            raise grid.error(str(error), row, 1) from None
    return options


def seconds_in(unit: str) -> int:
    found = unit_alone(unit)
    if found is None:
        raise InputError(f"Unknown unit {shown(unit)}. {suggestion(unit, NAMES.values())}")
    return found.seconds


def fix_start(reading: Reading) -> None:
    """Settle the start, once all the tables are there to show how dates are written."""
    if reading.start_text:
        try:
            reading.start = date(reading.start_text, reading, None)
        except ValueError as doubt:
            raise InputError(f"The start of the plan is {shown(reading.start_text)}. {doubt}") from None
    reading.seconds = reading.seconds or reading.shop_unit(reading.unit)


def with_hours(shop: Shop, shifts: list[Table], closed: list[Table], reading: Reading) -> Shop:
    """The shop with its start, shifts and closed times."""
    if reading.start is not None:
        if not reading.seconds or reading.assumed:
            raise InputError("A start needs the unit of the times. Give --unit minutes, or name it in the headings.")
        shop = replace(shop, start=reading.start.isoformat(), unit=NAMES[reading.seconds])
    weekly: dict[Place, list[Span]] = defaultdict(list)
    stops: dict[Place, list[Span]] = defaultdict(list)
    for tables, spans, spans_of in ((shifts, weekly, _shift), (closed, stops, _stop)):
        for table in filter(lambda table: table.rows, tables):
            _roles(table)
            for row in table.rows:
                spans[_place(shop, table, row)] += spans_of(table, row)
    if not weekly and not stops:
        return shop
    week = _WEEK / (reading.seconds or 1)
    stages = [_stage(shop, stage, weekly, stops, week) for stage in shop.stages]
    return replace(shop, stages=stages, shifts=_shifts(weekly.get(("", "")), week))


def _roles(table: Table) -> None:
    for k, label in enumerate(table.labels):
        for role, headings in _HEADINGS.items():
            if "".join(plain_words(label)) in headings.split():
                table.assign(k, role, "its heading says so")
    if not table.having("days"):
        table.need("from", "stage or machine, days, from and to")
    used = [table.find(role) for role in (*PLACES, "days", "from", "to")]
    table.use_only(used)


def _cell(table: Table, row: Row, *roles: str) -> tuple[str, int | None]:
    column = next(iter(table.having(*roles)), None)
    return "" if column is None else text(row.cells[column]), column


def _place(shop: Shop, table: Table, row: Row) -> Place:
    """Either column may name a stage or a machine."""
    (stage, k), (machine, other) = _cell(table, row, *PLACES[:3]), _cell(table, row, "machine")
    names = [name for name in (stage, machine) if name.lower() not in _ALL]
    stages = {stage.name: stage for stage in shop.stages}
    if not names:
        return "", ""
    if (found := Names(stages).get(names[0])) and len(names) == 1:
        return found, ""
    among = [stages[Names(stages).need(stage, "stage", table, row, k)]] if len(names) > 1 else shop.stages
    owners = [(its.name, name) for its in among if (name := Names(its.machines).get(names[-1]))]
    if len(owners) != 1:
        known = [name for its in among for name in (its.name, *its.machines)]
        advice = (
            "Several stages have one: name the stage too." if owners else suggestion(names[-1], dict.fromkeys(known))
        )
        raise table.grid.error(f"which stage or machine is {shown(names[-1])}? {advice}", row, other if machine else k)
    return owners[0]


def _clock(table: Table, row: Row, role: str) -> float:
    """A time of day, in seconds."""
    cell, column = _cell(table, row, role)
    found = re.fullmatch(r"(\d\d?)(?:[:h](\d\d)(?::00)?|\.(00|15|30|45))? ?(?:([ap])\.?m\.?|h|uhr)?", cell.lower())
    if found:
        hour = int(found[1]) % 12 + 12 * (found[4] == "p") if found[4] else int(found[1])
        if (minutes := int(found[2] or found[3] or 0)) < 60 and hour * 60 + minutes <= 1440:
            return hour * 3600 + minutes * 60
    raise table.grid.error(f'"{role}" is {described(cell)}. Write a time of day, such as 06:00.', row, column)


def _weekdays(table: Table, row: Row) -> list[int]:
    cell, column = _cell(table, row, "days")
    words = {"": "mon-sun", "all": "mon-sun", "daily": "mon-sun", "every day": "mon-sun", "weekdays": "mon-fri"}
    words |= {"weekend": "sat-sun", "weekends": "sat-sun"}
    days = []
    for part in re.split(r"[,;/&+]| and ", words.get(cell.lower(), cell.lower())):
        names = [name for name in plain_words(part) if name not in ("to", "bis", "a")]
        found = [[day for day, its in enumerate(_DAYS) if re.search(rf"\b{name}", its)] for name in names]
        span = len(names) == 2 and bool(re.search(r"[-–—]| (to|bis|[aà]) ", part))
        if not found or any(len(day) != 1 for day in found):
            raise table.grid.error(f"the days are {described(cell)}. Write them as Mon-Fri, or Mon, Wed.", row, column)
        first, last = found[0][0], found[-1][0]
        days += [(first + k) % 7 for k in range((last - first) % 7 + 1)] if span else [day for (day,) in found]
    return days


def _shift(table: Table, row: Row) -> list[Span]:
    """The open times of one row, in the week from the start. A shift that ends earlier in the day runs overnight."""
    start, seconds = table.reading.start, table.reading.seconds
    if start is None:
        raise table.grid.error('shifts need the start of the plan. Give --start, or put it on a sheet "settings".')
    opens = _clock(table, row, "from")
    length = (_clock(table, row, "to") - opens) % _DAY or _DAY
    zero = start.weekday() * _DAY + start.hour * 3600 + start.minute * 60 + start.second
    spans = []
    for day in _weekdays(table, row):
        begin = (day * _DAY + opens - zero) % _WEEK
        spans += [(begin, min(begin + length, _WEEK)), (0, begin + length - _WEEK)]
    return [(round(begin / seconds, 3), round(end / seconds, 3)) for begin, end in spans if end > begin]


def _stop(table: Table, row: Row) -> list[Span]:
    """One closed time. A date with no time of day is closed as a whole."""
    (day, at), (first, k), (last, other) = (_cell(table, row, role) for role in ("days", "from", "to"))

    def time(column: int | None, end: bool = False) -> float:
        what = f"the {'end' if end else 'beginning'} of the closed time"
        return float(
            table.of(row).numbers(column or 0, lambda _: what, "", least=-1e12, dates="end" if end else "start")[0]
        )

    seconds = table.reading.seconds or 1
    if day and first:
        begin = time(at) + _clock(table, row, "from") / seconds
        end = begin + ((_clock(table, row, "to") - _clock(table, row, "from")) % _DAY or _DAY) / seconds
    else:
        k = at if day else k
        begin = time(k)
        if kind(last) == "duration" and (start := table.reading.start) and kind(first or day) == "date":
            since_midnight = begin * seconds + start.hour * 3600 + start.minute * 60 + start.second
            end = begin + (_clock(table, row, "to") - since_midnight) % _DAY / seconds
        else:
            end = time(other if last else k, end=True)
    if end <= begin:
        raise table.grid.error('a closed time must end after it begins. Write its end under "to".', row)
    if end <= 0:
        table.reading.note(f"The closed time in {table.grid.place(row)} lies before the start of the plan.", "past")
    return [(round(max(begin, 0), 3), round(end, 3))] * (end > 0)


def _shifts(spans: list[Span] | None, week: float) -> dict[str, Any] | None:
    return {"period": week, "open": sorted(set(spans))} if spans else None


def _stage(
    shop: Shop, stage: Stage, weekly: dict[Place, list[Span]], stops: dict[Place, list[Span]], week: float
) -> Stage:
    """A machine's own shifts take the place of its stage's, and a stage's of the shop's. Closed times add up."""
    own = weekly.get((stage.name, ""))
    hours = {
        name: weekly.get((stage.name, name)) or own or weekly.get(("", "")) or [(0, week)] for name in stage.machines
    }
    if any((stage.name, name) in weekly for name in stage.machines):
        own = [span for spans in hours.values() for span in spans]
    closed = {}
    for name, spans in hours.items():
        closed[name] = [
            span for place in (("", ""), (stage.name, ""), (stage.name, name)) for span in stops.get(place, [])
        ]
        if own and set(spans) != set(own):
            closed[name] += _off_shift(
                shop, spans, week, min(sum(end - begin for begin, end in its) for its in weekly.values())
            )
    return replace(stage, shifts=_shifts(own, week), closed={name: its for name, its in closed.items() if its} or None)


def _off_shift(shop: Shop, spans: list[Span], week: float, least_open: float) -> list[Span]:
    """Shifts belong to a stage, so a machine with shorter ones is closed between them, far past the plan's end."""
    until = week * (8 + math.ceil(4 * shop.horizon / min(least_open, week)))
    edges = np.append(0, working_stretches(_shifts(spans, week), [], until).ravel() / 1000).tolist()
    gaps = [(begin, end) for begin, end in zip(edges[::2], edges[1::2]) if end > begin]
    return [*gaps, (edges[-1], 2 * edges[-1])]
