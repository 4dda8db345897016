"""Stored runs on a testbed are found without its files."""

import hashlib
import json
import shutil

import pytest

import hfs
from hfs import experiments as ex
from hfs.experiments.running import recipes
from hfs.experiments.running.replay import replay
from hfs.instances import testbeds

INSTANCE = {"jobs": 3, "stages": 2, "machines": [1, 2], "processing_times": [[4, 2], [0, 3], [1, 5]]}


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """A testbed of one instance, in a folder that stands for the public host."""
    file = tmp_path / "mirror/owner/repository/abc/one.json"
    file.parent.mkdir(parents=True)
    file.write_text(json.dumps(INSTANCE), encoding="utf-8")
    hashed, fingerprint = hashlib.sha256(file.read_bytes()).hexdigest(), hfs.read(file).fingerprint
    entry = testbeds.Entry("made-up", "one", "owner/repository/abc/one.json", hashed, fingerprint, (3, 2), {})
    monkeypatch.setattr(testbeds, "_registry", lambda testbed: {"one": entry})
    monkeypatch.setattr(testbeds, "credits", lambda: {"made-up": ""})
    monkeypatch.setenv("HFS_TESTBED_MIRROR", str(tmp_path / "mirror"))
    monkeypatch.setenv("HFS_TESTBED_DIR", str(tmp_path / "downloads"))
    return tmp_path / "mirror"


def test_stored_runs_need_no_files_and_a_replay_passes_over_them(mirror, tmp_path):
    def runs(evaluations=20):
        budget = ex.Budget(evaluations=lambda shop: evaluations * shop.n_jobs)
        experiment = ex.Experiment("small", ex.testbed("made-up", download=False), "random-search", budget)
        return ex.Study("mine", out=tmp_path, workers=1).run(experiment)

    first = runs()
    assert replay(tmp_path / "mine/records", workers=1) == (1, [])
    shutil.rmtree(mirror), shutil.rmtree(tmp_path / "downloads"), recipes._build.cache_clear()
    assert runs()["seconds"].item() == first["seconds"].item()
    with pytest.warns(hfs.Notice, match="1 runs are passed over"):
        assert replay(tmp_path / "mine/records", workers=1) == (0, [])
    with pytest.raises(hfs.InputError, match='Instance one of the testbed "made-up" cannot be fetched'):
        runs(30)


def test_naderis_testbed_has_five_instances_of_each_combination():
    shops = ex.testbed("naderi-2010", download=False)
    assert shops.groupby(["jobs", "stages", "largest_setup", "machines", "skip"]).size().tolist() == [5] * 192
