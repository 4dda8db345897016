"""A table for the notebook, for a spreadsheet and for LaTeX, with any text in it kept as text."""

import html
import numbers
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from hfs.core.files import replacing
from hfs.experiments.analysis.latex import latex_table
from hfs.experiments.running.experiment import FOOTNOTE, MARK

if TYPE_CHECKING:
    from pandas.io.formats.style import Styler

_COLOURS = {"reproduced": "#0072b233", "not reproduced": "#d55e0044", "inconclusive": "#99999922"}


def _text(value: Any, column: Any, digits: int) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return "–"
    if isinstance(value, numbers.Integral) or not isinstance(value, numbers.Real):
        return str(value)
    if re.match(r"p($| \()", str(column)):
        return "< 0.0001" if value < 0.0001 else f"{value:.4f}"
    return f"{value:.{digits}f}"


def _flat(table: pd.DataFrame) -> pd.DataFrame:
    """With one row of headings, and the index as the first columns unless it only counts the rows."""
    table = table.astype(object)
    table.columns = [
        " ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name) for name in table.columns
    ]
    if table.index.names == [None] and pd.api.types.is_integer_dtype(table.index):
        return table.reset_index(drop=True)
    return table.reset_index(names=[str(name or "") for name in table.index.names], allow_duplicates=True)


def save_csv(table: pd.DataFrame, path: Path) -> None:
    def inert(value: Any) -> Any:  # a spreadsheet would run these as formulas
        return f"'{value}" if isinstance(value, str) and re.match(r"\s*[=+@-](?![\d.]*$)", value) else value

    with replacing(path) as scratch:
        flat = _flat(table).map(inert).rename(columns=inert)
        flat.to_csv(scratch, index=False, encoding="utf-8", lineterminator="\n", float_format="%.10g")


def present(table: pd.DataFrame, caption: str, digits: int, bold: bool) -> tuple["Styler", str]:
    """The table styled for a notebook, and as LaTeX. `bold` marks the least number of each row."""
    flat = _flat(table)
    labels = flat.shape[1] - table.shape[1]
    cells = [[_text(value, column, digits) for column, value in zip(flat.columns, row)] for row in flat.to_numpy()]
    numeric = flat.iloc[:, labels:].map(lambda value: value if isinstance(value, numbers.Real) else None).astype(float)
    least = numeric.round(digits).eq(numeric.round(digits).min(axis=1), axis=0).to_numpy()
    marked = [[False] * labels + [bold and bool(flag) for flag in row] for row in least]
    left = [True] * labels + numeric.isna().all().tolist()
    if MARK in str([cells, list(flat.columns)]):
        caption = f"{caption} {FOOTNOTE}".strip()

    def css(text: str, strong: bool, words: bool) -> str:
        colour = f"background-color: {_COLOURS[text]};" if text in _COLOURS else ""
        return colour + "font-weight: bold;" * strong + "text-align: left;" * words

    styles = pd.DataFrame([list(map(css, row, flags, left)) for row, flags in zip(cells, marked)])
    styler = pd.DataFrame(cells, columns=range(flat.shape[1])).style.format(escape="html").hide(axis="index")
    styler = styler.format_index(lambda k: html.escape(flat.columns[k]), axis="columns")
    styler = styler.apply(lambda _: styles, axis=None).set_caption(
        html.escape(caption).replace(f"{MARK} ", f"{MARK}&nbsp;")
    )
    headings = [{"selector": f"th.col{k}", "props": "text-align: left"} for k, words in enumerate(left) if words]
    styler = styler.set_table_styles(
        [
            {"selector": "caption", "props": "caption-side: top; text-align: left; min-width: 40em; margin-top: 1em"},
            *headings,
        ]
    )
    styler = styler.set_table_attributes('class="tex2jax_ignore mathjax_ignore"')

    return styler, latex_table(list(flat.columns), cells, marked, left, caption)
