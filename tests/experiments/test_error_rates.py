"""The rules of judging, on simulated runs with known effects. Methods differ in how they take to each shop."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from hfs.experiments import Anova, Claims, with_signal_to_noise

TRIALS = 200
# A rate of 5% passes this count in only one of a hundred such simulations.
MOST_FALSE = stats.binom.ppf(0.99, TRIALS, 0.05)


def simulated(rng, means, shops=12, replications=4, interaction=1.0):
    """Shops differ by far more than methods do, and the larger ones have the larger interaction."""
    shop, method, _ = np.indices((shops, len(means), replications)).reshape(3, -1)
    jobs = 20 * (1 + np.arange(shops) % 3)
    spread = interaction * jobs / np.sqrt(np.mean(jobs**2.0))
    liking = rng.normal(size=(shops, len(means))) * spread[:, None]
    rpd = 20 + rng.normal(0, 3, shops)[shop] + np.array(means)[method] + liking[shop, method]
    runs = {"fingerprint": shop, "size": shop, "jobs": jobs[shop], "solver": np.array(list("abcd"))[method]}
    return pd.DataFrame(runs | {"rpd": rpd + rng.normal(0, 0.2, len(shop))})


def reproduced(judge, means, **design):
    rng, claims = np.random.default_rng(12), Claims()
    for trial in range(TRIALS):
        judge(claims, str(trial), simulated(rng, means, **design))
    return (claims.to_frame()["verdict"] == "reproduced").sum()


def by_ratios(claims, name, runs):
    claims.best(name, "", Anova(with_signal_to_noise(runs, ["solver"]), "solver", "sn"), "a")


FALSE_CLAIMS = {
    "less": (lambda claims, name, runs: claims.less(name, "", runs, "a", "b"), [0, 0]),
    "best": (lambda claims, name, runs: claims.best(name, "", runs, "a"), [0, 0, 5, 5]),
    "best by S/N": (by_ratios, [0, 0, 5]),
    "tie": (lambda claims, name, runs: claims.tie(name, "", runs, "a", "b", "c", margin=2), [0, 1, 2]),
    "effect": (lambda claims, name, runs: claims.effect(name, "", runs, "solver"), [0, 0, 0, 0]),
    "no effect": (lambda claims, name, runs: claims.effect(name, "", runs, "solver", False, margin=2), [0, 2]),
    "interaction": (lambda claims, name, runs: claims.effect(name, "", runs, "solver:jobs"), [0, 1, 2]),
    "trend": (lambda claims, name, runs: claims.trend(name, "", runs, "a", "b", by="jobs"), [0, 1]),
    "wins": (lambda claims, name, runs: claims.wins(name, "", runs, "a", "b"), [0, 0]),
}


@pytest.mark.parametrize("rule", FALSE_CLAIMS)
def test_a_false_claim_is_seldom_reproduced(rule):
    assert reproduced(*FALSE_CLAIMS[rule]) <= MOST_FALSE


def test_counting_runs_as_independent_would_fail_that_test():
    def by_the_lsd(claims, name, runs):
        claims.judge(name, "", "", Anova(runs).difference("solver", "b", "a").low > 0)

    assert reproduced(by_the_lsd, [0, 0]) > MOST_FALSE


@pytest.mark.parametrize("gap", [0.7, 1.2])
def test_the_stated_number_of_shops_finds_a_gap_four_times_in_five(gap):
    spread = np.sqrt(2 * (1 + 0.2**2 / 4))
    shops = int(np.ceil(7.85 * (spread / gap) ** 2 + 2))
    found = reproduced(FALSE_CLAIMS["less"][0], [0, gap], shops=shops)
    assert stats.binom.ppf(0.005, TRIALS, 0.8) <= found <= stats.binom.ppf(0.995, TRIALS, 0.85)
