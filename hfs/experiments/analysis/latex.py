"""Tables as LaTeX. They need only booktabs, and stay on the page whatever their size."""

import math
from collections.abc import Iterator

from hfs.experiments.running.experiment import MARK

_LATEX = {letter: "\\" + letter for letter in "&%$#_{}"}
_LATEX |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}", "*": "{*}", "\n": " "}
_LATEX |= {MARK: r"\dag{}", "–": "--", "×": r"$\times$", "±": r"$\pm$", "≤": r"$\le$", "≥": r"$\ge$"}

_LETTERS = 45  # a column with longer text wraps
_WRAPPED = r"p{20em}"
_LINES = 38  # on a page; a longer table is continued in another
_SHRINK = r"""% A table wider than the text is shrunk, if graphicx is loaded.
\ifdefined\resizebox\ifdim\wd0>\linewidth\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi
\usebox0"""


def latex_table(
    headings: list[str], cells: list[list[str]], bold: list[list[bool]], left: list[bool], caption: str
) -> str:
    widths = [max(map(len, column)) for column in zip(headings, *cells)]
    layout = "".join(_WRAPPED if width > _LETTERS else "l" if words else "r" for width, words in zip(widths, left))
    lines = []
    for number, rows in enumerate(_pages(cells)):
        lines += [r"\begin{table}", r"\centering", rf"\caption{{{_escaped(caption)}{' (Continued.)' * (number > 0)}}}"]
        lines += [rf"\sbox0{{\begin{{tabular}}{{{layout}}}", r"\toprule", _row(headings, [False] * len(headings))]
        lines += [r"\midrule", *(_row(cells[row], bold[row]) for row in rows), r"\bottomrule", r"\end{tabular}}"]
        lines += [_SHRINK, r"\end{table}"]
    return "\n".join(lines) + "\n"


def _pages(cells: list[list[str]]) -> Iterator[range]:
    first = used = 0
    for row, texts in enumerate(cells):
        height = math.ceil(max(1, *map(len, texts)) / _LETTERS)
        if used and used + height > _LINES:
            yield range(first, row)
            first, used = row, 0
        used += height
    yield range(first, len(cells))


def _row(texts: list[str], bold: list[bool]) -> str:
    texts = list(map(_escaped, texts))
    return " & ".join(rf"\textbf{{{text}}}" if strong else text for text, strong in zip(texts, bold)) + r" \\"


def _escaped(text: str) -> str:
    return text.translate(str.maketrans(_LATEX))
