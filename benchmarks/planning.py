"""`auto` on waits and calendars: `python benchmarks/planning.py mixes week pyjobshop quarter no-wait`."""

import resource
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

import hfs

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from shops import random_plant

DAY, WEEK = 1440, 10080
# One core and its CPU time, so that the figures do not depend on what else the machine is doing.
ONE_CORE = {"workers": 1, "clock": "cpu"}


def bakery(orders, seed, objective="tardiness", changeovers=True):
    """Sixty orders a week, two shifts on weekdays. Dough rests for 20 to 60 minutes, and an oven is serviced."""
    draw, weeks = np.random.default_rng(seed), orders // 60
    days = draw.integers(5 * weeks, size=orders)
    dues = (days // 5 * WEEK + days % 5 * DAY + 960).tolist()
    jobs = [hfs.Job(f"Order {j + 1}", due, weight=int(draw.integers(1, 4))) for j, due in enumerate(dues)]
    family = draw.integers(6, size=orders)

    def stage(name, machines, most, changes=False, **more):
        between = draw.integers(10, 41, (6, 6)) * (1 - np.eye(6, dtype=int))
        setup = between[np.ix_(family, family)] if changes and changeovers else None
        names = [f"{name} {k + 1}" for k in range(machines)]
        return hfs.Stage(name, names, draw.integers(most // 4, most + 1, orders), setup=setup, **more)

    service = {"Bake 1": [[week * WEEK + 2 * DAY + 240, week * WEEK + 2 * DAY + 480] for week in range(weeks)]}
    stages = [
        stage("Weigh", 1, 90),
        stage("Mix", 2, 170, changes=True),
        stage("Bake", 3, 280, min_wait=20, max_wait=60, closed=service),
        stage("Glaze", 2, 170, changes=True, min_wait=30),
        stage("Pack", 2, 180, pause=True),
    ]
    shifts = {"period": WEEK, "open": [[day * DAY, day * DAY + 960] for day in range(5)]}
    return hfs.Shop(jobs, stages, f"bakery {seed}", objective, shifts=shifts)


def solved(shop, solver="auto", **options):
    result = hfs.solve(shop, solver, **options)
    assert hfs.check(shop, result.schedule) == []
    return result


def mixes(seeds=range(10_000, 10_200)):
    """Against the best of `cp-sat`, which does not see this run."""
    gaps, proven = [], 0
    for seed in seeds:
        shop = random_plant(seed, least_jobs=3, most_jobs=7)
        found = solved(shop, evaluations=100_000, workers=1)
        exact = solved(shop, "cp-sat", evaluations=1_000_000, workers=1)
        proven += exact.value == exact.lower_bound
        gaps.append(0 if found.value <= exact.value else found.value / exact.value - 1 if exact.value else np.inf)
        if gaps[-1]:
            print(f"  {shop}: {found.value} for {exact.value}, bound {exact.lower_bound}", flush=True)
    reached, near = sum(gap == 0 for gap in gaps), sum(0 < gap <= 0.05 for gap in gaps)
    print(f"mixes: of {len(gaps)}, {reached} reached, {near} more within 5%; CP-SAT proved {proven}")


def week():
    for objective in ("tardiness", "makespan"):
        shop = bakery(60, 1, objective)
        short = [solved(shop, seconds=10, seed=seed, **ONE_CORE).value for seed in (1, 2, 3)]
        long = solved(shop, seconds=120, **ONE_CORE).value
        print(
            f"week, {objective}: {short} after 10 s, {long} after 120 s: {np.mean(short) / long - 1:+.1%}", flush=True
        )


def with_pyjobshop(shop, seconds):
    """Its setups may run while a machine is closed, so it can model only the shop without changeovers."""
    import pyjobshop

    model, days = pyjobshop.Model(), [week * WEEK + day * DAY for week in range(3) for day in range(5)]
    nights = [(day + 960, following) for day, following in zip(days, [*days[1:], 4 * WEEK])]
    machines = [
        [model.add_machine(sorted([*nights, *(stage.closed or {}).get(name, ())])) for name in stage.machines]
        for stage in shop.stages
    ]
    for j, job in enumerate(shop.jobs):
        own, before = model.add_job(job.weight, due_date=job.due), None
        for stage, resources in zip(shop.stages, machines):
            task = model.add_task(own, latest_end=3 * WEEK, allow_breaks=stage.pause)
            for machine, duration in zip(resources, stage.times[j]):
                model.add_mode(task, machine, int(duration))
            if before is not None:
                model.add_end_before_start(before, task, stage.min_wait or 0)
            if stage.max_wait is not None:
                model.add_start_before_end(task, before, -stage.max_wait)
            before = task
    model.set_objective(**{"weight_makespan" if shop.objective == "makespan" else "weight_total_tardiness": 1})
    return model.solve(time_limit=seconds, display=False, num_workers=2).objective


def pyjobshop():
    for objective in ("tardiness", "makespan"):
        for seed in (1, 2):
            shop = bakery(60, seed, objective, changeovers=False)
            theirs, ours = with_pyjobshop(shop, 10), solved(shop, seconds=10, workers=2).value
            print(f"{shop.name}, {objective}, 10 s on 2 workers: auto {ours}, PyJobShop {theirs:g}", flush=True)


def quarter():
    shop = bakery(600, 1)
    solved(bakery(60, 1), evaluations=20_000)  # compile first
    began = time.perf_counter()
    result = solved(shop, seconds=10)
    used, memory = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"600 orders, limit 10 s: {used:.1f} s, {memory:.0f} MB, from {result.trace.value[0]:g} to {result.value}")


def no_wait():
    shop = hfs.read("ta001")
    shop = replace(shop, stages=[replace(stage, max_wait=0) for stage in shop.stages])
    print("no-wait ta001, 5 s:", [solved(shop, seconds=5, seed=seed, **ONE_CORE).value for seed in range(1, 6)])


if __name__ == "__main__":
    for name in sys.argv[1:]:
        globals()[name.replace("-", "_")]()
