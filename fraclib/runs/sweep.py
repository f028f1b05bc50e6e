"""A grid of notebook runs that can be interrupted and taken up again."""

import itertools
import json
import math
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tqdm import tqdm

from fraclib.base import files, limits
from fraclib.base.errors import ComputationError, InputError, optional
from fraclib.display.figures import Picture, axes
from fraclib.display.notebook import RESULTS
from fraclib.display.style import literal
from fraclib.language.tables import Table
from fraclib.runs.jobs import Job, Template, digest, execute

_MOST_PANELS = 6


@dataclass
class Point:
    """One point of the grid. ``results`` is None until it has run to the end."""

    values: dict[str, Any]
    job: Job
    path: Path
    results: dict[str, Any] | None = None
    error: str = ""
    reused: bool = False

    @property
    def failed_path(self) -> Path:
        """Where a failed run is kept for inspection."""
        return self.path.with_suffix(".failed.ipynb")


def sweep(
    notebook: Path,
    grid: Mapping[str, Sequence[Any]],
    fixed: Mapping[str, Any],
    out: Path,
    jobs: int,
    scheduler: str | None,
) -> list[Point]:
    """Run what is missing of the grid, and write ``summary.csv`` and ``summary.png`` to ``out``."""
    if both := grid.keys() & fixed.keys():
        raise InputError(f"{min(both)} is both on the grid and fixed; give it once")
    limits.count("the number of grid points", math.prod(map(len, grid.values())), limits.SWEEP_POINTS)
    template, points = Template(notebook), {}
    for combination in itertools.product(*grid.values()):
        values = dict(zip(grid, combination, strict=True))
        job = template.job({**fixed, **values})
        words = re.sub(
            r"[^A-Za-z0-9.=_-]+", "-", "_".join([notebook.stem, *(f"{k}={v}" for k, v in values.items())])
        )
        path = out / f"{words[:120]}_{digest(job.parameters)[:8]}.ipynb"
        points[path] = Point(values, job, path)
    for point in points.values():
        point.results = _stored_results(point)
        point.reused = point.results is not None
    summary = out / "summary.csv"
    files.write_whole(summary, _summary(list(points.values())))  # finds an unwritable folder before any run
    try:
        _run([point for point in points.values() if not point.reused], len(points), jobs, scheduler)
    finally:
        files.write_whole(summary, _summary(list(points.values())))
    _plot(list(points.values()), list(grid)).save(out / "summary.png")
    return list(points.values())


def _run(missing: list[Point], total: int, jobs: int, scheduler: str | None) -> None:
    with tqdm(total=total, initial=total - len(missing), desc="sweep", unit=" runs", file=sys.stderr) as bar:
        if not missing:
            return
        with _executor(jobs, scheduler) as executor:
            futures = {executor.submit(execute, point.job, scheduler is not None): point for point in missing}
            for future in as_completed(futures):
                point = futures.pop(future)
                try:
                    notebook, point.error = future.result()
                except Exception as error:  # a worker that died, or that lacks fraclib
                    point.error = f"{type(error).__name__}: {error}"
                else:
                    files.write_whole(point.failed_path if point.error else point.path, notebook)
                if not point.error:
                    point.failed_path.unlink(missing_ok=True)
                    point.results = _stored_results(point)
                bar.update()


@contextmanager
def _executor(jobs: int, scheduler: str | None) -> Iterator[Executor]:
    if scheduler is None:
        pool = ThreadPoolExecutor(jobs)  # each thread only waits for a kernel, which is a process of its own
        try:
            yield pool
        finally:
            pool.shutdown(cancel_futures=True)
        return
    distributed = optional("distributed", "dask")
    try:
        client = distributed.Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=60)
        except TimeoutError:
            raise ComputationError(f"the scheduler at {scheduler} has had no worker for a minute") from None
        yield client.get_executor(pure=False)


def _stored_results(point: Point) -> dict[str, Any] | None:
    """What the point's notebook recorded, if it is whole and is a finished run of this very job."""
    try:
        document = json.loads(point.path.read_bytes())
        code = [
            cell
            for cell in document["cells"]
            if cell["cell_type"] == "code" and "".join(cell["source"]).strip()
        ]
        if document["metadata"]["fraclib"]["run"]["fingerprint"] != point.job.fingerprint:
            return None
        if not all(cell["execution_count"] for cell in code):
            return None
        found = [output.get("metadata", {}).get(RESULTS, []) for cell in code for output in cell["outputs"]]
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return {name: value for results in found for name, value in results}


def _summary(points: list[Point]) -> str:
    grid = list(points[0].values)
    names = list(dict.fromkeys(name for point in points for name in point.results or {} if name not in grid))
    rows = []
    for point in points:
        status = "failed" if point.error else "not run" if point.results is None else "done"
        path = point.failed_path if point.error else point.path
        results = [(point.results or {}).get(name) for name in names]
        rows.append(
            [*point.values.values(), *results, status, path.name if path.exists() else "", point.error]
        )
    return Table([*grid, *names, "status", "notebook", "error"], rows).to_csv()


def _plot(points: list[Point], grid: list[str]) -> Picture:
    """Each recorded number against the grid's first parameter, with a line for each value of the rest."""
    numbers = [
        {k: v for k, v in (point.results or {}).items() if isinstance(v, int | float) and k not in grid}
        for point in points
    ]
    shown = list(dict.fromkeys(name for each in numbers for name in each))[:_MOST_PANELS]
    panels = axes(max(len(shown), 1))
    lines: dict[str, list[int]] = {}
    for i, point in enumerate(points):
        lines.setdefault(", ".join(f"{name} = {point.values[name]}" for name in grid[1:]), []).append(i)
    across = [point.values[grid[0]] for point in points]
    if not all(isinstance(x, int | float) for x in across):
        across = [literal(x) for x in across]
    for panel, name in zip(panels, shown, strict=False):
        for label, members in lines.items():
            ordered = sorted(members, key=across.__getitem__)
            panel.plot(
                [across[i] for i in ordered],
                [numbers[i].get(name, math.nan) for i in ordered],
                "o-",
                label=literal(label),
            )
        panel.set(xlabel=literal(grid[0]), ylabel=literal(name))
    if not shown:
        panels[0].text(0.5, 0.5, "no run recorded a number", ha="center")
    elif len(grid) > 1:
        panels[0].figure.legend(
            handles=list(panels[0].lines), loc="outside upper center", ncols=4, frameon=False
        )
    return Picture(panels[0], "The recorded results over the grid.")
