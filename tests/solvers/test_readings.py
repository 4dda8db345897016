"""Each reading of a paper, by the behaviour that sets it apart from the others."""

import numpy as np
import pytest
from solvers.test_mechanisms import new_run

import hfs
from hfs import instances
from hfs.solvers.li_pan import tabc
from hfs.solvers.pan import dabc

SETUPS = instances.naderi_2010(30, 8, machines=3)


def solved(shop, solver, evaluations, **parameters):
    return hfs.solve(shop, solver, evaluations=evaluations, parameters=parameters)


@pytest.mark.parametrize(("returns", "collapses"), [("best", True), ("new", False)])
def test_only_a_search_that_hands_back_its_start_fills_the_colony_with_copies(returns, collapses):
    options = {"evaluations": 30_000, "rule": "first-available", "parameters": {"returns": returns}}
    results = [hfs.solve(instances.li_pan_2015(20, 5, seed=seed), "li-pan-tabc", **options) for seed in range(5)]
    assert (np.mean([len(np.unique(result.notes["colony"], axis=0)) for result in results]) < 5) == collapses


@pytest.mark.parametrize(
    ("length", "tenure", "pace", "remembered"),
    [(3, 100, 1, 3), (100, 4, 1, 4), (100, 25, 10, 3), (2, 25, 10, 2)],
)
def test_an_order_leaves_the_tabu_list_by_overflow_or_by_age(length, tenure, pace, remembered):
    tabu, orders = tabc.tabu_list(length, tenure, pace), [np.roll(np.arange(9, dtype=np.int32), k) for k in range(8)]
    for order in orders:
        tabc.make_tabu(tabu, order)
    assert [tabc.is_tabu(tabu, order) for order in orders] == [False] * (8 - remembered) + [True] * remembered


def scouted(trials, spares_best=False, remembers=False):
    """The sources that a scout replaced, and the order that it shook. A better one than any was seen before."""
    run, sources = new_run(), np.array([np.roll(np.arange(20), k) for k in range(3)], np.int32)
    before, costs = sources.copy(), np.array([5, 6, 7])
    scout = dabc.Scout(20, spares_best, True, remembers, sources[:1, ::-1].copy(), np.array([4]))
    dabc.send_scout(run.state, sources, costs, np.array(trials), scout)
    return np.flatnonzero((sources != before).any(axis=1)).tolist(), scout.origin[0, 0]


def test_the_scout_abandons_the_best_source_too_unless_it_is_spared():
    assert [scouted([20, 19, 0], spared)[0] for spared in (False, True)] == [[0], []]


def test_the_scout_starts_from_the_colonys_best_or_from_the_best_of_the_run():
    assert [scouted([0, 0, 20], remembers=remembers)[1] for remembers in (False, True)] == [0, 19]


@pytest.mark.parametrize(("trials_of", "scouts"), [("all", True), ("employed", False)])
def test_onlookers_bring_a_source_to_its_limit_only_if_their_visits_count(trials_of, scouts):
    # No move gains among like jobs. Ten sources and 60 generations of 20 bees leave 8 evaluations, which scouts use up.
    shop = instances.from_times(
        [[1] * 6], jobs=[hfs.Job(f"J{k}", due=3) for k in range(6)], objective="earliness-tardiness"
    )
    result = solved(shop, "pan-dabc-nl", 10 + 60 * 20 + 8, limit=65, trials_of=trials_of)
    assert result.iterations == (60 if scouts else 61)


def test_the_ftmih_that_does_not_insert_is_one_sort():
    shop = instances.from_times([[2, 9, 5, 4], [3, 1, 4, 8]], machines=[2, 1])
    result = solved(shop, "ftmih", 1000, inserts=False)
    assert (result.solution, result.evaluations) == ([1, 2, 3, 0], 1)
    assert solved(shop, "ftmih", 1000).evaluations > 10


def test_a_poor_start_shows_only_if_nehh_is_not_kept():
    def makespan(first_keys, keeps_nehh):
        return solved(SETUPS, "naderi-ils", 2000, encoding="trk", first_keys=first_keys, keeps_nehh=keeps_nehh).value

    nehh = solved(SETUPS, "neh", 2000).value
    assert makespan("order", True) == nehh < makespan("order", False) < makespan("random", False)
    assert makespan("schedule", True) == makespan("schedule", False)


def test_charging_for_copies_leaves_the_search_as_it_is_and_makes_it_dearer():
    free, charged = (solved(SETUPS, "ruiz-ga", 5000, seeded=False, charges_copies=charges) for charges in (False, True))
    assert charged.iterations == 5000 // 50 - 1 < free.iterations / 2
    assert charged.trace.value.tolist() == free.trace.value.tolist()[: len(charged.trace)]


def test_a_ga_that_favours_its_worst_members_ends_far_behind():
    sound, inverted = (solved(instances.pan_2011(30, 5), "yoon-ga", 10_000, inverted=slip) for slip in (False, True))
    assert inverted.value > 1.2 * sound.value
