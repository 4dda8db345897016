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
@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("add-your-own-algorithm", {"subset": "size == '20x5' and buffer == 1"}),
        ("add-your-own-algorithm", {"paper": "zandieh-rashidi-2009"}),
        ("overview", {}),
    ],
)
def test_a_notebook_on_the_stored_results_saves_tables_and_plots(name, parameters, tmp_path):
    execute(NOTEBOOKS / f"{name}.ipynb", tmp_path / "executed.ipynb", {"out": str(tmp_path), **parameters})
    assert {".tex", ".pdf"} <= {file.suffix for file in (tmp_path / name).glob("*/*")}


@pytest.mark.notebook
@pytest.mark.parametrize(
    ("name", "parameters", "table"),
    [("five-by-five", {"profile": "quick"}, "head-to-head"), ("auto-benchmarks", {"seconds": 0.2}, "targets")],
)
def test_a_study_of_our_own_runs(name, parameters, table, tmp_path):
    execute(NOTEBOOKS / "studies" / f"{name}.ipynb", tmp_path / "executed.ipynb", {"out": str(tmp_path), **parameters})
    assert len(pd.read_csv(tmp_path / name / "tables" / f"{table}.csv")) >= 5


COMPLETE = [paper for paper in PAPERS if not (NOTEBOOKS / "papers/declared" / f"{paper}.ipynb").exists()]


@pytest.mark.notebook
@pytest.mark.parametrize("paper", COMPLETE)
def test_the_stored_runs_give_the_stored_claims_and_findings_without_any_file_or_new_run(paper, tmp_path, monkeypatch):
    monkeypatch.setenv("HFS_TESTBED_DIR", str(tmp_path / "no-downloads"))
    monkeypatch.setenv("HFS_TESTBED_MIRROR", str(tmp_path / "no-mirror"))
    execute(NOTEBOOKS / "papers" / f"{paper}.ipynb", tmp_path / "executed.ipynb", {"out": str(tmp_path)})
    drawn, stored = tmp_path / paper, DATA / "runs" / paper
    pd.testing.assert_frame_equal(pd.read_csv(drawn / "claims.csv"), pd.read_csv(stored / "claims.csv"))
    assert (drawn / "findings.json").read_bytes() == (stored / "findings.json").read_bytes()
    # A run made again would have taken another time.
    times = [dict(load_records(folder)[["key", "seconds"]].to_numpy()) for folder in (drawn / "records", stored)]
    assert times[0] == times[1]


@pytest.mark.parametrize("paper", PAPERS)
def test_every_stored_claim_that_is_not_reproduced_says_why(paper):
    claims = pd.read_csv(DATA / "runs" / paper / "claims.csv")
    assert list(claims) == [*COLUMNS] and claims.query("verdict != 'reproduced'")["because"].notna().all()
    assert paper not in COMPLETE or 1 <= claims["headline"].sum() <= 3


@pytest.mark.notebook
def test_naderis_notebook_takes_the_readers_design(tmp_path):
    design = {"jobs": [12], "stages": [2, 3], "levels": {"d": [1, 3], "nu_move": [5, 30], "no_change": [15]}}
    design |= {"methods": ["MDDR", "ILS-P", "FTMIH"], "readings": {"ILS-P": {"leaps": 5}}, "replications": 2}
    notebook, executed = NOTEBOOKS / "papers/naderi-2010.ipynb", tmp_path / "executed.ipynb"
    execute(notebook, executed, {"profile": "quick", "out": str(tmp_path), "workers": 1, **design})
    claims, text = (
        pd.read_csv(tmp_path / "naderi-2010/claims.csv")["claim"].tolist(),
        executed.read_text(encoding="utf-8"),
    )
    assert {"FECT helps", "MDDR beats FTMIH†"} <= set(claims) and "ILS-P beats GA_R†" not in claims
    assert "is left out" in text and "describes the stored runs" in text
    runs = load_records(tmp_path / "naderi-2010/records/originals.parquet")
    assert set(runs.query("label == 'ILS-P'")["parameters"]) == {'{"leaps":5}'} and runs["replication"].max() == 2


@pytest.mark.notebook
def test_zandieh_and_rashidis_notebook_takes_the_readers_design(tmp_path):
    design = {"jobs": [20], "stages": [3], "levels": {"population": [10, 20, 40]}, "evaluations": 600}
    design |= {"methods": ["HGA"], "readings": {"HGA": {"patience": 5}}, "replications": 2}
    notebook, executed = NOTEBOOKS / "papers/zandieh-rashidi-2009.ipynb", tmp_path / "executed.ipynb"
    execute(notebook, executed, {"profile": "quick", "out": str(tmp_path), "workers": 1, **design})
    claims = set(pd.read_csv(tmp_path / "zandieh-rashidi-2009/claims.csv")["claim"])
    assert "The restart helps" in claims and not {"HGA beats RKGA†", "population = 300 has the best S/N"} & claims
    assert "is left out" in executed.read_text(encoding="utf-8")
    runs = load_records(tmp_path / "zandieh-rashidi-2009/records/comparison.parquet")
    assert set(runs.query("label == 'HGA'")["parameters"]) == {'{"patience":5}'} and runs["replication"].max() == 2


@pytest.mark.notebook
@pytest.mark.parametrize("paper", [paper for paper in PAPERS if paper not in COMPLETE])
def test_a_declared_design_runs_at_quick_and_has_its_headline_claims(paper, tmp_path):
    notebook = NOTEBOOKS / "papers/declared" / f"{paper}.ipynb"
    execute(notebook, tmp_path / "executed.ipynb", {"profile": "quick", "out": str(tmp_path), "workers": 1})
    assert 1 <= pd.read_csv(tmp_path / paper / "claims.csv")["headline"].sum() <= 3
