"""What every solver promises, on every kind of shop."""

import pytest
from hypothesis import given
from shops import plants, quick, shops

import hfs
from hfs import instances, objective_value
from hfs.solvers import SOLVERS

# Every listed solver, and the variants that take a path of their own. cp-sat stops on time alone: see its own tests.
CASES = [(name, {}) for name in SOLVERS if name != "cp-sat"]
CASES += [("naderi-ils", {"encoding": "ork"}), ("deng-dabc", {"search": "ls-rs"})]
CASES += [("zandieh-hga", {"population": 8, "mutation": "shift", "patience": 2, "search_rate": 0.3})]
every_solver = pytest.mark.parametrize(("name", "parameters"), CASES, ids=lambda case: str(case or ""))


def solved(shop, name, parameters, **budget):
    result = hfs.solve(shop, name, parameters=parameters, **budget)
    assert hfs.check(shop, result.schedule) == []
    assert result.value == result.schedule.value == objective_value(shop, result.schedule) >= result.lower_bound
    return result


def fitting(name):
    candidates = [instances.naderi_2010(12, 3, skip=0.2), instances.pan_2011(12, 3), instances.taillard("ta021")]
    candidates += [instances.taillard("ta001", 1, "flowtime")] if name in ("auto", "flowtime-beam") else []
    return [shop for shop in candidates if not SOLVERS[name].misfit(shop)]


@quick(80)
@given(shops() | plants())
def test_every_mix_is_solved_by_every_solver_that_fits_it(shop):
    variants = [] if shop.permutation else [("naderi-ils", {"encoding": "trk"})]
    for name, parameters in CASES + variants:
        if SOLVERS[name].misfit(shop):
            with pytest.raises(hfs.InputError, match=r'does not fit this shop: .+\. "auto" fits'):
                hfs.solve(shop, name, evaluations=700)
        else:
            assert solved(shop, name, parameters, evaluations=700).evaluations <= 700
    assert SOLVERS["auto"].misfit(shop) == ""


@every_solver
@pytest.mark.parametrize("evaluations", [1, 37, 3001])
def test_a_seed_and_a_count_give_one_result_within_the_count(name, parameters, evaluations):
    assert fitting(name)
    for shop in fitting(name):
        first, second = (solved(shop, name, parameters, evaluations=evaluations, seed=5) for _ in range(2))
        assert 1 <= first.evaluations <= evaluations
        assert (first.schedule, first.evaluations) == (second.schedule, second.evaluations)
        assert first.trace.value.iloc[-1] == first.value
        assert first.trace.value.is_monotonic_decreasing and first.trace.evaluations.is_monotonic_increasing


@every_solver
def test_a_timed_run_repeats_from_its_count_of_evaluations(name, parameters):
    for shop in fitting(name):
        timed = solved(shop, name, parameters, seconds=0.02)
        if name != "auto":  # it alone may fit its plan to the clock
            assert solved(shop, name, parameters, evaluations=timed.evaluations).schedule == timed.schedule


@every_solver
@pytest.mark.parametrize("jobs", [1, 2, 6])
@pytest.mark.parametrize("time", [0, 3])
@pytest.mark.parametrize("permutation", [False, True])
def test_it_ends_on_one_job_and_when_all_orders_tie(name, parameters, jobs, time, permutation):
    # The setup after the first job is never as small as the bound assumes, so the bound cannot end these runs.
    setup = [[[int(a != b) for b in range(jobs)] for a in range(jobs)]] * 2
    alike = [hfs.Job(f"J{j}", due=0) for j in range(jobs)]
    for setups in (None, setup):
        shop = instances.from_times([[time] * jobs] * 2, jobs=alike, setup=setups, permutation=permutation)
        if not SOLVERS[name].misfit(shop):
            result = solved(shop, name, parameters, evaluations=1500)
            assert result.value == hfs.model(shop).cost(range(jobs))


@every_solver
def test_the_result_is_never_worse_than_the_starting_order(name, parameters):
    for shop in fitting(name):
        good = hfs.solve(shop, "iterated-greedy", evaluations=5000)
        assert solved(shop, name, parameters, evaluations=400, start=good.solution).value <= good.value
