"""The sheets of an xlsx workbook as grids, showing what a person who opens it would see."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from hfs.core.errors import InputError
from hfs.core.shop import MAX_JOBS, MAX_STAGES
from hfs.reading.tables.cells import UNCALCULATED
from hfs.reading.tables.grids import HEAD, Cell, Grid, Row, grid, names_stages, to_cell, too_many_rows, too_wide
from hfs.reading.tables.words import meaning
from hfs.reading.text import MAX_BYTES

_MAX_TEXTS = 200_000
_LAST_ROW = 2**20


@dataclass
class Workbook:
    sheets: dict[str, Grid] = field(default_factory=dict)
    hidden: set[str] = field(default_factory=set)
    partly_hidden: set[str] = field(default_factory=set)  # sheets with hidden rows or columns


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def workbook(content: bytes) -> Workbook:
    try:
        with warnings.catch_warnings(), zipfile.ZipFile(io.BytesIO(content)) as archive:
            warnings.simplefilter("ignore")  # of styles and extensions that openpyxl does not know
            _check_size(archive)
            return _workbook(content, archive)
    except InputError:
        raise
    except Exception as error:  # damage surfaces in the zip, XML and openpyxl layers, as errors of every kind
        raise InputError("The file is damaged, or is not an xlsx workbook. Save it again as .xlsx or CSV.") from error


def _check_size(archive: zipfile.ZipFile) -> None:
    """Refuse from a count of tags what would take openpyxl minutes to parse."""
    if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
        raise InputError(f"The workbook unpacks to more than the limit of {MAX_BYTES // 2**20} MB.")
    shared = b""
    for name in sorted(archive.namelist()):  # the shared texts come before the sheets
        if not re.search(r"sharedStrings\.xml$|worksheets/[^/]+\.xml$", name):
            continue
        with archive.open(name) as part:
            chunk = part.read(2**20)
            shared = chunk if "sharedStrings" in name else shared
            labels = re.findall(rb"<t(?: [^<>]*)?>([^<]{1,40})</t>", chunk[:50_000] + shared[:50_000])
            long = names_stages(label.decode(errors="replace") for label in labels)
            rows = cells = texts = 0
            job_cells = _job_cells(chunk, shared) if long else None
            jobs: set[bytes] = set()
            while chunk:
                jobs.update(job_cells.findall(chunk) if job_cells else ())
                rows += chunk.count(b"</c></row>")
                cells += chunk.count(b"</c>")
                texts += chunk.count(b"</si>")
                if texts > _MAX_TEXTS:
                    raise InputError(f"The workbook has over {_MAX_TEXTS:,} different texts, which is the limit.")
                if (len(jobs) if long else rows) > MAX_JOBS + HEAD:
                    raise too_many_rows()
                if rows > MAX_STAGES + HEAD and cells > rows * (MAX_STAGES + HEAD):
                    raise too_wide()
                chunk = part.read(2**20)


def _job_cells(sheet: bytes, shared: bytes) -> re.Pattern[bytes] | None:
    """What finds the values under a sheet's job heading, given the start of its XML and of the shared texts."""
    texts = [re.sub(rb"<[^<>]*>", b"", item) for item in shared.split(b"</si>")]
    value = rb"(?:<v>|<is><t[^<>]*>)([^<]*)<"
    for column, attributes, text in re.findall(rb'<c r="([A-Z]+)\d+"([^<>]*)>' + value, sheet[:50_000]):
        if b't="s"' in attributes and text.isdigit() and int(text) < len(texts):
            text = texts[int(text)]
        if meaning(text.decode(errors="replace").strip()) == "job":
            return re.compile(rb'<c r="' + column + rb'\d+"[^<>]*>' + value)
    return None


def _workbook(content: bytes, archive: zipfile.ZipFile) -> Workbook:
    import openpyxl

    book = Workbook()
    for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets:
        # A streamed sheet tells nothing of merged cells, hidden rows or formulas, so its XML is searched for them.
        xml = archive.read(sheet._worksheet_path)  # type: ignore[attr-defined]
        if sheet.sheet_state != "visible":
            book.hidden.add(sheet.title)
        if re.search(rb' hidden="(1|true)"', xml):
            book.partly_hidden.add(sheet.title)
        book.sheets[sheet.title] = grid(_rows(sheet, _merged(xml), _formulas(xml)), sheet.title)
    return book


def _merged(xml: bytes) -> list[Any]:
    """(first column, first row, last column, last row) of each merged range."""
    from openpyxl.utils import range_boundaries

    return [range_boundaries(ref.decode()) for ref in re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', xml)]


def _formulas(xml: bytes) -> dict[int, list[int]]:
    """By row, the columns of the formulas that have no stored value. One that gave "" is marked as text."""
    from openpyxl.utils import coordinate_to_tuple

    found: dict[int, list[int]] = {}
    if re.search(rb"[<:]f[ >/]", xml):
        pattern = rb"<(?:\w+:)?c( [^<>]*)?>\s*<(?:\w+:)?f\b[^<>]*(?:/>|>[^<]*</[\w:]+>)\s*(<(?:\w+:)?v\b[^<>]*>[^<]?)?"
        for attributes, value in re.findall(pattern, xml):
            if not value or (value.rstrip().endswith(b">") and b't="str"' not in attributes):
                row, column = coordinate_to_tuple(re.findall(rb'\br="(\w+)"', attributes)[0].decode())
                found.setdefault(row, []).append(column)
    return found


def _rows(sheet: Any, merged: list[Any], formulas: dict[int, list[int]]) -> Iterator[Row]:
    sheet.reset_dimensions()  # the size that a sheet claims is often wrong
    starts: dict[int, list[Any]] = {}
    for bounds in merged:
        starts.setdefault(bounds[1], []).append(bounds)
    spread: list[tuple[Any, Cell]] = []
    for number, row in enumerate(sheet.iter_rows(), 1):
        if number > _LAST_ROW:
            raise too_many_rows()
        cells = ["" if cell.value is None else _cell(cell) for cell in row]
        for column in formulas.get(number, []):
            cells[column - 1] = UNCALCULATED
        spread = [(bounds, value) for bounds, value in spread if bounds[3] >= number]
        spread += [(bounds, cells[bounds[0] - 1]) for bounds in starts.get(number, []) if bounds[0] <= len(cells)]
        for (left, _, right, _), value in spread:
            # A merged value holds for all its cells. Text over several columns is a title, and stays in one.
            if left == right or not isinstance(value, str) or re.fullmatch(r"[\d.,:]+", value):
                cells += [""] * (right - len(cells))
                cells[left - 1 : right] = [value] * (right - left + 1)
        yield Row(number, cells)


def _cell(cell: Any) -> Cell:
    value = cell.value
    if isinstance(value, str) and "_x00" in value:  # how a workbook stores control characters
        value = re.sub("_x(00[01][0-9A-F]|005F)_", lambda match: chr(int(match[1], 16)), value)
    elif isinstance(value, dt.datetime) and value.year == 1900 and not re.search("[dy]", cell.number_format, re.I):
        value -= dt.datetime(1899, 12, 31)  # a duration of over a day, formatted as h:mm
    elif type(value) is int and cell.number_format.startswith("00") and not cell.number_format.strip("0"):
        value = str(value).zfill(len(cell.number_format))  # 7 shown as 007
    return to_cell(value)
