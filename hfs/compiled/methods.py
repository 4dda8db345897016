"""Methods and properties on a named tuple, for a user's compiled code."""

import zlib
from collections.abc import Callable
from functools import wraps
from typing import Any

from numba import types
from numba.core.boxing import unbox_tuple
from numba.core.errors import TypingError
from numba.extending import intrinsic, models, overload_attribute, overload_method, register_model, typeof_impl, unbox

_OPTIONS = {"error_model": "numpy", "forceinline": True}


def _offer(register: Any, kind: type, function: Callable[..., Any]) -> None:
    choose = wraps(function)(lambda *_, **__: function)
    register(kind, function.__name__, jit_options=_OPTIONS, strict=False)(choose)


def with_compiled_methods(owner: Any) -> Any:
    """Let compiled code call the methods of a named tuple, and read its properties."""

    class Kind(types.NamedTuple):  # of its own, or every named tuple would get these attributes
        def __init__(self, members: tuple[Any, ...]) -> None:
            super().__init__(members, owner)
            self.name = f"{owner.__name__}#{zlib.crc32(str(members).encode())}"  # short, for numba's messages

    typeof_impl.register(owner)(lambda value, context: Kind(tuple(typeof_impl(item, context) for item in value)))
    register_model(Kind)(models.TupleModel)
    unbox(Kind)(unbox_tuple)
    for name, member in vars(owner).items():
        if isinstance(member, property):
            _offer(overload_attribute, Kind, member.fget)  # type: ignore[arg-type]
        elif callable(member) and not name.startswith("_"):
            _offer(overload_method, Kind, member)
    return owner


@intrinsic
def whole_numbers_only(_: Any, array: Any) -> Any:
    """Refuse to compile for anything but an array of integers, which a cast would round in silence."""
    if not isinstance(array, types.Array) or not isinstance(array.dtype, types.Integer):
        raise TypingError(f"Orders and machines must be arrays of whole numbers, not {array}.")
    return types.none(array), lambda context, *_: context.get_dummy_value()


def could_not_type(error: BaseException, kind: type) -> bool:
    """Whether this is numba's complaint that it was handed an object of this class."""
    return isinstance(error, TypingError) and kind.__name__ in str(error)
