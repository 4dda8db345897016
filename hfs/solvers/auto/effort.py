"""How `auto` and its solvers divide a budget: into spans of one search, and into strands that search side by side."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait

from hfs.models.decoder import Decoder
from hfs.models.ticks import NEVER
from hfs.solvers.tick_run import Limits, TickRun

# Yields how much of a search is behind, from 0 up to 1, each time the search is ready for more.
Span = Iterator[float]
Search = Callable[[TickRun], object]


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


def side_by_side(run: TickRun, searches: Sequence[Search], share: float = 1.0) -> None:
    """Give each search a run of its own that starts from the best so far, until `share` of the budget is used.

    Under a count of evaluations the strands split the count and never hear of each other, so the number of workers
    cannot change the result. Under a time limit, spare workers repeat the searches with other seeds.
    """
    limits = run.limits
    if run.done:
        return
    if limits.seconds is not None:
        searches = [searches[k % len(searches)] for k in range(max(len(searches), limits.workers))]
    turns = -(-len(searches) // limits.workers)
    seconds = None if limits.seconds is None else (limits.seconds * share - run.seconds) / turns
    count = (
        None
        if limits.evaluations is None
        else max(0, int(limits.evaluations * share) - run.evaluations) // len(searches)
    )
    own = Limits(limits.clock, seconds, count, int(run.state["bound"]), memory=limits.memory / len(searches))
    best, best_decoder, seed, began = run.best, run.best_decoder, run.random.integers(2**52), run.seconds
    strands: dict[int, tuple[TickRun, float]] = {}

    def work(index: int) -> None:
        # Every strand needs scratch memory of its own, and so decoders of its own.
        strand = TickRun(Decoder(run.shop, run.decoder.rule), own, (seed, index))
        strands[index] = strand, run.seconds - began
        run.strands.append(strand)
        same_rule = best_decoder.rule == strand.decoder.rule
        strand.adopt(strand.decoder if same_rule else Decoder(run.shop, best_decoder.rule), best, run.best_cost)
        if not run.done and not strand.done:
            searches[index](strand)
        if seconds is not None and strand.best_cost <= strand.state["bound"]:
            run.stop()

    with ThreadPoolExecutor(limits.workers) as pool:
        futures = [pool.submit(work, index) for index in range(len(searches))]
        try:
            while wait(futures, timeout=0.02).not_done:  # a timeout, so that Ctrl-C gets through on every system
                if not run.done and limits.report:  # asking also stops the strands, once time is up
                    limits.report(run)
        except KeyboardInterrupt as interrupt:  # the strands' work is still merged
            run.failure = interrupt
            run.stop()
    for future in futures:
        future.result()
    _merge(run, [strands[index] for index in sorted(strands)], began)


def _merge(run: TickRun, strands: list[tuple[TickRun, float]], began: float) -> None:
    """Fold the strands' counts, traces, bounds and best solution into the run, as if they had taken turns."""
    run.strands.clear()
    before, least = run.evaluations, run.best_cost
    run.state["evaluations"] += sum(strand.evaluations for strand, _ in strands)
    winner = min((strand for strand, _ in strands), key=lambda strand: strand.best_cost)
    solution, events = winner.best, []
    for strand, delay in strands:
        strand.close()
        run.iterations += strand.iterations
        run.failure = run.failure or strand.failure
        run.state["bound"] = max(run.state["bound"], strand.state["bound"])
        events += [(before + at * len(strands), began + delay + when, cost) for at, when, cost in strand.trace]
    timed = run.limits.seconds is not None
    for at, when, cost in sorted(events, key=lambda event: event[1] if timed else event[::2]):
        if cost < least:
            last = run.trace[-1] if run.trace else (0, 0.0, NEVER)
            least = cost
            run.trace.append((min(max(at, last[0]), run.evaluations), max(when, last[1]), cost))
    run.adopt(winner.best_decoder, solution, winner.best_cost)
