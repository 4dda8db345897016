"""The rules by which a job order becomes a schedule, and which shops each one takes."""

from hfs.core.errors import InputError, one_of
from hfs.core.shop import Shop, Stage

RULES = ("first-available", "earliest-completion", "stage-by-stage", "stage-by-stage-no-fect")
# Two more serve the solvers alone: stage by stage from the last stage back, and lists of operations in place of orders.
MIRRORED, LISTED = "mirrored", "operation-list"


def buffer_places(stage: Stage, n_jobs: int) -> int | None:
    """The places in front of a stage. A buffer with room for every job never fills, and so is unlimited too."""
    return None if stage.buffer is None or stage.buffer >= n_jobs else stage.buffer


def limited_buffers(shop: Shop) -> bool:
    return any(buffer_places(stage, shop.n_jobs) is not None for stage in shop.stages[1:])


def is_flow_line(shop: Shop) -> bool:
    """Whether every stage has one machine, which every job visits."""
    return all(len(stage.machines) == 1 for stage in shop.stages) and bool(shop.visits.all())


def keeps_one_order(shop: Shop) -> bool:
    """Whether every rule gives the same schedule, in which no job overtakes another."""
    return shop.permutation or is_flow_line(shop)


def suitable_rule(shop: Shop) -> str:
    if keeps_one_order(shop):
        return "first-available"
    return "earliest-completion" if limited_buffers(shop) else "stage-by-stage"


def chosen_rule(shop: Shop, rule: str | None) -> str:
    """The rule that a user asked for, or else the one that suits the shop."""
    if not isinstance(shop, Shop):
        raise InputError(f"Expected a shop, as hfs.read returns, but got a {type(shop).__name__}.")
    return suitable_rule(shop) if rule is None else one_of("rule", rule, RULES)


def check_fit(shop: Shop, rule: str) -> None:
    if not rule.startswith("stage-by-stage"):
        return
    if limited_buffers(shop):
        raise InputError(f'The rule "{rule}" needs unlimited buffers. Use "earliest-completion".')
    if shop.permutation and not shop.visits.all():
        raise InputError(
            f'The rule "{rule}" lets jobs overtake, but this is a permutation shop. Use "first-available".'
        )
