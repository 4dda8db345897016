"""Executes the lessons. As a script, it stores their outputs: `python tests/learn/course.py [NUMBER ...]`."""

import runpy
import sys
import tempfile
from pathlib import Path
from unittest import mock

import nbformat

from hfs.core.files import NOTEBOOKS, replacing
from hfs.experiments.notebooks import execute

LESSONS = sorted((NOTEBOOKS / "learn").glob("*.ipynb"))


def tagged(notebook, tag):
    return [cell for cell in notebook.cells if tag in cell.metadata.get("tags", [])]


def executed(notebook, folder):
    nbformat.write(notebook, folder / "lesson.ipynb")
    # nbclient can miss a cell's reply, and wait for ever, if it sends a widget's output back to the kernel meanwhile.
    with mock.patch("nbclient.output_widget.OutputWidget.send"):
        execute(folder / "lesson.ipynb", folder / "executed.ipynb", {})
    return nbformat.read(folder / "executed.ipynb", 4)


if __name__ == "__main__":
    stripped = runpy.run_path(NOTEBOOKS.parent / "tools/publish.py")["stripped"]
    for lesson in LESSONS:
        if sys.argv[1:] and lesson.name[:2] not in [number.zfill(2) for number in sys.argv[1:]]:
            continue
        with tempfile.TemporaryDirectory() as folder:
            notebook = stripped(executed(nbformat.read(lesson, 4), Path(folder)))
        for cell in tagged(notebook, "widget"):
            cell.outputs = []  # without its kernel, a stored widget shows as an error
        for cell in tagged(notebook, "check"):
            cell.metadata["jupyter"] = {"source_hidden": True}
        with replacing(lesson) as scratch:
            nbformat.write(notebook, scratch)
        print(f"Stored {lesson.name}")
