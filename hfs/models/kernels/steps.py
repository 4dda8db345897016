"""The steps that the kernels share. Each works on plain integers and on lanes alike."""

from hfs.compiled.jit import inline
from hfs.compiled.lanes import Pointer, Word, at, if_equal, if_less, lane, lane_numbers, row_of, widen, width
from hfs.models.setups import start_time
from hfs.models.ticks import COMPLETION, MAKESPAN, Tables

LANES_LIMIT = 2**29  # times, with whatever is packed below them, stay under this on lanes


@inline
def row_starts(tables: Tables, first: int, count: int, length: int) -> Word:
    """Where each lane's row begins, counted from row `first`. Lanes past the last row repeat it."""
    return min(lane_numbers(tables.work), count - first - 1) * length


@inline
def write_costs(tables: Tables, total: Word, out: Pointer, first: int, count: int) -> None:
    for index in range(min(width(tables.work), count - first)):
        out[first + index] = lane(total, index)


@inline
def fill(memory: Pointer, count: int, value: Word) -> None:
    for k in range(count):
        memory[k] = value


@inline
def add_job(tables: Tables, total: Word, job: Word, end: Word) -> Word:
    """The objective with one more finished job. Earliness is priced with the idle time, elsewhere."""
    if tables.objective == COMPLETION:
        return total + widen(end)
    if tables.objective == MAKESPAN:
        return max(total, widen(end))
    return total + tables.weight[job] * max(widen(end) - tables.due[job], 0)


@inline
def setup_time(tables: Tables, stage: int, previous: Word, job: Word) -> Word:
    table = tables.first_setup[stage]
    return 0 if table < 0 else at(tables.setups, table)[job * (tables.n + 1) + previous]


@inline
def earliest_completion(
    tables: Tables, stage: int, job: Word, ready: Word, pin: Word, free: Pointer, last: Pointer, scratch: Pointer
) -> tuple[Word, Word]:
    """The machine that ends the job first (the lowest on a tie), and when. (-1, ready) if it skips the stage.

    `free` and `last` hold the time and the previous job of each of the stage's machines. `pin` is a machine
    plus one, or 0; at the first stage the job goes there, if it is eligible.
    """
    first, bits = tables.first_machine[stage], tables.machine_bits
    count, differ = tables.first_machine[stage + 1] - first, 1 - tables.identical[stage]
    times = row_of(tables.times, job * tables.stride + first, count if differ else 1, scratch)
    if width(tables.work) == 1 and not differ and lane(times[0], 0) < 0:
        return times[0], ready
    limit = LANES_LIMIT if width(tables.work) > 1 else 2**61
    best = limit
    for k in range(count):
        time = times[k * differ]
        # The machine sits in the key's low bits, so equal ends go to the lower machine in every lane.
        key = (
            start_time(tables.anticipatory, free[k], ready, setup_time(tables, stage, last[k], job)) + time << bits
        ) + k
        if stage == 0:
            key = if_equal(pin, k + 1, key - limit, key)
        best = min(best, if_less(time, 0, limit, key))
    return if_equal(best, limit, -1, best & ((1 << bits) - 1)), if_equal(best, limit, ready, (best & limit - 1) >> bits)


@inline
def assign(memory: Pointer, count: int, index: Word, value: Word) -> None:
    """`memory[index] = value`, where each lane has its own index. An index of -1 writes nothing."""
    if width(memory) > 1:
        for k in range(count):
            memory[k] = if_equal(index, k, value, memory[k])
    elif lane(index, 0) >= 0:
        memory[lane(index, 0)] = value


@inline
def replace_least(queue: Pointer, first: int, stop: int, value: Word) -> None:
    """Drop the least entry of a sorted queue and insert `value`, without a branch."""
    for k in range(first + 1, stop):
        following = queue[k]
        queue[k - 1] = min(following, value)
        value = max(following, value)
    queue[stop - 1] = value
