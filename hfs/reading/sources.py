"""The one way in for a shop: tell what the source is, and hand it to its reader."""

import os
import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hfs.core.errors import InputError, one_of
from hfs.core.shop import OBJECTIVES, SETUPS, Shop
from hfs.reading.benchmark_files import benchmark_shop, is_benchmark
from hfs.reading.json_files import is_json, json_shop
from hfs.reading.overrides import machine_counts, override
from hfs.reading.tables.dates import ORDERS
from hfs.reading.tables.grids import csv_grid, frame_grid
from hfs.reading.tables.readings import Reading
from hfs.reading.tables.sheets import table_shop, workbook_shop
from hfs.reading.tables.words import ROLES
from hfs.reading.tables.workbooks import Workbook, is_workbook
from hfs.reading.tables.working_hours import seconds_in
from hfs.reading.taillard import taillard
from hfs.reading.text import decode, load, naming

if TYPE_CHECKING:
    import pandas as pd

_DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_TABLE = ("transpose", "ignore", "roles", "unit", "zeros", "start", "dates", "decimal")
_APPLICABLE = {
    "a shop": (),
    "a JSON file": ("encoding",),
    "a benchmark file": ("encoding", "instance", "transpose"),
    "a DataFrame": _TABLE,
    "a CSV file": ("encoding", *_TABLE),
    "a workbook": ("sheet", "setup_sheet", *_TABLE),
}


def read(
    source: "str | os.PathLike[str] | Shop | pd.DataFrame",
    *,
    objective: str | None = None,
    machines: int | str | Sequence[int] | None = None,
    buffers: float | str | Sequence[float | str | None] | None = None,
    permutation: bool | None = None,
    setups: str | None = None,
    idling: bool | None = None,
    instance: str | int | None = None,
    sheet: str | int | None = None,
    setup_sheet: str | int | None = None,
    transpose: bool | None = None,
    ignore: str | Sequence[str] = (),
    decimal: str | None = None,
    encoding: str | None = None,
    roles: Mapping[str, str] | None = None,
    unit: str | None = None,
    zeros: str | None = None,
    start: str | datetime | None = None,
    dates: str | None = None,
) -> Shop:
    """Read a shop from a table, workbook, JSON or benchmark file, a DataFrame, or a name from `ta001` to `ta120`.

    Whatever is assumed or ignored on the way is told in a `Notice` warning. Given a `Shop`, returns it as changed.

    Parameters
    ----------
    objective, permutation, setups, idling
        Override the source; see `Shop`.
    machines
        Identical machines: one number a stage, or one for all. Where a table has one column a machine, how many of
        them each stage has.
    buffers
        Places between stages: one number a gap, or one for all. "unlimited" lifts a limit.
    instance
        Which of a benchmark file's instances, by name or by number from 1.
    sheet, setup_sheet
        Which sheets of a workbook hold the times and the setups, by name or by number from 1.
    transpose
        Whether a table has its jobs across. Of a benchmark matrix, True takes the other reading.
    ignore
        Headings of columns to leave out.
    decimal
        "point" or "comma": the decimal mark in a number such as 1,005.
    encoding
        Of a text file that is not Unicode, such as "cp1250".
    roles
        By heading, what a column or row holds, such as `{"Release": "stage", "Std": "time"}`.
    unit
        Of the times that name none, and of the results: "seconds", "minutes" or "hours".
    zeros
        Whether a time of 0 in a table is a "visit" or a "skip".
    start
        The date and time at which the plan of a table begins, such as "2027-01-04 06:00".
    dates
        "day-first" or "month-first": how a date such as 04/01/2027 is written.
    """
    options = _given(
        objective=objective and one_of("objective", objective, OBJECTIVES),
        setups=setups and one_of("kind of setups", setups, SETUPS),
        permutation=permutation,
        idling=idling,
    )
    ignore = (ignore,) if isinstance(ignore, str) else tuple(map(str, ignore))
    given = {str(label): one_of("role", _spelt(role), ROLES) for label, role in (roles or {}).items()}
    reading = Reading(decimal_mark(decimal), given | dict.fromkeys(ignore, "ignore"), transpose)
    reading.zeros, reading.machines = (
        zeros and one_of("meaning of 0", zeros, ("visit", "skip")),
        machine_counts(machines),
    )
    reading.unit, reading.dates = 0 if unit is None else seconds_in(unit), dates and one_of("order", dates, ORDERS)
    reading.start_text = "" if start is None else str(start)
    hints = _given(instance=instance, sheet=sheet, setup_sheet=setup_sheet, decimal=decimal, encoding=encoding)
    hints |= _given(
        transpose=transpose or None,
        ignore=ignore or None,
        roles=roles or None,
        unit=unit,
        zeros=zeros,
        start=start,
        dates=dates,
    )

    if isinstance(source, str) and re.fullmatch(r"ta\d+", source, re.I) and not os.path.isfile(source):
        source = taillard(source.lower())
    if isinstance(source, Shop):
        _check_hints("a shop", hints)
        return override(source, machines, buffers, options)
    # A permutation is asked for last, once `machines` has had its say.
    early = options | ({"permutation": False} if permutation else {})
    if hasattr(source, "columns") and hasattr(source, "iloc"):
        _check_hints("a DataFrame", hints)
        with naming("The DataFrame"):
            return override(table_shop(frame_grid(source), reading, "", early), machines, buffers, options)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"hfs.read takes a file name, a built-in name, a DataFrame or a shop, not a {type(source).__name__}."
        )
    try:
        with naming(os.fspath(source)):
            return override(_file(Path(source), reading, hints, early), machines, buffers, options)
    except InputError as error:
        vars(error)["roles"] = reading.found_roles()  # `hfs read` shows how far it got
        raise


def _file(path: Path, reading: Reading, hints: dict[str, Any], options: dict[str, Any]) -> Shop:
    content, suffix = load(path), path.suffix.lower()
    name = path.stem.encode(errors="replace").decode().strip()
    if is_workbook(content):
        _check_hints("a workbook", hints)
        return workbook_shop(Workbook(content), reading, name, options, hints.get("sheet"), hints.get("setup_sheet"))
    if suffix == ".xlsx" and content:
        raise InputError("The file is damaged, protected by a password, or not an xlsx workbook. Save it again as one.")
    text = decode(content, hints.get("encoding"))
    if is_json(text) or suffix == ".json":
        _check_hints("a JSON file", hints)
        return json_shop(text, name, options)
    if is_benchmark(text):
        _check_hints("a benchmark file", hints)
        return benchmark_shop(text, name, hints.get("instance"), reading.transpose)
    _check_hints("a CSV file", hints)
    return table_shop(csv_grid(text), reading, name, options)


def _spelt(role: object) -> str:
    return re.sub("[ -]", "_", str(role).strip().lower()).replace("center", "centre")


def decimal_mark(name: str | None) -> str | None:
    return None if name is None else _DECIMALS[one_of("decimal mark", name, _DECIMALS)]


def _given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _check_hints(kind: str, hints: dict[str, Any]) -> None:
    for key in hints:
        if key not in _APPLICABLE[kind]:
            raise InputError(
                f"--{key.replace('_', '-').replace('roles', 'role')} does not apply to {kind}. Leave it out."
            )
