"""Every decoder against a plain version, a published value or a pencil."""

from dataclasses import replace

import numpy as np
import plain
import pytest
from hypothesis import given
from hypothesis import strategies as st
from shops import quick, shops

import hfs
from hfs import instances, objective_value
from hfs.models import RULES
from hfs.models.decoder import Decoder
from hfs.models.rules import LISTED, MIRRORED
from hfs.models.schedules import operations_of, schedule_of

regular = st.sampled_from(["makespan", "flowtime", "tardiness"])


def orders(shop, count=21):
    generator = np.random.default_rng(shop.n_jobs)
    return np.array([generator.permutation(shop.n_jobs) for _ in range(count)])


def models(shop):
    for rule in RULES:
        try:
            yield hfs.model(shop, rule)
        except hfs.InputError:
            assert rule.startswith("stage-by-stage")


def assert_checked(shop, schedule):
    assert hfs.check(shop, schedule) == []
    assert schedule.value == objective_value(shop, schedule)


def test_without_a_buffer_a_finished_job_holds_its_machine():
    shop = instances.from_times([[1, 1], [5, 1]], buffer=0)
    second = hfs.model(shop).schedule([0, 1]).operation("J2", stage=0)
    assert (second.end, second.leave) == (2, 6)  # J1 keeps the second machine until 6


# Best-known orders, credited in data/README.md. `benchmarks/quality.py orders` checks a whole table of them.
PUBLISHED = {
    ("ta001", "makespan", 1278): ("16 2 8 13 10 14 5 3 4 17 6 7 15 9 18 0 1 12 19 11 "),
    ("ta001", "flowtime", 14033): ("2 16 8 14 13 7 18 12 15 5 6 0 1 3 4 17 19 11 10 9 "),
    ("ta021", "makespan", 2297): ("15 17 13 6 12 7 14 8 5 19 16 11 9 10 4 0 1 3 2 18 "),
    ("ta021", "flowtime", 33623): ("15 17 4 9 18 13 3 6 8 14 0 2 16 5 19 1 10 11 12 7 "),
    ("ta051", "makespan", 3846): (
        "19 30 38 26 42 14 43 10 7 44 34 36 5 16 33 27 6 13 41 32 39 23 4 28 9 1 17 46 47 20 45 0 15 48 11 22 21 "
        "35 31 37 18 8 25 24 12 40 29 3 49 2 "
    ),
    ("ta051", "flowtime", 125831): (
        "19 14 36 7 43 26 42 28 30 10 11 44 13 4 21 37 16 27 38 47 29 9 20 45 39 23 12 32 1 49 40 3 48 2 18 25 5 "
        "35 46 8 33 31 6 41 17 0 15 34 24 22 "
    ),
}


@pytest.mark.parametrize(("name", "objective", "value"), PUBLISHED)
def test_a_published_order_gives_its_value(name, objective, value):
    model = hfs.model(instances.taillard(name, objective=objective))
    order = [int(job) for job in PUBLISHED[name, objective, value].split()]
    assert model.cost(order) == model.costs([order] * 16)[15] == value == instances.best_known(name, objective)
    assert model.insertion_costs(order[:-1], order[-1])[-1] == value


def test_li_and_pans_example_ends_at_148():
    times = [
        [[30, 28], [31, 32], [30, 31], [32, 33], [40, 39]],
        [[25, 27, 25], [26, 32, 28], [29, 35, 29], [31, 31, 31], [45, 38, 39]],
        [[31, 30], [32, 30], [27, 30], [25, 35], [40, 38]],
    ]
    shop = instances.from_times(times, [2, 3, 2], buffer=2)
    schedule = hfs.model(shop, "first-available").schedule([0, 4, 2, 1, 3])
    assert_checked(shop, schedule)
    assert schedule.value == 148


@pytest.mark.parametrize(("sublots", "idling", "end"), [(1, True, 15), (3, False, 11), (3, True, 9)])
def test_pans_figure_1(sublots, idling, end):
    times = [[whole // sublots] for whole in (6, 3, 6)]
    shop = instances.from_times(times, jobs=[hfs.Job("lot", sublots=sublots)], idling=idling)
    schedule = hfs.model(shop).schedule([0])
    assert_checked(shop, schedule)
    assert (schedule.value, len(schedule)) == (end, 3 * sublots)


def test_a_lot_of_a_billion_sublots_is_priced_but_not_listed():
    shop = instances.from_times([[2], [1], [2]], jobs=[hfs.Job("lot", sublots=10**9)])
    assert hfs.model(shop).cost([0]) == 2 * 10**9 + 3
    with pytest.raises(hfs.InputError, match="fewer sublots"):
        hfs.solve(shop, evaluations=1)


@quick(120)
@given(st.data(), regular)
def test_the_flow_shop_recurrence_matches_a_simulation(data, objective):
    off = dict.fromkeys(["lots", "parallel", "setups", "skips", "zeros", "decimals"], False)
    shop = data.draw(shops(most_jobs=10, objective=objective, **off))
    batch = orders(shop, 4)
    assert hfs.model(shop).costs(batch).tolist() == [plain.simulate_line(shop, order) for order in batch]


@quick(400)
@given(st.data(), regular, st.sampled_from(["first-available", "earliest-completion"]), st.booleans())
def test_job_by_job_matches_a_plain_version_on_congested_shops(data, objective, rule, simple):
    off = dict.fromkeys(["setups", "skips", "eligibility"], False) if simple else {}
    shop = data.draw(shops(most_jobs=20, objective=objective, lots=False, buffers=True, least_stages=2, **off))
    batch = orders(shop, 5)
    assert hfs.model(shop, rule).costs(batch) == pytest.approx(
        [plain.job_by_job(shop, o, rule) for o in batch], abs=1e-6
    )


@pytest.mark.parametrize("rule", ["first-available", "earliest-completion"])
@pytest.mark.parametrize("machines", [16, 17, 40])
def test_any_number_of_machines_runs_on_lanes(rule, machines):
    generator = np.random.default_rng(machines)
    counts = [machines, 2, machines]
    shop = instances.from_times([generator.integers(1, 50, (60, k)) for k in counts], counts, buffer=1)
    model, batch = hfs.model(shop, rule), orders(shop, 6)
    assert model.on_lanes
    assert model.costs(batch).tolist() == [plain.job_by_job(shop, order, rule) for order in batch]


@quick(300)
@given(st.data(), regular, st.booleans())
def test_stage_by_stage_matches_a_plain_version(data, objective, fect):
    shop = data.draw(shops(most_jobs=24, objective=objective, lots=False, buffers=False, permutation=False))
    if all(len(stage.machines) == 1 for stage in shop.stages) and shop.visits.all() and not shop.has_setups:
        fect = True  # a plain line keeps one order under every rule
    model, batch = hfs.model(shop, "stage-by-stage" if fect else "stage-by-stage-no-fect"), orders(shop, 6)
    assert model.costs(batch) == pytest.approx([plain.stage_by_stage(shop, o, fect) for o in batch], abs=1e-6)


@quick(300)
@given(st.data(), st.booleans(), st.sampled_from([None, "earliness-tardiness"]))
def test_a_permutation_is_timed_as_well_as_by_an_lp(data, lots, objective):
    fixed = {"objective": objective} if objective else {}
    shop = data.draw(shops(most_jobs=14, lots=lots, permutation=True, buffers=False, **fixed))
    order = orders(shop, 1)[0]
    cost, optimum = hfs.model(shop).cost(order), plain.optimal_timing(shop, order)
    if shop.objective != "earliness-tardiness" or shop.visits[:, -1].all():
        assert cost == pytest.approx(optimum, abs=1e-5)
    assert cost >= optimum - 1e-5


@quick(60)
@given(shops(lots=False, permutation=True, buffers=False, setups=True, skips=True, objective="earliness-tardiness"))
def test_a_few_jobs_are_timed_exactly_wherever_they_end(shop):
    order = orders(shop, 1)[0]
    if shop.has_setups:
        assert hfs.model(shop).cost(order) == pytest.approx(plain.optimal_timing(shop, order), abs=1e-5)


@quick(100)
@given(shops(most_jobs=25, objective="earliness-tardiness"))
def test_due_dates_that_are_far_apart_are_met_in_any_shop(shop):
    shop = replace(shop, jobs=[replace(job, due=1000 * (j + 1)) for j, job in enumerate(shop.jobs)])
    if shop.n_jobs <= 10 and all(job.earliness_weight for job in shop.jobs) and not shop.lot_streaming:
        assert hfs.model(shop, "first-available").cost(range(shop.n_jobs)) == 0
    assert_checked(shop, hfs.model(shop).schedule(range(shop.n_jobs)))


@quick(400)
@given(st.data(), st.sampled_from([7, 40]), st.sampled_from([1, 1, 1, 5_000_000]))
def test_batches_scans_and_schedules_agree_with_single_costs(data, most_jobs, magnitude):
    fixed = {"decimals": False} if magnitude > 1 else {}
    shop = data.draw(shops(most_jobs=most_jobs, magnitude=magnitude, **fixed))
    n, batch = shop.n_jobs, orders(shop)
    order, position = batch[0], data.draw(st.integers(0, shop.n_jobs - 1))
    for model in models(shop):
        assert model.costs(batch).tolist() == [model.cost(row) for row in batch]
        assert_checked(shop, schedule := model.schedule(order))
        assert schedule.value == model.cost(order)
        inserted = [np.insert(order[:position], k, order[position]) for k in range(position + 1)]
        expected = [model.cost(row, partial=True) for row in inserted]
        assert model.insertion_costs(order[:position], order[position]).tolist() == expected
        swapped = np.tile(order, (n, 1))
        swapped[:, position], swapped[range(n), range(n)] = order, order[position]
        assert model.swap_costs(order, position).tolist() == [model.cost(row) for row in swapped]


@pytest.mark.parametrize("buffer", [None, 0, 1, 3])
@pytest.mark.parametrize("objective", ["makespan", "flowtime"])
def test_scans_over_many_batches_of_lanes(buffer, objective):
    model = hfs.model(instances.taillard("ta071", buffer, objective))
    order = orders(model.shop, 1)[0]
    inserted = [np.insert(order[1:], k, order[0]) for k in range(100)]
    assert model.insertion_costs(order[1:], order[0]).tolist() == [model.cost(row) for row in inserted]


@pytest.mark.parametrize("longest", [185, 186, 187, 188, 400])
@pytest.mark.parametrize("buffer", [0, 2, None])
def test_first_available_stays_exact_where_sixteen_bits_run_out(longest, buffer):
    times = longest - np.random.default_rng(1).integers(2, size=(3, 180, 9))
    shop = instances.from_times(times.tolist(), machines=[9] * 3, buffer=buffer, objective="flowtime")
    model, rows = hfs.model(shop, "first-available"), orders(shop, 16)
    assert model.on_lanes and model.costs(rows).tolist() == [model.cost(row) for row in rows]


def test_lanes_of_sixteen_bits_take_more_orders_than_they_can_count():
    model = hfs.model(instances.li_pan_2015(12, 2), "first-available")
    rows = orders(model.shop, 7)
    assert model.costs(np.tile(rows, (5000, 1))).tolist() == [model.cost(row) for row in rows] * 5000


@pytest.mark.parametrize("longest", [798, 799, 800, 1500])
@pytest.mark.parametrize("release", [0, 20_000])
def test_scans_stay_exact_where_sixteen_bits_run_out(longest, release):
    times = longest - np.random.default_rng(1).integers(2, size=(3, 39))
    jobs = [hfs.Job(f"J{k}", release=release * (k == 5), due=800 * k, weight=1 + k % 3) for k in range(39)]
    model = hfs.model(instances.from_times(times, jobs=jobs, buffer=0, objective="tardiness", permutation=True))
    order = np.arange(39)
    inserted = [np.insert(order[1:], k, 0) for k in range(39)]
    swapped = [np.where(order == k, 20, np.where(order == 20, k, order)) for k in range(39)]
    assert model.insertion_costs(order[1:], 0).tolist() == [model.cost(row) for row in inserted]
    assert model.swap_costs(order, 20).tolist() == [model.cost(row) for row in swapped]


def test_times_near_ten_to_the_eight_stay_exact():
    times = [[10**8 + 0.001 * j for j in range(1, 41)]] * 3
    model = hfs.model(instances.from_times(times, buffer=1, objective="flowtime"))
    assert not model.on_lanes
    # The jobs grow, so none waits: job j ends after the first j on the first machine, and twice its own time.
    thousandths = sum(sum(10**11 + i for i in range(1, j + 1)) + 2 * (10**11 + j) for j in range(1, 41))
    assert model.costs([range(40)] * 16).tolist() == [thousandths / 1000] * 16


@quick(300)
@given(shops(most_jobs=12, permutation=False, lots=False))
def test_every_list_of_operations_is_feasible_and_a_schedules_own_list_loses_nothing(shop):
    model, listed = hfs.model(shop), Decoder(shop, LISTED)
    order = orders(shop, 1)[0].astype(np.int32)
    listing = operations_of(Decoder(shop, model.rule), order)
    assert_checked(shop, schedule_of(listed, np.random.default_rng(1).permutation(listing & 0xFFFF).astype(np.int32)))
    if shop.objective != "earliness-tardiness" and not (shop.setups == "anticipatory" and shop.has_setups):
        assert schedule_of(listed, listing).value <= model.cost(order)


@quick(100)
@given(
    shops(
        most_jobs=12,
        objective="makespan",
        **dict.fromkeys(["permutation", "lots", "buffers", "setups", "releases"], False),
    )
)
def test_the_mirrored_shop_gives_a_schedule_of_the_real_one(shop):
    order = orders(shop, 1)[0]
    schedule = schedule_of(Decoder(shop, MIRRORED), order.astype(np.int32))
    assert_checked(shop, schedule)
    assert schedule.value == pytest.approx(plain.stage_by_stage(replace(shop, stages=shop.stages[::-1]), order, True))
