"""Figures in one colour-blind-safe style. Each function draws on the axes given, or on new ones, and returns them."""

from hfs.plots.effects import interaction, main_effects, means
from hfs.plots.gantt_chart import gantt
from hfs.plots.runs import convergence, residuals
from hfs.plots.style import literal, save, use_style
from hfs.plots.verdicts import claims

__all__ = [
    "claims",
    "convergence",
    "gantt",
    "interaction",
    "literal",
    "main_effects",
    "means",
    "residuals",
    "save",
    "use_style",
]
