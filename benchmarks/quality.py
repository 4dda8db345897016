"""How good `auto` is on public benchmarks: `python benchmarks/quality.py SET ... [--data FOLDER]`.

Each result is checked and then added to a CSV file, so a stopped run goes on where it was. The sets that need
`--data` read a folder laid out as docs/benchmarks.md describes. Run nothing else meanwhile: these runs stop on time.
"""

import argparse
import csv
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

import hfs
from hfs import instances, objective_value

HERE = Path(__file__).parent
COLUMNS = ["set", "instance", "jobs", "stages", "value", "lower_bound", "reference", "seconds", "limit"]
TAILLARD = {
    "makespan": ("makespan", None, "makespan"),
    "flowtime": ("flowtime", None, "flowtime"),
    "blocking": ("makespan", 0, "blocking_makespan"),
}
REFERENCES = {"pan-ruiz-alfaro": "best_makespan", "carlier-neron": "optimal_makespan", "naderi-2010": ""}
Case = tuple[str, hfs.Shop, Any]  # name, shop, reference value


def table(path: Path) -> list[dict[str, str]]:
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def taillard_cases(name: str, per_size: int) -> Iterator[Case]:
    objective, buffer, problem = TAILLARD[name]
    for number in [10 * size + k + 1 for k in range(per_size) for size in range(12)]:
        label = f"ta{number:03}"
        yield label, instances.taillard(label, buffer, objective), instances.best_known(label, problem)


def hybrid_cases(name: str, data: Path, seconds: float, known: set[str]) -> Iterator[Case]:
    rows = [
        row for row in table(data / "hybrid" / f"{name}.csv") if row["file"] and Path(row["file"]).stem not in known
    ]
    shops = [hfs.read(data / "hybrid" / row["file"]) for row in rows]
    references = [row[REFERENCES[name]] for row in rows] if REFERENCES[name] else annealed(shops, seconds)
    for row, shop, reference in zip(rows, shops, references, strict=True):
        if reference:
            yield Path(row["file"]).stem, shop, int(reference)


def annealed(shops: list[hfs.Shop], seconds: float) -> list[int]:
    """What baselines/anneal.cpp reaches. It uses one core, so two shops run at a time."""

    def run(shop: hfs.Shop) -> int:
        times = np.column_stack([np.nan_to_num(stage.times[:, 0], nan=-1) for stage in shop.stages])
        numbers = [shop.n_jobs, shop.n_stages, *(len(stage.machines) for stage in shop.stages), *times.ravel(), 1]
        numbers += np.ravel([stage.setup for stage in shop.stages]).tolist()
        text = " ".join([str(seconds), *(str(int(number)) for number in numbers)])
        return int(subprocess.run([program], input=text, capture_output=True, text=True, check=True).stdout)

    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool:
        program = Path(folder, "anneal")
        subprocess.run(["g++", "-O3", "-march=native", HERE / "baselines" / "anneal.cpp", "-o", program], check=True)
        return list(pool.map(run, shops))


def mix_cases(known: set[str]) -> Iterator[Case]:
    """Random shops of 3 to 8 jobs with every feature but lot streaming. The reference is CP-SAT's lower bound."""
    sys.path.append(str(HERE.parent / "tests"))
    from shops import random_shop

    for seed in range(200):
        if f"mix{seed:03}" not in known:
            shop = random_shop(seed, least_jobs=3, most_jobs=8, lots=False)
            for seconds in (1, 8):  # most proofs come at once, and a longer limit lengthens the heuristic start too
                exact = checked(shop, hfs.solve(shop, "cp-sat", seconds=seconds, progress=False))
                if exact.value == exact.lower_bound:
                    break
            yield f"mix{seed:03}", shop, exact.lower_bound


def checked(shop: hfs.Shop, result: hfs.Result) -> hfs.Result:
    if hfs.check(shop, result.schedule) or objective_value(shop, result.schedule) != result.value:
        raise SystemExit(f"{shop.name}: the schedule of {result.solver} is wrong")
    return result


def check_orders(data: Path) -> None:
    rows = table(data / "taillard-orders.csv")
    for row in rows:
        shop = instances.taillard(row["name"], objective=row["objective"])
        model, order = hfs.model(shop), [int(job) for job in row["order"].split()]
        costs = {model.cost(order), model.costs([order] * 16)[0], model.insertion_costs(order[1:], order[0])[0]}
        if costs != {int(row["value"])}:
            raise SystemExit(f"{row['name']}, {row['objective']}: {costs} in place of {row['value']}")
    print(f"All {len(rows)} orders give their values.")


def append(path: Path, columns: list[str], row: list[Any]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    rows = [row] if path.exists() else [columns, row]
    with open(path, "a", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


def keep_improvement(folder: Path, name: str, label: str, result: hfs.Result) -> None:
    """A flow shop's schedule follows from its order. A hybrid shop's is kept whole."""
    if name in TAILLARD:
        row = [label, name, result.value, " ".join(map(str, result.solution))]
        append(folder / "taillard.csv", ["name", "problem", "value", "order"], row)
    else:
        folder.mkdir(parents=True, exist_ok=True)
        result.schedule.to_frame().to_csv(folder / f"{name}-{label}.csv", index=False, lineterminator="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="+", choices=[*TAILLARD, *REFERENCES, "mixes", "orders"])
    parser.add_argument("--data", type=Path)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--per-size", type=int, default=10, help="how many of Taillard's ten shops of each size")
    parser.add_argument("--most-jobs", type=int, default=10**6, help="pass over larger shops")
    parser.add_argument("--out", type=Path, default=Path("out/benchmarks"))
    options = parser.parse_args()
    if options.data is None and (needy := set(options.sets) & {*REFERENCES, "orders"}):
        parser.error(f"{min(needy)} needs --data")
    results = options.out / "quality.csv"
    for name in options.sets:
        known = {row["instance"] for row in table(results) if row["set"] == name} if results.exists() else set()
        if name == "orders":
            check_orders(options.data)
            continue
        if name in TAILLARD:
            cases = taillard_cases(name, options.per_size)
        else:
            cases = mix_cases(known) if name == "mixes" else hybrid_cases(name, options.data, options.seconds, known)
        for label, shop, reference in cases:
            if label in known or shop.n_jobs > options.most_jobs:
                continue
            result = checked(shop, hfs.solve(shop, seconds=options.seconds, workers=2, progress=False))
            if result.value < reference and name != "naderi-2010":
                keep_improvement(options.out / "improved", name, label, result)
            row = [name, label, shop.n_jobs, shop.n_stages, result.value, result.lower_bound, reference]
            append(results, COLUMNS, [*row, round(result.seconds, 2), options.seconds])
            print(*row, flush=True)


if __name__ == "__main__":
    main()
