"""From runs back to schedules, and the best-known values that they beat."""

import json
import os
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hfs.core.checking import check
from hfs.core.errors import HfsError, InputError
from hfs.core.schedule import Schedule
from hfs.experiments.analysis.deviations import Reference, reference_values
from hfs.experiments.running.records import make_folder


def schedule_of(run: Any, shops: pd.DataFrame) -> Schedule:
    """The best schedule of one row of the runs, checked again. `shops` is the experiment's table."""
    from hfs.models import schedules
    from hfs.models.decoder import Decoder

    named = (recipe.build() for recipe in shops.loc[shops["instance"] == run.instance, "recipe"])
    shop = next((shop for shop in named if shop.fingerprint == run.fingerprint), None)
    if shop is None:
        raise InputError(f"The shop of this run, {run.instance}, is not among these shops.")
    if isinstance(run.solution_schedule, str):
        schedule = Schedule.from_dict(json.loads(run.solution_schedule), shop)
    elif run.solution_rule in ("", "offered"):
        raise InputError(f"This run on {run.instance} was stored without its schedule. Make it again with fresh=True.")
    else:
        schedule = schedules.schedule_of(Decoder(shop, run.solution_rule), np.array(run.solution, np.int32))
    if check(shop, schedule) or schedule.value != run.checkpoints[-1]:
        raise HfsError(f"The stored solution on {run.instance} does not give its value. Make it again with fresh=True.")
    return schedule


def improved(
    runs: pd.DataFrame,
    shops: pd.DataFrame,
    reference: Reference = "best_known",
    folder: str | os.PathLike[str] | None = None,
) -> pd.DataFrame:
    """One row for each shop on which a run beat the reference: both values, the run, and its `schedule`.

    With a `folder`, each schedule is also saved there as INSTANCE.json, for `hfs check`.
    """
    finals = [values[-1] for values in runs["checkpoints"]]  # a schedule is that of the whole budget
    runs = runs.assign(value=finals, reference=reference_values(runs, reference).to_numpy()).reset_index(drop=True)
    better = runs[runs["value"] < runs["reference"]]
    better = better.loc[better.groupby("fingerprint", sort=False)["value"].idxmin()]
    schedules = np.empty(len(better), object)
    for row, run in enumerate(better.itertuples()):
        schedules[row] = schedule_of(run, shops)
        if folder is not None:
            name = re.sub(r"[^\w.+-]+", "-", str(run.instance))
            twin = f"-{run.fingerprint}" * int((better["instance"] == run.instance).sum() > 1)
            schedules[row].save(make_folder(Path(folder)) / f"{name}{twin}.json")
    return better[["instance", "reference", "value", "solver", "seed"]].assign(schedule=schedules).set_index("instance")
