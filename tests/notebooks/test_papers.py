import subprocess
import sys

import nbformat
import pandas as pd
import pytest

from hfs.core.files import DATA, NOTEBOOKS
from hfs.experiments import load_records
from hfs.experiments.analysis.claims import COLUMNS
from hfs.experiments.notebooks import execute
from hfs.experiments.stored import PAPERS


@pytest.mark.notebook
@pytest.mark.parametrize("paper", PAPERS)
def test_a_papers_notebook_runs_at_quick(paper, tmp_path):
    notebook = NOTEBOOKS / "papers" / f"{paper}.ipynb"
    if paper == "deng-2016":
        command = ["papermill", notebook, "out.ipynb", "-p", "profile", "quick"]
    else:
        command = ["hfs", "reproduce", paper]
    done = subprocess.run(
        [sys.executable, "-m", *command], cwd=tmp_path, capture_output=True, encoding="utf-8", errors="replace"
    )
    assert done.returncode == 0, done.stderr[-3000:]
    folder = tmp_path / "out" / paper
    claims = pd.read_csv(folder / "claims.csv")
    assert list(claims) == [*COLUMNS]
    assert set(claims["verdict"]) == {"inconclusive"}
    assert {file.suffix for file in folder.glob("*/*")} == {".csv", ".tex", ".png", ".pdf", ".parquet"}
    assert load_records(folder / "records")["budget_evaluations"].notna().all()


@pytest.mark.parametrize("paper", PAPERS)
def test_a_papers_notebook_is_committed_with_its_results(paper):
    cells = nbformat.read(NOTEBOOKS / "papers" / f"{paper}.ipynb", 4).cells
    assert all(cell.execution_count for cell in cells if cell.cell_type == "code")
    assert (DATA / "runs" / paper / "claims.csv").exists()


@pytest.mark.parametrize("paper", PAPERS)
def test_the_stored_runs_are_those_of_todays_solvers(paper):
    from hfs.solvers import SOLVERS

    stored = set(load_records(DATA / "runs" / paper)[["solver", "version"]].itertuples(index=False))
    assert stored and all(int(version) in (SOLVERS[name].version, *SOLVERS[name].earlier) for name, version in stored)


@pytest.mark.notebook
@pytest.mark.parametrize("name", ["add-your-own-algorithm", "overview"])
def test_a_notebook_on_the_stored_results_saves_tables_and_plots(name, tmp_path):
    execute(NOTEBOOKS / f"{name}.ipynb", tmp_path / "executed.ipynb", {"out": str(tmp_path)})
    assert {".tex", ".pdf"} <= {file.suffix for file in (tmp_path / name).glob("*/*")}


@pytest.mark.notebook
@pytest.mark.parametrize(
    ("name", "parameters", "table"),
    [("five-by-five", {"profile": "quick"}, "head-to-head"), ("auto-benchmarks", {"seconds": 0.2}, "targets")],
)
def test_a_study_of_our_own_runs(name, parameters, table, tmp_path):
    execute(NOTEBOOKS / "studies" / f"{name}.ipynb", tmp_path / "executed.ipynb", {"out": str(tmp_path), **parameters})
    assert len(pd.read_csv(tmp_path / name / "tables" / f"{table}.csv")) >= 5
