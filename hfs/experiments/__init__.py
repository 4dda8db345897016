"""Experiments: designs, a runner, run records, statistics and claims."""

from hfs.experiments.analysis.budgets import at_equal_evaluations, at_equal_time, at_share, at_t, budget_table, curves
from hfs.experiments.analysis.claims import Claims
from hfs.experiments.analysis.comparisons import critical_difference, effect_sizes, performance_profile, time_to_target
from hfs.experiments.analysis.deviations import rpd_table, with_rpd, with_variant
from hfs.experiments.analysis.estimates import with_signal_to_noise
from hfs.experiments.analysis.solutions import improved, schedule_of
from hfs.experiments.analysis.statistics import Anova, rank_test, t_tests
from hfs.experiments.reproduction import Reproduction
from hfs.experiments.running.designs import factorial, main_effects, response_table, signal_to_noise, taguchi
from hfs.experiments.running.experiment import Budget, Experiment, Method
from hfs.experiments.running.records import load_records
from hfs.experiments.running.shop_tables import instances, testbed
from hfs.experiments.stored import published, scoreboard, stored_experiment
from hfs.experiments.study import Study
from hfs.experiments.tuning import tune

__all__ = [
    "Anova",
    "Budget",
    "Claims",
    "Experiment",
    "Method",
    "Reproduction",
    "Study",
    "at_equal_evaluations",
    "at_equal_time",
    "at_share",
    "at_t",
    "budget_table",
    "critical_difference",
    "curves",
    "effect_sizes",
    "factorial",
    "improved",
    "instances",
    "load_records",
    "main_effects",
    "performance_profile",
    "published",
    "rank_test",
    "response_table",
    "rpd_table",
    "schedule_of",
    "scoreboard",
    "signal_to_noise",
    "stored_experiment",
    "t_tests",
    "taguchi",
    "testbed",
    "time_to_target",
    "tune",
    "with_rpd",
    "with_signal_to_noise",
    "with_variant",
]
