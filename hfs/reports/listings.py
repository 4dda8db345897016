"""A schedule by job and by machine. The rows are plain dictionaries, so that a summary needs no pandas."""

from collections import defaultdict
from typing import TYPE_CHECKING, Any

from hfs.core.objectives import completion_times
from hfs.core.schedule import Schedule
from hfs.core.shop import Shop
from hfs.core.timetable import Operation
from hfs.core.values import plain

if TYPE_CHECKING:
    import pandas as pd

Rows = list[dict[str, Any]]
SHARES = ("work", "setup", "blocking", "idle")


def job_table(shop: Shop, schedule: Schedule) -> "pd.DataFrame":
    """Each job's release, start, completion, due date, lateness (negative if early) and tardiness."""
    import pandas as pd

    return pd.DataFrame(job_rows(shop, schedule)).set_index("job").astype(float)


def machine_table(shop: Shop, schedule: Schedule) -> "pd.DataFrame":
    """Each machine's shares of work, setup, blocking and idleness, from time 0 until the last job ends."""
    import pandas as pd

    return pd.DataFrame(machine_rows(shop, schedule)).set_index(["stage", "machine"])


def job_rows(shop: Shop, schedule: Schedule) -> Rows:
    ends = completion_times(schedule)
    starts = {op.job: op.start for op in sorted(schedule, key=lambda op: -op.start)}
    rows = []
    for job in shop.jobs:
        end = ends.get(job.name)
        late = None if end is None or job.due is None else plain(round(end - job.due, 3))
        rows.append(
            {"job": job.name, "release": job.release, "start": starts.get(job.name), "completion": end}
            | {"due": job.due, "lateness": late, "tardiness": late and max(0, late)}
        )
    return rows


def sequences(shop: Shop, schedule: Schedule) -> dict[tuple[str, str], list[Operation]]:
    """By stage and machine, the operations in the order in which they run."""
    found = defaultdict(list)
    for op in sorted(schedule, key=lambda op: (op.setup_start, op.start, op.end, op.leave)):
        found[op.stage, op.machine].append(op)
    return {(stage.name, machine): found[stage.name, machine] for stage in shop.stages for machine in stage.machines}


def machine_rows(shop: Shop, schedule: Schedule) -> Rows:
    span = max((op.leave for op in schedule), default=0) or 1
    rows = []
    for (stage, machine), operations in sequences(shop, schedule).items():
        work = sum(op.end - op.start for op in operations) / span
        setup = sum(op.start - op.setup_start for op in operations) / span
        blocking = sum(op.leave - op.end for op in operations) / span
        shares = dict(zip(SHARES, (work, setup, blocking, max(0, round(1 - work - setup - blocking, 12)))))
        rows.append({"stage": stage, "machine": machine, "jobs": len({op.job for op in operations})} | shares)
    return rows


def bottleneck(shop: Shop, schedule: Schedule) -> tuple[str, float]:
    """The stage whose machines spend the largest share of the time on work and setups, and that share."""
    busy: dict[str, float] = defaultdict(float)
    for row in machine_rows(shop, schedule):
        busy[row["stage"]] += row["work"] + row["setup"]
    return max(((stage.name, busy[stage.name] / len(stage.machines)) for stage in shop.stages), key=lambda its: its[1])
