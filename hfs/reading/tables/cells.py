"""What a cell holds: a number in any local spelling, a duration, a date, an amount, an error or text."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import lru_cache

from hfs.reading.tables.grids import Cell, text
from hfs.reading.tables.readings import Reading
from hfs.reading.tables.units import Unit, unit_alone
from hfs.reading.tables.words import MEASURES

UNCALCULATED = "#FORMULA!"  # stands for a formula with no stored value

_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_KINDS = {
    "date": r"\d{4}([-/.])\d\d?\1\d\d?([ T].*)?|\d\d?(?P<m>[-/.])\d\d?(?P=m)(\d\d|\d{4})( .*)?"
    rf"|([a-z]{{3,9}},? )?(\d\d?[- ]{_MONTH}|{_MONTH} \d\d?(?=,| ))(,?[- ]\d{{2,4}})?( \d\d?:.*)?",
    "number": r"[-+]?(\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?"
    r"|[-+]?[1-9]\d{0,2}(?P<group>[ ,.'’])\d{3}((?P=group)\d{3})*((?!(?P=group))[.,]\d+)?",
    "duration": r"-?\d{1,9}:[0-5]\d(:[0-5]\d([.,]\d+)?)?|\d{1,4} ?h(rs?)? ?[0-5]\d( ?m(in)?)?",
    "dash": r"[-–—]|n/a|n\.a\.",
    "error": r"#(n/a|nv|n/d|#+|[^\W\d][\w/]*[!?]|[¡¿].*)|err:\d+|[-+]?(inf|infinity|∞)",
    "amount": rf"[-+]?\d[\d., ]*(%|{MEASURES})|[$€£¥] ?\d[\d., ]*",
}
_PATTERNS = {name: re.compile(pattern, re.I | re.A) for name, pattern in _KINDS.items()}
_MEASURE = re.compile(r"(\d+(?:[.,]\d+)?) ?([^\W\d_]+)\.?")
_TWO_WAYS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1.005 or 1,005: decimals, or thousands


def _ascii(cell: str) -> str:
    """Full-width digits, no-break spaces and the minus sign, as their plain forms."""
    if cell.isascii() or any(unicodedata.category(letter) == "No" for letter in cell):  # 1½ is not 11/2
        return cell
    return unicodedata.normalize("NFKC", cell).replace("−", "-")


def kind(cell: Cell) -> str:
    """A key of `_KINDS`, or "measure" (a time with its unit), "empty" or "text"."""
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
    if found == "text" and (word := _measure(cell)[1]) and (unit_alone(word) or word == "m"):
        return "measure"
    return "error" if found == "text" and re.fullmatch(r"#(Н/Д|\w[\w/]*[!?])", cell) else found


def is_number(cell: Cell) -> bool:
    return kind(cell) in ("number", "duration")


def described(cell: Cell) -> str:
    """A cell that cannot be used, for a message."""
    if cell == UNCALCULATED:
        return "a formula with no stored value (open the workbook in a spreadsheet and save it again)"
    words = text(cell) if len(text(cell)) <= 40 else text(cell)[:37] + "..."
    return {"date": f"the date {words}", "number": words, "empty": "empty"}.get(kind(cell), f'"{words}"')


def own_seconds(cell: Cell) -> int:
    """Of a cell such as "12 min" or "1:30", the seconds in the unit that `value` counts. Of any other, 0."""
    if kind(cell) == "measure":
        return (unit_alone(_measure(text(cell))[1]) or Unit()).seconds
    return 60 * (kind(cell) == "duration")


def _measure(cell: str) -> tuple[str, str]:
    found = _MEASURE.fullmatch(_ascii(cell))
    return (found[1], found[2]) if found else ("", "")


def value(cell: Cell, reading: Reading, separator: str | None, marks: Callable[[], set[str]]) -> float:
    """The number in a number, a measure or a duration. Raises ValueError, with advice, if it can be read in two ways.

    `marks` gives the decimal marks that the other numbers of its table show.
    """
    if not isinstance(cell, str):
        return cell
    if _is_plain(cell) and (cell[-4:-3] != "." or (not reading.decimal and marks() == {"."})):
        return float(cell)
    plain = _measure(cell)[0] if kind(cell) == "measure" else _ascii(cell)
    if kind(cell) == "duration":
        plain = re.sub("[a-z ]+", ":", plain.lower()).rstrip(":")
        hours, minutes, seconds = map(float, [*plain.lstrip("-").replace(",", ".").split(":"), "0"][:3])
        return (hours * 60 + minutes + seconds / 60) * (-1 if plain.startswith("-") else 1)
    if _TWO_WAYS.fullmatch(plain):
        mark = reading.decimal or _decimal_mark(plain, separator, marks(), reading)
    else:
        mark = _decimal_in(plain) or "."
    return float(re.sub(f"[^-+\\deE{mark}]", "", plain).replace(",", "."))


def _decimal_mark(cell: str, separator: str | None, marks: set[str], reading: Reading) -> str:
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
    number, other = cell.replace(own, "." if mark == own else ""), "comma" if mark == "." else "point"
    reading.note(f"{cell} is read as {number}. If that is wrong, give --decimal {other}.", f"decimal {own}")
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
