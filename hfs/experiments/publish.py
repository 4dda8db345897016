"""`python -m hfs.experiments.publish` runs the maintainers' tools/publish.py, which only the repository has."""

import runpy

from hfs.core.files import NOTEBOOKS

if __name__ == "__main__":
    tool = NOTEBOOKS.parent / "tools" / "publish.py"
    if not tool.exists():
        raise SystemExit("Results are published into a clone of the repository, and this hfs is installed without one.")
    runpy.run_path(str(tool), run_name="__main__")
