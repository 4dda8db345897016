"""A schedule for people: a summary, tables, and files that can be edited and read back."""

from hfs.reports.listings import job_table, machine_table
from hfs.reports.schedule_files import read_schedule, write
from hfs.reports.summary import describe, summarise

__all__ = ["describe", "job_table", "machine_table", "read_schedule", "summarise", "write"]
