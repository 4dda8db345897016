"""A schedule as a workbook, and how any of our sheets is written."""

import io
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.drawing.image import Image
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break

from hfs.core.files import replacing
from hfs.core.schedule import FORMAT
from hfs.core.shop import Shop
from hfs.core.timetable import headings
from hfs.reports.listings import SHARES, Rows, job_rows, machine_rows, sequences
from hfs.reports.summary import describe, findings

if TYPE_CHECKING:
    from hfs.solvers import Result

# XML cannot hold most control characters, so a workbook spells them _x0001_, and must escape text that looks like that.
_UNSAFE = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def write_workbook(shop: Shop, result: "Result", path: str | os.PathLike[str]) -> None:
    from hfs.plots.gantt_chart import gantt_png

    chart = Image(io.BytesIO(gantt_png(replace(result.schedule, shop=shop))))
    lines = [("Shop", line) for line in describe(shop).split("\n")] + findings(shop, result)
    lines += [("To edit", 'Change the sheet "operations", and run `hfs check`. The other sheets do not follow.')]
    columns = headings(shop.lot_streaming)
    machines = [operations for operations in sequences(shop, result.schedule).values() if operations]
    work = [
        (op.stage, op.machine, position, op.job, *op[3 : len(columns)])
        for operations in machines
        for position, op in enumerate(operations, 1)
    ]

    book = Workbook(write_only=True)
    add_sheet(book, "operations", columns, [op[: len(columns)] for op in result.schedule])
    add_sheet(book, "summary", ["item", "result"], [*lines, ("Format", FORMAT)], filters=False)
    header = ["stage", "machine", "position", "job", *columns[3:]]
    add_sheet(book, "work lists", header, work, pages=[len(operations) for operations in machines])
    _add_rows(book, "jobs", job_rows(shop, result.schedule))
    _add_rows(book, "machines", machine_rows(shop, result.schedule))
    picture = _new_sheet(book, "Gantt chart")
    picture.page_setup.orientation, picture.page_setup.fitToHeight = "landscape", 1
    picture.add_image(chart, "A1")
    save(book, path)


def save(book: Workbook, path: str | os.PathLike[str]) -> None:
    content = io.BytesIO()
    book.save(content)
    with replacing(path) as scratch:
        scratch.write_bytes(content.getvalue())


def _new_sheet(book: Workbook, title: str) -> Any:
    """A sheet that prints one page wide, so that no row is split over two pages."""
    sheet: Any = book.create_sheet(title)
    sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight = True, 0
    return sheet


def _add_rows(book: Workbook, title: str, rows: Rows) -> None:
    add_sheet(book, title, list(rows[0]), [list(row.values()) for row in rows])


def add_sheet(
    book: Workbook,
    title: str,
    header: Sequence[str],
    rows: Sequence[Sequence[Any]],
    filters: bool = True,
    pages: Iterable[int] = (),
) -> None:
    """A table with a fixed header. `pages` are the numbers of rows that are printed on a page of their own."""
    sheet = _new_sheet(book, title)
    for k, label in enumerate(header):
        longest = max((len(row[k]) for row in rows[:500] if isinstance(row[k], str)), default=0)
        sheet.column_dimensions[get_column_letter(k + 1)].width = min(120, max(longest, len(label) + 2, 8) + 2)
    if sum(column.width for column in sheet.column_dimensions.values()) > 100:
        sheet.page_setup.orientation = "landscape"
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    if filters:
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(header))}{len(rows) + 1}"
    last = 1
    for length in list(pages)[:1000]:  # Excel's limit on page breaks is just above this
        last += length
        sheet.row_breaks.append(Break(last))

    def cell(value: Any, label: str = "") -> Any:
        if isinstance(value, str):
            made = WriteOnlyCell(sheet, _UNSAFE.sub(lambda match: f"_x{ord(match[0]):04X}_", value))
            made.data_type, made.number_format = "s", "@"  # "=A1", "#N/A" and "007" stay text, also when edited
        elif label in SHARES:
            made = WriteOnlyCell(sheet, value)
            made.number_format = "0.0%"
        else:
            return value
        return made

    heads = [cell(label) for label in header]
    for k, head in enumerate(heads):
        head.font, head.fill = Font("Calibri", 11, bold=True), PatternFill("solid", fgColor="DDE8F3")
        if not any(isinstance(row[k], str) for row in rows[:500]):
            head.alignment = Alignment("right", indent=2)  # over its numbers, and clear of the filter's button
    sheet.append(heads)
    for row in rows:
        sheet.append(list(map(cell, row, header)))
