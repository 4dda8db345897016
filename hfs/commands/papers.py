"""The commands about the papers: reproduce, replay and notebooks. They import late, so that `--help` is instant."""

import shutil
from pathlib import Path

import click

from hfs.core.errors import InputError, one_of
from hfs.core.files import NOTEBOOKS, replacing

_papers = click.argument("papers", nargs=-1, metavar="[PAPER]...")
_workers = click.option("--workers", type=click.IntRange(1), help="Processes to run on.  [default: one a core]")


def _chosen(papers: tuple[str, ...]) -> list[str]:
    from hfs.experiments.stored import PAPERS

    return [one_of("paper", paper, PAPERS) for paper in dict.fromkeys(papers or PAPERS)]


@click.command(short_help="Run the papers' notebooks, from calibration to verdicts.")
@_papers
@click.option(
    "--profile",
    type=click.Choice(["quick", "standard", "paper"]),
    default="quick",
    show_default=True,
    help="quick: every step, too small to judge by. standard: the stored results. paper: as published, in CPU hours.",
)
@click.option("--out", default="out", show_default=True, metavar="DIR", help="Each paper gets a folder in here.")
@click.option("--seed", type=click.IntRange(0), default=1, show_default=True, help="Stored runs have seed 1.")
@_workers
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
@click.option("--fresh", is_flag=True, help="Compute again, in place of using stored runs.")
@click.option("--extra-solver", "extra_solvers", multiple=True, metavar="MODULE:FUNCTION", help="Compare yours too.")
def reproduce(papers: tuple[str, ...], out: str, extra_solvers: tuple[str, ...], **parameters: object) -> None:
    """Run these papers' notebooks, or all: deng-2016, li-pan-2015, zandieh-rashidi-2009, naderi-2010, pan-2011.

    DIR/PAPER gets the executed notebook, claims.csv, and the tables, figures and records. Stop at any time: the same
    command (without --fresh) goes on from the finished runs.
    """
    from hfs.experiments import scoreboard
    from hfs.experiments.notebooks import execute

    parameters |= {"out": out, "extra_solvers": list(extra_solvers)}
    for paper in _chosen(papers):
        folder = Path(out) / paper
        execute(NOTEBOOKS / "papers" / f"{paper}.ipynb", folder / f"{paper}.ipynb", parameters)
        verdicts = scoreboard(out).query("paper == @paper")["verdict"]
        counts = ", ".join(f"{count} {verdict}" for verdict, count in verdicts.value_counts().items())
        note = " (quick is too small to judge them: try --profile standard)" * (parameters["profile"] == "quick")
        click.echo(f"{paper}: {len(verdicts)} claims, {counts}{note}. Results are in {folder}")


@click.command(short_help="Check that stored runs repeat exactly.")
@_papers
@click.option("--sample", type=click.IntRange(1), default=20, show_default=True, metavar="N", help="Runs a paper.")
@click.option("--all", "every", is_flag=True, help="Every run, in place of a sample.")
@click.option("--out", metavar="DIR", help="Replay your own runs in this folder, in place of those that come with hfs.")
@_workers
def replay(papers: tuple[str, ...], sample: int, every: bool, out: str | None, workers: int | None) -> None:
    """Make stored runs of these papers, or of all, again. Exits 0 if there are some and they repeat exactly, else 1."""
    from hfs.experiments.running import records
    from hfs.experiments.running.replay import replay as replay_folder

    total, failed = 0, False
    for paper in _chosen(papers):
        folder = Path(out) / paper / "records" if out else records.RUNS / paper
        count, faults = replay_folder(folder, None if every else sample, workers)
        click.echo(
            f"{paper}: {count - len(faults)} of {count} runs repeat exactly." if count else f"{paper}: no stored runs."
        )
        for fault in faults:
            click.echo(f"  {fault}")
        total += count
        failed |= bool(faults) or (count == 0 and bool(papers or not out))
    if failed or not total:
        raise SystemExit(1)


@click.command(short_help="Copy the notebooks out for editing.")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
def notebooks(folder: Path) -> None:
    """Copy the notebooks, and the files that go with them, into DIR. A file that is there already is left as it is."""
    names = [file.relative_to(NOTEBOOKS) for file in sorted(NOTEBOOKS.rglob("*")) if file.is_file()]
    names = [name for name in names if not any(part == "out" or part.startswith((".", "__")) for part in name.parts)]
    new = [name for name in names if not (folder / name).exists()]
    for name in new:
        try:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: cannot be written ({error.strerror}). Choose another folder.") from None
        with replacing(folder / name) as scratch:
            shutil.copyfile(NOTEBOOKS / name, scratch)  # not the permissions: the installation may be read-only
    kept = f" {len(names) - len(new)} were there already, and are unchanged." * (len(new) < len(names))
    click.echo(f"Copied {len(new)} files to {folder}.{kept} Open them with: jupyter lab {folder}")


COMMANDS: list[click.Command] = [reproduce, replay, notebooks]
