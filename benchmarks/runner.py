"""What the experiment runner adds to its runs, and how fast records load: `python benchmarks/runner.py`.

Times are CPU time, of every process together. A run searches for 100 ms. "Needed" is what a plain loop over `hfs.solve`
and `hfs.check` spends beyond that, on the model, the schedule and its check. "Runner" is all that the runner spends
beyond the plain loop: planning, sending, recording and storing. Starting the workers is timed apart.
"""

import tempfile
import time
from pathlib import Path

import psutil

import hfs
from hfs import experiments as ex
from hfs.experiments.running.records import Store, write_records
from hfs.instances import li_pan_2015, naderi_2010, taillard

RUNS = 100
RECORDS = 100_000


def cpu_seconds() -> float:
    this = psutil.Process()
    return sum(sum(process.cpu_times()[:2]) for process in [this, *this.children(recursive=True)])


def overhead(study: ex.Study) -> None:
    cases = [
        ex.instances(taillard, name="ta001", buffer=1, objective="flowtime"),
        ex.instances(taillard, name="ta041", buffer=1, objective="flowtime"),
        ex.instances(taillard, name="ta081", buffer=1, objective="flowtime"),
        ex.instances(naderi_2010, size="120x8"),
        ex.instances(li_pan_2015, size="200x30"),
    ]
    for shops in cases:
        start = cpu_seconds()
        study.run(ex.Experiment("warm", shops, "random-search", ex.Budget(evaluations=100), 20))
        warm = cpu_seconds()
        runs = study.run(ex.Experiment("timed", shops, "random-search", ex.Budget(seconds=0.1), RUNS))
        total = (cpu_seconds() - warm) / runs["seconds"].sum() - 1
        needed = plain_loop(shops["recipe"][0].build())
        print(
            f"{shops['instance'][0]:>26} {shops['size'][0]:>7}: {total:6.1%} in all, {needed:6.1%} needed, "
            f"{total - needed:6.1%} runner (start-up {warm - start:.1f} s)"
        )


def plain_loop(shop: hfs.Shop) -> float:
    start, searching = time.process_time(), 0.0
    for seed in range(RUNS // 2):
        result = hfs.solve(shop, "random-search", seconds=0.1, seed=seed, progress=False, clock="cpu")
        assert not hfs.check(shop, result.schedule)
        searching += result.seconds
    return (time.process_time() - start) / searching - 1


def loading(study: ex.Study, folder: Path) -> None:
    shops = ex.instances(taillard, name="ta041", buffer=1, objective="flowtime")
    study.run(ex.Experiment("sample", shops, "iterated-greedy", ex.Budget(evaluations=50_000), 50))
    sample = ex.load_records(study.folder / "records" / "sample.parquet")
    sample = sample.assign(budget_seconds=None, rule=None, solution_schedule=None)
    rows, keys = sample.to_dict("records"), [f"{number:016x}" for number in range(RECORDS)]
    store = Store(folder)
    write_records(folder / "many.parquet", (rows[k % len(rows)] | {"key": key} for k, key in enumerate(keys)))
    for name, load in [("as a table", lambda: ex.load_records(folder)), ("for reuse", lambda: store.look_up(keys))]:
        start = time.process_time()
        count = len(load())
        print(f"{count:,} records load {name} in {time.process_time() - start:.2f} s of CPU time")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        study = ex.Study("runner", workers=2, out=scratch, fresh=True)
        overhead(study)
        loading(study, Path(scratch) / "many")
