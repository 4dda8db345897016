"""Calls and memory by address: how a compiled solver reaches any model, and Python, without being compiled for it."""

import ctypes
from collections.abc import Callable, Mapping
from typing import Any

from llvmlite import ir
from numba import carray, types
from numba.extending import intrinsic

from hfs.compiled.jit import inline
from hfs.compiled.lanes import Lanes


def kernel_signature(tables: Any, kinds: Mapping[str, str]) -> Any:
    """The type of `kernel(tables, jobs, a, b, out)`. A field that is no int points to "int64", or to its kind."""
    named = {"int32": types.int32, "int64": types.int64, "lanes32": Lanes(32), "lanes16": Lanes(16)}
    members = [
        types.int64 if annotation is int else types.CPointer(named[kinds.get(name, "int64")])
        for name, annotation in tables.__annotations__.items()
    ]
    struct = types.CPointer(types.NamedTuple(members, tables))
    return types.void(struct, types.CPointer(types.int32), types.int64, types.int64, types.CPointer(types.int64))


@intrinsic
def call(_: Any, code: Any, tables: Any, jobs: Any, a: Any, b: Any, out: Any) -> Any:
    """Call a kernel by address. `jobs` and `out` are contiguous arrays or pointers."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = [
            context.make_array(kind)(context, builder, value).data if isinstance(kind, types.Array) else value
            for kind, value in zip(signature.args, args)
        ]
        values[1] = builder.inttoptr(values[1], ir.IntType(8).as_pointer())
        function = ir.FunctionType(ir.VoidType(), [value.type for value in values[1:]])
        builder.call(builder.inttoptr(values[0], function.as_pointer()), values[1:])
        return context.get_dummy_value()

    if jobs.dtype != types.int32 or out.dtype != types.int64 or getattr(jobs, "layout", "C") != "C":
        return None
    return types.none(types.int64, types.int64, jobs, types.int64, types.int64, out), emit


def python_entry(function: Callable[[], None]) -> tuple[object, int]:
    """An object to keep alive, and the address at which `call_python` then finds the function."""
    callback = ctypes.CFUNCTYPE(None)(function)
    return callback, ctypes.cast(callback, ctypes.c_void_p).value or 0


@intrinsic
def call_python(_: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.call(builder.inttoptr(args[0], ir.FunctionType(ir.VoidType(), []).as_pointer()), [])
        return context.get_dummy_value()

    return types.none(types.int64), emit


def _pointer_to(kind: Any) -> Any:
    def cast(_: Any, address: Any) -> Any:
        return types.CPointer(kind)(types.int64), lambda context, builder, signature, args: builder.inttoptr(
            args[0], context.get_value_type(signature.return_type)
        )

    return intrinsic(cast)


def struct_at(signature: Any) -> Any:
    """A cast from an address to the first argument of a kernel with this signature."""
    return _pointer_to(signature.args[0].dtype)


_int32_pointer, _int64_pointer = _pointer_to(types.int32), _pointer_to(types.int64)


@inline
def int32s_at(address: int, shape: Any) -> Any:
    return carray(_int32_pointer(address), shape)


@inline
def int64s_at(address: int, shape: Any) -> Any:
    return carray(_int64_pointer(address), shape)
