"""A filled-in workbook to start from."""

import os

from openpyxl import Workbook

from hfs.reports.workbook import add_sheet, save

_MANUAL = [
    ("To start", "Replace the example with your own shop, save, and run: hfs solve shop.xlsx --out schedule.xlsx"),
    ("", 'Only the sheet "times" is needed. Delete any other sheet, and any column, that you have no use for.'),
    ("", "Give all times in one unit. This example uses minutes, counted from the start of the plan."),
    ("times", "One row a job, and one column a stage, in the order in which the jobs visit them."),
    ("", "A cell is the processing time. Leave it empty if the job skips the stage; 0 is a visit that takes no time."),
    ("", "If the machines of a stage differ, use the columns job, stage, machine and time, with a row for each."),
    ("stages", "machines: how many the stage has, or their names between commas."),
    ("", "buffer: how many jobs can wait in front of the stage. Empty is unlimited."),
    ("", "With a full buffer, or one of 0, a finished job blocks its machine until it can move on."),
    ("jobs", "due: when the job should be done. release: when it can start. Both are numbers, not calendar dates."),
    ("", "weight: how much its lateness counts. quantity: multiplies its times. family: a group with like setups."),
    ("", "You may add earliness_weight, and sublots for a job that moves on in parts (without setups or buffers)."),
    ("setups", "The time to change a machine from one job or family to another. A pair that is not listed takes none."),
    ("", 'A row with "from" left empty is the setup before the first job on a machine.'),
    ("Objective", "By default the last job ends as early as possible (the makespan)."),
    ("", "To meet the due dates, add --objective tardiness. There are also flowtime and earliness-tardiness."),
]
_TIMES = [
    ("Table", 35, 50, 30, 15),
    ("Chair", 10, 20, 10, 5),
    ("Shelf", 40, None, 35, 10),
    ("Stool", 8, 12, 6, 4),
    ("Bench", 45, 70, 25, 20),
    ("Gate", 30, 90, 45, None),
    ("Rack", 25, 40, 20, 12.5),
    ("Trolley", 20, 65, 15, 25),
]
_STAGES = [("Cut", 1, None), ("Weld", 2, 2), ("Paint", 1, 1), ("Pack", 1, None)]
_JOBS = [
    ("Table", 300, None, 1, 1, "white"),
    ("Chair", 240, None, 2, 4, "black"),
    ("Shelf", 180, None, 1, 1, "white"),
    ("Stool", 420, None, 1, 5, "black"),
    ("Bench", 480, 60, 1, 1, "black"),
    ("Gate", 360, None, 3, 1, "black"),
    ("Rack", 420, None, 1, 1, "white"),
    ("Trolley", 240, 30, 1, 1, "white"),
]
_SETUPS = [
    ("Paint", None, "white", 5),
    ("Paint", None, "black", 5),
    ("Paint", "white", "black", 10),
    ("Paint", "black", "white", 25),
]


def write_template(path: str | os.PathLike[str]) -> None:
    book = Workbook(write_only=True)
    add_sheet(book, "read me", ["topic", "how to fill in this workbook"], _MANUAL, filters=False)
    add_sheet(book, "times", ["job", *(stage[0] for stage in _STAGES)], _TIMES, filters=False)
    add_sheet(book, "stages", ["stage", "machines", "buffer"], _STAGES, filters=False)
    add_sheet(book, "jobs", ["job", "due", "release", "weight", "quantity", "family"], _JOBS, filters=False)
    add_sheet(book, "setups", ["stage", "from", "to", "time"], _SETUPS, filters=False)
    save(book, path)
