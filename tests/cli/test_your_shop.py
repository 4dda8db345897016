import papermill
import pytest

import hfs
from hfs.core.files import DATA, NOTEBOOKS
from hfs.reports import read_schedule


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("name", "jobs"), [("wide.csv", 4), ("long.csv", 3), ("workshop.xlsx", 18), ("shop.json", 3)])
def test_the_examples_are_read_without_a_notice(name, jobs):
    assert hfs.read(DATA / "examples" / name).n_jobs == jobs


@pytest.mark.notebook
def test_the_notebook_takes_another_file(tmp_path):
    source = DATA / "examples" / "long.csv"
    parameters = {"file": str(source), "objective": "flowtime", "seconds": 0.2, "what_if_seconds": 0.1}
    notebook = papermill.execute_notebook(
        NOTEBOOKS / "your-shop.ipynb", tmp_path / "out.ipynb", parameters, cwd=tmp_path, progress_bar=False
    )
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 3
    shop = hfs.read(source)
    assert hfs.check(shop, read_schedule(tmp_path / "out" / "long-schedule.xlsx", shop)) == []
