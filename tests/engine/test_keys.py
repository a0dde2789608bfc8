import errno
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from sinrtrack import SinrtrackError
from sinrtrack.config.composing import compose
from sinrtrack.config.schema import typed
from sinrtrack.engine.job import Job
from sinrtrack.engine.store import Store
from sinrtrack.engine.workers import execute
from sinrtrack.files import shipped_folder
from sinrtrack.jit import code_version
from sinrtrack.traces.plan import keep, plan_traces


def first_block_key(*overrides, **scene):
    config = typed(compose("config", ["scene=tiny", *overrides]))
    setup = replace(config.channel, scene=replace(config.scene, **scene))
    return plan_traces(config.traces, setup, 10).jobs[0].key


@pytest.mark.parametrize(
    "override", ["seed=2", "num_slots=9", "radio.power_dbm=30", "tracer.max_depth=2", "ues.max_speed_mps=5"]
)
def test_traces_depend_on_the_channel(override):
    assert first_block_key(override) != first_block_key()


def test_traces_depend_on_nothing_else():
    assert (
        first_block_key("ues.count=500", "feedback.delay=1", "link.mcs_table=1", "estimator.oco.mu=0")
        == first_block_key()
    )


def test_a_scene_counts_by_content_meshes_included(tmp_path):
    copy = shutil.copytree(shipped_folder("scenes") / "tiny", tmp_path / "tiny")
    assert first_block_key(file=str(copy / "tiny.xml")) == first_block_key()
    with (copy / "block.obj").open("a") as mesh:
        mesh.write("v 1 2 3\n")
    assert first_block_key(file=str(copy / "tiny.xml")) != first_block_key()


@pytest.mark.parametrize(
    ("edited", "changed"),
    [
        ("estimators/oco.py", [False, True]),
        ("channel/radio/sinr.py", [True, False]),
        ("channel/__init__.py", [True, False]),
        ("link/data/sigmoids.csv", [False, True]),
        ("__init__.py", [True, True]),
        ("logs/inference/estimate.py", [False, False]),  # which the root exports
    ],
)
def test_code_versions_follow_imports_packages_and_data(monkeypatch, edited, changed):
    modules = ["sinrtrack.traces.raytraced", "sinrtrack.paper.estimates", "sinrtrack"]
    before, read = [code_version.code_version(module) for module in modules], Path.read_bytes
    monkeypatch.setattr(code_version, "_source", code_version._source.__wrapped__)
    monkeypatch.setattr(
        Path, "read_bytes", lambda path: read(path) + b"#" * path.match(f"sinrtrack/{edited}")
    )
    after = [code_version.code_version.__wrapped__(module) for module in modules]
    assert [old != new for old, new in zip(before, after, strict=True)] == [*changed, True]


def test_a_worker_with_other_code_refuses_the_job():
    with pytest.raises(SinrtrackError, match="other code"):
        execute("traces", keep, ["older"], {})


def test_a_full_disk_is_named_and_leaves_the_old_result(tmp_path, monkeypatch):
    store, job = Store(tmp_path), Job("traces", keep)
    store.save(job, {"x": np.ones(3)})

    def fill(path, **_):
        Path(path).write_bytes(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(np, "savez", fill)
    with pytest.raises(SinrtrackError, match="the disk is full"):
        store.save(job, {"x": np.zeros(3)})
    assert store.load(job)["x"].tolist() == [1, 1, 1]
    assert store.files("traces") == [store.path(job)]
