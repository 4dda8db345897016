"""What a cell holds: a number in any local spelling, a duration, a date, an error or text."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import lru_cache

from hfs.core.errors import InputError, notice
from hfs.reading.tables.grids import Cell, Grid, text
from hfs.reading.tables.words import UNITS, plain_words, unit

UNCALCULATED = "#FORMULA!"  # stands for a formula with no stored value

_KINDS = {
    "date": r"\d{4}([-/.])\d\d?\1\d\d?([ T].*)?|\d\d?(?P<m>[-/.])\d\d?(?P=m)(\d\d|\d{4})( .*)?"
    r"|\d\d?[- ](jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*([- ]\d{2,4})?",
    "number": r"[-+]?(\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?"
    r"|[-+]?[1-9]\d{0,2}(?P<group>[ ,.'’])\d{3}((?P=group)\d{3})*((?!(?P=group))[.,]\d+)?",
    "duration": r"-?\d{1,9}:[0-5]\d(:[0-5]\d([.,]\d+)?)?",
    "dash": "[-–—]",
    "error": r"#(n/a|nv|n/d|#+|[^\W\d][\w/]*[!?]|[¡¿].*)|err:\d+|[-+]?(inf|infinity|∞)",
    "measure": r"[-+~<>≈]? ?\d[\d.,]* ?(" + "|".join(UNITS) + r"|m|%)\.?",
}
_PATTERNS = {name: re.compile(pattern, re.I | re.A) for name, pattern in _KINDS.items()}
_TWO_WAYS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1.005 or 1,005: decimals, or thousands


def _ascii(cell: str) -> str:
    """Full-width digits, no-break spaces and the minus sign, as their plain forms."""
    if cell.isascii() or any(unicodedata.category(letter) == "No" for letter in cell):  # 1½ is not 11/2
        return cell
    return unicodedata.normalize("NFKC", cell).replace("−", "-")


def kind(cell: Cell) -> str:
    """A key of `_KINDS`, or "empty" or "text"."""
    return "number" if not isinstance(cell, str) or _is_plain(cell) else _kind(cell)


def _is_plain(cell: str) -> bool:
    """Whether `float` reads the cell as it stands. Nearly all cells are such, so this is asked first."""
    return cell.isascii() and cell.replace(".", "", 1).isdigit()


@lru_cache(maxsize=2**16)
def _kind(cell: str) -> str:
    if not cell or len(cell) > 400:
        return "text" if cell else "empty"
    plain = _ascii(cell)
    found = next((name for name, pattern in _PATTERNS.items() if pattern.fullmatch(plain)), "text")
    return "error" if found == "text" and re.fullmatch(r"#(Н/Д|\w[\w/]*[!?])", cell) else found


def is_number(cell: Cell) -> bool:
    return kind(cell) in ("number", "duration")


def described(cell: Cell) -> str:
    """A cell that cannot be used, for a message."""
    if cell == UNCALCULATED:
        return "a formula with no stored value (open the workbook in a spreadsheet and save it again)"
    words = text(cell) if len(text(cell)) <= 40 else text(cell)[:37] + "..."
    return {"date": f"the date {words}", "number": words, "empty": "empty"}.get(kind(cell), f'"{words}"')


@dataclass
class Reading:
    """The options for one file, and what has been assumed or passed over in it so far."""

    decimal: str | None = None
    ignore: tuple[str, ...] = ()
    transpose: bool | None = None
    ignored: list[str] = field(default_factory=list)
    ignored_by_name: set[str] = field(default_factory=set)
    notices: dict[str, str] = field(default_factory=dict)  # the first of each kind
    seconds: int = 0  # in the unit of time, once a label or a duration has shown it

    def note(self, message: str, topic: str = "") -> None:
        self.notices.setdefault(topic or message, message)

    def is_ignored(self, label: str) -> bool:
        names = {name for name in self.ignore if name == label or plain_words(name) == plain_words(label) != []}
        self.ignored_by_name |= names
        return bool(names)

    def report(self) -> None:
        for name in self.ignore:
            if name not in self.ignored_by_name:
                raise InputError(f'There is no column "{name}" to ignore. Give --ignore the heading of one column.')
        for message in self.notices.values():
            notice(message)
        if self.ignored:
            more = f"; and {len(self.ignored) - 20} more" if len(self.ignored) > 20 else ""
            notice(f"Ignored: {'; '.join(self.ignored[:20])}{more}.")

    def same_unit(self, label: str, grid: Grid, column: int) -> None:
        """Refuse a column of times whose label names another unit than an earlier one."""
        if not unit(label):
            return
        if UNITS[unit(label)] != (self.seconds or UNITS[unit(label)]):
            message = f'"{label}" is not in the unit of the other times. Give all times in one unit.'
            raise grid.error(message, column=column)
        self.seconds = UNITS[unit(label)]

    def number(self, cell: Cell, separator: str | None, marks: Callable[[], set[str]]) -> float:
        """The value of a number or a duration. Raises ValueError, with advice, if it can be read in two ways.

        `marks` gives the decimal marks that the other numbers of its table show.
        """
        if not isinstance(cell, str):
            return cell
        if _is_plain(cell) and (cell[-4:-3] != "." or (not self.decimal and marks() == {"."})):
            return float(cell)
        plain = _ascii(cell)
        if ":" in plain:
            hours, minutes, seconds = map(float, [*plain.lstrip("-").replace(",", ".").split(":"), "0"][:3])
            self.seconds = self.seconds or 60
            value = (hours * 3600 + minutes * 60 + seconds) / self.seconds
            name = {1: "seconds", 60: "minutes", 3600: "hours", 86400: "days"}[self.seconds]
            self.note(f"Durations are read as hours:minutes, and all times as {name}: {cell} is {value:g}.", "duration")
            return -value if plain.startswith("-") else value
        if _TWO_WAYS.fullmatch(plain):
            mark = self.decimal or self._decimal_mark(plain, separator, marks())
        else:
            mark = _decimal_in(plain) or "."
        return float(re.sub(f"[^-+\\deE{mark}]", "", plain).replace(",", "."))

    def _decimal_mark(self, cell: str, separator: str | None, marks: set[str]) -> str:
        """Of a number such as 1.005 or 1,005."""
        own = cell[-4]
        if marks == {own} or (not marks and own == "." and separator != ";"):
            return own
        if not marks and separator == ";":
            mark = own
        elif (separator, own, marks) in ((";", ".", {","}), (",", ",", {"."})):  # as spreadsheets save thousands
            mark = next(iter(marks))
        else:
            raise ValueError("Say which is the decimal mark: --decimal point or --decimal comma.")
        value, other = cell.replace(own, "." if mark == own else ""), "comma" if mark == "." else "point"
        self.note(f"{cell} is read as {value}. If that is wrong, give --decimal {other}.", f"decimal {own}")
        return mark


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """Those that the numbers among the cells show beyond doubt."""
    marks = set()
    for cell in cells:
        if isinstance(cell, str) and not (_is_plain(cell) and ("." in marks or "." not in cell)):
            if kind(cell) == "number" and not _TWO_WAYS.fullmatch(_ascii(cell)):
                marks.add(_decimal_in(_ascii(cell)))
    return marks - {""}


def _decimal_in(number: str) -> str:
    """The decimal mark that a number shows. 1.234.567 shows that it is the comma."""
    marks = re.findall("[.,]", number)
    if len(marks) > 1 and len(set(marks)) == 1:
        return "," if marks[0] == "." else "."
    return marks[-1] if marks else ""
