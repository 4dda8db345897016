"""Lists all that programs may rely on. After an addition, `python tests/released/public_names.py` writes it down."""

import dataclasses
import dis
import importlib
import inspect
from pathlib import Path

import click

from hfs import cli

LISTING = Path(__file__).with_name("public-names.txt")
MODULES = ["", ".experiments", ".instances", ".learn", ".models", ".plots", ".reports", ".reports.what_if", ".solvers"]


def parameters(function):
    listed = inspect.signature(function).parameters.values()
    return str(inspect.Signature([p.replace(annotation=p.empty) for p in listed if p.name != "self"]))


def members(name, kind):
    made = {field.name for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    steps = dis.get_instructions(kind.__init__) if inspect.isfunction(kind.__init__) else ()
    made |= {step.argval for step in steps if step.opname == "STORE_ATTR"}
    for member in sorted({*vars(kind), *vars(kind).get("__annotations__", ()), *made}):
        if not member.startswith("_"):
            thing = None if member in made else getattr(kind, member, None)
            yield f"{name}.{member}{parameters(thing) if callable(thing) else ''}"


def python_names():
    seen = {}
    for module in (importlib.import_module(f"hfs{name}") for name in MODULES):
        for short in module.__all__:
            name, thing = f"{module.__name__}.{short}", getattr(module, short)
            if seen.setdefault(id(thing), name) != name:
                yield f"{name} = {seen[id(thing)]}"
            elif not inspect.isclass(thing):
                yield name + (parameters(thing) if callable(thing) else "")
            else:
                returned_only = issubclass(thing, Exception) or short in ("Result", "Run", "Solver")
                yield name + ("" if returned_only else parameters(thing))
                yield from members(name, thing)


def solver_names():
    from hfs.solvers import SOLVERS
    from hfs.solvers.randomness import Random

    yield from members("hfs.Run.random", Random)
    for name, solver in sorted(SOLVERS.items()):
        yield f"solver {name}: {' '.join(list(inspect.signature(solver.function).parameters)[1:])}".strip()


def commands():
    context = click.Context(cli.main)
    for name in cli.main.list_commands(context):
        options = [word for p in cli.main.get_command(context, name).params for word in (*p.opts, *p.secondary_opts)]
        yield f"command {name}: {' '.join(options)}"


def listing():
    return [*python_names(), *solver_names(), *commands()]


if __name__ == "__main__":
    LISTING.write_text("\n".join(listing()) + "\n", encoding="utf-8")
