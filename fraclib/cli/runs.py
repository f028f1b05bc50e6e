"""The commands run, sweep and book."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from fraclib.base import files
from fraclib.base.errors import ComputationError, InputError, optional
from fraclib.base.sources import notebook_path
from fraclib.cli.options import check_target, once, pairs, tell
from fraclib.runs.jobs import Template, execute, read_value

_parameter_option = click.option(
    "-p", "given", nargs=2, multiple=True, metavar="NAME VALUE", help="Set a parameter. Repeatable."
)


@click.command()
@click.argument("notebook")
@_parameter_option
@click.option("--out", type=Path, required=True, metavar="FILE", help="Where the executed notebook goes.")
def run(notebook: str, given: Sequence[tuple[str, str]], out: Path) -> None:
    """Execute a bundled notebook, or one at a path, with other parameters."""
    path = notebook_path(notebook)
    job = Template(path).job(_parameters(given))
    check_target("--out", out, [path])
    executed, error = execute(job)
    kept = out.with_suffix(".failed.ipynb") if error else out
    files.write_whole(kept, executed)
    if error:
        raise ComputationError(f"the notebook failed with {error}; it is in {kept} as far as it ran")
    click.echo(out)


@click.command()
@click.argument("notebook")
@click.option(
    "--grid", multiple=True, required=True, metavar="NAME=A,B,C", help="One axis of the grid. Repeatable."
)
@_parameter_option
@click.option(
    "--out", type=Path, required=True, metavar="DIR", help="The folder for notebooks, summary and plot."
)
@click.option("--jobs", type=click.IntRange(1), help="How many local runs at once. By default one per core.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead.")
def sweep(
    notebook: str,
    grid: Sequence[str],
    given: Sequence[tuple[str, str]],
    out: Path,
    jobs: int | None,
    scheduler: str | None,
) -> None:
    """Run a notebook at every point of a grid. Run again, it does only what is missing."""
    from fraclib.runs.sweep import sweep as run_grid

    if jobs and scheduler:
        raise InputError("give either --jobs or --scheduler, and not both")
    optional("papermill", "book")
    axes = {
        name: [read_value(value) for value in text.split(",")]
        for name, text in pairs("--grid", grid, split=False).items()
    }
    points = run_grid(
        notebook_path(notebook), axes, _parameters(given), out, jobs or os.cpu_count() or 1, scheduler
    )
    failed = [point for point in points if point.error]
    for point in failed:
        tell(f"failed at {point.values}: {point.error}")
    reused = sum(point.reused for point in points)
    tell(
        f"{len(points)} points: {len(points) - reused - len(failed)} run, "
        f"{reused} already done, {len(failed)} failed"
    )
    click.echo(out / "summary.csv")
    sys.exit(1 if failed else 0)


@click.command()
@click.argument("folder", metavar="DIR", type=Path)
@click.option("--no-build", is_flag=True, help="Only write the sources.")
def book(folder: Path, no_build: bool) -> None:
    """Write the book's sources to DIR and build them. A file that you changed is never overwritten."""
    from fraclib.runs.book import build, write_sources

    for name in write_sources(folder):
        tell(f"kept your version of {name}")
    click.echo(folder if no_build else build(folder))


def _parameters(given: Sequence[tuple[str, str]]) -> dict[str, Any]:
    return {name: read_value(text) for name, text in once("-p", given).items()}
