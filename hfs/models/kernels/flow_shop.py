"""The permutation flow shop with B places between any two machines, from 0 to unlimited.

The k-th job leaves machine i at

    D(k, i) = max(max(D(k - 1, i), D(k, i - 1)) + p(k, i), D(k - B - 1, i + 1))

so the last B + 1 rows of D are all the state there is. They are kept in a ring, where each new row overwrites the
oldest. A row ends in a 0, which stands for the machine after the last.
"""

from hfs.compiled.jit import helper, inline
from hfs.compiled.lanes import WIDTH, Pointer, Word, at, flat, if_equal, if_less, lane, lane_numbers, row_of, width
from hfs.models.kernels.steps import add_job, fill, row_starts, write_costs
from hfs.models.ticks import UNLIMITED, Tables


def words(tables: Tables) -> int:
    """Scratch memory: two rings and a row of times."""
    return (2 * _ring_rows(tables) + 1) * (tables.stages + 1) + WIDTH


@inline
def _ring_rows(tables: Tables) -> int:
    return max(tables.buffers[tables.stages - 1], 0) + 1


@inline
def _memory(tables: Tables) -> tuple[int, Pointer, Pointer, Pointer]:
    size = _ring_rows(tables) * (tables.stages + 1)
    return size, tables.work, at(tables.work, size), at(tables.work, 2 * size)


@inline
def _append(tables: Tables, size: int, oldest: int, total: Word, job: Word, times: Pointer) -> tuple[int, Word]:
    """Schedule one more job. Returns where the ring's oldest row now starts, and the cost so far."""
    m = tables.stages
    row, previous = at(tables.work, oldest), at(tables.work, (oldest if oldest else size) - m - 1)
    end = times[m]  # the release
    if tables.buffers[m - 1] == UNLIMITED:
        for i in range(m):
            row[i] = end = max(end, row[i]) + times[i]
    else:
        # `end` leaves blocking out: whatever blocks this job, the previous one leaves the next machine no earlier.
        for i in range(m):
            end = max(end, previous[i]) + times[i]
            row[i] = max(end, row[i + 1])
    oldest += m + 1
    return oldest if oldest < size else 0, add_job(tables, total, job, end)


@inline
def _times(tables: Tables, job: int) -> Pointer:
    return at(tables.times, job * tables.stride)


@inline
def _spread(source: Pointer, target: Pointer, size: int) -> None:
    """Copy the last lane of `source` to all lanes of `target`."""
    for k in range(size):
        target[k] = flat(source)[(k + 1) * width(source) - 1]


@helper
def costs(struct: Pointer, rows: Pointer, count: int, length: int, out: Pointer) -> None:
    tables = struct[0]
    size, ring, _, scratch = _memory(tables)
    for first in range(0, count, width(ring)):
        orders, starts = at(rows, first * length), row_starts(tables, first, count, length)
        fill(ring, size, 0)
        oldest, total = 0, 0
        for k in range(length):
            job = orders[starts + k]
            times = row_of(tables.times, job * tables.stride, tables.stride, scratch)
            oldest, total = _append(tables, size, oldest, total, job, times)
        write_costs(tables, total, out, first, count)


@helper
def insertions(struct: Pointer, order: Pointer, length: int, job: int, out: Pointer) -> None:
    """A lane a position. Lanes differ only while the job is being placed; after that they share every time."""
    tables = struct[0]
    size, ring, saved, mixed = _memory(tables)
    lanes, own = width(ring), _times(tables, job)
    fill(saved, size, 0)
    saved_oldest, saved_total = 0, 0
    for first in range(0, length + 1, lanes):
        # The last lane of the previous batch ran the order untouched up to its own position: start from there.
        for k in range(size):
            ring[k] = saved[k]
        oldest, total, position = saved_oldest, saved_total, lane_numbers(ring) + first
        for k in range(max(first - 1, 0), min(first + lanes, length + 1)):
            if k == first + lanes - 1:
                _spread(ring, saved, size)
                saved_oldest, saved_total = oldest, lane(total, lanes - 1)
            ahead, behind = order[k] if k < length else job, order[k - 1] if k else job
            early, late = _times(tables, ahead), _times(tables, behind)
            for i in range(tables.stride):
                mixed[i] = if_less(k, position, early[i], if_equal(k, position, own[i], late[i]))
            jobs = if_less(k, position, ahead, if_equal(k, position, job, behind))
            oldest, total = _append(tables, size, oldest, total, jobs, mixed)
        for k in range(first + lanes - 1, length):
            oldest, total = _append(tables, size, oldest, total, order[k], _times(tables, order[k]))
        write_costs(tables, total, out, first, length + 1)


@helper
def swaps(struct: Pointer, order: Pointer, length: int, place: int, out: Pointer) -> None:
    """A lane a partner. The part of the order before both jobs is scheduled once."""
    tables = struct[0]
    size, ring, saved, mixed = _memory(tables)
    lanes, job = width(ring), order[place]
    fill(saved, size, 0)
    saved_oldest, saved_total, shared = 0, 0, 0
    for first in range(0, length, lanes):
        for k in range(size):
            ring[k] = saved[k]
        oldest, total, partner = saved_oldest, saved_total, min(lane_numbers(ring) + first, length - 1)
        untouched = min(first + lanes - 1, place)  # how far the last lane runs the order as it is
        for k in range(shared, length):
            if k == untouched:
                _spread(ring, saved, size)
                saved_oldest, saved_total, shared = oldest, lane(total, lanes - 1), k
            if k == place:
                jobs = order[partner]
                times = row_of(tables.times, jobs * tables.stride, tables.stride, mixed)
                oldest, total = _append(tables, size, oldest, total, jobs, times)
            elif first <= k < first + lanes:
                own, usual = _times(tables, job), _times(tables, order[k])
                for i in range(tables.stride):
                    mixed[i] = if_equal(k, partner, own[i], usual[i])
                oldest, total = _append(tables, size, oldest, total, if_equal(k, partner, job, order[k]), mixed)
            else:
                oldest, total = _append(tables, size, oldest, total, order[k], _times(tables, order[k]))
        write_costs(tables, total, out, first, length)
