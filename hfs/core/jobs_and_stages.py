"""What a shop is made of, and how each part is checked and written to a file."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from hfs.core.errors import whole_number
from hfs.core.values import MAX_NUMBER, Numbers, plain


@dataclass(frozen=True)
class Job:
    """One job. `weight` prices its flow time or tardiness; with `sublots`, its times are per sublot."""

    name: str
    due: float | None = None
    release: float = 0
    weight: float = 1
    earliness_weight: float = 1
    sublots: int = 1


@dataclass(frozen=True, eq=False)
class Stage:
    """One stage and its machines.

    Parameters
    ----------
    times
        One entry a job: a number, one number a machine (None if not eligible), or None if the job skips the stage.
        In a `Shop` it is a read-only array of jobs x machines, with NaN for None.
    buffer
        Places in front of this stage. 0 is blocking and None is unlimited.
    setup
        `setup[a][b]` is the setup from job `a` to job `b`. The diagonal is the initial setup.
    """

    name: str
    machines: Sequence[str]
    times: Any
    buffer: int | None = None
    setup: Any = None


def checked_job(job: Job, numbers: Numbers) -> Job:
    values: dict[str, Any] = {
        key: numbers.number(f'The {key} of job "{job.name}"', getattr(job, key))
        for key in ("due", "release", "weight", "earliness_weight")
        if key != "due" or job.due is not None
    }
    sublots = whole_number(f'The number of sublots of job "{job.name}"', job.sublots, 1, MAX_NUMBER)
    return Job(str(job.name), sublots=sublots, **values)


def checked_stage(stage: Stage, numbers: Numbers) -> Stage:
    jobs, at = numbers.jobs, f'at stage "{stage.name}"'
    on = [f' on machine "{name}"' if len(stage.machines) > 1 else "" for name in stage.machines]
    times = numbers.table(
        f"times {at}", stage.times, len(on), lambda j, k: f'The time of job "{jobs[j]}" {at}{on[k]}', gaps=True
    )
    setup = buffer = None
    if stage.setup is not None:
        setup = numbers.table(
            f"setups {at}", stage.setup, len(jobs), lambda a, b: f'The setup from "{jobs[a]}" to "{jobs[b]}" {at}'
        )
    if stage.buffer is not None:
        buffer = whole_number(f"The buffer {at}", stage.buffer)
    return replace(stage, machines=tuple(map(str, stage.machines)), times=times, buffer=buffer, setup=setup)


def stage_dict(stage: Stage) -> dict[str, Any]:
    rows = [[None if time != time else plain(time) for time in row] for row in stage.times.tolist()]
    content: dict[str, Any] = {"name": stage.name, "machines": list(stage.machines)}
    if stage.buffer is not None:
        content["buffer"] = stage.buffer
    content["times"] = [row[0] if len(set(row)) == 1 else row for row in rows]
    if stage.setup is not None:
        content["setup"] = [list(map(plain, row)) for row in stage.setup.tolist()]
    return content
