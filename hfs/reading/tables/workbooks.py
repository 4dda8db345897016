"""The sheets of an xlsx workbook as grids, showing what a person who opens it would see."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any
from xml.etree.ElementTree import iterparse

from hfs.core.errors import InputError
from hfs.reading.tables.cells import UNCALCULATED, kind
from hfs.reading.tables.grids import Cell, Grid, Row, grid, text, to_cell, within_limits
from hfs.reading.text import MAX_BYTES

_MAX_TEXT_BYTES = 16 * 2**20  # all the texts are parsed before the first cell is


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


@contextmanager
def _parsing() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that openpyxl does not know
            yield
    except InputError:
        raise
    except Exception as error:  # damage surfaces in the zip, XML and openpyxl layers, as errors of every kind
        raise InputError("The file is damaged, or is not an xlsx workbook. Save it again as .xlsx or CSV.") from error


class Workbook:
    """A sheet is parsed when it is first asked for."""

    def __init__(self, content: bytes) -> None:
        import openpyxl

        with _parsing(), zipfile.ZipFile(io.BytesIO(content)) as archive:
            sizes = {entry.filename: entry.file_size for entry in archive.infolist()}
            if sum(sizes.values()) > MAX_BYTES:
                raise InputError(f"The workbook unpacks to more than the limit of {MAX_BYTES // 2**20} MB.")
            if sizes.get("xl/sharedStrings.xml", 0) > _MAX_TEXT_BYTES:
                raise InputError(f"The workbook's texts take more than the limit of {_MAX_TEXT_BYTES // 2**20} MB.")
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        self._sheets = {sheet.title: sheet for sheet in book.worksheets}
        self._grids: dict[str, Grid] = {}
        self.titles = list(self._sheets)
        self.hidden = {sheet.title for sheet in book.worksheets if sheet.sheet_state != "visible"}

    def __getitem__(self, title: str) -> Grid:
        if title not in self._grids:
            with _parsing():
                self._grids[title] = _grid(self._sheets[title])
        return self._grids[title]


def _grid(sheet: Any) -> Grid:
    # openpyxl's streamed sheet drops the merged cells, hidden rows and formulas, so we hand its parser the rows.
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.utils import range_boundaries
    from openpyxl.worksheet._reader import COL_TAG, FORMULA_TAG, MERGE_TAG, ROW_TAG, WorkSheetParser
    from tqdm import tqdm

    book, hidden = sheet.parent, []
    merged: list[Any] = []
    parser = WorkSheetParser(
        sheet, sheet._shared_strings, True, book.epoch, book._date_formats, book._timedelta_formats
    )
    number_format = cache(lambda style: ReadOnlyCell(sheet, 1, 1, None, style_id=style).number_format)

    def row(element: Any) -> Row:
        found: Any
        number, found = parser.parse_row(element)
        cells = {}
        for cell, xml in zip(found, element):
            if cell["value"] is not None:
                cells[cell["column"]] = _cell(cell["value"], number_format(cell["style_id"]))
            elif cell["data_type"] != "str" and xml.find(FORMULA_TAG) is not None:  # one that gave "" is marked as text
                cells[cell["column"]] = UNCALCULATED
        return Row(number, [cells.get(k + 1, "") for k in range(max(cells, default=0))])

    def rows() -> Iterator[Row]:
        with sheet._get_source() as xml:
            for _, element in iterparse(xml):
                if element.tag == MERGE_TAG:
                    merged.extend(range_boundaries(cells.attrib["ref"]) for cells in element)
                elif element.tag in (ROW_TAG, COL_TAG):
                    hidden.append(element.get("hidden") in ("1", "true"))
                    yield from [row(element)] if element.tag == ROW_TAG else []
                    element.clear()

    title = f"Reading sheet {sheet.title}"
    with tqdm(rows(), title, sheet.max_row, leave=False, disable=None, unit=" rows", delay=1) as progress:
        by_number = {row.number: row for row in within_limits(progress, sheet.title)}
    for bounds in merged:
        _spread(by_number, *bounds)
    return replace(grid(by_number.values(), sheet.title), partly_hidden=any(hidden))


def _spread(rows: dict[int, Row], left: int, top: int, right: int, bottom: int) -> None:
    """A merged value holds for all its cells. Text over several columns is a title, and stays in one."""
    value = rows[top].cells[left - 1] if top in rows and left <= len(rows[top].cells) else ""
    if value != "" and (left == right or not isinstance(value, str) or value[0].isdigit()):
        for row in filter(None, map(rows.get, range(top, bottom + 1))):
            row.cells.extend([""] * (right - len(row.cells)))
            row.cells[left - 1 : right] = [value] * (right - left + 1)


def _cell(value: Any, number_format: str) -> Cell:
    if isinstance(value, str):  # a workbook stores a control character as _x0001_
        return to_cell(
            re.sub("_x(00[01][0-9A-F]|005F)_", lambda m: chr(int(m[1], 16)), value) if "_x0" in value else value
        )
    if number_format == "General":
        return to_cell(value)
    if isinstance(value, dt.datetime) and value.year == 1900 and not re.search("[dy]", number_format, re.I):
        value -= dt.datetime(1899, 12, 31)  # a duration of over a day, formatted as h:mm
    elif isinstance(value, dt.datetime) and "h" in number_format.lower():
        return value.isoformat(" ", "auto" if value.second or value.microsecond else "minutes")  # also at midnight
    elif type(value) is int and number_format.startswith("00") and not number_format.strip("0"):
        value = str(value).zfill(len(number_format))  # 7 shown as 007
    elif type(value) in (int, float) and (sign := _sign(number_format)):
        value = f"{text(round(value * (100 if sign == '%' else 1), 9))} {sign}"
    return to_cell(value)


@lru_cache(maxsize=256)
def _sign(number_format: str) -> str:
    """The unit that a format shows beside its number, as in 0%, 0.00 € or 0 "kg"."""
    shown = re.sub(r"\[\$([^]-]*)[^]]*]", r'"\1"', number_format.split(";")[0])
    words = [word.strip() for word in re.findall(r'"([^"]*)"|$', shown)] + re.findall("[%$€£¥]", shown)
    return next((word for word in words if kind(f"1 {word}") in ("measure", "amount")), "")
