"""From a decoder's solution to a whole schedule, in the user's names and units. Arguments are trusted."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from hfs.core.errors import InputError
from hfs.core.schedule import Schedule
from hfs.core.shop import Shop, count_operations
from hfs.core.timetable import TIMES, Operation, Timetable
from hfs.models.decoder import Decoder
from hfs.models.kernel import Order
from hfs.models.kernels import lot_streaming
from hfs.models.kernels.floor import JOB_OF, MACHINE, SETUP_START, STAGE, START
from hfs.models.setups import entry
from hfs.models.ticks import JOB, PIN, UNFIT, Ticks

MAX_LISTED = 5_000_000  # operations in a schedule, each sublot counted

Table = NDArray[np.int64]  # a row an operation: job, stage, machine and the four times, in ticks


def check_listable(shop: Shop) -> None:
    if count_operations(shop) > MAX_LISTED:
        raise InputError(
            f"The schedule would list over {MAX_LISTED:,} operations, which is the limit. Use fewer sublots."
        )


def schedule_of(decoder: Decoder, solution: Order) -> Schedule:
    """The schedule of a solution, which may hold pins."""
    cost = decoder.cost(solution)
    if cost >= UNFIT:
        raise InputError(f"This order has no schedule: {decoder.why_unfit()}.")
    if not decoder.by_lots:
        return named(decoder, decoder.records(solution), cost)
    check_listable(decoder.shop)
    table, sublots = _sublots(decoder, solution)
    return named(decoder, table, cost, sublots if decoder.shop.lot_streaming else None)


def named(decoder: Decoder, table: Table, cost: int, sublots: NDArray[np.int64] | None = None) -> Schedule:
    shop, ticks = decoder.shop, decoder.ticks
    timetable = Timetable(
        [job.name for job in shop.jobs],
        [(stage.name, machine) for stage in shop.stages for machine in stage.machines],
        table[:, JOB_OF].copy(),
        table[:, MACHINE].copy(),
        np.divide(table.T[SETUP_START : SETUP_START + len(TIMES)], ticks.time_scale, order="C"),
        np.zeros(len(table), np.int64) if sublots is None else sublots,
    )
    return Schedule(timetable, shop.objective, ticks.value(cost), shop)


def operations_of(decoder: Decoder, solution: Order, by_entry: bool = True) -> Order:
    """The same schedule as an operation list, by time of entry. A job leaves a buffer before another comes in."""
    if not decoder.ticks.always_fits and decoder.cost(solution) >= 2 * UNFIT:
        jobs = jobs_of(solution, decoder.shop.n_jobs)
        return np.repeat(jobs + (1 << PIN), decoder.ticks.visits.sum(axis=1)[jobs])
    records, tables = decoder.records(solution), decoder.ticks.tables
    if by_entry:
        entries = entry(tables.anticipatory, records[:, SETUP_START], records[:, START])
        records = records[np.argsort(entries, kind="stable")]
    machine = records[:, MACHINE] - tables.first_machine[records[:, STAGE]]
    return (records[:, JOB_OF] + (machine + 1 << PIN)).astype(np.int32)


def listing_of(shop: Shop, operations: Iterable[Operation]) -> Order:
    """Any operations as a whole operation list, by time of entry. Those of the shop that they lack come last."""
    jobs = {job.name: j for j, job in enumerate(shop.jobs)}
    places = {
        (stage.name, name): (s, k) for s, stage in enumerate(shop.stages) for k, name in enumerate(stage.machines)
    }
    times, pins = np.full(shop.visits.shape, np.inf), np.zeros(shop.visits.shape, np.int64)
    for op in operations:
        if op.job in jobs and op[1:3] in places:
            stage, machine = places[op[1:3]]
            times[jobs[op.job], stage] = entry(shop.setups == "anticipatory", op.setup_start, op.start)
            pins[jobs[op.job], stage] = machine + 1
    along_routes = np.maximum.accumulate(np.where(shop.visits, times, 0), axis=1)[shop.visits]
    entries = np.nonzero(shop.visits)[0] + (pins[shop.visits] << PIN)
    return entries[np.argsort(along_routes, kind="stable")].astype(np.int32)


def machines_in(ticks: Ticks, listing: Order) -> Table:
    """The machine of each entry of a whole, pinned list, counted across all stages."""
    first = np.empty(len(listing), np.int64)
    first[np.argsort(listing & JOB, kind="stable")] = ticks.tables.first_machine[np.nonzero(ticks.visits)[1]]
    return first + (listing >> PIN) - 1


def jobs_of(solution: Order, n: int) -> Order:
    """All the jobs, in the order in which a solution first names them."""
    return np.array(list(dict.fromkeys([*(solution & JOB).tolist(), *range(n)])), np.int32)


def _sublots(decoder: Decoder, order: Order) -> tuple[Table, NDArray[np.int64]]:
    """The table of all sublots, and the number of each in its lot."""
    lots = list(lot_streaming.sublot_ends(decoder.ticks, order & JOB, decoder.lot_ends(order)))
    if not lots:
        return np.zeros((0, 7), np.int64), np.zeros(0, np.int64)
    jobs, stages, lot_ends = zip(*lots)
    sizes, ends = np.array(list(map(len, lot_ends))), np.concatenate(lot_ends)
    job, stage = np.repeat(jobs, sizes), np.repeat(stages, sizes)
    starts = ends - decoder.ticks.times[job, stage]
    numbers = 1 + np.arange(len(ends)) - np.repeat(sizes.cumsum() - sizes, sizes)
    return np.column_stack([job, stage, stage, starts, starts, ends, ends]), numbers
