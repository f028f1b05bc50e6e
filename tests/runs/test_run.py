import json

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


def test_a_run_never_replaces_its_source(cli, notebook):
    assert cli("run", notebook, "--out", notebook).exit_code == 2


def test_something_that_is_no_notebook(cli, tmp_path):
    (tmp_path / "x.ipynb").write_text("[1]")
    result = cli("run", tmp_path / "x.ipynb", "--out", tmp_path / "y.ipynb")
    assert result.exit_code == 2 and "not a notebook" in result.stderr
