"""A grid of notebook runs that can be interrupted and taken up again."""

import itertools
import math
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from tqdm import tqdm

from fraclib.base import files, limits
from fraclib.base.errors import ComputationError, InputError
from fraclib.runs import summary
from fraclib.runs.execution import INTERRUPTED, Outcome
from fraclib.runs.jobs import Job, Template, digest
from fraclib.runs.points import Point
from fraclib.runs.pools import Receiver


def plan(
    notebook: Path, grid: Mapping[str, Sequence[Any]], fixed: Mapping[str, Any], out: Path
) -> list[Point]:
    """The points of the grid, with the results that ``out`` already holds. Nothing is written."""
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
        point.take_up()
    return list(points.values())


def complete(points: list[Point], out: Path, pool: Callable[[list[Job], Receiver], None]) -> list[str]:
    """Run the missing points in ``pool``, and write the summary however that ends.

    The result is a message for whatever went wrong, apart from the errors of single points.
    """
    files.check_writable(out)
    with suppress(InputError):  # so that a sweep that is killed leaves no table of older results
        files.write_whole(out / summary.TABLE, summary.table(points))
    missing, troubles = [point for point in points if not point.reused], []
    done = len(points) - len(missing)
    with tqdm(total=len(points), initial=done, desc="sweep", unit=" runs", file=sys.stderr) as bar:

        def receive(i: int, outcome: Outcome) -> None:
            if outcome.error != INTERRUPTED:
                missing[i].store(outcome)
                bar.update()

        try:
            if missing:
                pool([point.job for point in missing], receive)
        except (KeyboardInterrupt, ComputationError) as error:
            troubles.append(f"{str(error) or 'interrupted'}; the same command takes up the rest")
    return troubles + summary.write_summary(points, out)
