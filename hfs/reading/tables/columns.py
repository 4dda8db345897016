"""A table: the role of each column with its reason, and the numbers and names in a column."""

import math
import unicodedata
from collections.abc import Callable, Iterable
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hfs.core.errors import InputError, shown, suggestion
from hfs.core.values import MAX_NUMBER
from hfs.reading.tables.cells import decimal_marks, described, kind, own_seconds, value
from hfs.reading.tables.dates import time_of
from hfs.reading.tables.grids import Cell, Grid, Row, letters, text, tidy
from hfs.reading.tables.readings import Reading, settle
from hfs.reading.tables.units import NAMES, Unit, unit, unit_alone
from hfs.reading.tables.words import PLACES, UNUSED, meaning, ranked_meaning

GIVEN = "you said so"
_BY_HEADING = {
    "index": "it numbers the rows",
    "total": "it sums others",
    "amount": "its heading names an amount, not a time",
    "constraint": "its heading names something that hfs does not schedule by",
}
Numbers = NDArray[np.float64]


@dataclass
class Table:
    """A column's role starts as what its heading means, or as the user has said. `assign` changes it."""

    grid: Grid
    header: Row  # its number is 0 if the file has none
    rows: list[Row]
    reading: Reading
    above: list[str] = field(default_factory=list)  # by column, the heading over its own, if there are two rows
    layout: str = ""
    row_roles: list[tuple[str, str, str]] = field(default_factory=list)  # place, role and reason of the odd rows

    def __post_init__(self) -> None:
        self.labels = [text(cell).replace("\r", "").replace("\n", " ") for cell in self.header.cells]
        self.above = self.above or [""] * len(self.labels)
        self.units = [unit(label) if any(unit(label)) else unit(top) for label, top in zip(self.labels, self.above)]
        given = [self.reading.given(*self._keys(k)) for k in range(len(self.labels))]
        self.roles = [role or meaning(label) for role, label in zip(given, self.labels)]
        self.reasons = [
            GIVEN if its else _BY_HEADING.get(role, "its heading says so") for its, role in zip(given, self.roles)
        ]
        self._kinds: dict[tuple[int, int], set[str]] = {}
        self.reading.tables[self.grid.sheet] = self

    def _keys(self, k: int) -> list[str]:
        """What the user may call a column: its heading, `sheet!heading`, or its place."""
        line, number = "row" if self.grid.flipped else "column", self.grid.columns[k]
        return [f"{self.grid.sheet}!{self.labels[k]}", self.labels[k], f"{line} {number}", f"{line} {letters(number)}"]

    def option(self, column: int, role: str = "ROLE") -> str:
        unique = self.labels[column] and self.labels.count(self.labels[column]) == 1
        return settle(self.labels[column] if unique else self._keys(column)[2], role)

    def assign(self, column: int, role: str, reason: str) -> None:
        if self.reasons[column] != GIVEN:
            self.roles[column], self.reasons[column] = role, reason

    def having(self, *roles: str) -> list[int]:
        return [k for k, role in enumerate(self.roles) if role in roles]

    def explained(self) -> list[tuple[str, str, str]]:
        """The place, role and reason of the table, of each column, and of each odd row."""
        shown_as = {"": "unknown", "time": "stage" if "a job" in self.layout else "time"}
        shown_as |= {
            "amount": "ignored",
            "ignore": "ignored",
            "constraint": "ignored!",
            "total": "ignored",
            "index": "ignored",
        }
        columns = [(self.title(k), *pair) for k, pair in enumerate(zip(self.roles, self.reasons))]
        lines = [
            (f"  {place}", shown_as.get(role, role), reason * bool(role))
            for place, role, reason in columns + self.row_roles
        ]
        return [(self.grid.place() or "the table", "", self.layout), *lines]

    def of(self, row: Row) -> "Table":
        """The same columns over another row."""
        other = copy(self)
        other.rows, other._kinds = [row], {}
        return other

    def transposed(self, corner: int) -> "Table":
        """With column `corner` as the header. The columns before it are left out."""
        flipped = replace(self.grid, rows=[self.header, *self.rows]).transposed()
        return Table(flipped, flipped.rows[corner], flipped.rows[corner + 1 :], self.reading)

    def find(self, wanted: str) -> int | None:
        """The column with that role. Of several that hold names, the one with the most usual heading."""
        ranks = {k: -1 if self.reasons[k] == GIVEN else ranked_meaning(self.labels[k])[1] for k in self.having(wanted)}
        found = sorted(ranks, key=ranks.__getitem__)
        for first, second in pairwise(found[:2]):
            if ranks[first] == ranks[second] or (ranks[first] >= 0 and wanted not in ("job", "product", *PLACES)):
                both = f'"{self.labels[first]}" and "{self.labels[second]}"'
                advice = f"Give one another role, or {self.option(second, 'ignore')}."
                raise self.grid.error(f"{both} both give the {wanted}. {advice}", self.header, second)
        return found[0] if found else None

    def need(self, wanted: str, columns: str) -> int:
        column = self.find(wanted)
        if column is None:
            advice = f"The columns should be {columns}. If it has another heading, give {settle('HEADING', wanted)}."
            raise self.grid.error(f'there is no column "{wanted}". {advice}', self.header)
        return column

    def cells(self, column: int) -> list[Cell]:
        return [row.cells[column] for row in self.rows]

    def kinds(self, column: int) -> set[str]:
        key = column, len(self.rows)  # rows are only ever taken out
        if key not in self._kinds:
            self._kinds[key] = set(map(kind, set(self.cells(column)))) - {"empty"}
        return self._kinds[key]

    def title(self, column: int) -> str:
        line = "row" if self.grid.flipped else "column"
        return f"{line} {shown(self.labels[column])}" if self.labels[column] else self.grid.place(column=column)

    def use_only(self, columns: Iterable[int | None]) -> None:
        """Report the other columns as ignored, and refuse a line that is cut short or runs over."""
        used = sorted(column for column in columns if column is not None)
        self.check_lengths(used)
        for k, role in enumerate(self.roles):
            if k in used or role == "unit":
                continue
            if role in ("job", "product") or not self.kinds(k):
                self.assign(k, "label", "another column names the jobs" if self.kinds(k) else "it is empty")
            elif role not in UNUSED:
                self.roles[k], self.reasons[k] = "constraint", "hfs has no use for it here"
            if self.kinds(k) and (self.layout or self.roles[k] != "label"):  # beside the times, it might be a stage
                doubtful = self.roles[k] in ("amount", "constraint")
                advice = f"To use a column, give its role, as in {self.option(k)}." * doubtful
                self.reading.leave_out(self.title(k), self.roles[k] == "constraint", advice)

    def check_lengths(self, used: list[int]) -> None:
        needed, full = self.grid.columns[used[-1]], self.header.length
        for row in self.rows:
            short = row.length < needed or (row.length < full < 2**31 and row.cells[used[-1]] == "" and full > needed)
            over = row.length > full and any(c != "" for c, at in zip(row.cells, self.grid.columns) if at > full)
            if over or (short and (row.length < needed or not self.labels[-1] or self.grid.columns[-1] < full)):
                advice = "Keep the separators around an empty cell."
                if over:
                    advice = "Remove the extra ones, and put a name or number that holds the separator in quotes."
                start = described(row.cells[used[0]])
                message = f"the row of {start} has {row.length} cells, but the header has {full}. {advice}"
                raise self.grid.error(message, row)

    def drop(self, unwanted: Callable[[Row], str]) -> None:
        """Leave out the rows of which `unwanted` tells what they are, and those that the user has no use for."""
        kept = []
        for row in self.rows:
            given = self.reading.given(text(row.cells[0]), self.grid.place(row)) if self.reading.roles else ""
            what = f"the row of {shown(text(row.cells[0]))}" if given == "ignore" else "" if given else unwanted(row)
            if what:
                self.leave_out(row, what, GIVEN if given else "", matters=not given and what != "the totals")
            else:
                kept.append(row)
        self.rows = kept

    def leave_out(self, row: Row, what: str, reason: str = "", matters: bool = False, advice: str = "") -> None:
        self.row_roles.append(
            (self.grid.place(row), "constraint" if matters else "ignore", reason or f"it holds {what}")
        )
        self.reading.leave_out(f"{what} ({self.grid.place(row)})", matters, advice)

    def names(self, column: int, what: str, needed: bool = True) -> list[str]:
        cells = self.cells(column)
        bad = {
            cell for cell in set(cells) if (cell == "" and needed) or (str(cell)[:1] == "#" and kind(cell) == "error")
        }
        for row in self.rows if bad else []:
            if row.cells[column] in bad:
                raise self.grid.error(f"the {what} is {described(row.cells[column])}. Write its name.", row, column)
        return list(map(text, cells))

    @cached_property
    def _decimal_marks(self) -> set[str]:
        names = (
            "job",
            "product",
            *PLACES,
            "family",
            "from",
            "to",
            "label",
            "ignore",
            "index",
        )  # job 1.10 shows nothing
        columns = [k for k, role in enumerate(self.roles) if role not in names]
        return decimal_marks(row.cells[k] for row in self.rows for k in columns)

    def number(self, cell: Cell) -> float:
        return value(cell, self.reading, self.grid.separator, lambda: self._decimal_marks)

    def row_units(self, column: int) -> list[Unit]:
        """Row by row, the unit of a column: its own, or that in the column of units. Of several, the one beside it."""
        own, others = self.units[column], self.having("unit")
        others = [
            k for k in others if k == column + 1 or (len(others) == 1 and self.roles[column] in ("time", "setup"))
        ]
        if own.seconds or not others:
            return [own] * len(self.rows)
        found = {cell: unit_alone(cell) or Unit() for cell in set(self.cells(others[0]))}
        found = {cell: its._replace(pieces=own.pieces) if its.pieces is None else its for cell, its in found.items()}
        return [found[cell] for cell in self.cells(others[0])]

    def settle_unit(self, columns: list[int]) -> None:
        """Take the smallest unit in these columns of times as the shop's, unless it has one."""
        reading, named, bare, own = self.reading, {}, [], []
        for k in columns:
            cells = self.cells(k)
            if not self.having("unit") and self.kinds(k) == {"number"}:  # then one cell speaks for all
                cells = [next((cell for cell in cells if text(cell).strip("0.,")), "0")]
            for cell, its in set(zip(cells, self.row_units(k))):
                if kind(cell) in ("measure", "duration"):
                    own.append((k, text(cell)))
                elif kind(cell) == "number" and not its.seconds and text(cell).strip("0.,"):
                    bare.append((k, text(cell)))
                named[own_seconds(cell) if kind(cell) == "measure" else its.seconds * (cell != "")] = self.labels[k]
                reading.per_piece |= bool(its.pieces)
        if own and bare and not reading.unit:  # beside 1:30, a plain 0.5 could be minutes, hours or days
            (k, cell), (other, plain) = min(own), min(bare)
            found = f'{self.title(k)} has the duration "{cell}", but {self.title(other)} has the plain number {plain}'
            row = next(row for row in self.rows if text(row.cells[k]) == cell)
            raise self.grid.error(f"{found}. Write all times in one way, or give the plain ones a --unit.", row, k)
        named.pop(0, None)
        if not reading.seconds:
            reading.seconds = reading.shop_unit(min(named, default=60 * bool(own)))
            reading.mixed = f" (see {', '.join(map(shown, dict.fromkeys(named.values())))})" * (len(named) > 1)

    def numbers(
        self, column: int, what: Callable[[int], str], empty: str, time: bool = True, least: float = 0, dates: str = ""
    ) -> Numbers:
        """A column's values, with NaN for an empty cell. `what` names the i-th, and `empty` tells when to leave one.

        With `dates`, a cell may be a date. They say whether a whole day stands for its "start" or its "end".
        """
        cells, units = self.cells(column), self.row_units(column) if time else [None]
        keys: list[Any] = cells if len(set(units)) < 2 else list(zip(cells, units))
        values: dict[Any, float] = {}
        most = max(MAX_NUMBER, -int(least))
        usual = "Write a plain number such as 12" + (f", or {empty}." if empty else ".")
        for key in dict.fromkeys(keys):
            cell, its = (key, units[0]) if keys is cells else key
            found, advice = kind(cell), usual
            if found in ("empty", "dash") and empty:
                values[key] = math.nan
                if found == "dash":
                    self.reading.note("A dash, or n/a, is read as an empty cell.")
                continue
            try:
                if dates and (found == "date" or (found == "text" and self.reading.start)):
                    values[key] = time_of(text(cell), self.reading, end_of_day=dates == "end")
                    continue
                if dates and found == "duration" and self.reading.start:
                    advice = "It could be a time of day or a duration. Write a date with it, or a plain number."
                elif found == "number" or (time and own_seconds(cell)):
                    values[key] = self._time(cell, its, column) if its else self.number(cell)
                    if least <= values[key] <= most:
                        continue
                    advice = f"Write a number from 0 to {most:,}."
            except ValueError as doubt:
                advice = str(doubt)
            if (found in ("date", "text", "amount") or self.reading.mixed) and self.labels[column] and empty:
                advice += f" To leave the whole column out, give {self.option(column, 'ignore')}."
            i = keys.index(key)
            raise self.grid.error(f"{what(i)} is {described(cell)}. {advice}", self.rows[i], column)
        return np.array([values[key] for key in keys], float)

    def _time(self, cell: Cell, its: Unit, column: int) -> float:
        """In the shop's unit, and for one piece if the cell's unit counts pieces."""
        number, reading = self.number(cell), self.reading
        if kind(cell) == "duration":
            reading.seconds = reading.seconds or 60
            number *= 60 / reading.seconds
            message = f"Durations are read as hours:minutes, and all times as {NAMES[reading.seconds]}"
            reading.note(f"{message}: {cell} is {number:g}.", "duration")
        elif its.rate:
            reading.note(f"{shown(self.labels[column])} is read as a rate, so a piece takes its inverse.", "rate")
            number = reading.scale(its.seconds, self.labels[column]) / number if number else math.inf
        elif number:
            number *= reading.scale(own_seconds(cell) or its.seconds, self.labels[column])
        return number / (its.pieces or 1)

    def work(self, column: int, what: Callable[[int], str], empty: str) -> Numbers:
        """Two rows: the part of each time that a job's quantity multiplies, and the part that it does not."""
        times, units = self.numbers(column, what, empty), self.row_units(column)
        once = {its: its.pieces == 0 for its in set(units)}
        for its in once:
            if self.reading.per_piece and its.seconds and its.pieces is None:
                once[its] = True
                reading = f"{self.title(column)} is read as the time of a whole job, unlike those per piece"
                self.reading.doubt(reading, 'If it is not, add "per piece" to its unit.', "per piece")
        whole = np.array([once[its] for its in units])
        for k in self.having("base_quantity"):  # the time is for so many pieces
            times = times / np.nan_to_num(self.numbers(k, what, empty, time=False, least=0.001), nan=1)
        return np.array([times * ~whole, times * whole])


class Names:
    """Finds a name again although its letter case or spaces differ, or a spreadsheet has turned 007 into 7."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = dict.fromkeys(names)
        self.loose: dict[str, str | None] = {}
        for name in self.names:
            self.loose[loosely(name)] = None if loosely(name) in self.loose else name

    def get(self, name: str) -> str | None:
        if name in self.names:
            return name
        return self.loose.get(loosely(name)) or self.loose.get(loosely(name.removeprefix("'")))

    def need(self, name: str, what: str, table: Table, row: Row, column: int | None) -> str:
        if found := self.get(name):
            return found
        message = f"the table of times has no {what} {shown(name)}. {suggestion(name, self.names)}"
        raise table.grid.error(message, row, column)


def loosely(name: str) -> str:
    name = " ".join(unicodedata.normalize("NFKC", tidy(name)).casefold().split()).removesuffix(".")
    return name.lstrip("0") or "0" if name.isdigit() else name


def no_rows(table: Table, what: str) -> InputError:
    return table.grid.error(f"there is a header, but no {what} below it.", table.header)
