"""How hfs uses numba: the decorators, a cache that notices every edit, and a clock that leaves compiling out."""

import hashlib
import os
import re
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding as llvm
import numba
import platformdirs
from numba.core import config, event
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Without Python's division check no compiled function raises, so none needs to test for an error after a call.
_OPTIONS = {"error_model": "numpy"}

# On x86, LLVM turns a `max` inside a chain into a branch, betting that it is predictable. Ours never are.
if llvm.get_process_triple().startswith("x86"):
    llvm.set_option("", "-x86-cmov-converter=false")


def jit(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk, and lets other threads run."""
    with _cache_for(function):
        return cast(Function, numba.njit(cache=True, nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function))


def helper(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def inline(function: Function) -> Function:
    """A `helper` that is pasted into its caller."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


@cache
def entry_point(function: Callable[..., None], signature: Any) -> Any:
    """Compile a function that compiled code calls by its `.address`, and so need not compile again itself."""
    with _cache_for(function):
        return numba.cfunc(signature, cache=True, **_OPTIONS)(function)


@contextmanager
def _cache_for(function: Callable[..., Any]) -> Iterator[None]:
    # numba notices an edit only in the function's own file, so the folder is named after all that the file imports.
    sources = b"".join(_source(module) for module in sorted(_imports(function.__module__)))
    settings: Any = config
    theirs = settings.CACHE_DIR
    settings.CACHE_DIR = str(cache_folder() / hashlib.sha256(sources + numba.__version__.encode()).hexdigest()[:16])
    try:
        yield
    finally:
        settings.CACHE_DIR = theirs


@cache
def _source(module: str) -> bytes:
    path = Path(__file__).parents[2].joinpath(*module.split(".")).with_suffix(".py")
    return path.read_bytes() if path.is_file() else b""


@cache
def _imports(module: str) -> frozenset[str]:
    """A module, and every module with compiled code that it imports, directly or not."""
    names = re.findall(rb"^from (hfs\.(?:compiled|models|solvers)\.[\w.]+) import", _source(module), re.MULTILINE)
    return frozenset([module]).union(*(_imports(name.decode()) for name in names))


@cache
def cache_folder() -> Path:
    """The first folder that can be written: $HFS_CACHE_DIR, $NUMBA_CACHE_DIR, the user's cache, a temporary one."""
    chosen = (os.environ.get("HFS_CACHE_DIR"), os.environ.get("NUMBA_CACHE_DIR"), platformdirs.user_cache_dir("hfs"))
    for folder in filter(None, chosen):
        try:
            os.makedirs(folder, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return Path(folder)
    os.environ["HFS_CACHE_DIR"] = tempfile.mkdtemp(prefix="hfs-")  # worker processes share it
    return Path(os.environ["HFS_CACHE_DIR"])


class Stopwatch(event.Listener):
    """A clock that stands still while numba compiles or loads code."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._depth = 0
        self._paused_at = self._paused = 0.0
        event.register("numba:compiler_lock", self)

    @property
    def compiling(self) -> bool:
        return self._depth > 0

    def __call__(self) -> float:
        return (self._paused_at if self._depth else self._clock()) - self._paused

    def on_start(self, _: Any) -> None:
        if self._depth == 0:
            self._paused_at = self._clock()
        self._depth += 1

    def on_end(self, _: Any) -> None:
        if self._depth == 1:
            self._paused += self._clock() - self._paused_at
        self._depth = max(0, self._depth - 1)


class _Announcer(event.Listener):
    """Says once why the first solve is slow."""

    said = False

    def on_start(self, started: Any) -> None:
        if not self.said and str(started.data["module"]).startswith("hfs."):
            self.said = True
            print("hfs is compiling its inner loops for this machine. It does so only once.", file=sys.stderr)

    def on_end(self, _: Any) -> None:
        pass


CLOCKS = {"wall": Stopwatch(time.perf_counter), "cpu": Stopwatch(time.process_time)}
event.register("numba:run_pass", _Announcer())
