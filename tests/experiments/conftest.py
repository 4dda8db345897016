import pytest

from hfs.experiments.running import records, sitting


@pytest.fixture(autouse=True)
def stored(tmp_path, monkeypatch):
    """An empty folder in place of the runs that come with hfs."""
    monkeypatch.setattr(records, "RUNS", tmp_path / "stored")
    return tmp_path / "stored"


@pytest.fixture
def made(monkeypatch):
    """The solver of each run that a study had to make."""
    solvers, run_tasks = [], sitting.run_tasks

    def watched(tasks, keep, **options):
        solvers.extend(task.solver for task in tasks)
        return run_tasks(tasks, keep, **options)

    monkeypatch.setattr(sitting, "run_tasks", watched)
    return solvers
