"""The entry point that installed copies of the command `hfs` name."""

from hfs.commands.main import main

__all__ = ["main"]
