import csv
import json
import signal
import subprocess
import sys
import time

import nbformat
import pytest

# What fraclib.display.record leaves in a notebook, without the seconds that importing fraclib takes.
PREAMBLE = """
import os, sys, time
from pathlib import Path

def record(**values):
    display({"text/plain": ""}, raw=True, metadata={"fraclib_results": list(values.items())})
"""


@pytest.fixture
def write_notebook(tmp_path, monkeypatch):
    """Writes own.ipynb from a parameters cell and further cells, in a new working folder."""
    monkeypatch.chdir(tmp_path)

    def write(parameters, *sources):
        cells = [nbformat.v4.new_code_cell(source) for source in (parameters, PREAMBLE, *sources)]
        cells[0].metadata.tags = ["parameters"]
        nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "own.ipynb")
        return tmp_path / "own.ipynb"

    return write


@pytest.fixture
def notebook(write_notebook):
    """A quick notebook that records 1/x, and so fails at x = 0."""
    return write_notebook("x = 1\nshift = 0", "record(y=1 / x + shift)")


@pytest.fixture
def hanging(write_notebook, tmp_path):
    """A notebook that, at x = 0 and until the file `go` exists, writes its process id to `pid` and waits."""
    return write_notebook(
        f"x = 1\nhere = {str(tmp_path)!r}",
        "while x == 0 and not Path(f'{here}/go').exists():\n"
        "    Path(f'{here}/new').write_text(str(os.getpid()))\n"
        "    Path(f'{here}/new').replace(f'{here}/pid')\n"
        "    time.sleep(0.5)",
        "record(y=x)",
    )


@pytest.fixture
def column(tmp_path):
    """One column of out/summary.csv."""

    def read(name):
        with (tmp_path / "out" / "summary.csv").open(encoding="utf-8", newline="") as stream:
            return [row[name] for row in csv.DictReader(stream)]

    return read


@pytest.fixture
def until():
    """Waits for a condition. The bound only keeps a broken test from hanging."""

    def wait(condition):
        for _ in range(3000):
            if condition():
                return
            time.sleep(0.05)
        pytest.fail("the condition never came true")

    return wait


@pytest.fixture
def start():
    """Starts the command line in a process of its own, which hears Ctrl-C even if pytest does not."""
    processes = []
    code = (
        f"import signal; signal.signal({signal.SIGINT}, signal.default_int_handler); "
        "from fraclib.cli import main; main()"
    )

    def started(*words):
        command = [sys.executable, "-c", code, *map(str, words)]
        processes.append(subprocess.Popen(command, stderr=subprocess.PIPE, encoding="utf-8"))
        return processes[-1]

    yield started
    for process in processes:
        process.kill()
        process.communicate()


@pytest.fixture
def other_kernel(tmp_path, monkeypatch):
    """The user has a kernel called python3, which is not this interpreter."""
    folder = tmp_path / "jupyter" / "kernels" / "python3"
    folder.mkdir(parents=True)
    (folder / "kernel.json").write_text(
        json.dumps({"argv": ["false"], "display_name": "", "language": "python"})
    )
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
