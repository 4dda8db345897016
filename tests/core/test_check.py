"""Every rule, broken by hand on a shop small enough for a pencil."""

import pickle
import random
from dataclasses import replace

import pytest
from plain_judge import broken_rules
from shops import random_plant, random_shop

import hfs
from hfs import Job, Operation, Schedule, Shop, Stage, objective_value

SHOP = Shop(
    [Job("A", due=10, weight=2, earliness_weight=3), Job("B", due=9, release=1, weight=0.5), Job("C")],
    [
        Stage("Cut", ["Saw 1", "Saw 2"], [[3, 4], [2, None], 1]),
        Stage("Paint", ["Booth"], [4, 2, None], buffer=0, setup=[[1, 2, 0], [3, 1, 0], [0, 0, 0]]),
    ],
)
FEASIBLE = [
    Operation("A", "Cut", "Saw 1", 0, 0, 3, 3),
    Operation("B", "Cut", "Saw 1", 3, 3, 5, 8),
    Operation("C", "Cut", "Saw 2", 0, 0, 1, 1),
    Operation("A", "Paint", "Booth", 3, 4, 8, 8),
    Operation("B", "Paint", "Booth", 8, 10, 12, 12),
]


def changed(index, **fields):
    return [op._replace(**fields) if i == index else op for i, op in enumerate(FEASIBLE)]


def found(shop, operations):
    return [(v.rule, v.job, v.machine, v.time) for v in hfs.check(shop, Schedule(operations))]


def flow_shop(times, buffer=None, sublots=1, **options):
    columns = list(zip(*times.values()))
    return hfs.instances.from_times(columns, buffer=buffer, jobs=[Job(n, sublots=sublots) for n in times], **options)


def at(job, stage, start, end, sublot=None):
    return Operation(job, f"S{stage}", f"M{stage}", start, start, end, end, sublot)


def test_a_feasible_schedule_has_no_violations_in_any_order():
    assert found(SHOP, FEASIBLE) == found(SHOP, FEASIBLE[::-1]) == hfs.check(SHOP, Schedule(FEASIBLE).to_dict()) == []


@pytest.mark.parametrize(
    ("operations", "violations"),
    [
        (FEASIBLE[:4], [("missing", "B", None, None)]),
        ([*FEASIBLE, FEASIBLE[2]], [("duplicate", "C", "Saw 2", 0)]),
        ([*FEASIBLE, FEASIBLE[2]._replace(job="D")], [("unknown", "D", "Saw 2", 0)]),
        ([*FEASIBLE, FEASIBLE[2]._replace(sublot=2)], [("unknown", "C", "Saw 2", 0)]),
        (changed(2, machine="Booth"), [("unknown", "C", "Booth", 0), ("missing", "C", None, None)]),
        ([*FEASIBLE, Operation("C", "Paint", "Booth", 20, 20, 20, 20)], [("skipped", "C", "Booth", 20)]),
        (changed(1, machine="Saw 2"), [("eligibility", "B", "Saw 2", 3)]),
        (changed(2, end=1.001, leave=1.001), [("duration", "C", "Saw 2", 0)]),
        (changed(2, leave=0.5), [("times", "C", "Saw 2", 0)]),
        (changed(2, end=float("nan")), [("times", "C", "Saw 2", 0), ("missing", "C", None, None)]),
        (changed(2, machine="Saw 1", setup_start=7, start=7, end=8, leave=8), [("overlap", "C", "Saw 1", 7)]),
        (changed(3, setup_start=2), [("precedence", "A", "Booth", 2)]),
        (changed(1, leave=5), [("buffer", "B", "Booth", 5)]),
        (changed(4, start=9, end=11, leave=11), [("setup", "B", "Booth", 8)]),
        (changed(3, start=3, end=7, leave=7), [("setup", "A", "Booth", 3)]),
        (changed(4, leave=13), [("leave", "B", "Booth", 12)]),
    ],
)
def test_one_broken_rule_is_named_with_its_job_machine_and_time(operations, violations):
    assert found(SHOP, operations) == violations


def test_a_job_cannot_enter_before_its_release():
    later = replace(SHOP, jobs=[SHOP.jobs[0], Job("B", release=3.5), SHOP.jobs[2]])
    assert found(later, FEASIBLE) == [("release", "B", "Saw 1", 3)]


def test_an_anticipatory_setup_needs_no_job():
    early = [*changed(1, leave=9)[:3], Operation("A", "Paint", "Booth", 2, 3, 7, 7)]
    early.append(Operation("B", "Paint", "Booth", 7, 9, 11, 11))
    assert found(replace(SHOP, setups="anticipatory"), early) == []
    assert {rule for rule, *_ in found(SHOP, early)} == {"precedence"}


def test_a_place_in_a_buffer_is_free_from_the_moment_that_a_job_leaves_it():
    shop = flow_shop({"A": [1, 2], "B": [1, 2], "C": [1, 2]}, buffer=1)
    schedule = [
        at("A", 1, 0, 1),
        at("B", 1, 1, 2),
        at("C", 1, 2, 3),
        at("A", 2, 1, 3),
        at("B", 2, 3, 5),
        at("C", 2, 5, 7),
    ]
    assert found(shop, schedule) == []
    schedule[4:] = [at("B", 2, 4, 6), at("C", 2, 6, 8)]
    assert found(shop, schedule) == [("buffer", "C", "M2", 3)]


def test_overtaking_breaks_only_a_permutation():
    schedule = [at("A", 1, 0, 1), at("B", 1, 1, 2), at("B", 2, 2, 3), at("A", 2, 3, 4)]
    times = {"A": [1, 1], "B": [1, 1]}
    assert found(flow_shop(times), schedule) == []
    assert found(flow_shop(times, permutation=True), schedule) == [("permutation", "B", "M2", 2)]


def test_operations_that_tie_run_in_the_order_listed():
    shop = flow_shop({"A": [0], "B": [0]}, setup=[[[0, 0], [5, 0]]])
    assert found(shop, [at("A", 1, 0, 0), at("B", 1, 0, 0)]) == []
    assert found(shop, [at("B", 1, 0, 0), at("A", 1, 0, 0)]) == [("setup", "A", "M1", 0)]


def test_an_operation_of_no_length_still_needs_its_machine():
    assert found(flow_shop({"A": [4], "B": [0]}), [at("A", 1, 0, 4), at("B", 1, 2, 2)]) == [("overlap", "B", "M1", 2)]


@pytest.mark.parametrize(
    ("starts", "idling", "rules"),
    [
        ((0, 2, 3, 4), True, []),
        ((0, 2, 3, 4), False, ["idling"]),
        ((1, 0, 2, 3), True, ["sublots"]),
        ((0, 3, 1, 2), True, ["interleaving"]),
    ],
)
def test_sublots_run_together_and_in_order(starts, idling, rules):
    shop = flow_shop({"A": [1], "B": [1]}, sublots=2, idling=idling)
    schedule = [at(job, 1, start, start + 1, sublot) for job, sublot, start in zip("AABB", (1, 2, 1, 2), starts)]
    assert [rule for rule, *_ in found(shop, schedule)] == rules


@pytest.mark.parametrize(
    ("objective", "value"),
    [
        ("makespan", 12),
        ("flowtime", 2 * 8 + 0.5 * 11 + 1),
        ("tardiness", 0.5 * 3),
        ("earliness-tardiness", 3 * 2 + 1.5),
    ],
)
def test_objectives(objective, value):
    assert objective_value(replace(SHOP, objective=objective), Schedule(FEASIBLE)) == value


def test_decimals_add_up_exactly():
    shop = flow_shop({"A": [0.1, 0.2]})
    schedule = [at("A", 1, 0, 0.1), at("A", 2, 0.1, 0.1 + 0.2)]
    assert found(shop, schedule) == [] and objective_value(shop, Schedule(schedule)) == 0.3


def tampered(shop, operations, draw):
    """One slip of the kind that a person makes in editing a schedule."""
    k, step = draw.randrange(len(operations)), draw.choice([-7, -2, -1, -0.001, 0.001, 1, 2, 7])
    op, other = operations[k], draw.choice(operations)
    times = op._fields[3:7]
    slips = [
        [],
        [op, op],
        [op._replace(job=draw.choice([other.job, "nobody"]))],
        [op._replace(machine=draw.choice(["M0", "M1", "M2"]))],
        [op._replace(stage=draw.choice([stage.name for stage in shop.stages]))],
        [op._replace(sublot=draw.randint(1, 4))],
        [op._replace(leave=op.end)],
        *([op._replace(**{key: getattr(op, key) + step})] for key in times),
        *[[op._replace(**{key: getattr(op, key) + step for key in times})]] * 4,
        *[[op._replace(**{key: getattr(op, key) + other.leave - op.setup_start for key in times})]] * 4,
    ]
    return [*operations[:k], *draw.choice(slips), *operations[k + 1 :]]


def test_the_judge_agrees_with_a_plain_one_on_tampered_schedules():
    met = set()
    for seed in range(2500):
        shop, draw = (random_shop if seed < 1500 else random_plant)(seed), random.Random(seed)
        model, order = hfs.model(shop), draw.sample(range(shop.n_jobs), shop.n_jobs)
        operations = list(model.schedule(order)) if model.cost(order) < float("inf") else []
        while operations and draw.random() < 0.75:
            operations = tampered(shop, operations, draw)
        violations = hfs.check(shop, Schedule(operations))
        broken = {(v.rule, None if v.rule == "permutation" else v.stage) for v in violations}
        assert broken == broken_rules(shop, operations), seed
        met |= {rule for rule, _ in broken}
    assert len(met) == 20  # every rule


def test_a_solvers_schedule_behaves_as_the_tuple_of_its_operations():
    schedule = hfs.model(SHOP).schedule([0, 1, 2])
    copied = Schedule(list(schedule), schedule.objective, schedule.value)
    assert schedule == copied == pickle.loads(pickle.dumps(schedule)) and hash(schedule) == hash(copied)
    assert schedule.operations[-2:] == copied.operations[-2:]
    assert repr(schedule.operations) == repr(copied.operations)
    assert {type(time) for op in schedule for time in op[3:7]} == {int}
