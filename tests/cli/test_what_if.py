import matplotlib.pyplot as plt
import pandas as pd
import pytest

import hfs
from hfs.reports.what_if import by_buffer, by_extra_machine, explain, plot

SEARCH = {"solver": "random-search", "evaluations": 2000}


def test_another_machine_helps_only_at_the_bottleneck():
    values = by_extra_machine(hfs.instances.from_times([[1, 1], [5, 5]], permutation=True), **SEARCH)
    assert values.to_dict() == {"nowhere": 11, "S1": 11, "S2": 7}


def test_a_buffer_lets_the_first_machine_run_ahead():
    # With a buffer, J3 starts at 2 and the second machine is busy from 1 to 8. Without, J2 blocks until 4.
    values = by_buffer(hfs.instances.from_times([[1, 1, 5], [3, 3, 1]]), [1, 0], **SEARCH)
    assert list(values.items()) == [("0", 10), ("1", 8), ("unlimited", 8)]


def test_lot_streaming_has_no_what_if():
    with pytest.raises(hfs.InputError, match="Lot streaming"):
        by_buffer(hfs.instances.pan_2011(3, 2), [0])


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"nowhere": 0, "Cut": 0}, "is 0 in every case"),
        ({"0": 9, "unlimited": 9}, "do not wait for room"),
        ({"0": 347, "unlimited": 346}, "less than 1%"),
        ({"0": 400, "1": 347, "unlimited": 346}, "from 400 to 346. Buffers of size 1"),
        ({"nowhere": 11, "Cut": 11, "Paint": 7}, "most at Paint"),
    ],
)
def test_a_result_is_put_in_words_and_drawn_from_zero(values, words):
    values = pd.Series(values, name="makespan", dtype=float)
    assert words in explain(values)
    ax = plot(values)
    assert ax.get_xlim()[0] == 0 and [bar.get_width() for bar in ax.patches] == list(values)
    plt.close(ax.figure)
