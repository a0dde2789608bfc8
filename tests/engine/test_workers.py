import os
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from types import SimpleNamespace

import joblib
import numpy as np
import pytest

from sinrtrack import SinrtrackError
from sinrtrack.engine import runner
from sinrtrack.engine.job import Job
from sinrtrack.engine.machine import default_workers
from sinrtrack.engine.store import Store
from sinrtrack.engine.workers import _dask_capacity
from sinrtrack.traces.plan import keep

GB = 2**30


@pytest.mark.parametrize(
    ("groups", "files", "workers"),
    [
        ("0::/", {"cpu.max": "max 100000", "memory.max": "max"}, 12),
        ("0::/", {"cpu.max": "300000 100000"}, 3),
        ("0::/", {"cpu.max": "50000 100000"}, 1),
        ("0::/slurm/job_7/step_0", {"slurm/job_7/memory.max": 9 * GB, "slurm/job_8/memory.max": GB}, 4),
        (
            "3:cpu,cpuacct:/a",
            {"cpu,cpuacct/a/cpu.cfs_quota_us": 50, "cpu,cpuacct/a/cpu.cfs_period_us": 10},
            5,
        ),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 10}, 12),
        ("4:memory:/docker/outside", {"memory/memory.limit_in_bytes": 4 * GB}, 2),
    ],
)
def test_default_workers_keep_within_cgroups(tmp_path, monkeypatch, groups, files, workers):
    monkeypatch.setattr(joblib, "cpu_count", lambda: 12)
    monkeypatch.setattr(os, "sysconf", lambda name: 2**20)
    files = {"proc/self/cgroup": groups, **{f"sys/fs/cgroup/{name}": text for name, text in files.items()}}
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert default_workers(tmp_path) == workers


def test_workers_that_join_later_get_jobs(tmp_path, monkeypatch):
    """No job ends until eight are in hand, which takes the second worker."""
    threads, all_in_hand = {"first": 1}, threading.Barrier(8, timeout=30)
    client = SimpleNamespace(nthreads=threads.copy)

    def execute(stage, function, code, arguments):
        threads["second"] = 1
        all_in_hand.wait()
        return arguments

    monkeypatch.setattr(runner, "execute", execute)
    jobs = [Job("traces", keep, sinr_db=np.array(index)) for index in range(8)]
    with ThreadPoolExecutor(8) as pool:
        opened = nullcontext((pool, lambda: _dask_capacity(client)))
        runner.Runner(Store(tmp_path), lambda: opened).ensure("traces", jobs)
    assert len(Store(tmp_path).files("traces")) == 8
    threads["third"] = 2
    with pytest.raises(SinrtrackError, match="--nthreads 1"):
        _dask_capacity(client)
