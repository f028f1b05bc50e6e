import shutil
import signal
import subprocess
import sys
import time

import pandas as pd
from distributed import LocalCluster

import fraclib


def test_a_failed_point_loses_nothing_and_only_what_is_missing_is_run_again(cli, notebook, tmp_path):
    out = tmp_path / "out"
    result = cli("sweep", notebook, "--grid", "x=1,0,2,4", "--out", out)
    summary = pd.read_csv(out / "summary.csv")
    assert result.exit_code == 1 and "failed at {'x': 0}: ZeroDivisionError" in result.stderr
    assert list(summary["status"]) == ["done", "failed", "done", "done"]
    assert list(summary["y"].dropna()) == [1, 0.5, 0.25]
    assert (out / "summary.png").read_bytes().startswith(b"\x89PNG")

    kept, _, truncated, swapped = (out / name for name in summary["notebook"])
    stamp = kept.stat().st_mtime_ns
    truncated.write_bytes(truncated.read_bytes()[:500])
    shutil.copy(kept, swapped)
    assert "2 run, 1 already done" in cli("sweep", notebook, "--grid", "x=1,2,4", "--out", out).stderr
    assert kept.stat().st_mtime_ns == stamp and list(pd.read_csv(out / "summary.csv")["y"]) == [1, 0.5, 0.25]


def test_other_parameters_or_other_cells_are_not_taken_as_done(cli, notebook, tmp_path):
    def sweep(*words):
        cli("sweep", notebook, "--grid", "x=2", "--out", tmp_path / "out", *words)
        return pd.read_csv(tmp_path / "out" / "summary.csv")["y"][0]

    assert (sweep(), sweep("-p", "shift", 10)) == (0.5, 10.5)
    notebook.write_text(notebook.read_text().replace("1 / x", "3 / x"))
    assert sweep() == 1.5


def test_a_killed_sweep_is_taken_up_again(cli, notebook, tmp_path):
    out = tmp_path / "out"
    words = ["sweep", notebook, "--grid", "x=1,2,4", "--jobs", "1", "--out", out]
    with subprocess.Popen([sys.executable, "-m", "fraclib", *words], stderr=subprocess.DEVNULL) as process:
        while not list(out.glob("*.ipynb")) and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(signal.SIGTERM)
    finished = len(list(out.glob("*.ipynb")))
    assert f"{3 - finished} run, {finished} already done" in cli(*words).stderr
    assert list(pd.read_csv(out / "summary.csv")["y"]) == [1, 0.5, 0.25]


def test_on_a_dask_cluster_that_cannot_see_the_files(cli, notebook, tmp_path, monkeypatch):
    shutil.copytree(fraclib.example("manuscript.toml").parent, tmp_path / "mine")
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        monkeypatch.chdir(
            tmp_path
        )  # the workers have started elsewhere, so relative paths mean nothing to them
        words = "sweep quick.ipynb --grid x=2,0,4 -p paper mine/manuscript.toml --out out --scheduler"
        result = cli(*words.split(), cluster.scheduler_address)
    summary = pd.read_csv(tmp_path / "out" / "summary.csv")
    assert result.exit_code == 1 and list(summary["status"]) == ["done", "failed", "done"]
    assert (list(summary["y"].dropna()), list(summary["claims"].dropna())) == ([0.5, 0.25], [7, 7])
