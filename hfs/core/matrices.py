"""A shop from bare matrices of times."""

from collections.abc import Sequence
from typing import Any

from hfs.core.shop import Job, Shop, Stage


def from_times(
    times: Any,
    machines: Sequence[int] | None = None,
    *,
    buffer: int | None = None,
    setup: Any = None,
    jobs: Sequence[Job] | None = None,
    **options: Any,
) -> Shop:
    """A shop with jobs J1, J2, ... and stages S1, S2, ...

    Parameters
    ----------
    times
        One entry a stage, each as `Stage.times`.
    machines
        How many each stage has; one by default.
    buffer
        Places in front of every stage but the first.
    setup
        One matrix a stage.
    options
        Passed to `Shop`.
    """
    stages = []
    for s, count in enumerate([1] * len(times) if machines is None else machines):
        names = [f"M{s + 1}"] if count == 1 else [f"M{s + 1}.{k + 1}" for k in range(count)]
        stages.append(Stage(f"S{s + 1}", names, times[s], buffer if s else None, None if setup is None else setup[s]))
    return Shop(jobs or [Job(f"J{j + 1}") for j in range(len(times[0]))], stages, **options)
