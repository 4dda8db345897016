"""The first step of reading begins with the way a table runs: one row an operation, or the jobs down or across."""

import re
from functools import partial
from string import ascii_uppercase

from hfs.reading.tables.columns import GIVEN, Table, no_rows
from hfs.reading.tables.grids import Row, text
from hfs.reading.tables.roles import by_content, counts_rows, long_roles, remark, wide_roles
from hfs.reading.tables.words import ATTRIBUTES, PLACES, meaning, names_work, series

LONG, DOWN, ACROSS = "one row an operation", "one row a job", "one column a job"


def with_roles(table: Table) -> Table:
    """The table of times with its `layout` and roles. One that has its jobs across comes back transposed."""
    if {"start", "end"} <= {label.lower() for label in table.labels} and {"job", "machine"} <= set(table.roles):
        raise table.grid.error("this is a schedule, not a shop. The shop's file comes first: hfs check SHOP SCHEDULE.")
    if not table.rows:
        raise no_rows(table, "job")
    by_content(table)
    if _is_long(table):
        table.layout = LONG
        long_roles(table)
    else:
        table = _jobs_down(table)
        table.layout = ACROSS if table.grid.flipped else DOWN
        wide_roles(table)
    return table


def _is_long(table: Table) -> bool:
    """Whether the headings say so, or else a job has several rows, which name different places."""
    if table.having("job", "product") and table.having("time") and table.having(*PLACES):
        return table.reasons[table.having(*PLACES)[0]] != GIVEN or not _only_numbers(
            table, table.having("time", *PLACES)
        )
    free = [k for k in table.having("", "index") if table.labels[k] and (k == 0 or "text" in table.kinds(k))]
    job = next(iter(table.having("job") + table.having("product") + free), None)
    places = [k for k in table.having(*PLACES) + free if k != job and (table.roles[k] or "text" in table.kinds(k))]
    if job is None or not places or (table.roles[0] in PLACES and not table.roles[job]):
        return False
    jobs = [cell for cell in table.cells(job) if meaning(cell) != "total"]
    keys = set(zip(table.cells(job), *map(table.cells, places)))
    return (
        len(set(jobs) - {""}) < 0.8 * len(jobs)
        and len(keys) > len(set(jobs))
        and any(len(set(table.cells(k))) < len(table.rows) and "" not in table.cells(k)[:2] for k in places)
    )


def _only_numbers(table: Table, columns: list[int]) -> bool:
    """Whether these columns hold numbers alone while each job has one row, as stages of a wide table do."""
    jobs = table.cells(table.having("job", "product")[0])
    return len(set(jobs)) == len(jobs) and not any("text" in table.kinds(k) for k in columns)


def _jobs_down(table: Table) -> Table:
    """The table with one row a job, going by the option or else by the labels."""
    reading = table.reading
    corner = int(len(table.labels) > 2 and counts_rows(table, 0, 1) and table.kinds(1) == {"text"})
    heading = table.roles[corner] or meaning(re.split(r"[/\\]", table.labels[corner])[0])
    tops, sides = table.labels[corner + 1 :], [text(cell) for cell in table.cells(corner)]
    names = [top for top in tops if len(top) < 2 or not meaning(top)]
    # "Job" may head the row of 1, 2, 3 or A, B, C beside it, as in most textbooks.
    counts = [[str(k + 1) for k in range(len(names))], list(ascii_uppercase), "I II III IV V VI VII VIII IX X".split()]
    counting = len(names) > 1 and any(names == count[: len(names)] for count in counts)
    across = 3 * (series(tops) == "job") + (series(sides) == "stage") + 2 * (heading in (*PLACES, "machines"))
    across += 3 * any(meaning(side) in ATTRIBUTES for side in sides[-10:] + sides[:10])
    work = [names_work(side) for side in sides[:100] if not meaning(side)]
    across += 3 * (counting and (series(sides) == "stage" or (len(work) > 1 and all(work))))
    down = 3 * (series(tops) == "stage") + 2 * (series(sides) == "job") + 2 * bool(table.having(*ATTRIBUTES))
    down += 2 * (heading in ("job", "product") or bool(table.having("job", "product")))
    if reading.transpose is None:
        if across > down:
            reading.note("Jobs are read across and stages down. Give --no-transpose for the other way.")
        elif across or _sounds_across(names, sides) or (counting and not series(sides) and max(map(len, sides)) > 2):
            reading.doubt("each row is read as a job", "If each column is one, give --transpose.")
        elif not down:
            start = "" if table.header.number else "There is no header. "
            reading.note(f"{start}Each row is read as a job. If each column is one, give --transpose.")
    if not (across > down if reading.transpose is None else reading.transpose):
        return table
    numeric = [k for k in range(len(table.labels)) if table.kinds(k) & {"number", "duration"}]
    table.drop(partial(remark, names=[corner], values=[k for k in numeric if k != corner]))
    table.check_lengths([corner, max(numeric, default=corner)])
    if not table.header.number and "text" not in table.kinds(corner):  # bare numbers: no line holds names
        flipped = table.transposed(0)
        return Table(flipped.grid, Row(0, [""] * len(flipped.labels)), flipped.grid.rows, reading)
    flipped = table.transposed(corner)
    flipped.roles[0], flipped.reasons[0] = "job" if table.header.number else "ignore", "it is the header"
    flipped.row_roles = table.row_roles
    flipped.units = [own if own.seconds else max(table.units[corner : corner + 2], key=any) for own in flipped.units]
    if not flipped.rows:
        raise no_rows(table, "job")
    by_content(flipped)
    return flipped


def _sounds_across(tops: list[str], sides: list[str]) -> bool:
    return 2 * sum(map(names_work, sides[:100])) > len(sides[:100]) and not any(map(names_work, tops))
