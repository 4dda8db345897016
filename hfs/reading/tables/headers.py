"""Where the table lies in a grid: its header, the titles above it, and any second table below or beside it."""

import re
from itertools import pairwise

from hfs.core.errors import shown
from hfs.reading.tables.cells import is_number, kind
from hfs.reading.tables.columns import Table
from hfs.reading.tables.grids import HEAD, Cell, Grid, Row, text
from hfs.reading.tables.readings import Reading, settle
from hfs.reading.tables.units import plain_words, title_unit, unit_alone
from hfs.reading.tables.words import OF_STAGES, PLACES, meaning, mentions, stem

_NAMING = ("job", "product", *PLACES)


def table(grid: Grid, reading: Reading) -> Table:
    """Find the header among any titles and units, and pass those over."""
    if not grid.rows:
        raise grid.error("the table is empty. `hfs template shop.xlsx` writes one to start from.")
    top, upper = _header(grid.rows[:HEAD], len(grid.columns)), None
    if top is None:
        first = next((i for i, row in enumerate(grid.rows) if len(_filled(row)) > 1), 0)
        header = Row(0, [""] * len(grid.columns), grid.rows[first].length)
        titles, rows = grid.rows[:first], grid.rows[first:]
    else:
        header, titles, rows = grid.rows[top], grid.rows[:top], grid.rows[top + 1 :]
        # A header may take two rows: "Job" and the stages above, and their machines below.
        if rows and _completes(header, rows[0]):
            upper, header, rows = header, _joined(rows[0], header.cells), rows[1:]
        elif titles and _heads(titles[-1], header):
            upper = titles.pop()
            header = _joined(header, upper.cells)
    for row in titles:
        if sum(map(is_number, row.cells)) > max(1, len(grid.columns) / 2):
            raise grid.error(f"there are numbers above the header, {grid.place(header)}. Keep one table here.", row)
    # An upper heading holds until the next one.
    above = [] if upper is None else list(map(text, upper.cells))
    for k in range(1, len(above)):
        above[k] = above[k] or above[k - 1]
    found = Table(grid, header, rows, reading, above)
    for row in titles:
        words = " ".join(map(text, _filled(row)))
        rule = mentions(words, *OF_STAGES, "wait", "setup") or bool(re.search(r"(?i)\b(shifts?|closed|only)\b", words))
        found.leave_out(row, f"the title {shown(text(_filled(row)[0]))}", "it stands above the header", rule)
        if any(told := title_unit(words)):
            timed = [k for k in found.having("", "time", "setup") if not any(found.units[k])]
            found.units = [told if k in timed else own for k, own in enumerate(found.units)]
    if rows and _is_units(rows[0]):
        found.units = [unit_alone(cell) or own for cell, own in zip(rows[0].cells, found.units)]
        for k, cell in enumerate(rows[0].cells):
            if not found.roles[k] and meaning(f"x ({cell})"):
                found.assign(k, meaning(f"x ({cell})"), f"its unit is {cell}")
        found.leave_out(rows.pop(0), "the units")
    _part_below(found)
    _part_beside(found)
    found.rows = [row for row in found.rows if row.cells != header.cells]
    return found


def _heads(row: Row, header: Row) -> bool:
    """Whether the row holds headings over those of the header, and is no title."""
    names = [cell for cell in row.cells[1:] if cell != ""]
    corner = row.cells[0] in ("", header.cells[0]) or any(meaning(cell) in _NAMING for cell in row.cells[:3])
    return corner and bool(names) and all(kind(cell) == "text" for cell in names) and header.number - row.number < 2


def _part_below(table: Table) -> None:
    """Cut off a second table: below an empty line, it has a header of its own, or one number a row."""
    rows = table.rows
    gaps = [i for i in range(1, len(rows)) if rows[i].number > rows[i - 1].number + 1]
    if not gaps or len(gaps) == len(rows) - 1 or not table.header.number:
        return
    numeric = [k for k in range(1, len(table.labels)) if any(is_number(row.cells[k]) for row in rows[: gaps[0]])]
    names = {stem(text(row.cells[0])) for row in rows[: gaps[0]]}
    for start, stop in pairwise([*gaps[:HEAD], len(rows)]):
        block = [row for row in rows[start:stop] if len(_filled(row)) > 1]
        if not block or not numeric or table.reading.given(first := text(block[0].cells[0])):
            continue
        words = not any(map(is_number, block[0].cells))
        firsts = [text(row.cells[0]) for row in block]
        strange = not any(stem(name) in names or meaning(name) in ("total", *OF_STAGES) for name in firsts)
        if block[0].cells == table.header.cells:  # a new page, or the same jobs again
            second = (
                len(block) > 1 and block[1].cells[0] == rows[0].cells[0] and all(map(is_number, block[1].cells[1:3]))
            )
        elif meaning(first) in _NAMING or (words and any(kind(block[0].cells[k]) == "text" for k in numeric)):
            second = True
        else:
            single = all(row.cells[k] == "" for row in rows[start:] for k in numeric[1:]) and len(numeric) > 1
            second = single and strange and all(row.cells[numeric[-1]] != "" for row in rows[:start])
        if second:
            advice = "" if words else f"If the rows of a second table are jobs, give {settle(first, 'job')}."
            what = f"a second table from {shown(text(_filled(rows[start])[0]))} on"
            table.leave_out(rows[start], what, "it starts a second table", True, advice)
            del rows[start:]
            return
        if (
            strange
            and len(gaps) == 1
            and not words
            and not any(" " in text(row.cells[0]) for row in rows[:start])
            and all(" " in name for name in firsts)
        ):
            table.reading.doubt(f"{shown(first)} is read as a job", f"If it is none, give {settle(first, 'ignore')}.")


def _part_beside(table: Table) -> None:
    """Cut off a second table to the right: past an empty column, it has names of its own and another length."""
    for k in range(2, len(table.labels) - 1):
        apart = table.grid.columns[k] > table.grid.columns[k - 1] + 1 and table.kinds(k) == {"text"}
        if apart and "number" in table.kinds(k - 1) and table.roles[k] in ("", *_NAMING) and table.header.number:
            if table.roles[k] or any((row.cells[0] == "") != (row.cells[k] == "") for row in table.rows):
                for other in range(k, len(table.labels)):
                    table.assign(other, "constraint", "it belongs to a second table")
                table.rows = [row for row in table.rows if set(row.cells[:k]) != {""}]
                return


def _filled(row: Row) -> list[Cell]:
    return [cell for cell in row.cells if cell != ""]


def _joined(header: Row, others: list[Cell]) -> Row:
    return header._replace(cells=[cell if cell != "" else other for cell, other in zip(header.cells, others)])


def _completes(header: Row, row: Row) -> bool:
    pairs = [(top, cell) for top, cell in zip(header.cells, row.cells) if cell != ""]
    names = all(kind(cell) == "text" for _, cell in pairs) and not _is_units(row)
    tops = [top for top, _ in pairs]
    return names and len(pairs) > 1 and ("" in tops[1:] or len(set(tops)) < len(tops))


def _is_units(row: Row) -> bool:
    cells = [text(cell) for cell in _filled(row) if plain_words(text(cell)) not in (["unit"], ["units"])]
    units = sum(
        kind(cell) == "text" and (bool(unit_alone(cell)) or cell[0] + cell[-1] in ("()", "[]")) for cell in cells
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
            named = any(
                meaning(cell) in ("job", "product", *PLACES[:3]) and not text(cell).endswith(":") for cell in labels
            )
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
    if meaning(re.split(r"[/\\]", text(corner))[0]) in (*_NAMING, "from"):
        return True
    if corner == "":
        return len(set(numbers)) == len(numbers)
    if meaning(corner) == "machines":
        return counting
    words = sum(kind(cell) == "text" for cell in row.cells)
    return kind(corner) == "text" and ((counting and len(numbers) > 3) or words > 2 * len(numbers))
