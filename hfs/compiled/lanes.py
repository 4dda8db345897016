"""Sixteen integers as one numba value, so that a recurrence runs on 16 job orders at once.

`+ - * & << >>`, `min` and `max` work on lanes, an integer turns into lanes where it meets them, and
`table[lanes]` looks up one entry a lane. A kernel therefore reads like its formula, and the same source compiles
twice: on scratch memory that holds lanes (the fast path), and on 64-bit integers (the general path, of width 1).

LLVM lowers the vectors to what the processor has (AVX-512, AVX2, SSE, NEON). Nothing here checks bounds.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.cpython.unsafe import numbers
from numba.extending import intrinsic, lower_builtin, lower_cast, models, overload, register_model

WIDTH = 16
_INT = ir.IntType(32)

# For annotations only: what these stand for exists in compiled code alone.
Word = Any  # an integer, or lanes of them
Pointer = Any

trailing_zeros = numbers.trailing_zeros  # of a mask with one bit a lane: the first lane that is set


class Lanes(types.Type):
    def __init__(self, bits: int) -> None:
        self.bits = bits
        super().__init__(f"Lanes{bits}")

    def can_convert_from(self, _: Any, other: Any) -> Any:
        if isinstance(other, Lanes):  # where lanes of 16 and of 32 bits meet, the left ones decide
            return Conversion.unsafe if {other.bits, self.bits} == {16, 32} else None
        return Conversion.safe if isinstance(other, types.Integer) else None

    def unify(self, _: Any, other: Any) -> Any:
        return self if isinstance(other, types.Integer) else None


def _vector(bits: int) -> Any:
    return ir.VectorType(ir.IntType(bits), WIDTH)


def _indices(values: Any) -> Any:
    return ir.Constant(_vector(32), list(values))


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, _vector(lanes.bits))


@lower_cast(types.Integer, Lanes)
@lower_cast(types.IntegerLiteral, Lanes)
def _broadcast(context: Any, builder: Any, integer: Any, lanes: Lanes, value: Any) -> Any:
    value = context.cast(builder, value, types.unliteral(integer), types.Integer.from_bitwidth(lanes.bits))
    first = builder.insert_element(ir.Constant(_vector(lanes.bits), None), value, _INT(0))
    return builder.shuffle_vector(first, first, _indices([0] * WIDTH))


@lower_cast(Lanes, Lanes)
def _resize(context: Any, builder: Any, given: Lanes, lanes: Lanes, value: Any) -> Any:
    return (builder.trunc if lanes.bits < given.bits else builder.sext)(value, _vector(lanes.bits))


def _common(*kinds: Any) -> Any:
    """The type in which these values meet."""
    return next((kind for kind in kinds if isinstance(kind, Lanes)), types.int64)


def _teach(function: Callable[..., Any], emit: Callable[..., Any]) -> None:
    class Typing(AbstractTemplate):
        def generic(self, args: Any, _: Any) -> Any:
            kind = _common(*args)
            return kind(kind, kind) if len(args) == 2 and isinstance(kind, Lanes) else None

    infer_global(function)(Typing)
    lower_builtin(function, Lanes, Lanes)(lambda context, builder, signature, args: emit(builder, *args))


_teach(operator.add, ir.IRBuilder.add)
_teach(operator.sub, ir.IRBuilder.sub)
_teach(operator.mul, ir.IRBuilder.mul)
_teach(operator.and_, ir.IRBuilder.and_)
_teach(operator.lshift, ir.IRBuilder.shl)
_teach(operator.rshift, ir.IRBuilder.ashr)
_teach(min, lambda builder, a, b: builder.select(builder.icmp_signed("<", a, b), a, b))
_teach(max, lambda builder, a, b: builder.select(builder.icmp_signed(">", a, b), a, b))


def _selector(comparison: str) -> Any:
    def select(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
        compared, chosen = _common(a, b), _common(then, otherwise, a, b)
        return chosen(compared, compared, chosen, chosen), (
            lambda context, builder, signature, args: builder.select(
                builder.icmp_signed(comparison, *args[:2]), *args[2:]
            )
        )

    return intrinsic(select)


if_less = _selector("<")  # if_less(a, b, then, otherwise), lane by lane and without a branch
if_equal = _selector("==")


@intrinsic
def less_bits(_: Any, a: Any, b: Any) -> Any:
    """An integer with one bit a lane, set where a < b."""
    kind = _common(a, b)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        less = builder.icmp_signed("<", *args)
        return builder.zext(
            builder.bitcast(less, ir.IntType(WIDTH)) if isinstance(kind, Lanes) else less, ir.IntType(64)
        )

    return types.int64(kind, kind), emit


@intrinsic
def if_bit(_: Any, bits: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes whose bit is set."""
    kind = _common(then, otherwise)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        mask = builder.bitcast(builder.trunc(args[0], ir.IntType(WIDTH)), _vector(1))
        return builder.select(mask, *args[1:])

    return kind(types.int64, kind, kind), emit


@intrinsic
def widen(_: Any, value: Any) -> Any:
    """The same numbers in 64 bits, for sums."""
    if isinstance(value, Lanes):
        return Lanes(64)(value), lambda context, builder, signature, args: builder.sext(args[0], _vector(64))
    return types.int64(types.int64), lambda context, builder, signature, args: args[0]


@intrinsic
def lane(_: Any, value: Any, index: Any) -> Any:
    """One lane of a value."""
    if isinstance(value, Lanes):
        kind = types.Integer.from_bitwidth(value.bits)
        return kind(value, types.int32), lambda context, builder, signature, args: builder.extract_element(*args)
    return types.int64(types.int64, types.int32), lambda context, builder, signature, args: args[0]


@intrinsic
def width(_: Any, work: Any) -> Any:
    """How many orders this scratch memory holds side by side."""
    count = WIDTH if isinstance(work.dtype, Lanes) else 1
    return types.int64(work), lambda context, builder, signature, args: ir.IntType(64)(count)


@intrinsic
def varies(_: Any, value: Any) -> Any:
    """Whether a value is lanes, and so may differ between them."""
    return types.boolean(value), lambda context, builder, signature, args: ir.IntType(1)(isinstance(value, Lanes))


@intrinsic
def lane_numbers(_: Any, work: Any) -> Any:
    """0, 1, ..., width - 1."""
    numbers = _vector(work.dtype.bits)(list(range(WIDTH))) if isinstance(work.dtype, Lanes) else ir.IntType(64)(0)
    return work.dtype(work), lambda context, builder, signature, args: numbers


@intrinsic
def at(_: Any, pointer: Any, offset: Any) -> Any:
    """The memory from `pointer[offset]` on."""
    return pointer(pointer, types.int64), lambda context, builder, signature, args: builder.gep(args[0], [args[1]])


@intrinsic
def distance(_: Any, base: Any, pointer: Any) -> Any:
    """The offset at which `pointer` lies in the 64-bit integers from `base` on."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first, second = (builder.ptrtoint(value, ir.IntType(64)) for value in args)
        return builder.ashr(builder.sub(second, first), ir.IntType(64)(3))

    return types.int64(base, pointer), emit


@intrinsic
def address(_: Any, array: Any) -> Any:
    """A contiguous array as bare memory. The caller keeps the array alive, by using it again later."""
    return types.CPointer(array.dtype)(
        array
    ), lambda context, builder, signature, args: context.make_array(array)(context, builder, args[0]).data


@intrinsic
def flat(_: Any, work: Any) -> Any:
    """Scratch memory as plain integers: lane `l` of `work[k]` is `flat(work)[k * width(work) + l]`."""
    kind = types.CPointer(types.Integer.from_bitwidth(work.dtype.bits)) if isinstance(work.dtype, Lanes) else work
    return kind(work), lambda context, builder, signature, args: builder.bitcast(args[0], context.get_value_type(kind))


def _cell(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), _vector(signature.args[0].dtype.bitwidth).as_pointer())


@intrinsic
def load(_: Any, array: Any, offset: Any) -> Any:
    """16 neighbouring entries of a contiguous array, from the flat index `offset` on."""
    return Lanes(array.dtype.bitwidth)(array, types.int64), lambda context, builder, signature, args: builder.load(
        _cell(context, builder, signature, args), align=4
    )


@intrinsic
def store(_: Any, array: Any, offset: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _cell(context, builder, signature, args), align=4)
        return context.get_dummy_value()

    return types.none(array, types.int64, Lanes(array.dtype.bitwidth)), emit


@intrinsic
def fraction(_: Any, a: Any, b: Any) -> Any:
    """a / b in 65,536ths. Single-precision division rounds alike on every processor."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        reals = ir.VectorType(ir.FloatType(), WIDTH)
        quotient = builder.fdiv(*(builder.sitofp(value, reals) for value in args))
        return builder.fptosi(builder.fmul(quotient, ir.Constant(reals, [65536.0] * WIDTH)), _vector(32))

    return Lanes(32)(Lanes(32), Lanes(32)), emit


@intrinsic
def lane_sum(_: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(64), [_vector(64)])
        add = cgutils.get_or_insert_function(builder.module, kind, f"llvm.vector.reduce.add.v{WIDTH}i64")
        return builder.call(add, [builder.sext(args[0], _vector(64)) if value.bits < 64 else args[0]])

    return types.int64(value), emit


class _VolatileLoad(ir.instructions.LoadInstr):
    """A load that LLVM must make as it is written."""

    def descr(self, buffer: list[str]) -> None:
        super().descr(buffer)
        buffer[-1] = buffer[-1].replace("load ", "load volatile ", 1)


def _reload(builder: Any, pointer: Any) -> Any:
    value = builder.load(pointer)
    value.__class__ = _VolatileLoad
    return value


@intrinsic
def reload(_: Any, memory: Any, index: Any) -> Any:
    """`memory[index]`, to be blended and stored again. LLVM would make that a masked store, which is slow with AVX2."""
    return memory.dtype(memory, types.int64), lambda context, builder, signature, args: _reload(
        builder, builder.gep(args[0], [args[1]])
    )


def _emit_gather(builder: Any, table: Any, indices: Any, bits: int) -> Any:
    result = ir.Constant(_vector(bits), None)
    spilled = builder.bitcast(cgutils.alloca_once_value(builder, indices), indices.type.element.as_pointer())
    for index in map(_INT, range(WIDTH)):
        offset = _reload(builder, builder.gep(spilled, [index]))  # quicker from memory than out of the register
        result = builder.insert_element(result, builder.load(builder.gep(table, [offset])), index)
    return result


@infer_global(operator.getitem)
class _Gather(AbstractTemplate):
    def generic(self, args: Any, _: Any) -> Any:
        table, indices = args
        if isinstance(table, types.CPointer) and isinstance(table.dtype, types.Integer) and isinstance(indices, Lanes):
            return Lanes(table.dtype.bitwidth)(table, indices)
        return None


@lower_builtin(operator.getitem, types.CPointer, Lanes)
def _gather(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return _emit_gather(builder, args[0], args[1], signature.return_type.bits)


@intrinsic
def _transpose(_: Any, table: Any, starts: Any, target: Any) -> Any:
    """target[c] = table[starts + c] for 16 values of c: 16 loads and 64 shuffles, in place of 256 look-ups."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        cells = [builder.gep(args[0], [builder.extract_element(args[1], _INT(k))]) for k in range(WIDTH)]
        rows = [builder.load(builder.bitcast(cell, _vector(32).as_pointer()), align=4) for cell in cells]
        for bit in (1, 2, 4, 8):  # exchange this bit of the row's number with that of the column's
            low = _indices(WIDTH + c - bit if c & bit else c for c in range(WIDTH))
            high = _indices(WIDTH + c if c & bit else c + bit for c in range(WIDTH))
            rows = [
                builder.shuffle_vector(rows[r & ~bit], rows[r | bit], high if r & bit else low) for r in range(WIDTH)
            ]
        for c, values in enumerate(rows):
            builder.store(builder.trunc(values, _vector(target.dtype.bits)), builder.gep(args[2], [_INT(c)]))
        return context.get_dummy_value()

    return types.none(table, starts, target), emit


def row_of(table: Pointer, start: Word, count: int, scratch: Pointer) -> Pointer:
    """Memory whose entry `c` is `table[start + c]`, for `c` below `count`.

    On lanes it is `scratch`, and both it and `table` need `WIDTH` spare entries at their end.
    """
    raise TypeError("row_of exists in compiled code only")


@overload(row_of, strict=False, jit_options={"forceinline": True})
def _row_of(table: Any, start: Any, count: Any, scratch: Any) -> Any:
    def on_lanes(table: Any, start: Any, count: Any, scratch: Any) -> Any:
        if count == 1:
            scratch[0] = table[start]
        else:
            for c in range(0, count, WIDTH):
                _transpose(at(table, c), start, at(scratch, c))
        return scratch

    return on_lanes if isinstance(start, Lanes) else lambda table, start, count, scratch: at(table, start)
