"""The command line. Results go to standard output, and messages to standard error.

The exit status is 0 when done, 1 if a claim differs or a computation fails, and 2 for bad input.
Modules that load Matplotlib or Jupyter are imported only by the commands that need them.
"""

import io
import math
import os
import re
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import click
import numpy as np

import fraclib
from fraclib import papers
from fraclib.base import files
from fraclib.base.errors import ComputationError, InputError, optional, place, quoted
from fraclib.base.sources import notebook_path
from fraclib.language import names
from fraclib.language.parser import parse
from fraclib.language.tables import cell_text
from fraclib.model import Model
from fraclib.runs.jobs import Template, execute, read_value
from fraclib.tools.auditing.claims import number

Command = TypeVar("Command", bound=Callable[..., Any])


class _Commands(click.Group):
    def invoke(self, context: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(encoding="utf-8")  # a Windows code page has no Greek letters
        try:
            return super().invoke(context)
        except (InputError, ComputationError) as error:
            _tell(f"fraclib: {error}")
            context.exit(2 if isinstance(error, InputError) else 1)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(fraclib.__version__, prog_name="fraclib")
def main() -> None:
    """Solve, expand, audit and fit systems of Caputo equations.

    MODEL and PAPER are a TOML file, or one of zeng, zeb, narimanirad and joudha.
    """


def _model_options(command: Command) -> Command:
    click.option(
        "--set", "settings", multiple=True, metavar="NAME=VALUE", help="Set a parameter. Repeatable."
    )(command)
    click.option("--order", metavar="ORDER", help="One order, or one per state: 0.9,0.8 or S=0.9,I=0.8.")(
        command
    )
    return click.argument("source", metavar="MODEL")(command)


def _format_option(*choices: str) -> Callable[[Command], Command]:
    return click.option(
        "--format", "style", type=click.Choice(choices), default=choices[0], show_default=True
    )


_plot_option = click.option("--plot", type=Path, metavar="FILE", help="Also draw it, as PNG, SVG or PDF.")
_parameter_option = click.option(
    "-p", "given", nargs=2, multiple=True, metavar="NAME VALUE", help="Set a parameter. Repeatable."
)


@main.command()
@_model_options
@click.option("--to", metavar="T", help="The last time. By default the last of --at.")
@click.option("--at", metavar="T,T,...", help="The times to print. By default 101, evenly spaced.")
@click.option("--rtol", type=float, default=1e-10, show_default=True, help="The relative error allowed.")
@_plot_option
def solve(
    source: str,
    order: str | None,
    settings: Sequence[str],
    to: str | None,
    at: str | None,
    rtol: float,
    plot: Path | None,
) -> None:
    """Print the true solution as CSV: t, then the states."""
    model = _model(source, order, settings)
    if to is None and at is None:
        raise InputError("give the last time, as in --to 30")
    with place("--at"):
        listed = [] if at is None else [number("a time", text) for text in at.split(",")]
    with place("--to"):
        t_end = max(listed) if to is None else number("the last time", to)
    solution = fraclib.solve(model, t_end, rtol)
    table = solution.table(listed or np.arange(101) * t_end / 100)
    if plot:
        from fraclib.display import compare

        compare(solution.method, t_end, reference=solution).save(plot)
    click.echo(table.to_csv(), nl=False)


@main.command()
@_model_options
@click.option("--terms", type=int, default=3, show_default=True, help="How many, starting with term 0.")
@click.option(
    "--recursion", type=click.Choice(["standard", "modified"]), help="By default the file's, or standard."
)
@click.option(
    "--symbolic", is_flag=True, help="Keep every parameter a symbol. A named order is one unless it is set."
)
@click.option("--numeric", is_flag=True, help="Give floating-point coefficients, which is faster.")
@_format_option("text", "latex", "json")
def series(
    source: str,
    order: str | None,
    settings: Sequence[str],
    terms: int,
    recursion: str | None,
    symbolic: bool,
    numeric: bool,
    style: str,
) -> None:
    """Print the terms of the Adomian series."""
    paper, model = papers.read(source), _model(source, order, settings)
    orders = {str(name) for value in model.order.values() for name in value.free_symbols}
    wanted = set(model.parameters) if symbolic else set() if numeric else orders
    fixed = {names.find(name, model.parameters) for name in _pairs("--set", settings)} | (
        orders if order else set()
    )
    recursion = recursion or paper.method.recursion
    result = fraclib.adomian(model, terms, recursion, symbolic=wanted - fixed, exact=not numeric)
    click.echo({"text": result.to_text, "latex": result.to_latex, "json": result.to_json}[style]())


@main.command()
@click.argument("source", metavar="PAPER")
@_format_option("text", "json", "markdown", "html")
@click.option("--out", type=Path, metavar="FILE", help="Write the report here, and not to standard output.")
def audit(source: str, style: str, out: Path | None) -> None:
    """Check every claim of a paper. The exit status is 1 if any differs."""
    result = fraclib.audit(source)
    if style == "html":
        from fraclib.display.page import audit_page

        report = audit_page(result)
    else:
        report = {"text": result.__repr__, "json": result.to_json, "markdown": result.to_markdown}[style]()
    if out:
        _check_target(out, result.paper.path)
        files.write_whole(out, report + "\n")
        _tell(result.summary)
    else:
        click.echo(report)
    sys.exit(1 if result.tally["differs"] else 0)


@main.command()
@_model_options
@click.option("--infected", default="", metavar="E,I", help="The states that carry infection. R0 needs them.")
@click.option(
    "--new-infections",
    "new",
    multiple=True,
    metavar="STATE=RATE",
    help="Name the new infections. Repeatable.",
)
@_format_option("text", "json")
def analyze(
    source: str, order: str | None, settings: Sequence[str], infected: str, new: Sequence[str], style: str
) -> None:
    """Print the equilibria, their stability and R0."""
    result = fraclib.analyze(
        _model(source, order, settings), infected or (), new_infections=_pairs("--new-infections", new)
    )
    click.echo(result.to_json() if style == "json" else result)


@main.command()
@_model_options
@click.argument("data", type=Path)
@click.option(
    "--free",
    required=True,
    metavar="NAME,NAME,...",
    help="The parameters to estimate; 'order' frees the order.",
)
@click.option("--observe", multiple=True, metavar="STATE=COLUMN", help="What a column measures. Repeatable.")
@click.option("--time", metavar="COLUMN", help="The column of times or dates.")
@click.option("--start", metavar="DATE", help="The date of t = 0. By default the first.")
@click.option("--bounds", multiple=True, metavar="NAME=LOW:HIGH", help="Bound a parameter. Repeatable.")
@_plot_option
@_format_option("text", "json")
def fit(
    source: str,
    order: str | None,
    settings: Sequence[str],
    data: Path,
    free: str,
    observe: Sequence[str],
    time: str | None,
    start: str | None,
    bounds: Sequence[str],
    plot: Path | None,
    style: str,
) -> None:
    """Estimate rates and orders from a CSV or xlsx file."""
    model, columns = _model(source, order, settings), _pairs("--observe", observe)
    ranges = {name: _range(text) for name, text in _pairs("--bounds", bounds).items()}
    result = fraclib.fit(model, data, free, columns, time, bounds=ranges, start=start, progress=True)
    click.echo(result.to_json() if style == "json" else result)
    for warning in result.warnings if style == "json" else ():
        _tell(f"warning: {warning}")
    if plot:
        from fraclib.display import fit_plot

        fit_plot(result).save(plot)


@main.command()
@click.argument("notebook")
@_parameter_option
@click.option("--out", type=Path, required=True, metavar="FILE", help="Where the executed notebook goes.")
def run(notebook: str, given: Sequence[tuple[str, str]], out: Path) -> None:
    """Execute a bundled notebook, or one at a path, with other parameters."""
    path = notebook_path(notebook)
    job = Template(path).job(_parameters(given))
    _check_target(out, path)
    executed, error = execute(job)
    kept = out.with_suffix(".failed.ipynb") if error else out
    files.write_whole(kept, executed)
    if error:
        raise ComputationError(f"the notebook failed with {error}; it is in {kept} as far as it ran")
    click.echo(out)


@main.command()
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
        for name, text in _pairs("--grid", grid, split=False).items()
    }
    points = run_grid(
        notebook_path(notebook), axes, _parameters(given), out, jobs or os.cpu_count() or 1, scheduler
    )
    failed = [point for point in points if point.error]
    for point in failed:
        _tell(f"failed at {point.values}: {point.error}")
    reused = sum(point.reused for point in points)
    _tell(
        f"{len(points)} points: {len(points) - reused - len(failed)} run, "
        f"{reused} already done, {len(failed)} failed"
    )
    click.echo(out / "summary.csv")
    sys.exit(1 if failed else 0)


@main.command()
@click.argument("folder", metavar="DIR", type=Path)
@click.option("--no-build", is_flag=True, help="Only write the sources.")
def book(folder: Path, no_build: bool) -> None:
    """Write the book's sources to DIR and build them. A file that you changed is never overwritten."""
    from fraclib.runs.book import build, write_sources

    for name in write_sources(folder):
        _tell(f"kept your version of {name}")
    click.echo(folder if no_build else build(folder))


def _tell(message: str) -> None:
    click.echo(cell_text(message), err=True)


def _model(source: str, order: str | None, settings: Sequence[str]) -> Model:
    model = fraclib.load(source)
    orders: Any = order
    if order is not None and "=" in order:
        orders = _pairs("--order", [order])
    elif order is not None and "," in order:
        orders = order.split(",")
        if "0" in orders:
            raise InputError(f"--order: {order} would be an order of 0; decimals take a point")
    model = model.replace(order=orders, parameters=_pairs("--set", settings))
    if model.assumed:
        _tell(f"assuming {model.assumptions}, which the paper does not give")
    return model


def _pairs(option: str, texts: Iterable[str], split: bool = True) -> dict[str, str]:
    """NAME=VALUE texts as a dictionary. With ``split``, one text may hold several, between commas."""
    items = [item for text in texts for item in (re.split(r",(?=[^,=]*=)", text) if split else [text])]
    if bad := [item for item in items if not all(part.strip() for part in item.partition("="))]:
        raise InputError(f"{option}: expected NAME=VALUE, not {quoted(bad[0])}")
    return _once(
        option, [(name.strip(), value.strip()) for name, _, value in (item.partition("=") for item in items)]
    )


def _parameters(given: Sequence[tuple[str, str]]) -> dict[str, Any]:
    return {name: read_value(text) for name, text in _once("-p", given).items()}


def _once(option: str, pairs: Sequence[tuple[str, str]]) -> dict[str, str]:
    if twice := [name for name, count in Counter(name for name, _ in pairs).items() if count > 1]:
        raise InputError(f"{option}: {twice[0]} is given twice")
    return dict(pairs)


def _range(text: str) -> tuple[float, float]:
    low, colon, high = text.partition(":")
    with place("--bounds"):
        ends = [
            default if end.strip() in ("", "inf", "-inf") else parse(end)
            for end, default in ((low, -math.inf), (high, math.inf))
        ]
        if not colon or not all(getattr(end, "is_number", True) for end in ends):
            raise InputError(f"expected LOW:HIGH, not {quoted(text)}")
    return float(ends[0]), float(ends[1])


def _check_target(out: Path, source: Path) -> None:
    if out.is_dir() or (out.exists() and out.samefile(source)):
        raise InputError(f"--out: {out} is a folder or is the input itself; name another file")
