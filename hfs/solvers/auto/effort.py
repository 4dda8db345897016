"""How `auto` and its solvers divide a budget into spans of one search."""

from collections.abc import Iterator

from hfs.solvers.tick_run import TickRun

# Yields how much of a search is behind, from 0 up to 1, each time the search is ready for more.
Span = Iterator[float]


def spent(run: TickRun) -> float:
    """The share of the budget that is used. Under a time limit this reads the clock, which only `auto` may do."""
    seconds, evaluations = run.limits.seconds, run.limits.evaluations
    return run.evaluations / max(evaluations or 0, 1) if seconds is None else run.seconds / max(seconds, 1e-9)


def until(run: TickRun, share: float) -> Span:
    """From now until this share of the budget is used."""
    began = spent(run)
    while not run.done and (now := spent(run)) < share:
        yield (now - began) / (share - began)


def cooling(progress: float, ratio: float) -> float:
    """From 1 down to 1 / ratio. Nearly geometric, but with no power, which processors round differently."""
    return 1 / (1 + (ratio - 1) * progress * (0.3 + 0.7 * progress))


def coolings(run: TickRun, evaluations: int) -> Iterator[Span]:
    """Spans that fill the budget. Each takes this many evaluations, or all that is left if that is less."""

    def span() -> Span:
        began = run.evaluations
        for progress in until(run, 1):
            if run.evaluations > began + evaluations:
                return
            yield max(progress, (run.evaluations - began) / (evaluations + 1))

    while not run.done and spent(run) < 1:
        yield span()


def doubling(run: TickRun, evaluations: int) -> Iterator[Span]:
    """Spans that each take twice the evaluations of the one before. A search on these never looks at its budget."""

    def span(length: int) -> Span:
        began = run.evaluations
        while not run.done and run.evaluations < began + length:
            yield (run.evaluations - began) / length

    while not run.done:
        yield span(evaluations)
        evaluations *= 2
