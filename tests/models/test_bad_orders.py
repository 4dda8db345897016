"""No order reaches a kernel unchecked."""

import copy

import numpy as np
import pytest

import hfs
from hfs import instances

SHOP = instances.from_times([[3, 1, 2], [2, 2, 4]])


@pytest.mark.parametrize(
    ("order", "message"),
    [
        ([0, 1, 1], "job 1 twice"),
        ([0, 1, 3], "names job 3, but the jobs are 0 to 2"),
        ([0, 1, -1], "names job -1"),
        ([0, 1, 2**32 + 2], "names job 4294967298"),
        ([0, 1], "has 2 of the 3 jobs"),
        ([0, 1, 2, 0], "job 0 twice"),
        ([0, 1, 2.5], "whole numbers"),
        (["J1", "J2", "J3"], "whole numbers"),
        ([True, False, True], "whole numbers"),
        ([0, 1, 10**30], "whole numbers"),
        (None, "whole numbers"),
    ],
)
def test_an_order_that_is_no_permutation_is_refused_everywhere(order, message):
    model = hfs.model(SHOP)
    for call in (model.cost, model.schedule, lambda order: model.costs([order] * 20)):
        with pytest.raises(hfs.InputError, match=message):
            call(order)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda model: model.costs([[0, 1, 2], [0, 1]]), "differ in length"),
        (lambda model: model.costs([0, 1, 2]), "2-D array"),
        (lambda model: model.costs([[0, 1, 2], [2, 2, 0]]), "Order 1 has job 2 twice"),
        (lambda model: model.insertion_costs([0, 1], 1), "job 1 twice"),
        (lambda model: model.insertion_costs([0, 1], 3), "from 0 to 2"),
        (lambda model: model.insertion_costs([0, 7], 1), "names job 7"),
        (lambda model: model.insertion_costs([0, 1], 1.5), "whole number"),
        (lambda model: model.swap_costs([0, 1], 2), "from 0 to 1"),
        (lambda model: model.swap_costs([], 0), "The position"),
    ],
)
def test_bad_arguments_are_named_by_a_model_and_by_a_run(call, message):
    with pytest.raises(hfs.InputError, match=message):
        call(hfs.model(SHOP))
    with pytest.raises(hfs.InputError, match=message):
        hfs.solve(SHOP, call, evaluations=10)


def test_orders_may_come_in_any_integer_form():
    model, orders = hfs.model(SHOP), np.array([[0, 1, 2], [1, 2, 0]])
    frozen = orders.copy()
    frozen.flags.writeable = False
    for form in (orders.tolist(), orders.astype(np.uint8), np.asfortranarray(orders), frozen, orders.astype(">i8")):
        assert model.costs(form).tolist() == [11, 9]
    assert model.insertion_costs([], 2).tolist() == [6]
    assert model.costs(np.zeros((0, 3), int)).tolist() == []


def test_a_copy_of_a_model_has_memory_of_its_own():
    duplicate = copy.deepcopy(hfs.model(SHOP))
    assert duplicate.cost([1, 2, 0]) == 9


def test_a_rule_that_cannot_apply_names_one_that_can():
    with pytest.raises(hfs.InputError, match='Did you mean "first-available"'):
        hfs.model(SHOP, "first-availble")
    with pytest.raises(hfs.InputError, match=r'handle limited buffers\. Use "\w+-\w+"'):
        hfs.model(instances.li_pan_2015(5, 2), "stage-by-stage")


def test_sums_that_would_leave_64_bits_are_refused():
    jobs = [hfs.Job(name, weight=999_999_999.999) for name in "AB"]
    with pytest.raises(hfs.InputError, match="too large"):
        hfs.model(instances.from_times([[10**9, 0.001]], jobs=jobs, objective="flowtime"))
