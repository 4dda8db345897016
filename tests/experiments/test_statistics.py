"""The worked examples are from Montgomery, Design and Analysis of Experiments, chapters 3 to 5."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import hfs
from hfs.experiments import Anova, rank_test, t_tests

ETCH_RATE = {
    160: [575, 542, 530, 539, 570],
    180: [565, 593, 590, 579, 610],
    200: [600, 651, 610, 637, 629],
    220: [725, 700, 715, 685, 710],
}
GRAFT_YIELD = {
    8500: [90.3, 89.2, 98.2, 93.9, 87.4, 97.9],
    8700: [92.5, 89.5, 90.6, 94.7, 87.0, 95.8],
    8900: [85.5, 90.8, 89.6, 86.2, 88.0, 93.4],
    9100: [82.5, 89.5, 85.6, 87.4, 78.9, 90.7],
}
BATTERY_LIFE = [
    [[130, 155, 74, 180], [34, 40, 80, 75], [20, 70, 82, 58]],
    [[150, 188, 159, 126], [136, 122, 106, 115], [25, 70, 58, 45]],
    [[138, 110, 168, 160], [174, 120, 150, 139], [96, 104, 82, 60]],
]


def long(table):
    rows = [(level, block, 1, value) for level, values in table.items() for block, value in enumerate(values)]
    return pd.DataFrame(rows, columns=["solver", "fingerprint", "replication", "rpd"]).assign(size="all")


def widths(intervals):
    return (intervals["high"] - intervals["low"]).tolist()


def test_lsd_and_tukey_match_the_etch_rate_example():
    fit = Anova(long(ETCH_RATE), block=None)
    assert (fit.mse, fit.table.loc["solver", "F"]) == approx((333.70, 66.80), abs=0.005)
    assert fit.intervals("solver")["mean"].tolist() == approx([551.2, 587.4, 625.4, 707.0])
    assert widths(fit.intervals("solver")) == approx([24.49] * 4, abs=0.005)
    assert widths(fit.intervals("solver", method="tukey")) == approx([33.09] * 4, abs=0.05)  # the book rounds q
    assert fit.difference("solver", 180, 160) == approx((36.2, 36.2 - 24.49, 36.2 + 24.49), abs=0.005)


def test_blocks_match_the_vascular_graft_example():
    table = Anova(long(GRAFT_YIELD)).table
    assert table["Sum of squares"].tolist() == approx([192.25, 178.17, 109.89], abs=0.005)
    assert table["df"].tolist() == [5, 3, 15]
    assert (table.loc["solver", "F"], table.loc["solver", "p"]) == approx((8.11, 0.0019), rel=0.01)


def test_an_interaction_matches_the_battery_example():
    rows = [(*cell[:2], life) for cell, life in np.ndenumerate(BATTERY_LIFE)]
    fit = Anova(
        pd.DataFrame(rows, columns=["material", "heat", "rpd"]), ["material", "heat", "material:heat"], block=None
    )
    assert fit.table["Sum of squares"].tolist() == approx([10683.72, 39118.72, 9613.78, 18230.75], abs=0.005)
    cells = fit.intervals("heat", "material")
    assert cells.loc[1, "mean"].tolist() == [57.25, 119.75, 145.75]
    assert widths(cells) == approx([2.052 * np.sqrt(2 * 675.21 / 4)] * 9, abs=0.01)


def test_unbalanced_runs_match_statsmodels_type_two():
    from statsmodels.formula.api import ols
    from statsmodels.stats.anova import anova_lm

    random = np.random.default_rng(1)
    runs = pd.DataFrame(
        {name: random.integers(count, size=200) for name, count in [("a", 3), ("b", 4), ("fingerprint", 7)]}
    )
    runs["rpd"] = random.normal(size=200) + runs.a * runs.b / 3 + runs.fingerprint
    model = ols("rpd ~ C(fingerprint) + C(a) * C(b)", runs).fit()
    fit = Anova(runs, ["a", "b", "a:b"])
    expected = anova_lm(model, typ=2).iloc[1:].to_numpy()
    assert fit.table[["Sum of squares", "df", "F", "p"]].iloc[1:].to_numpy() == approx(expected, nan_ok=True)
    assert fit.residuals.tolist() == approx(model.resid.tolist())


def test_a_property_of_the_shops_counts_only_in_its_interaction_among_a_thousand_blocks():
    random = np.random.default_rng(1)
    runs = long({level: random.normal(size=1000) for level in "abc"}).assign(jobs=lambda runs: runs.fingerprint % 4)
    degrees = Anova(runs, ["solver", "jobs", "solver:jobs"]).table["df"].to_dict()
    assert degrees == {"Instances": 999, "solver": 2, "solver:jobs": 6, "Residual": 1992}


def test_the_diagnostics_tell_normal_residuals_from_skewed_and_unequal_ones():
    random = np.random.default_rng(1)
    sound = Anova(long({k: random.normal(k, size=300) for k in range(1, 5)}), block=None)
    unsound = Anova(long({k: random.exponential(k, size=300) for k in range(1, 5)}), block=None)
    assert (sound.assumptions()["p"] > 0.001).all()
    assert (unsound.assumptions()["p"] < 1e-9).all()


def test_runs_that_all_tie_give_no_significance_and_no_warning(recwarn):
    runs = long({"a": [0.0] * 6, "b": [0.0] * 6})
    assert Anova(runs).assumptions()["p"].isna().all()
    assert rank_test(runs)["p"].dropna().tolist() == [1, 1]
    assert t_tests(runs, "a", "b")["p"].tolist() == [1]
    assert not recwarn.list


def test_a_missing_value_or_column_is_refused():
    with pytest.raises(hfs.InputError, match='no "rpd"'):
        Anova(long({"a": [1, np.nan], "b": [1, 2]}))
    with pytest.raises(hfs.InputError, match='Did you mean "solver"'):
        Anova(long(ETCH_RATE), "solvr")


@pytest.mark.filterwarnings("ignore:With . shops")
def test_friedmans_test_by_hand():
    # Rank sums 4, 9, 11 over four blocks: 12 / (4 * 3 * 4) * (16 + 81 + 121) - 3 * 4 * 4 = 6.5, on 2 degrees.
    three = long({"a": [1, 1, 1, 1], "b": [2, 2, 2, 3], "c": [3, 3, 3, 2]})
    assert rank_test(three)["p"].iloc[-1] == approx(np.exp(-6.5 / 2))
    two = long({"a": [1, 1, 1, 1, 1], "b": [2, 2, 2, 2, 1]})  # 4 wins and a tie: z = 2
    assert rank_test(two)["p"].iloc[-1] == approx(0.0455, abs=1e-4)


@pytest.mark.parametrize(("levels", "needed"), [(2, 6), (3, 7), (6, 8)])
def test_a_rank_test_says_when_no_result_could_be_significant(levels, needed, recwarn):
    def clearest(shops):
        return rank_test(long({k: k * np.arange(1.0, shops + 1) for k in range(levels)}))["p"].iloc[1:-1].min()

    assert clearest(needed) < 0.05 and not recwarn.list
    with pytest.warns(hfs.Notice, match=f"needs at least {needed} shops"):
        assert clearest(needed - 1) >= 0.05


def test_t_tests_by_hand():
    runs = long({"a": [1, 2, 3], "b": [3, 5, 4]})  # both variances are 1; the differences are -2, -3 and -1
    assert t_tests(runs, "a", "b")["t"].tolist() == approx([-2 / np.sqrt(2 / 3)])
    t = -2 * np.sqrt(3)
    less = 0.5 + t / (2 * np.sqrt(2 + t**2))  # Student's distribution with 2 degrees
    assert t_tests(runs, "a", "b", paired=True, alternative="less").loc["all", ["t", "p"]].tolist() == approx([t, less])


def test_holm_doubles_the_smaller_of_two_p_values():
    runs = pd.concat(
        [long({"a": [1, 2, 3], "b": [5, 6, 8]}), long({"a": [1, 2, 3], "b": [1, 3, 4]}).assign(size="big")]
    )
    table = t_tests(runs, "a", "b")
    assert table["p (Holm)"].tolist() == approx([2 * table["p"]["all"], table["p"]["big"]])
