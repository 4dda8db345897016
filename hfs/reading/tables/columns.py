"""A grid as a table: where its header is, what each column means, and the numbers and names in a column."""

import math
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from hfs.core.errors import InputError, shown, suggestion
from hfs.core.values import MAX_NUMBER
from hfs.reading.tables.cells import Reading, decimal_marks, described, is_number, kind
from hfs.reading.tables.grids import HEAD, Cell, Grid, Row, text, tidy
from hfs.reading.tables.words import UNITS, meaning, plain_words, ranked_meaning


@dataclass
class Table:
    grid: Grid
    header: Row  # its number is 0 if the file has none
    rows: list[Row]
    reading: Reading

    def __post_init__(self) -> None:
        self.labels = [text(cell).replace("\r", "").replace("\n", " ") for cell in self.header.cells]
        self.meanings = ["note" if self.reading.is_ignored(label) else meaning(label) for label in self.labels]

    def transposed(self, corner: int) -> "Table":
        """With column `corner` as the header. The columns before it are left out."""
        flipped = replace(self.grid, rows=[self.header, *self.rows]).transposed()
        return Table(flipped, flipped.rows[corner], flipped.rows[corner + 1 :], self.reading)

    def find(self, wanted: str) -> int | None:
        """The column with that meaning. Of several, the one with the most usual name."""
        found = sorted((ranked_meaning(self.labels[k])[1], k) for k, its in enumerate(self.meanings) if its == wanted)
        for (rank, first), (other, second) in pairwise(found[:2]):
            if rank == other or wanted not in ("job", "stage", "step", "machine", "index"):
                both = f'"{self.labels[first]}" and "{self.labels[second]}"'
                raise self.grid.error(
                    f"{both} both give the {wanted}. Remove one, or --ignore it.", self.header, second
                )
        return found[0][1] if found else None

    def need(self, wanted: str, columns: str) -> int:
        column = self.find(wanted)
        if column is None:
            raise self.grid.error(f'there is no column "{wanted}". The columns should be {columns}.', self.header)
        return column

    def cells(self, column: int) -> list[Cell]:
        return [row.cells[column] for row in self.rows]

    def kinds(self, column: int) -> set[str]:
        return set(map(kind, set(self.cells(column)))) - {"empty"}

    def title(self, column: int) -> str:
        line = "row" if self.grid.flipped else "column"
        return f"{line} {shown(self.labels[column])}" if self.labels[column] else self.grid.place(column=column)

    def use_only(self, columns: Iterable[int | None]) -> None:
        """Report the other columns as ignored, and refuse a line that is cut short or runs over."""
        used = sorted(column for column in columns if column is not None)
        self.check_lengths(used)
        others = sorted(set(range(len(self.labels))) - set(used))
        self.reading.ignored += [self.title(k) for k in others if self.kinds(k)]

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
        """Leave out the rows of which `unwanted` tells what they are."""
        verdicts = list(map(unwanted, self.rows))
        self.reading.ignored += [f"{what} ({self.grid.place(row)})" for what, row in zip(verdicts, self.rows) if what]
        self.rows = [row for what, row in zip(verdicts, self.rows) if not what]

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
        names = ("job", "stage", "machine", "family", "from", "to", "note", "index", "step")  # job 1.10 shows nothing
        columns = [k for k, found in enumerate(self.meanings) if found not in names]
        return decimal_marks(row.cells[k] for row in self.rows for k in columns)

    def number(self, cell: Cell) -> float:
        return self.reading.number(cell, self.grid.separator, lambda: self._decimal_marks)

    def numbers(
        self, column: int, what: Callable[[int], str], empty: str, time: bool = True, least: float = 0
    ) -> NDArray[np.float64]:
        """A column's values, with NaN for an empty cell. `what` names the i-th, and `empty` tells when to leave one."""
        cells = self.cells(column)
        if time:
            self.reading.same_unit(self.labels[column], self.grid, column)
        values: dict[Cell, float] = {}
        usual = "Write a plain number such as 12" + (f", or {empty}." if empty else ".")
        for cell in dict.fromkeys(cells):
            found, advice = kind(cell), usual
            if found in ("empty", "dash") and empty:
                values[cell] = math.nan
                if found == "dash":
                    self.reading.note("A dash is read as an empty cell.")
                continue
            if found == "number" or (found == "duration" and time):
                try:
                    values[cell] = self.number(cell)
                    if least <= values[cell] <= max(MAX_NUMBER, -least):
                        continue
                    advice = f"Write a number from 0 to {max(MAX_NUMBER, -int(least)):,}."
                except ValueError as doubt:
                    advice = str(doubt)
            elif found == "date" and time:
                advice = "Write it as a number, counted from the start of the plan in the unit of the times."
            if found in ("date", "text") and self.labels[column] and self.meanings[column] != "time" and empty:
                advice += f' To leave the whole column out, give --ignore "{self.labels[column]}".'
            i = cells.index(cell)
            raise self.grid.error(f"{what(i)} is {described(cell)}. {advice}", self.rows[i], column)
        return np.array([values[cell] for cell in cells], float)

    def check_one_notation(self, columns: Collection[int]) -> None:
        """Beside durations, a plain 0.5 could be minutes, hours or days."""
        if not any("duration" in self.kinds(k) for k in columns):
            return
        cells = [(row, k, row.cells[k]) for row in self.rows for k in columns]
        duration = next((k, cell) for _, k, cell in cells if kind(cell) == "duration")
        for row, k, cell in cells:
            if kind(cell) == "number" and text(cell).strip("0.,"):
                other = f'{self.title(duration[0])} has the duration "{duration[1]}"'
                advice = "Write all times in one way, or --ignore a column that holds none."
                raise self.grid.error(f"{text(cell)} is a plain number, but {other}. {advice}", row, k)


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


def table(grid: Grid, reading: Reading) -> Table:
    """Find the header among any titles, group names and units, and pass those over."""
    if not grid.rows:
        raise grid.error("the table is empty. `hfs template shop.xlsx` writes one to start from.")
    top = _header(grid.rows[:HEAD], len(grid.columns))
    if top is None:
        first = next((i for i, row in enumerate(grid.rows) if len(_filled(row)) > 1), 0)
        header, above, rows = (
            Row(0, [""] * len(grid.columns), grid.rows[first].length),
            grid.rows[:first],
            grid.rows[first:],
        )
    else:
        header, above, rows = grid.rows[top], grid.rows[:top], grid.rows[top + 1 :]
        # A header may take two rows: "Job" and "Times" above, and the stages below "Times".
        if rows and _completes(header, rows[0]):
            header, rows = _joined(rows[0], header.cells), rows[1:]
        elif above and len(_filled(above[-1])) > 1:
            header = _joined(header, [cell if meaning(cell) not in ("", "time") else "" for cell in above[-1].cells])
    for row in above:
        if sum(map(is_number, row.cells)) > max(1, len(grid.columns) / 2):
            raise grid.error(f"there are numbers above the header, {grid.place(header)}. Keep one table here.", row)
    reading.ignored += [f"the title {shown(text(_filled(row)[0]))} ({grid.place(row)})" for row in above]
    if rows and _is_units(rows[0]):
        for column, cell in enumerate(rows[0].cells):
            reading.same_unit(f"{text(header.cells[column])} ({text(cell).strip('()[]')})", grid, column)
        reading.ignored.append(f"the units ({grid.place(rows.pop(0))})")
    return Table(grid, header, [row for row in rows if row.cells != header.cells], reading)


def _filled(row: Row) -> list[Cell]:
    return [cell for cell in row.cells if cell != ""]


def _joined(header: Row, others: list[Cell]) -> Row:
    return header._replace(cells=[cell if cell != "" else other for cell, other in zip(header.cells, others)])


def _completes(header: Row, row: Row) -> bool:
    pairs = [(top, cell) for top, cell in zip(header.cells, row.cells) if cell != ""]
    names = all(kind(cell) == "text" for _, cell in pairs) and not _is_units(row)
    return names and len(pairs) > 1 and any(top == "" for top, _ in pairs[1:])


def _is_units(row: Row) -> bool:
    cells = [text(cell) for cell in _filled(row) if plain_words(text(cell)) not in (["unit"], ["units"])]
    units = sum(
        kind(cell) == "text" and (cell.lower() in UNITS or cell[0] + cell[-1] in ("()", "[]")) for cell in cells
    )
    units += sum(kind(cell) == "dash" for cell in cells) * (row.cells[0] == "")
    return not any(map(is_number, cells)) and units > len(cells) / 2 and (len(cells) > 1 or row.cells[0] == "")


def _header(rows: list[Row], width: int) -> int | None:
    """The row with the most labels, among those above the first row of data."""
    best, most = None, 0.0
    widest = max(len(_filled(row)) for row in rows)
    for i, row in enumerate(rows):
        cells = _filled(row)
        labels = {cell for cell in cells if kind(cell) == "text"}
        data = len(labels) < len(set(cells))
        wide = best is not None and len(_filled(rows[best])) + 1 >= 0.75 * widest
        if data and wide and (len(_filled(rows[best or 0])) > 2 or len(cells) >= widest or most > 2):
            break
        if data and len(cells) >= widest - 1 and _has_numbers_for_names(row):
            score = float(len(cells))
        elif data or len(cells) < min(2, width - 1) or (best is not None and _is_units(row)):
            if data and len(cells) == widest > 2:
                return best
            continue
        else:
            named = any(meaning(cell) in ("job", "stage") and not text(cell).endswith(":") for cell in labels)
            score = len(labels) + (1.5 if named and len(cells) > 1 else 0.5 * (row.cells[0] == ""))
        if score > most and (len(cells) > 1 or row.cells[0] == "" or width == 1):
            best, most = i, score
    return best


def _has_numbers_for_names(row: Row) -> bool:
    """Whether this is a header although it holds numbers, such as "job, 1, 2, 3"."""
    corner, *others = row.cells
    numbers = [text(cell) for cell in others if is_number(cell)]
    counting = numbers == [str(k + 1) for k in range(len(numbers))]
    if text(corner).endswith(":") or not numbers:
        return False
    if meaning(re.split(r"[/\\]", text(corner))[0]) in ("job", "stage", "machine", "from"):
        return True
    if corner == "":
        return len(set(numbers)) == len(numbers)
    if meaning(corner) == "machines":
        return counting
    words = sum(kind(cell) == "text" for cell in row.cells)
    return kind(corner) == "text" and ((counting and len(numbers) > 3) or words > 2 * len(numbers))


def no_rows(table: Table, what: str) -> InputError:
    return table.grid.error(f"there is a header, but no {what} below it.", table.header)
