"""Compiled code on disk: one file for each function, signature, processor and state of the source.

numba's own cache notices an edit only in the function's own file, and its index can be torn by two processes.
"""

import hashlib
import os
import pickle
import re
import sys
import tempfile
import time
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from hfs.core.errors import InputError, notice
from hfs.core.files import replacing

_SUFFIX = ".hfs-code"
_UNUSED_DAYS = 30


@cache
def digest(module: str) -> str:
    """A hash of a module's source as it was imported, and of every module with compiled code that it imports."""
    source = Path(sys.modules[module].__file__ or "").read_bytes()
    names = re.findall(rb"^from (hfs\.(?:compiled|models|solvers)\.[\w.]+) import", source, re.MULTILINE)
    return hashlib.sha256(source + "".join(digest(name.decode()) for name in names).encode()).hexdigest()


@cache
def cache_folder() -> Path:
    """The first folder that can be written: $HFS_CACHE_DIR, $NUMBA_CACHE_DIR, the user's cache, a temporary one."""
    chosen = (os.environ.get("HFS_CACHE_DIR"), os.environ.get("NUMBA_CACHE_DIR"), platformdirs.user_cache_dir("hfs"))
    for folder in filter(None, chosen):
        with suppress(OSError):
            os.makedirs(folder, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return Path(folder)
    os.environ["HFS_CACHE_DIR"] = tempfile.mkdtemp(prefix="hfs-")  # worker processes share it
    return Path(os.environ["HFS_CACHE_DIR"])


class Cache(NullCache):
    """What numba asks before it compiles a function, and tells afterwards."""

    writable = True

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name, self._source = function.__qualname__, digest(function.__module__)

    def _path(self, signature: Any, codegen: Any) -> Path:
        key = self._source, self._name, str(signature), codegen.magic_tuple(), numba.__version__, sys.version
        return cache_folder() / f"{self._name}-{hashlib.sha256(repr(key).encode()).hexdigest()[:24]}{_SUFFIX}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        try:
            path = self._path(signature, context.codegen())
            content = zlib.decompress(path.read_bytes())  # its checksum tells a damaged file
        except (OSError, zlib.error):
            _before_compiling()
            return None
        with suppress(OSError):
            os.utime(path)
        return CompileResult._rebuild(context, *pickle.loads(content))

    def save_overload(self, signature: Any, result: Any) -> None:
        if not Cache.writable:
            return
        try:
            with replacing(self._path(signature, result.codegen)) as scratch:
                scratch.write_bytes(zlib.compress(dumps(result._reduce()), 1))
        except (OSError, InputError) as error:
            Cache.writable = False
            notice(
                f"Compiled code cannot be kept, so hfs will compile it again next time. {error} "
                "Free some space, or set HFS_CACHE_DIR to another folder."
            )


@cache
def _before_compiling() -> None:
    """Delete code that has long been unused, and say why this is slow, unless another process has said so."""
    with suppress(OSError):
        for path in cache_folder().glob(f"*{_SUFFIX}"):
            if path.stat().st_mtime < time.time() - _UNUSED_DAYS * 86400:
                path.unlink()
    with suppress(OSError):
        (cache_folder() / f"announced-{numba.__version__}{_SUFFIX}").touch(exist_ok=False)
        print("hfs is compiling its inner loops for this machine, each when it is first used.", file=sys.stderr)
