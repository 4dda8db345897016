"""The decorators through which hfs uses numba."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import llvmlite.binding as llvm
import numba
from numba.core.ccallback import CFunc
from numba.extending import register_jitable

from hfs.compiled.cache import Cache, digest

Function = TypeVar("Function", bound=Callable[..., Any])

# Without Python's division check no compiled function raises, so none needs to test for an error after a call.
_OPTIONS = {"error_model": "numpy"}

# On x86, LLVM turns a `max` inside a chain into a branch, betting that it is predictable. Ours never are.
if llvm.get_process_triple().startswith("x86"):
    llvm.set_option("", "-x86-cmov-converter=false")


def jit(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk, and lets other threads run."""
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    compiled._cache = Cache(function)
    return cast(Function, compiled)


def helper(function: Function, **options: bool) -> Function:
    """Compile a function that compiled code calls. Called from Python, it is plain Python."""
    digest(function.__module__)  # now, while the file is still the one that was imported
    return cast(Function, register_jitable(**options, **_OPTIONS)(function))


def inline(function: Function) -> Function:
    """A `helper` that is pasted into its caller."""
    return helper(function, forceinline=True)


@cache
def entry_point(function: Callable[..., None], signature: Any) -> Any:
    """Compile a `helper` that compiled code calls by its `.address`, and so need not compile again itself."""
    compiled = CFunc(function, (signature.args, signature.return_type), {}, dict(_OPTIONS))
    compiled._cache = Cache(function)
    compiled.compile()
    return compiled


def processor() -> str:
    """LLVM's name for the processor that the code is compiled for."""
    return llvm.get_host_cpu_name()
