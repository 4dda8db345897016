"""Shops and solvers in a form that is cheap to send to a worker and tells whether a stored run is still theirs."""

import dis
import hashlib
import json
import pickle
import sys
import types
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any, cast

import cloudpickle
import numpy as np
import pandas as pd

import hfs.instances
from hfs.core.errors import InputError, one_of, shown
from hfs.core.shop import Shop
from hfs.instances import testbeds

GENERATORS = ("taillard", "li_pan_2015", "naderi_2010", "pan_2011", "zandieh_rashidi_2009")


def to_json(content: Any) -> str:
    """JSON that is the same for equal content."""

    def plain(value: Any) -> Any:
        if isinstance(value, np.generic | np.ndarray):
            return value.tolist()
        raise InputError(f"{shown(value)} cannot be stored with a run. Use numbers, text and lists of them.")

    return json.dumps(content, sort_keys=True, separators=(",", ":"), default=plain)


def digest(*content: Any) -> str:
    return hashlib.sha256(to_json(content).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Recipe:
    """How to get a shop: a call of one of our generators or testbeds as JSON, or else the shop, pickled once."""

    call: str = ""
    pickled: bytes = field(default=b"", repr=False)

    @classmethod
    def of(cls, entry: testbeds.Entry) -> "Recipe":
        return cls(to_json(["testbed", {"testbed": entry.testbed, "name": entry.name}]))

    def build(self) -> Shop:
        return _build(self)

    @property
    def entry(self) -> testbeds.Entry | None:
        """The instance of a testbed that this names, if any."""
        source, arguments = json.loads(self.call or '["", {}]')
        return testbeds.entry(**arguments) if source == "testbed" else None

    def outline(self) -> Shop:
        """The shop, or a stand-in that knows enough to find its stored runs, and reads the file only for more."""
        entry = self.entry
        return cast(Shop, Unread(self, entry)) if entry and entry.fingerprint else self.build()


class Unread:
    def __init__(self, recipe: Recipe, entry: testbeds.Entry) -> None:
        self.name, self.fingerprint, self.n_jobs, self.n_stages = entry.name, entry.fingerprint, *entry.size
        self._recipe = recipe

    def __getattr__(self, name: str) -> Any:
        return getattr(self._recipe.build(), name)


@lru_cache(maxsize=16)
def _build(recipe: Recipe) -> Shop:
    if not recipe.call:
        return pickle.loads(recipe.pickled)
    if recipe.entry:
        return recipe.entry.read()
    generator, arguments = json.loads(recipe.call)
    return getattr(hfs.instances, one_of("generator", generator, GENERATORS))(**arguments)


def pack(function: Callable[..., Any]) -> tuple[str, bytes]:
    """A hash of a user's solver as it is loaded, with the helpers and constants that it uses, and all that pickled.

    The code travels too, so that a worker runs this very version and needs no copy of the user's modules.
    """
    seen: dict[int, Any] = {}
    home = getattr(function, "__module__", None)
    version = digest(_describe(function, seen, home))
    names = {_module_of(thing) for thing in seen.values()} & sys.modules.keys()
    theirs = [sys.modules[name] for name in names if name != "__main__" and not _is_library(name)]
    for module in theirs:
        cloudpickle.register_pickle_by_value(module)
    try:
        return version, cloudpickle.dumps(function)
    finally:
        for module in theirs:
            cloudpickle.unregister_pickle_by_value(module)


def _module_of(thing: Any) -> str:
    return thing.__name__ if isinstance(thing, types.ModuleType) else getattr(thing, "__module__", None) or "builtins"


def _is_library(module: str | None) -> bool:
    top = (module or "").split(".")[0]
    file = getattr(sys.modules.get(top), "__file__", None) or ""
    installed = "site-packages" in file or "dist-packages" in file
    return top != "__main__" and (top == "hfs" or top in sys.stdlib_module_names or installed)


def _describe(thing: Any, seen: dict[int, Any], home: str | None) -> Any:
    """What `thing` does, free of addresses, file names and line numbers. Code of other libraries counts by name."""
    inner = partial(_describe, seen=seen, home=home)
    thing = getattr(thing, "py_func", thing)  # a numba function
    if thing is None or isinstance(thing, str | bytes | int | float | complex | range | np.generic):
        return repr(thing)
    if isinstance(thing, np.ndarray):
        return [str(thing.dtype), thing.shape, hashlib.sha256(thing.tobytes()).hexdigest()]
    if isinstance(thing, set | frozenset):
        return sorted(to_json(inner(item)) for item in thing)
    if isinstance(thing, tuple):
        return [inner(item) for item in thing]
    if isinstance(thing, types.CodeType):
        return [thing.co_code.hex(), thing.co_names, thing.co_varnames, inner(thing.co_consts)]
    if id(thing) in seen:
        return "again"
    seen[id(thing)] = thing
    if isinstance(thing, list | dict):
        return inner(tuple(thing.items() if isinstance(thing, dict) else thing))
    if isinstance(thing, partial):
        return inner((thing.func, thing.args, thing.keywords))
    if isinstance(thing, types.MethodType):
        return inner((thing.__func__, thing.__self__))
    if isinstance(thing, property):
        return inner(thing.fget)
    if hasattr(thing, "__wrapped__") and not isinstance(thing, types.FunctionType):
        return inner(thing.__wrapped__)
    if isinstance(thing, Shop):
        return thing.fingerprint
    if isinstance(thing, pd.DataFrame | pd.Series):
        return thing.to_csv()
    module = _module_of(thing)
    if module != home and _is_library(module):
        return [module, getattr(thing, "__qualname__", type(thing).__name__)]
    if isinstance(thing, types.FunctionType):
        used = [thing.__globals__.get(name) for name in sorted(_globals(thing.__code__))]
        cells = [cell.cell_contents for cell in thing.__closure__ or ()]
        return inner((thing.__code__, thing.__defaults__, thing.__kwdefaults__, *used, *cells))
    members = getattr(thing, "__dict__", {})
    kept = {k: v for k, v in members.items() if not k.startswith("__") or isinstance(v, types.FunctionType)}
    return inner((*kept.items(), *(thing.__bases__ if isinstance(thing, type) else [type(thing)])))


def _globals(code: types.CodeType) -> set[str]:
    names = {step.argval for step in dis.get_instructions(code) if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
    return names.union(*(_globals(inner) for inner in code.co_consts if isinstance(inner, types.CodeType)))
