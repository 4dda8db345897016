"""How fast a table is read, and an oversized one refused: `python benchmarks/reading.py`.

Times are CPU seconds, the least of three. The ratio is to loading the same file with pandas, which checks nothing.
"""

import contextlib
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import hfs


def seconds(reader: Callable[[Path], object], path: Path) -> float:
    def once() -> float:
        start = time.process_time()
        reader(path)
        return time.process_time() - start

    return min(once() for _ in range(3))


def refuse(path: Path) -> None:
    with contextlib.suppress(hfs.InputError):
        hfs.read(path)
        raise SystemExit(f"{path.name} was not refused.")


def main(folder: Path) -> None:
    times = np.random.default_rng(1).integers(1, 10_000, (5000, 30)) / 100
    wide = pd.DataFrame(times).add_prefix("S").add_prefix("J", axis="index").rename_axis("job")
    wide.to_csv(folder / "wide.csv")
    wide.rename_axis(columns="stage").stack().rename("time").to_csv(folder / "long.csv")
    wide.to_excel(folder / "wide.xlsx")
    for name, plain in [("wide.csv", pd.read_csv), ("long.csv", pd.read_csv), ("wide.xlsx", pd.read_excel)]:
        ours = seconds(hfs.read, folder / name)
        print(f"5,000 jobs x 30 stages, {name}: {ours:.2f} s, {ours / seconds(plain, folder / name):.1f}x pandas")

    shop = hfs.read(wide.iloc[:2000, :20])
    result, plan = hfs.solve(shop, "random-search", evaluations=1), folder / "plan.xlsx"
    for name, ours, plain in [
        ("written", lambda path: hfs.reports.write(shop, result, path), result.schedule.to_frame().to_excel),
        ("checked", lambda path: hfs.check(shop, hfs.reports.read_schedule(path, shop)), pd.read_excel),
    ]:
        spent = seconds(ours, plan)
        print(
            f"2,000 x 20, plan {name} as xlsx: {spent:.2f} s, {spent / seconds(plain, folder / 'a.xlsx'):.1f}x pandas"
        )

    oversized = {
        "1,000,000 jobs, wide": "job,A,B\n" + "".join(f"J{j},1,2\n" for j in range(1_000_000)),
        "50,000 jobs x 30, long": "job,stage,time\n" + "".join(f"J{i // 30},S{i % 30},1\n" for i in range(1_500_000)),
        "a header that promises 10^9 jobs": "1000000000 20\n1 2 3\n",
    }
    for name, content in oversized.items():
        (folder / "large.txt").write_text(content, encoding="utf-8")
        print(f"{name}: refused in {seconds(refuse, folder / 'large.txt'):.2f} s")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
