"""papermill only warns of a parameter that a notebook lacks, and would run for hours on the default. We refuse it."""

import ast
import sys
from collections.abc import Collection, Iterable

from hfs.core.errors import one_of


def assigned(cell: str) -> list[str]:
    """The names that a cell's code sets."""
    names = [node for node in ast.walk(ast.parse(cell)) if isinstance(node, ast.Name)]
    return [name.id for name in names if isinstance(name.ctx, ast.Store)]


def refuse_unknown(given: Iterable[str], known: Collection[str]) -> None:
    for name in given:
        one_of("notebook parameter", name, known)


def check_injected(settings: Collection[str]) -> None:
    """The same from inside a notebook that plain papermill runs, if it begins as ours do.

    papermill tells the kernel nothing, so we go by four signs together: nobody is at the keyboard, the first two cells
    only set names, the first sets one of a study's `settings`, and the second has papermill's heading.
    """
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell is None or getattr(shell, "parent_header", {}).get("content", {}).get("allow_stdin", True):
        return
    own, injected = [*shell.user_ns.get("In", [])[1:3], "", ""][:2]
    if injected.startswith("# Parameters\n") and _only_assigns(own) and _only_assigns(injected):
        if set(assigned(own)) & set(settings):
            refuse_unknown(assigned(injected), assigned(own))


def _only_assigns(cell: str) -> bool:
    try:
        return all(isinstance(statement, ast.Assign | ast.AnnAssign) for statement in ast.parse(cell).body)
    except SyntaxError:
        return False
