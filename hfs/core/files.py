"""Where the notebooks and data are, and how a file is read and written safely."""

import json
import os
import secrets
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hfs.core.errors import InputError, shown, suggestion

_PACKAGE = Path(__file__).parents[1]
_ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent
DATA = _ROOT / "data"  # the examples, published figures and stored runs that come with hfs
NOTEBOOKS = _ROOT / "notebooks"


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path to write. It takes the place of `path` only if the block ends well."""
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".{secrets.token_hex(6)}{target.suffix}")
    try:
        try:
            yield scratch
            os.replace(scratch, target)
        finally:
            if scratch.exists():
                scratch.unlink()
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror or error}).") from error


def write_json(path: str | os.PathLike[str], content: object) -> None:
    with replacing(path) as scratch:
        scratch.write_text(json.dumps(content, ensure_ascii=False) + "\n", encoding="utf-8")


def json_object(what: str, content: Any, required: Collection[str], optional: Collection[str]) -> dict[str, Any]:
    """`content`, if it is an object with all the required keys and no unknown one."""
    if not isinstance(content, dict):
        raise InputError(f"{what} is {shown(content)}. Write an object in braces, with {', '.join(required)}.")
    for key in content:
        if key not in required and key not in optional:
            raise InputError(f"{what} has an unknown key {shown(key)}. {suggestion(key, [*required, *optional])}")
    for key in required:
        if key not in content:
            raise InputError(f'{what} has no "{key}".')
    return content


def json_list(what: str, content: Any) -> list[Any]:
    if not isinstance(content, list):
        raise InputError(f"{what} is {shown(content)}. Write a list in square brackets.")
    return content


def check_format(content: Any, *known: str) -> None:
    """Refuse a stored object of another kind or a later version. One without a "format" is taken as known."""
    expected = known[-1]
    found = content.get("format", expected) if isinstance(content, dict) else expected
    if found not in known:
        later = isinstance(found, str) and found.split("/")[0] == expected.split("/")[0]
        advice = "Upgrade hfs to read it." if later else "Is this the right file?"
        raise InputError(f'The format is {shown(found)}, where "{expected}" is expected. {advice}')
