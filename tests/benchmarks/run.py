"""Measures fraclib beside other software in one run, and stores the results for the book's page."""

import json
import os
import platform
import statistics
import tempfile
import time
import tracemalloc
from importlib.metadata import version
from itertools import count
from pathlib import Path

import nbformat
import numpy as np
import sympy as sp

import fraclib
from tests.benchmarks import rivals
from tests.browser import driver

ZEB, WUHAN = fraclib.load("zeb"), fraclib.load("narimanirad")
BRUSSELATOR = fraclib.Model({"x": "1 - 4x + x² y", "y": "3x - x² y"}, {"x": 1.2, "y": 2.8})
_nudges = count(1)


def fresh(order):
    """An order that no earlier solve has had, so that nothing kept from one can help the next."""
    return order - 1e-13 * next(_nudges) if order < 1 else order


def seconds(work, *arguments):
    start = time.perf_counter()
    result = work(*arguments)
    return time.perf_counter() - start, result


def peak_bytes(work, *arguments):
    tracemalloc.start()
    work(*arguments)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def on_zeb(order, solvers, rounds):
    """The median seconds and the largest error at t = 30 of each solver. They take turns."""
    runs = {name: [] for name in solvers}
    for _ in range(rounds):
        for name, solver in solvers.items():
            model = ZEB.replace(order=fresh(order))
            elapsed, y = seconds(solver, model)
            runs[name].append((elapsed, np.abs(y / fraclib.solve(model, 30, 1e-13)(30) - 1).max()))
    return {
        name: {"seconds": statistics.median(t for t, _ in each), "error": max(e for _, e in each)}
        for name, each in runs.items()
    }


def ours(rtol):
    return lambda model: fraclib.solve(model, 30, rtol)(30)


def fractional():
    solvers = {f"fraclib {rtol:g}": ours(rtol) for rtol in (1e-5, 1e-8, 1e-10, 1e-12)}
    solvers |= {
        f"Trapezoidal {n}": lambda m, n=n: rivals.trapezoidal(m.orders[0], n)
        for n in (300, 1000, 3000, 10000)
    }
    solvers |= {f"ModifiedPECE {n}": lambda m, n=n: rivals.pece(m.orders[0], n) for n in (300, 1000, 3000)}
    return on_zeb(0.85, solvers, 7)


def ordinary():
    solvers = {f"fraclib {rtol:g}": ours(rtol) for rtol in (1e-5, 1e-8, 1e-10, 1e-12)}
    solvers |= {f"DOP853 {10.0**-k:g}": lambda _, k=k: rivals.dop853(10.0**-k) for k in range(5, 14)}
    return on_zeb(1, solvers, 21)


def long_span():
    def model():
        return BRUSSELATOR.replace(order={"x": fresh(0.8), "y": fresh(0.7)})

    rounds = [[seconds(fraclib.solve, model(), end)[0] for end in (100, 1000)] for _ in range(9)]
    return {
        "seconds": np.median(rounds, axis=0).tolist(),
        "bytes": [peak_bytes(fraclib.solve, model(), end) for end in (100, 1000)],
    }


def symbolic_terms():
    rights = {sp.Symbol(y): WUHAN.evaluate(right) for y, right in WUHAN.equations.items()}
    starts = {sp.Symbol(y): WUHAN.evaluate(start) for y, start in WUHAN.initial.items()}

    def library(model):
        series = fraclib.adomian(model, 6, symbolic="orders")
        return {y: [series.term(y.name, n) for n in range(6)] for y in rights}

    rounds = []
    for i in range(5):
        name = f"order{i}"  # a new symbol, and an empty SymPy cache, for each side in each round
        model = fraclib.Model(WUHAN.equations, WUHAN.initial, {**WUHAN.parameters, name: 0.9}, name)
        sp.core.cache.clear_cache()
        fast, found = seconds(library, model)
        sp.core.cache.clear_cache()
        slow, expected = seconds(rivals.textbook_adomian, rights, starts, sp.Symbol(name), 6)
        assert all(sp.expand(found[y][5] - expected[y][5]) == 0 for y in rights)
        rounds.append((fast, slow))
    return dict(zip(("fraclib", "textbook"), np.median(rounds, axis=0).tolist(), strict=True))


def ring(patches=10):
    """An SEIAR model on a ring of towns, with five states in each."""
    equations, initial = {}, {}
    for i in range(patches):
        infection = f"S{i}*(0.4*I{i} + 0.2*A{i} + 0.02*I{(i - 1) % patches} + 0.02*I{(i + 1) % patches})/1000"
        rights = [
            f"-{infection}",
            f"{infection} - E{i}/4",
            f"E{i}/8 - I{i}/7",
            f"E{i}/8 - A{i}/5",
            f"I{i}/7 + A{i}/5",
        ]
        equations |= {f"{y}{i}": right for y, right in zip("SEIAR", rights, strict=True)}
        initial |= {f"{y}{i}": start for y, start in zip("SEIAR", [990, 0, 10 * (i == 0), 0, 0], strict=True)}
    return fraclib.Model(equations, initial, order=0.85)


def large():
    works = {
        "terms": (WUHAN, lambda model: fraclib.adomian(model, 30, exact=False)(1.0)),
        "states": (ring(), lambda model: fraclib.solve(model, 200)),
    }
    return {
        name: {
            "seconds": statistics.median(
                seconds(work, model.replace(order=fresh(0.85)))[0] for _ in range(5)
            ),
            "bytes": peak_bytes(work, model.replace(order=fresh(0.85))),
        }
        for name, (model, work) in works.items()
    }


def sliders():
    """Milliseconds from a key press on the order slider in JupyterLab to the painted picture."""
    found = {}
    for name in ("zeng", "zeb", "narimanirad", "joudha") if driver.EXECUTABLE else ():
        with tempfile.TemporaryDirectory() as folder, driver.chromium() as browser:
            path = Path(folder, "explore.ipynb")
            cell = nbformat.v4.new_code_cell(f"from fraclib.display import explore\nexplore({name!r})")
            kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
            nbformat.write(nbformat.v4.new_notebook(cells=[cell], metadata=kernel), path)
            with driver.running_notebook(browser, path) as page:
                found[name] = statistics.median(
                    driver.press_and_wait(page, 0, "ArrowLeft") for _ in range(15)
                )
    return found


def machine():
    info = Path("/proc/cpuinfo")
    models = (
        [line.partition(": ")[2] for line in info.read_text().splitlines() if "model name" in line]
        if info.exists()
        else []
    )
    packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "sympy", "pycaputo"))
    return (
        f"{models[0] if models else platform.processor()}, {os.cpu_count()} cores, "
        f"{platform.system()}; Python {platform.python_version()}, {packages}"
    )


if __name__ == "__main__":
    results = {"machine": machine()}
    for measure in (fractional, ordinary, long_span, symbolic_terms, large, sliders):
        results[measure.__name__] = measure()
        print(measure.__name__, json.dumps(results[measure.__name__], indent=1), flush=True)
    (Path(__file__).parents[2] / "book" / "benchmarks.json").write_text(json.dumps(results, indent=1) + "\n")
