"""One experiment at work in a folder: it finds the runs that are stored, makes the rest, and says how that went."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from hfs.core.errors import HfsError
from hfs.experiments.running.experiment import Planned
from hfs.experiments.running.progress import Progress
from hfs.experiments.running.recipes import to_json
from hfs.experiments.running.records import Record, Store
from hfs.experiments.running.runner import run_tasks
from hfs.instances.testbeds import fetch


class Sitting:
    """Gives the records of planned runs, as often as it is asked. `sitting` makes one."""

    def __init__(self, store: Store, keep: Callable[[Record], None], options: dict[str, Any]) -> None:
        self._store, self._keep, self._options = store, keep, options
        self.records: list[Record] = []
        self.failures: dict[tuple[str, str], str] = {}  # of the last call
        self.asked: set[str] = set()
        self.made: set[str] = set()

    def make(self, plan: list[Planned]) -> None:
        """Make the runs that are not stored."""
        self.asked.update(planned.task.key for planned in plan)
        stored = self._store.look_up(planned.task.key for planned in plan)
        missing = {planned.task.key: planned for planned in plan if planned.task.key not in stored}
        fetch(filter(None, (recipe.entry for recipe in {planned.task.recipe for planned in missing.values()})))

        def keep(record: Record) -> None:
            self._keep(_described(missing[record["key"]], record))
            self.made.add(record["key"])

        self.failures = run_tasks([planned.task for planned in missing.values()], keep, **self._options)

    def run(self, plan: list[Planned]) -> list[tuple[Planned, Record]]:
        """Each planned run with its record, but for those of a user's solver that failed."""
        self.make(plan)
        plan = [planned for planned in plan if (planned.task.solver, planned.task.version) not in self.failures]
        records = [_described(planned, self._store.records[planned.task.key]) for planned in plan]
        self.records += records
        return list(zip(plan, records))


@contextmanager
def sitting(store: Store, name: str, title: str, **options: Any) -> Iterator[Sitting]:
    """The runs asked for in this block become the experiment's file. `options` are those of `run_tasks`."""
    progress = Progress(title)
    with store.claim(name):
        with store.journal(name) as keep:
            work = Sitting(store, keep, options | {"title": progress})
            try:
                yield work
            except (KeyboardInterrupt, HfsError) as error:
                kept = len(work.asked & store.records.keys())
                news = f"stopped. {kept:,} of {len(work.asked):,} runs are kept, and a rerun goes on from them"
                progress.say(f"{news}{' (without fresh)' * store.fresh}.", always=kept > 0 or not error.args)
                raise
        store.settle(name, work.records)
    reused = (work.asked & store.records.keys()) - work.made
    progress.say(f"{len(reused):,} runs reused, {len(work.made):,} made.", always=bool(reused & store.own))


def _described(planned: Planned, record: Record) -> Record:
    factors = {name: None if isinstance(v, float) and math.isnan(v) else v for name, v in planned.factors.items()}
    return record | {"label": planned.label, "replication": planned.replication, "factors": to_json(factors)}
