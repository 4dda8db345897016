"""The two kinds of setup, for all models and solvers. The judge has its own words for the same rule.

A non-anticipatory setup needs the job, which therefore enters the machine when the setup starts. An anticipatory one
runs before the job is there, and the job enters when processing starts. These work on numbers, lanes and arrays.
"""

from hfs.compiled.jit import inline
from hfs.compiled.lanes import Word


@inline
def entry(anticipatory: int, setup_start: Word, start: Word) -> Word:
    """When a job enters its machine."""
    return start if anticipatory else setup_start


@inline
def attended(anticipatory: int, setup: Word, nothing: Word) -> Word:
    """The part of a setup that the job sits through."""
    return nothing if anticipatory else setup


@inline
def start_time(anticipatory: int, free: Word, ready: Word, setup: Word) -> Word:
    """When processing can start on a machine free from `free`, for a job that is ready at `ready`."""
    return max(free + setup, ready) if anticipatory else max(free, ready) + setup
