"""Stage-by-stage decoding, for unlimited buffers (Naderi, Ruiz and Zandieh 2010, §3).

The first stage takes the jobs in the given order and every later one takes them as they arrive. Each goes to the
machine that ends it first. With FECT, jobs that arrive together keep their order from the stage before; without it
the lower job goes first.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from hfs.compiled.addresses import call
from hfs.compiled.jit import helper, inline
from hfs.compiled.lanes import WIDTH, Pointer, at, flat, lane, lane_numbers, less_bits, width
from hfs.models.kernels.steps import (
    add_job,
    assign,
    earliest_completion,
    family_of,
    fill,
    replace_least,
    row_starts,
    write_costs,
)
from hfs.models.ticks import EARLINESS, JOB, PIN, Tables

_BLIND = 6  # steps of an insertion that lanes make without looking, since that costs less than a wrong guess


def words(tables: Tables) -> int:
    return 3 * (tables.n + tables.stride) + WIDTH


@lru_cache(maxsize=4)
def sorting_network(n: int) -> NDArray[np.int32]:
    """Batcher's merge exchange for n keys: the number of comparisons, then the two positions of each."""
    pairs, positions = [np.zeros((0, 2), int)], np.arange(n)
    top = p = 1 << max((n - 1).bit_length() - 1, 0)
    while p:
        q, r, d = top, 0, p
        while d:
            low = positions[(positions & p == r) & (positions + d < n)]
            pairs.append(np.column_stack([low, low + d]))
            q, r, d = q // 2, p, q - p
        p //= 2
    network = np.concatenate(pairs)
    return np.concatenate([[len(network)], network.ravel()]).astype(np.int32)


@inline
def _sort(tables: Tables, keys: Pointer, length: int) -> None:
    if width(keys) > 1 and tables.skips:
        # A job that skips overtakes many. Some lane always has one, which would make insertion quadratic.
        for k in range(tables.indices[0]):
            low, high = tables.indices[2 * k + 1], tables.indices[2 * k + 2]
            if high < length:
                a, b = keys[low], keys[high]
                keys[low], keys[high] = min(a, b), max(a, b)
        return
    for k in range(1, length):
        key, i = keys[k], k
        if width(keys) > 1 and k >= _BLIND:
            for _ in range(_BLIND):
                keys[i], key = max(keys[i - 1], key), min(keys[i - 1], key)
                i -= 1
        while i > 0 and less_bits(key, keys[i - 1]):
            keys[i], key = max(keys[i - 1], key), min(keys[i - 1], key)
            i -= 1
        keys[i] = key


@helper
def costs(struct: Pointer, rows: Pointer, count: int, length: int, out: Pointer) -> None:
    """On the general path, `indices` is left holding the last row's operation list."""
    tables = struct[0]
    n, lanes = tables.n, width(tables.work)
    # A key is `(ready time << bits) + tie`, where the tie is the job's place at the stage before, or its number.
    keys, free = tables.work, at(tables.work, 3 * n)
    last, scratch = at(free, tables.stride), at(free, 2 * tables.stride)
    bits = 0
    while 1 << bits < n:
        bits += 1
    for first in range(0, count, lanes):
        orders, starts = at(rows, first * length), row_starts(tables, first, count, length)
        queue, served, listed = at(keys, n), at(keys, 2 * n), 0
        for stage in range(tables.stages):
            machines = tables.first_machine[stage + 1] - tables.first_machine[stage]
            fill(free, machines, 0)
            fill(last, machines, tables.families)
            if stage > 0:
                _sort(tables, keys, length)
            # For the cost alone it does not matter which of several like machines is used: a sorted queue will do.
            alike = tables.identical[stage] == 1 and tables.first_setup[tables.first_machine[stage]] < 0
            interchangeable = lanes > 1 and stage > 0 and alike and not tables.gaps
            for k in range(length):
                if stage == 0:
                    entry = orders[starts + k]
                    job, pin = entry & JOB, entry >> PIN
                    ready = tables.times[job * tables.stride + (tables.stride - 1)]
                else:
                    ready, job, pin = keys[k] >> bits, keys[k] & ((1 << bits) - 1), 0
                    if tables.fect:
                        job = flat(queue)[job * lanes + lane_numbers(keys)]
                if interchangeable:
                    machine, end = (
                        0,
                        max(free[0], ready) + at(tables.times, tables.first_machine[stage])[job * tables.stride],
                    )
                    replace_least(free, 0, machines, end)
                else:
                    family = family_of(tables, job)
                    machine, end = earliest_completion(tables, stage, job, family, ready, pin, free, last, scratch)
                    assign(free, machines, machine, end)
                    assign(last, machines, machine, family)
                served[k], keys[k] = job, (end << bits) + (k if tables.fect else job)
                if lanes == 1:
                    tables.indices[listed] = lane(job + (machine + 1 << PIN), 0)
                    listed += lane(machine, 0) >= 0
            queue, served = served, queue
        total = 0
        for k in range(length):
            total = add_job(tables, total, queue[k], keys[k] >> bits)
        write_costs(tables, total, out, first, count)
        if tables.objective == EARLINESS:
            call(tables.inner_kernel, tables.inner_tables, tables.indices, 1, listed, at(out, first))
