"""The field's public instances. hfs holds only where each lies and its hash; a file is downloaded on request."""

import csv
import os
import shutil
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import platformdirs
from tqdm import tqdm

from hfs.core.errors import InputError, one_of
from hfs.core.files import DATA
from hfs.core.shop import Shop
from hfs.reading.sources import read

HOST = "https://raw.githubusercontent.com"
_LEVELS = {"largest_setup": int, "machines": str, "skip": float}  # of the design that an instance was drawn by


@dataclass(frozen=True)
class Entry:
    """One instance. Its `fingerprint` and `size` (jobs, stages) find its stored runs without the file."""

    testbed: str
    name: str
    address: str  # repository/commit/path
    sha256: str
    fingerprint: str
    size: tuple[int, int]
    levels: dict[str, Any]

    @property
    def file(self) -> Path:
        folder = os.environ.get("HFS_TESTBED_DIR") or platformdirs.user_cache_dir("hfs-testbeds")
        return Path(folder, self.testbed, self.name + Path(self.address).suffix)

    @property
    def source(self) -> str:
        return f"{(os.environ.get('HFS_TESTBED_MIRROR') or HOST).rstrip('/')}/{self.address}"

    @property
    def at_hand(self) -> bool:
        """Whether it can be read without a network."""
        return self.file.is_file() or os.path.isfile(self.source)

    def retrieve(self) -> Path:
        """The file, checked against its hash, and downloaded first if need be."""
        import pooch

        pooch.get_logger().setLevel("WARNING")
        copy = None if "://" in self.source else lambda source, target, _: shutil.copyfile(source, target)
        try:
            return Path(pooch.retrieve(self.source, self.sha256, self.file.name, self.file.parent, downloader=copy))
        except OSError as error:
            cause = f"cannot be fetched from {self.source} ({error.strerror or type(error).__name__})"
        except ValueError:
            cause = f"arrived from {self.source} with other contents than it should have, and was not kept"
        raise InputError(
            f'Instance {self.name} of the testbed "{self.testbed}" {cause}. '
            "Try again, or set HFS_TESTBED_MIRROR to an address or a folder that has the files."
        )

    def read(self) -> Shop:
        return read(self.retrieve())


@cache
def _registry(testbed: str) -> dict[str, Entry]:
    files = {file.stem: file for file in sorted((DATA / "testbeds").glob("*.csv"))}
    with open(files[one_of("testbed", testbed, files)], encoding="utf-8", newline="") as file:
        return {row["name"]: _entry(testbed, row) for row in csv.DictReader(file)}


def _entry(testbed: str, row: dict[str, str]) -> Entry:
    address, size = f"{row['repository']}/{row['commit']}/{row['path']}", (int(row["jobs"]), int(row["stages"]))
    levels = {name: kind(row[name]) for name, kind in _LEVELS.items() if name in row}
    return Entry(testbed, row["name"], address, row["sha256"], row["fingerprint"], size, levels)


def entry(testbed: str, name: str) -> Entry:
    return _registry(testbed)[one_of(f"instance of {testbed}:", name, _registry(testbed))]


def entries(testbed: str, names: Iterable[str] | None = None) -> list[Entry]:
    names = _registry(testbed) if names is None else [names] if isinstance(names, str) else names
    return [entry(testbed, name) for name in names]


def fetch(wanted: Iterable[Entry]) -> None:
    """Download those that are not on this machine yet."""
    missing = [entry for entry in wanted if not entry.file.is_file()]
    for entry in tqdm(missing, "Downloading instances", leave=False, disable=None, delay=1):
        entry.retrieve()
