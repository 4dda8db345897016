"""Solvers that choose machines, build whole schedules, or are compiled."""

from collections import namedtuple
from dataclasses import replace

import numpy as np
import plain
import pytest
from hypothesis import given
from numba import njit
from shops import quick, shops

import hfs
from hfs import experiments as ex
from hfs import instances, objective_value

HYBRID = instances.li_pan_2015(8, 3)
PAIR = instances.from_times([[[3, 5], [4, None]], [2, 2]], [2, 1], objective="flowtime")


def random_machines(shop, generator):
    able = [[np.flatnonzero(~np.isnan(stage.times[j])) for stage in shop.stages] for j in range(shop.n_jobs)]
    return np.array([[generator.choice(machines) if len(machines) else 99 for machines in row] for row in able])


def only_on(shop, machines):
    """The shop in which each operation has no other machine."""
    masks = [np.arange(len(stage.machines)) == machines[:, [s]] for s, stage in enumerate(shop.stages)]
    return replace(shop, stages=[replace(s, times=np.where(m, s.times, np.nan)) for s, m in zip(shop.stages, masks)])


@quick(150)
@given(shops(most_jobs=9))
def test_an_order_with_machines_is_the_order_on_a_shop_with_no_other_choice(shop):
    generator, model = np.random.default_rng(1), hfs.model(shop)
    orders = np.array([generator.permutation(shop.n_jobs) for _ in range(3)])
    tables = np.array([random_machines(shop, generator) for _ in orders])
    for order, machines, cost in zip(orders, tables, model.costs(orders, machines=tables)):
        schedule = model.schedule(order, machines=machines)
        assert hfs.check(only_on(shop, machines), schedule) == []
        assert cost == model.cost(order, machines=machines) == schedule.value == objective_value(shop, schedule)
        if not shop.lot_streaming and shop.objective in ("makespan", "flowtime", "tardiness"):
            for part in (order, order[:2]):
                expected = plain.job_by_job(only_on(shop, machines), part, "first-available")
                assert model.cost(part, partial=True, machines=machines) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("order", "machines", "message"),
    [
        ([0, 1], [[0, 0], [1, 0]], r'machines\[1, 0\] is 1, but at stage "S1" job "J2" can run only on .*\[0\]'),
        ([0, 1], [[0, -1], [0, 0]], r"machines\[0, 1\] is -1"),
        ([0, 1], [[2, 0], [0, 0]], r"machines\[0, 0\] is 2"),
        ([0, 1], [[0.5, 0], [0, 0]], "whole numbers"),
        ([0, 1], [[0, 0]], r"shape \(2, 2\)"),
        ([0, 1], [[0, 0], [0]], r"shape \(2, 2\)"),
        ([0, 0], [[0, 0], [0, 0]], "twice"),
        ([0, 2], [[0, 0], [0, 0]], "names job 2"),
        ([0], [[0, 0], [0, 0]], "1 of the 2 jobs"),
    ],
)
def test_bad_machines_are_named(order, machines, message):
    with pytest.raises(hfs.InputError, match=message):
        hfs.model(PAIR).cost(order, machines=machines)


def test_the_run_keeps_the_best_of_every_kind_and_counts_each_once():
    best = hfs.model(PAIR).schedule([1, 0], machines=[[1, 0], [0, 0]])  # J2 ends at 6 and J1 at 8
    later = hfs.Schedule([op._replace(end=8.5, start=6.5, leave=8.5) if op.end == 8 else op for op in best], value=1)
    shop, seen = replace(PAIR, jobs=[hfs.Job("J1"), hfs.Job("J2", weight=3)]), []

    def probe(run):
        seen.append((run.cost([1], machines=[[0, 0], [0, 0]]), run.best_value))
        seen.append((run.cost([0, 1], machines=[[0, 0], [0, 0]]), run.best_value))
        seen.append((run.offer(later), run.best_value, run.best_order.tolist()))
        run.charge(10)
        seen.append((run.costs([[0, 1], [1, 0]], machines=[[1, 0], [0, 0]]).tolist(), run.best_value))

    result = hfs.solve(shop, probe, evaluations=100)
    assert seen == [(18, np.inf), (32, 32), (26.5, 26.5, [0, 1]), ([34, 26], 26)]
    assert result.trace[["evaluations", "value"]].values.tolist() == [[2, 32], [3, 26.5], [15, 26]]
    assert (result.schedule.operations, result.rule) == (best.operations, "operation-list")
    short = hfs.solve(shop, probe, evaluations=5)
    assert (short.value, short.evaluations, short.rule) == (26.5, 5, "offered")
    assert short.schedule.operations == later.operations


def test_a_returned_schedule_is_kept_even_when_the_budget_is_spent_and_an_infeasible_one_is_named():
    good = hfs.solve(HYBRID, evaluations=5000).schedule

    def builder(run):
        run.cost(range(8))
        run.charge(10**6)
        return good

    result = hfs.solve(HYBRID, builder, evaluations=50)
    assert (result.schedule, result.evaluations) == (good, 50) and good.value < hfs.model(HYBRID).cost(range(8))
    for solver in (lambda run: hfs.Schedule(good.operations[1:]), lambda run: run.offer(hfs.Schedule([]))):
        with pytest.raises(hfs.InputError, match="not feasible: missing"):
            hfs.solve(HYBRID, solver, evaluations=5)


@njit
def wander(run, stages):
    n = run.n_jobs
    order, machines, total = run.random.permutation(n), np.zeros((n, stages), np.int32), 0.0
    while not run.done:
        run.random.shuffle(order)
        machines[run.random.integers(n), run.random.integers(1, stages)] = run.random.random() < 0.5
        total += run.cost(order[::-1]) + run.cost(order, machines=machines) + run.costs(order.reshape(1, n))[0]
        total += run.insertion_costs(order[1:], order[0]).min() + run.swap_costs(order, 2).min()
        total += run.random.exponential(2.0) + run.random.uniform(1.0, 3.0) + run.best_value + run.evaluations
        run.charge(3)
    return total


def test_compiled_code_makes_the_same_run_as_plain_python():
    shop = replace(HYBRID, objective="flowtime", jobs=[replace(job, weight=0.5) for job in HYBRID.jobs])
    totals = []
    compiled = hfs.solve(shop, lambda run: totals.append(wander(run.compiled, 3)), evaluations=2001)
    python = hfs.solve(shop, lambda run: totals.append(wander.py_func(run, 3)), evaluations=2001)
    assert (compiled.schedule, compiled.evaluations, totals[0]) == (python.schedule, 2001, totals[1])
    assert compiled.trace.evaluations.tolist() == python.trace.evaluations.tolist()
    assert hfs.solve(shop, lambda run: wander(run.compiled, 3), seconds=0.05).evaluations > 0  # and the clock ends it


@njit
def misuse(run, kind):
    order = np.arange(run.n_jobs)
    run.cost(order)
    if kind == 0:
        run.cost(order + 1)
    elif kind == 1:
        run.cost(order, np.full((run.n_jobs, 3), 99))
    elif kind == 2:
        run.insertion_costs(order, 0)
    while not run.done:  # evaluates nothing
        pass


def test_compiled_code_cannot_reach_a_kernel_with_a_bad_argument_or_miss_the_clock():
    for kind, message in enumerate(["jobs are 0 to", "a machine that can run it", "must not be in it"]):
        with pytest.raises(hfs.InputError, match=message):
            hfs.solve(HYBRID, lambda run, kind=kind: misuse(run.compiled, kind), evaluations=10)
    assert hfs.solve(HYBRID, lambda run: misuse(run.compiled, 3), seconds=0.05).evaluations == 1


def test_a_users_own_named_tuples_keep_their_fields():
    assert njit(lambda move: move.cost + move.done)(namedtuple("Move", "cost done")(1, 2.5)) == 3.5


def test_a_run_handed_to_numba_gets_advice():
    for solver in (njit(lambda run: None), lambda run: misuse(run, 3)):
        with pytest.raises(hfs.InputError, match=r"search\(run\.compiled\)"):
            hfs.solve(HYBRID, solver, evaluations=10)


def chooser(run, offers=False):
    while not run.done:
        order, machines = run.random.permutation(run.n_jobs), run.random.integers(2, size=(run.n_jobs, 3))
        if offers:
            run.offer(hfs.model(run.shop).schedule(order, machines=machines))
        else:
            run.cost(order, machines=machines)


def test_such_runs_are_stored_and_repeat(tmp_path):
    methods = {"machines": chooser, "offers": ex.Method(chooser, offers=True)}
    experiment = ex.Experiment("own", ex.instances(instances.li_pan_2015, jobs=8, stages=3), methods, ex.Budget(30))
    values = ex.Study("a", out=tmp_path, workers=1).run(experiment)["value"].tolist()
    stored = ex.load_records(tmp_path / "a" / "records")
    assert set(stored["solution_rule"]) == {"operation-list", "offered"} and len(values) == 2
    for record in stored.itertuples():
        offers = {"offers": record.solution_rule == "offered"}
        again = hfs.solve(HYBRID, chooser, evaluations=record.evaluations, seed=record.seed, parameters=offers)
        assert (again.value, again.solution) == (record.value, list(record.solution))
