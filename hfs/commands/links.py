"""The links between notebooks and the manual, kept working where those are copied or turned into pages."""

import os
import re
from collections.abc import Mapping
from pathlib import Path

from hfs.core.files import NOTEBOOKS

ROOT = NOTEBOOKS.parent
_LINK = re.compile(r"(!?)\[([^\[\]]*)\]\((?![a-z]+:|#)([^()\s#]+)(#[^()\s]*)?\)")


def shipped() -> list[Path]:
    """The notebooks, the files that go with them, and the manual."""
    files = [file for folder in (NOTEBOOKS, ROOT / "docs") for file in sorted(folder.rglob("*")) if file.is_file()]
    return [f for f in files if not any(p == "out" or p.startswith((".", "__")) for p in f.relative_to(ROOT).parts)]


def place_in(folder: Path, file: Path) -> Path:
    """The notebooks lie at the top of a copy, and the manual in `docs` below them."""
    return folder / file.relative_to(NOTEBOOKS if file.is_relative_to(NOTEBOOKS) else ROOT)


def relinked(text: str, source: Path, places: Mapping[Path, Path]) -> str:
    """The text of `source`, for its new place. A link to a file without a place becomes plain words."""

    def moved(link: re.Match[str]) -> str:
        target = places.get(Path(os.path.normpath(source.parent / link[3])))
        if target is None:
            return link[2]
        path = Path(os.path.relpath(target, places[source].parent)).as_posix()
        return f"{link[1]}[{link[2]}]({path}{link[4] or ''})"

    return _LINK.sub(moved, text)
