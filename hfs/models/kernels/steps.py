"""The steps that the kernels share. Each works on plain integers and on lanes alike."""

from hfs.compiled.jit import inline
from hfs.compiled.lanes import (
    WIDTH,
    Pointer,
    Word,
    at,
    if_equal,
    if_less,
    lane,
    lane_numbers,
    reload,
    row_of,
    varies,
    widen,
    width,
)
from hfs.models.setups import start_time
from hfs.models.ticks import COMPLETION, MAKESPAN, UNLIMITED, Tables

LANES_LIMIT = 2**29  # times, with whatever is packed below them, stay under this on lanes


@inline
def row_starts(tables: Tables, first: int, count: int, length: int) -> Word:
    """Where each lane's row begins, counted from row `first`. Lanes past the last row repeat it."""
    return min(lane_numbers(tables.work), min(count - first - 1, WIDTH)) * length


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
def family_of(tables: Tables, job: Word) -> Word:
    return job if tables.families == tables.n else tables.family[job]


@inline
def setup_time(tables: Tables, machine: int, previous: Word, family: Word) -> Word:
    """Between two families. Before a machine's first job, `previous` is the number of families."""
    table = tables.first_setup[machine]
    return 0 if table < 0 else at(tables.setups, table)[family * (tables.families + 1) + previous]


@inline
def earliest_completion(
    tables: Tables, stage: int, job: Word, family: Word, ready: Word, pin: Word, free: Pointer, last: Pointer,
    scratch: Pointer,
) -> tuple[Word, Word]:  # fmt: skip
    """The machine that ends the job first (the lowest on a tie), and when. (-1, ready) if it skips the stage.

    `free` and `last` hold the time and the previous family of each of the stage's machines. `pin` is a machine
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
        time, setup = times[k * differ], setup_time(tables, first + k, last[k], family)
        # The machine sits in the key's low bits, so equal ends go to the lower machine in every lane.
        key = (start_time(tables.anticipatory, free[k], ready, setup) + time << bits) + k
        if stage == 0:
            key = if_equal(pin, k + 1, key - limit, key)
        best = min(best, if_less(time, 0, limit, key))
    return if_equal(best, limit, -1, best & ((1 << bits) - 1)), if_equal(best, limit, ready, (best & limit - 1) >> bits)


@inline
def assign(memory: Pointer, count: int, index: Word, value: Word) -> None:
    """`memory[index] = value`, where each lane has its own index. An index of -1 writes nothing."""
    if varies(index):
        for k in range(count):
            memory[k] = if_equal(index, k, value, reload(memory, k))
    elif lane(index, 0) >= 0:
        memory[lane(index, 0)] = value


@inline
def pick(memory: Pointer, count: int, index: Word) -> Word:
    """`memory[index]`, where each lane has its own index. An index of -1 reads the first entry."""
    if not varies(index):
        return memory[max(lane(index, 0), 0)]
    value = memory[0]
    for k in range(1, count):
        value = if_equal(index, k, memory[k], value)
    return value


@inline
def leave_time(tables: Tables, places: Pointer, stage: int, end: Word, enter: Word) -> Word:
    """When a job that ends at `end` can leave for `stage`, which it enters at `enter`. Books the buffer place."""
    if tables.buffers[stage] == UNLIMITED:
        return end
    if tables.buffers[stage] == 0:
        return enter
    first = tables.first_place[stage]
    place = places[first]
    replace_least(places, first, tables.first_place[stage + 1], if_less(end, enter, max(place, enter), place))
    return max(end, min(place, enter))


@inline
def replace_least(queue: Pointer, first: int, stop: int, value: Word) -> None:
    """Drop the least entry of a sorted queue and insert `value`, without a branch."""
    for k in range(first + 1, stop):
        following = queue[k]
        queue[k - 1] = min(following, value)
        value = max(following, value)
    queue[stop - 1] = value
