import errno
import json
import signal
import sys
import tempfile
from pathlib import Path

import pytest

import fraclib


def recorded(path):
    outputs = [
        output for cell in json.loads(path.read_text("utf-8"))["cells"] for output in cell.get("outputs", [])
    ]
    return {
        name: value
        for output in outputs
        for name, value in output.get("metadata", {}).get("fraclib_results", [])
    }


@pytest.mark.parametrize(
    ("name", "size", "rate"),
    [
        ("zeng", "terms", "gamma"),
        ("zeb", "steps", "b"),
        ("narimanirad", "terms", "epsilon"),
        ("joudha", "terms", "mu"),
    ],
)
def test_parameters_drive_the_exploration_and_leave_the_checks_alone(cli, tmp_path, name, size, rate):
    out = tmp_path / "run.ipynb"
    words = f"run {name} -p order 0.7 -p t_end 0.5 -p {size} 4 -p {rate} 0.03".split()
    assert cli(*words, "--out", out).exit_code == 0  # the chapter's own assertions ran too
    model = fraclib.load(name).replace(order=0.7, parameters={rate: 0.03})
    expected = fraclib.solve(model, 0.5)(0.5)
    assert [recorded(out)[f"{state}_true"] for state in model.states] == pytest.approx(expected, rel=1e-9)
    assert f"4 {size}" in out.read_text("utf-8")


def test_a_failed_run_keeps_the_earlier_result(cli, notebook, tmp_path):
    out = tmp_path / "out.ipynb"
    cli("run", notebook, "-p", "x", 4, "--out", out)
    result = cli("run", notebook, "-p", "x", 0, "--out", out)
    assert result.exit_code == 1 and "ZeroDivisionError" in result.stderr
    assert recorded(out)["y"] == 0.25 and (tmp_path / "out.failed.ipynb").exists()


def test_this_interpreter_runs_the_notebook(cli, write_notebook, other_kernel):
    write_notebook("x = 1", "record(python=sys.executable)")
    assert cli("run", "own.ipynb", "--out", "out.ipynb").exit_code == 0
    assert recorded(Path("out.ipynb")) == {"python": sys.executable}


def test_a_full_disk_loses_neither_result(cli, notebook, tmp_path, monkeypatch):
    def write_bytes(path, content, real=Path.write_bytes):
        if path.parent.name == "full":
            real(path, content[:10])
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(path, content)

    for name in ("full", "temporary"):
        Path(name).mkdir()
    Path("full/out.ipynb").write_text("earlier")
    monkeypatch.setattr(Path, "write_bytes", write_bytes)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    result = cli("run", notebook, "-p", "x", 4, "--out", "full/out.ipynb")
    (spare,) = (tmp_path / "temporary").glob("out.*.ipynb")
    assert result.exit_code == 1 and f"No space left on device; it is in {spare} instead" in result.stderr
    assert recorded(spare) == {"y": 0.25} and [path.read_text() for path in Path("full").iterdir()] == [
        "earlier"
    ]


def test_no_temporary_folder_is_a_message(cli, notebook, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(notebook))
    result = cli("run", notebook, "--out", "out.ipynb")
    assert result.exit_code == 1 and "no usable temporary folder" in result.stderr


def test_ctrl_c_keeps_the_cells_that_have_run(hanging, start, until):
    process = start("run", hanging, "-p", "x", 0, "--out", "out.ipynb")
    until(Path("pid").exists)
    process.send_signal(signal.SIGINT)
    assert "an interruption" in process.communicate(timeout=150)[1] and process.returncode == 1
    assert json.loads(Path("out.failed.ipynb").read_text())["cells"][0]["execution_count"] == 1


def test_a_notebook_that_jupyter_refuses_is_a_message(cli, tmp_path):
    (tmp_path / "x.ipynb").write_text('{"cells": [], "metadata": {}, "nbformat": 99}')
    result = cli("run", tmp_path / "x.ipynb", "--out", tmp_path / "y.ipynb")
    assert result.exit_code == 1 and "Unsupported nbformat version" in result.stderr


def test_something_that_is_no_notebook(cli, tmp_path):
    (tmp_path / "x.ipynb").write_text("[1]")
    result = cli("run", tmp_path / "x.ipynb", "--out", tmp_path / "y.ipynb")
    assert result.exit_code == 2 and "not a notebook" in result.stderr
