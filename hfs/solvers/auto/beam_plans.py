"""How `auto` spends a budget on beam search: many narrow passes, then a few as wide as the budget allows."""

from collections.abc import Iterator, Sequence
from itertools import chain, repeat

import numpy as np

from hfs.models.ticks import NEVER
from hfs.solvers.auto.beam import Pacer
from hfs.solvers.auto.effort import spent
from hfs.solvers.auto.flowtime_beam import FlowtimeBeam
from hfs.solvers.auto.makespan_beam import MakespanBeam
from hfs.solvers.auto.priced_beam import Guide, PricedBeam
from hfs.solvers.tick_run import TickRun

_SPREAD = np.array(
    Guide(slope=1.2, load=1.2, setups=0.8, idle=0.35, size=0.35, softness=1.2, bound=1.5, rise=1, tail=0.8)
)


def makespan_passes(run: TickRun, idle_weights: Sequence[float]) -> None:
    """Each pass aims well below the best so far. The aim prunes starts that look good but can never reach it.

    A pass that gains raises the ambition and keeps its guide. One that fails halves the ambition and tries the next.
    """
    beam, guide = MakespanBeam(run, 0), run.random.integers(len(idle_weights))
    ambition = (run.best_cost - int(run.state["bound"])) // 3
    for width in _widths(run, beam.widest, 1.3, [0.12, 0.3]):
        gap = run.best_cost - int(run.state["bound"])
        beam.ambition = min(max(ambition, int(run.best_cost * run.random.uniform(0, 0.001))), gap // 2)
        beam.idle_weight = idle_weights[guide % len(idle_weights)] * run.random.uniform(0.8, 1.25)
        cost, settled = beam.search(width, _pacer(run))
        if settled:
            return
        ambition, guide = (beam.ambition * 3 // 2 + 1, guide) if cost < NEVER else (beam.ambition // 2, guide + 1)


def flowtime_passes(run: TickRun) -> None:
    """Every pass draws its guide near the fitted one, so that no two repeat each other."""
    draw = run.random.uniform
    for width in _widths(run, FlowtimeBeam(run).widest, 4, []):
        if FlowtimeBeam(run, draw(0.9, 1.1), draw(0.35, 0.65), draw(0.24, 0.36)).search(width, _pacer(run))[1]:
            return


def priced_passes(run: TickRun) -> None:
    """Narrow passes fit the guide to the shop: each changes it at random, and one that does better keeps the change.

    Then wide passes use that guide.
    """
    beam, best, least, width, price = PricedBeam(run), Guide(), NEVER, 8.0, 0.0
    while not run.done and (began := spent(run)) + 1.2 * price * width < 0.3:
        factors = 1 + (run.random.random(len(best)) - 0.5) * _SPREAD * (least < NEVER)
        beam.aim(guide := Guide(*(np.array(best) * factors).tolist()))
        cost, whole = beam.search(int(width), _pacer(run))
        if whole:
            return
        best, least = (guide, cost) if cost < least else (best, least + least // 2000 + 1)  # luck wears off
        price, run.iterations = (spent(run) - began) / int(width), run.iterations + 1
        width = min(width * (2 if price * width < 0.002 else 1.08), beam.widest)
    for portion in chain([0.2], repeat(0.95)):
        began = spent(run)
        if run.done or (wide := int(min(portion * (1 - began) / max(price, 1e-15), beam.widest))) < width / 2:
            return
        beam.aim(best)
        beam.search(wide, _pacer(run))
        price = (spent(run) - began) / wide


def _widths(run: TickRun, widest: int, growth: float, portions: Sequence[float]) -> Iterator[int]:
    """Growing widths for a tenth of the budget; then passes that each take a portion, or else all, of the rest."""
    width, price, later = 2.0, 0.0, iter(portions)  # price: the share of the budget that one unit of width costs
    while not run.done and (began := spent(run)) < 0.97:
        if began + growth * price * width < 0.1:
            width = min(growth * width, widest)
        else:
            width = min(next(later, 1) * (1 - began) / price, widest) if price else 1
        if width < 1:
            return
        yield int(width)
        run.iterations += 1
        price = max((spent(run) - began) / int(width), 0.7 * price, 1e-15)  # a pass that dies early tells too little


def _pacer(run: TickRun) -> Pacer:
    """Narrows a beam whose recent levels show that it would not end within the budget."""
    last, level_price = spent(run), 0.0

    def narrowed(level: int, width: int) -> int:
        nonlocal last, level_price
        now, left = spent(run), run.n_jobs - level - 1
        last, level_price = now, 0.7 * level_price + 0.3 * (now - last) / width
        # Later levels have fewer children and cost less, and a little is kept back for a slow spell.
        affordable = (1 - now) / max(level_price * (0.8 * left + 1), 1e-18)
        return max(now < 0.95, min(width, int(affordable)))

    return narrowed
