"""The compile cache, on a copy of `hfs/compiled` with one tiny kernel, so that each process compiles in a moment."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

import hfs

STEP = "from hfs.compiled.jit import inline\n\n@inline\ndef step(x):\n    return x + {}\n"
KERNEL = """
from numba import types
from hfs.compiled.jit import entry_point, helper
from hfs.models.step import step

@helper
def kernel(x):
    return step(x)

@helper
def other(x):
    return -step(x)

def cost(function=kernel):
    return entry_point(function, types.int64(types.int64)).ctypes(7)
"""


@pytest.fixture
def python(tmp_path):
    for folder in ("core", "compiled"):
        shutil.copytree(Path(hfs.__file__).parent / folder, tmp_path / "hfs" / folder)
    (tmp_path / "hfs" / "models").mkdir()
    for name, text in {"__init__": "", "models/step": STEP.format(1), "models/kernel": KERNEL}.items():
        (tmp_path / "hfs" / f"{name}.py").write_text(text)

    def run(code="print(cost())", **variables):
        own = {"PYTHONPATH": str(tmp_path), "HFS_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
        command = [sys.executable, "-c", f"from hfs.models.kernel import *\n{code}"]
        done = subprocess.run(command, env=os.environ | own | variables, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip(), done.stderr

    return run


def entries(folder):
    return sorted(folder.glob("kernel-*"))


def test_an_edit_after_the_import_does_not_put_old_code_under_the_new_key(python):
    assert python(f"open('hfs/models/step.py', 'w').write({STEP.format(1001)!r}); print(cost())")[0] == "8"
    assert python()[0] == "1008"


def test_a_damaged_file_is_compiled_again_and_compiling_is_announced_by_one_process(python, tmp_path):
    assert python()[1].count("compiling") == 1
    (entry,) = entries(tmp_path / "cache")
    for damaged in (b"", entry.read_bytes()[:-40]):
        entry.write_bytes(damaged)
        assert python() == ("8", "")
        assert len(entry.read_bytes()) > len(damaged)
    written = entry.stat().st_ino
    assert python() == ("8", "") and entry.stat().st_ino == written


def test_each_processor_has_its_own_code_and_only_our_unused_files_are_pruned(python, tmp_path):
    python()
    old, theirs = tmp_path / "cache" / "old.hfs-code", tmp_path / "cache" / "thesis.tex"
    for path in (old, theirs):
        path.touch()
        os.utime(path, (time.time() - 31 * 86400,) * 2)
    python(NUMBA_CPU_NAME="generic")
    assert (len(entries(tmp_path / "cache")), old.exists(), theirs.exists()) == (2, False, True)


def test_a_full_disk_gets_one_message_and_the_right_answers(python, tmp_path):
    full = """
import errno, pathlib
def write(path, _):
    path.touch()
    raise OSError(errno.ENOSPC, "No space left on device")
pathlib.Path.write_bytes = write
print(cost(), cost(other))
"""
    out, messages = python(full)
    assert (out, messages.count("No space left on device")) == ("8 -8", 1)
    assert [path.name[:9] for path in (tmp_path / "cache").iterdir()] == ["announced"]


def test_an_unwritable_folder_is_passed_over_and_threads_leave_numbas_settings_alone(python, tmp_path):
    (tmp_path / "file").touch()
    threads = """
import numba
from concurrent.futures import ThreadPoolExecutor
print(*ThreadPoolExecutor(2).map(cost, [kernel, other]), numba.config.CACHE_DIR)
"""
    second = tmp_path / "second"
    out, _ = python(threads, HFS_CACHE_DIR=str(tmp_path / "file" / "cache"), NUMBA_CACHE_DIR=str(second))
    assert (out, len(entries(second))) == (f"8 -8 {second}", 1)
