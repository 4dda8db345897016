"""Taillard's (1990) acceleration: all insertions of a job for the price of three makespans.

A head is when the jobs before a position leave each machine; a tail is the same for the jobs after it, in the
mirrored shop. With the job appended to the heads, the makespan is the largest head plus tail. This holds with
unlimited buffers and with none, and without release times.
"""

from hfs.compiled.jit import helper, inline
from hfs.compiled.lanes import WIDTH, Pointer, Word, at, if_less, lane, lane_numbers, row_of, width
from hfs.models.kernels.steps import fill, setup_time
from hfs.models.setups import attended, start_time
from hfs.models.ticks import Tables


def words(tables: Tables) -> int:
    return (2 * tables.n + 4) * (tables.stages + 1) + 2 * WIDTH


@inline
def _append(tables: Tables, before: Pointer, times: Pointer, step: int, after: Pointer) -> None:
    """One row of departures from the row `before`. With a `step` of -1 the machines are visited backwards."""
    m, end = tables.stages, 0
    times = at(times, 0 if step > 0 else m - 1)
    if tables.buffers[m - 1] == 0:
        for i in range(m):
            end = max(end, before[i]) + times[i * step]
            after[i] = max(end, before[i + 1])
    else:
        for i in range(m):
            after[i] = end = max(end, before[i]) + times[i * step]


@inline
def _makespan(tables: Tables, heads: Pointer, times: Pointer, tails: Pointer) -> Word:
    # Blocking needs no term here: a head that waits for the next machine is covered by that machine's own sum.
    m, end, makespan = tables.stages, 0, 0
    for i in range(m):
        end = max(end, heads[i]) + times[i]
        makespan = max(makespan, end + tails[m - 1 - i])
    if tables.buffers[m - 1] == 0:
        for i in range(m - 1):
            makespan = max(makespan, heads[i + 1] + tails[m - 1 - i])
    return makespan


@helper
def insertions(struct: Pointer, order: Pointer, length: int, job: int, out: Pointer) -> None:
    tables = struct[0]
    row = tables.stride
    heads, tails = tables.work, at(tables.work, row)
    fill(heads, row, 0)
    fill(at(tails, length * row), row, 0)
    for k in range(length - 1, -1, -1):
        _append(tables, at(tails, (k + 1) * row), at(tables.times, order[k] * row), -1, at(tails, k * row))
    for k in range(length + 1):
        out[k] = _makespan(tables, heads, at(tables.times, job * row), at(tails, k * row))
        if k < length:
            _append(tables, heads, at(tables.times, order[k] * row), 1, heads)


@helper
def insertions_with_setups(struct: Pointer, order: Pointer, length: int, job: int, out: Pointer) -> None:
    """For unlimited buffers. The job also changes the setups of the one behind it, so both are appended."""
    tables = struct[0]
    m, family, early = tables.stages, tables.family[job], tables.anticipatory
    heads, tails, setups = tables.work, at(tables.work, m), at(tables.work, (length + 2) * m)
    fill(heads, m, 0)
    fill(at(tails, length * m), m, 0)
    for k in range(length - 1, -1, -1):
        times, rest = at(tables.times, order[k] * tables.stride), 0
        before, own = tables.family[order[k - 1]] if k else tables.families, tables.family[order[k]]
        for i in range(m - 1, -1, -1):
            setups[k * m + i] = setup = setup_time(tables, i, before, own)
            rest = max(rest, tails[(k + 1) * m + i]) + times[i]
            tails[k * m + i], rest = rest + setup, rest + attended(early, setup, 0)
    own_times, before = at(tables.times, job * tables.stride), tables.families
    for k in range(length):
        times, behind = at(tables.times, order[k] * tables.stride), tables.family[order[k]]
        end = next_end = plain_end = makespan = 0
        for i in range(m):
            end = start_time(early, heads[i], end, setup_time(tables, i, before, family)) + own_times[i]
            next_end = start_time(early, end, next_end, setup_time(tables, i, family, behind)) + times[i]
            makespan = max(makespan, next_end + tails[(k + 1) * m + i])
            heads[i] = plain_end = start_time(early, heads[i], plain_end, setups[k * m + i]) + times[i]
        out[k], before = makespan, behind
    end = 0
    for i in range(m):
        end = start_time(early, heads[i], end, setup_time(tables, i, before, family)) + own_times[i]
    out[length] = end


@inline
def _remaining(tables: Tables, order: Pointer, k: int, taken: Word, mixed: Pointer) -> Pointer:
    """The times of the k-th job that is left when each lane has taken out the job at `taken`."""
    here, following = at(tables.times, order[k] * tables.stride), at(tables.times, order[k + 1] * tables.stride)
    for i in range(tables.stages):
        mixed[i] = if_less(k, taken, here[i], following[i])
    return mixed


@helper
def moves(struct: Pointer, order: Pointer, length: int, count: int, out: Pointer) -> None:
    """The best insertion of each of `count` jobs (at most 16), a lane a job.

    On entry `out[k]` is a job's position. On return it is the least makespan with that job at another position,
    and `out[count + k]` is the first such position.
    """
    tables = struct[0]
    row, rest = tables.stride, length - 1
    heads, tails = tables.work, at(tables.work, row)
    mixed, scratch = at(tails, length * row), at(tails, (length + 1) * row)
    taken = lane_numbers(heads) * 0
    for k in range(count):
        taken = if_less(lane_numbers(heads), k, taken, out[k])
    own = row_of(tables.times, order[taken] * row, tables.stages, scratch)
    fill(heads, row, 0)
    fill(at(tails, rest * row), row, 0)
    for k in range(rest - 1, -1, -1):
        at(tails, k * row)[tables.stages] = 0
        _append(tables, at(tails, (k + 1) * row), _remaining(tables, order, k, taken, mixed), -1, at(tails, k * row))
    never = 2**30
    least, position = never, 0
    for k in range(length):
        makespan = _makespan(tables, heads, own, at(tails, k * row))
        makespan = if_less(k, taken, makespan, if_less(taken, k, makespan, never))
        position = if_less(makespan, least, k, position)
        least = min(least, makespan)
        if k < rest:
            _append(tables, heads, _remaining(tables, order, k, taken, mixed), 1, heads)
    for k in range(min(count, width(heads))):
        out[k], out[count + k] = lane(least, k), lane(position, k)
