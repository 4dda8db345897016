"""The rules by which a job order becomes a schedule, and which shops each one takes."""

from hfs.core import features
from hfs.core.errors import InputError, one_of
from hfs.core.features import EARLINESS, HYBRID, LOTS, OVERTAKING, PERMUTATION, REGULAR, SETUPS, SKIPS
from hfs.core.shop import Shop

JOB_BY_JOB = ("first-available", "earliest-completion")
STAGE_BY_STAGE = ("stage-by-stage", "stage-by-stage-no-fect")
RULES = (*JOB_BY_JOB, *STAGE_BY_STAGE)
# Two more serve the solvers alone: stage by stage from the last stage back, and lists of operations in place of orders.
MIRRORED, LISTED = "mirrored", "operation-list"
ALL_RULES = (*RULES, MIRRORED, LISTED)

STAGEWISE = HYBRID | SKIPS | SETUPS | REGULAR | EARLINESS  # what lets one stage be finished before the next is begun


def suitable_rule(shop: Shop) -> str:
    if not features.has(shop, OVERTAKING):  # every rule then gives the same schedule
        return "first-available"
    return "earliest-completion" if features.unsupported(shop, STAGEWISE) else "stage-by-stage"


def chosen_rule(shop: Shop, rule: str | None) -> str:
    """The rule that a user asked for, or else the one that suits the shop."""
    if not isinstance(shop, Shop):
        raise InputError(f"Expected a shop, as hfs.read returns, but got a {type(shop).__name__}.")
    if rule is None:
        return suitable_rule(shop)
    # Where no job skips a stage, the order of arrival is a permutation anyway.
    supported = STAGEWISE if features.has(shop, SKIPS) else STAGEWISE | PERMUTATION | LOTS
    if one_of("rule", rule, RULES) in STAGE_BY_STAGE and (reason := features.unsupported(shop, supported)):
        raise InputError(f'The rule "{rule}" does not fit this shop: {reason}. Use "{suitable_rule(shop)}".')
    return rule
