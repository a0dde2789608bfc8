"""The cache, resuming, clusters, sweeps and users' algorithms, through the command."""

import os
import resource
import shutil
import signal
import subprocess
import time

import numpy as np
import pandas as pd
import psutil
import pytest
from filelock import FileLock

from tests.command_line import (
    COMMAND,
    ROOT,
    SYNTHETIC,
    assert_same_results,
    computed_stages,
    dataset,
    in_process,
    manifest,
    sinrtrack,
)


def forget(home, *stages):
    for stage in stages:
        in_process("cache", "clear", "--stage", stage, cwd=home)


def start(home, *arguments):
    return subprocess.Popen([*COMMAND, "run", *SYNTHETIC, *arguments], cwd=home, stderr=subprocess.DEVNULL)


def wait_for(condition, process):
    deadline = time.monotonic() + 300
    while not condition():
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.005)


def results(home, stage):
    return sorted((home / "outputs" / "cache" / stage).glob("[0-9a-f]*.npz"))


def test_an_estimators_setting_recomputes_only_what_depends_on_it(home):
    in_process("run", *SYNTHETIC, "hydra.run.dir=next", "estimator.oco.mu=0.1", cwd=home)
    assert computed_stages(home / "first") == {"bler_curves", "traces", "feedback", "estimates", "studies"}
    assert computed_stages(home / "next") == {"estimates", "studies"}
    before, after = (pd.read_csv(home / name / "table1.csv") for name in ("first", "next"))
    assert before.baseline_p50.equals(after.baseline_p50)
    assert not before.oco_p50.equals(after.oco_p50)


def test_damaged_cache_files_are_rebuilt(home):
    cut, flipped = results(home, "traces")[0], results(home, "feedback")[0]
    cut.write_bytes(cut.read_bytes()[:700])
    content = bytearray(flipped.read_bytes())
    content[300] ^= 1
    flipped.write_bytes(content)
    assert in_process("run", *SYNTHETIC, "hydra.run.dir=next", cwd=home).stdout.count("is damaged") == 2
    assert computed_stages(home / "next") == {"traces", "feedback"}
    assert_same_results(home / "first", home / "next")


@pytest.mark.slow
def test_a_killed_run_resumes_and_leaves_no_worker(home):
    forget(home, "feedback", "estimates")
    process = start(home, "hydra.run.dir=next", "execution.workers=2")
    wait_for(lambda: len(results(home, "feedback")) >= 3, process)
    workers = psutil.Process(process.pid).children()
    process.kill()
    process.wait()
    assert not (home / "next" / "manifest.json").exists()
    in_process("run", *SYNTHETIC, "hydra.run.dir=next", cwd=home)
    assert manifest(home / "next")["stages"]["feedback"]["jobs_run"] <= 12 - 3
    assert_same_results(home / "first", home / "next")
    assert workers
    assert not [one for one in workers if one.is_running() and one.status() != psutil.STATUS_ZOMBIE]


@pytest.mark.slow
def test_dask_gives_the_same_results_though_a_worker_dies(home):
    from distributed import Client, LocalCluster

    forget(home, "traces", "feedback", "estimates")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        pids = client.run(os.getpid)
        process = start(
            home, "hydra.run.dir=next", "execution=dask", f"execution.scheduler={cluster.scheduler_address}"
        )
        busy = []

        def find_busy():
            busy[:] = [address for address, tasks in client.processing().items() if tasks]
            return busy and results(home, "traces")

        wait_for(find_busy, process)
        os.kill(pids[busy[0]], signal.SIGKILL)
        assert process.wait(600) == 0
    assert computed_stages(home / "next") == {"traces", "feedback", "estimates"}
    assert_same_results(home / "first", home / "next")


def test_a_busy_folder_and_an_input_in_the_folder_are_refused(home):
    before = (home / "first" / "manifest.json").read_bytes()
    with FileLock(home / "first" / ".lock"):
        assert (
            "another run"
            in in_process("run", *SYNTHETIC, "hydra.run.dir=first", cwd=home, check=False).stderr
        )
    own = ["traces=file", "traces.file=first/traces.nc", "hydra.run.dir=first"]
    assert "overwrite its input" in in_process("run", *own, cwd=home, check=False).stderr
    assert (home / "first" / "manifest.json").read_bytes() == before


@pytest.mark.parametrize(("limit", "forgotten"), [(20_000, []), (1000, ["feedback"])])
def test_a_failed_write_is_one_line_and_loses_nothing(home, limit, forgotten):
    forget(home, *forgotten)
    before = {path.name: path.read_bytes() for path in (home / "first").iterdir()}
    done = subprocess.run(
        [*COMMAND, "run", *SYNTHETIC, "hydra.run.dir=first"],
        cwd=home,
        capture_output=True,
        text=True,
        timeout=300,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
    )
    assert done.returncode == 2
    assert done.stderr.splitlines()[-1].startswith("sinrtrack: error: cannot write")
    assert "Traceback" not in done.stderr
    assert {path.name: path.read_bytes() for path in (home / "first").iterdir()} == before


def test_cache_clear_removes_only_its_own_files(home):
    theirs = home / "outputs" / "cache" / "traces" / "mine.npz"
    theirs.write_text("keep")
    assert "2 files" in in_process("cache", "list", "--stage", "traces", cwd=home).stdout
    in_process("cache", "clear", cwd=home)
    assert list((home / "outputs").rglob("*.npz")) == [theirs]


@pytest.mark.slow
def test_users_algorithms_join_and_run_afresh_after_an_edit(home):
    shutil.copytree(ROOT / "examples", home / "examples")
    label = "estimator.nudge.label='<b>50% & $x^$'"
    arguments = [
        "run",
        *SYNTHETIC,
        "--config-dir",
        "examples/conf",
        "+scheme=cqi_olla",
        "+estimator=nudge",
        label,
    ]
    sinrtrack(*arguments, "hydra.run.dir=own", cwd=home)
    table = pd.read_csv(home / "own" / "table1.csv", index_col="scheme")
    assert table.loc["cqi_olla", "baseline_p50"] < table.loc["olla_2", "baseline_p50"]
    assert (table.nudge_p50 < 5).all()
    assert dataset(home / "own" / "estimates.nc").nudge_sinr_db.shape == (7, 4, 200)
    page = (home / "own" / "report.html").read_text()
    assert "OLLA with CQI" in page and "&lt;b&gt;50%" in page and "<b>" not in page
    assert r"50\% \& \$x\textasciicircum{}\$" in (home / "own" / "table1.tex").read_text()

    source = home / "examples" / "nudge.py"
    source.write_text(source.read_text().replace("= 10.0", "= 12.25"))
    sinrtrack(*arguments, "hydra.run.dir=own", cwd=home)
    assert computed_stages(home / "own") == {"feedback", "estimates", "studies"}
    assert manifest(home / "own")["stages"]["feedback"]["jobs_run"] == 2  # the user's scheme, in two blocks
    assert (dataset(home / "own" / "estimates.nc").nudge_sinr_db[..., 0] == 12.25).all()


@pytest.mark.slow
def test_a_parallel_sweep_traces_once_and_survives_a_failed_job(home):
    forget(home, "traces")
    sweep = ["-m", "hydra/launcher=joblib", "hydra.launcher.n_jobs=2", "hydra.sweep.dir=sweep"]
    done = sinrtrack("run", *sweep, *SYNTHETIC, "feedback.delay=5,2,0", cwd=home, check=False)
    assert done.returncode == 2
    assert "1 of 3 jobs failed" in done.stderr and "Traceback" not in done.stderr
    assert sum("traces" in computed_stages(home / "sweep" / job) for job in "01") == 1
    assert_same_results(home / "first", home / "sweep" / "0")
    summary = pd.read_csv(home / "sweep" / "summary.csv")
    assert summary["feedback.delay"].tolist() == [5] * 6 + [2] * 6 + [0]
    assert "feedback.delay is 0" in summary.error.iloc[-1]
    np.testing.assert_allclose(summary.oco_p50[:6], pd.read_csv(home / "first" / "table1.csv").oco_p50)
    page = (home / "sweep" / "index.html").read_text()
    assert 'href="./1/report.html"' in page and "feedback.delay is 0" in page
    assert (home / "sweep" / "rmse_vs_feedback.delay.pdf").exists()


@pytest.mark.slow
def test_submitit_runs_a_sweep(home):
    forget(home, "traces")
    sinrtrack("run", "-m", "hydra/launcher=submitit_local", "hydra.sweep.dir=sweep", *SYNTHETIC, cwd=home)
    assert_same_results(home / "first", home / "sweep" / "0")
    assert set(pd.read_csv(home / "sweep" / "summary.csv").status) == {"done"}
