"""`python -m hfs` is the command `hfs`."""

from hfs.commands.main import main

if __name__ == "__main__":
    main(prog_name="hfs")
