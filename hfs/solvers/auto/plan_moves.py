"""The moves of `plan_annealing`, as edits of a plan. They know about families, and about *batches*: runs of one family
on one machine.
"""

from typing import NamedTuple

from hfs.compiled.jit import helper, inline
from hfs.compiled.lanes import Pointer, at
from hfs.models.kernels.assigned import CROSS, NEXT, ROW, VARIANT, Edits
from hfs.models.kernels.steps import setup_time
from hfs.models.ticks import Tables
from hfs.solvers.randomness import random_bits
from hfs.solvers.state import State

(
    MACHINE,  # one operation gets another machine
    TRADE,  # two neighbours exchange machines at one stage
    STRETCH,  # two like machines exchange their jobs over a stretch
    BATCH,  # they do so while one's batch lasts
    TAILS,  # they do so for good
    SWAP,  # two jobs exchange places, and mostly machines too
    SIBLINGS,  # two jobs of one family do
    SHIFT,  # a job moves
    JOIN,  # it moves next to one of its family, and onto that one's machines
) = range(9)
SHARES = (1, 1, 1, 1, 1, 1, 7, 1, 6)  # how often each is tried
_LOOK = 16  # positions searched for a job of the same family


class Variant(NamedTuple):
    number: int
    plan: Pointer
    edits: Edits


@inline
def _row(tables: Tables, variant: Variant, position: int) -> Pointer:
    return at(variant.plan, position * (tables.stages + 1))


@inline
def _family(tables: Tables, variant: Variant, position: int) -> int:
    return tables.family[_row(tables, variant, position)[0]]


@inline
def _edit(tables: Tables, variant: Variant, position: int) -> Pointer:
    """The row of a new edit in front of this position."""
    pool, first = variant.edits.pool, variant.edits.first
    edit = pool[0] + 1
    pool[edit + NEXT], pool[edit + VARIANT], first[position] = first[position], variant.number, edit
    pool[0] += ROW + tables.stages + 2
    return at(pool, edit + ROW)


@inline
def _send(tables: Tables, row: Pointer, stage: int, machine: int) -> None:
    """Give an operation this machine, if it can run there."""
    if not tables.gaps or (machine >= 0 and tables.times[row[0] * tables.stride + machine] >= 0):
        row[stage + 1] = machine


@inline
def _put(tables: Tables, variant: Variant, position: int, target: int, model: int) -> Pointer:
    """Move a job in front of the position `target`, and onto the machines of the job at `model`. Returns its row."""
    variant.edits.absent[position] |= 1 << variant.number
    row, old, like = _edit(tables, variant, target), _row(tables, variant, position), _row(tables, variant, model)
    row[0] = old[0]
    for stage in range(tables.stages):
        row[stage + 1] = old[stage + 1]
        _send(tables, row, stage, like[stage + 1])
    return row


@inline
def _cross(tables: Tables, variant: Variant, position: int, one: int, other: int) -> None:
    row = _edit(tables, variant, position)
    row[0], row[1], row[2] = CROSS, one, other


@inline
def _batch_end(tables: Tables, variant: Variant, a: int, stage: int) -> int:
    """The position of the last job in the batch of the job at `a`."""
    machine, family, last = _row(tables, variant, a)[stage + 1], _family(tables, variant, a), a
    for position in range(a + 1, min(a + 4 * _LOOK, tables.n)):
        if _row(tables, variant, position)[stage + 1] == machine:
            if _family(tables, variant, position) != family:
                break
            last = position
    return last


@inline
def _kin(tables: Tables, variant: Variant, a: int, b: int, stage: int) -> int:
    """Going from `b` away from `a`: the first job of a's family, or else the one with the shortest setup to it."""
    step, family, best, least = 1 if a < b else -1, _family(tables, variant, a), b, 2**62
    for k in range(min(tables.n - b if a < b else b + 1, _LOOK if tables.families < tables.n else 4)):
        other = _family(tables, variant, b + k * step)
        if other == family:
            return b + k * step
        setup = setup_time(tables, tables.first_machine[stage], other, family)
        best, least = b + k * step if setup < least else best, min(setup, least)
    return best


@helper
def move(state: State, struct: Pointer, variant: Variant, kind: int, a: int, b: int) -> int:
    """Make a variant by a move between the positions `a` and `b`, the higher. Returns the last that it edits."""
    tables, bits = struct[0], random_bits(state)
    stage, forwards, rarely = (bits & 0xFFFF) * tables.stages >> 16, bits >> 16 & 1, bits >> 17 & 3 == 0
    first, own = tables.first_machine[stage], _row(tables, variant, a)[stage + 1]
    count = tables.first_machine[stage + 1] - first
    other = own + 1 + ((bits >> 19 & 0xFFFF) * (count - 1) >> 16)
    other -= count * (other >= first + count)
    if kind <= TAILS and (count == 1 or own < 0):
        kind = SHIFT
    elif STRETCH <= kind <= TAILS and not tables.identical[stage]:
        kind = MACHINE if forwards else TRADE
    if kind == TRADE:
        b = min(a + 1 + ((bits >> 35 & 0xFF) * count >> 7), tables.n - 1)
    if kind == MACHINE or (a == b and not STRETCH <= kind <= TAILS):
        if count > 1 and own >= 0:
            _send(tables, _put(tables, variant, a, a, a), stage, other)
        return a
    if kind == TRADE:
        _send(tables, _put(tables, variant, a, a, a), stage, _row(tables, variant, b)[stage + 1])
        _send(tables, _put(tables, variant, b, b, b), stage, own)
    elif kind <= TAILS:
        b = _batch_end(tables, variant, a, stage) if kind == BATCH else b
        _cross(tables, variant, a, own, other)
        if kind != TAILS:
            _cross(tables, variant, b + 1, own, other)
    elif kind <= SIBLINGS:
        b = _kin(tables, variant, a, b, stage) if kind == SIBLINGS else b
        keep = rarely and kind == SWAP
        _put(tables, variant, a, b, a if keep else b)
        _put(tables, variant, b, a, b if keep else a)
    else:
        b = _kin(tables, variant, a, b, stage) if kind == JOIN else b
        job, model = (a, b) if forwards else (b, a)
        _put(
            tables, variant, job, model + (bits >> 43 & 1 if kind == JOIN else forwards), model if kind == JOIN else job
        )
    return b + 1
