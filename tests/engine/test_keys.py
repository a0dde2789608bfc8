import errno
import shutil
import sys
from dataclasses import replace
from importlib import invalidate_caches
from pathlib import Path

import hydra
import numpy as np
import pytest

from sinrtrack import SinrtrackError
from sinrtrack.config.schema import typed
from sinrtrack.engine.job import Job
from sinrtrack.engine.store import Store
from sinrtrack.engine.workers import execute
from sinrtrack.stages.traces import keep, plan_traces
from sinrtrack.support import code_version
from sinrtrack.support.files import shipped_folder
from sinrtrack.support.source_hash import source_hash


def first_block_key(*overrides, **scene):
    with hydra.initialize_config_dir(str(shipped_folder("conf")), version_base="1.3"):
        config = typed(hydra.compose("config", ["scene=tiny", *overrides]))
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


def test_code_versions_follow_imports(monkeypatch):
    read, fresh = code_version._source, code_version.code_version.__wrapped__
    modules = ["sinrtrack.stages.raytraced", "sinrtrack.stages.estimates"]
    before = [fresh(module) for module in modules]
    for edited, changed in (("estimators.oco", [False, True]), ("channel.sinr", [True, False])):
        monkeypatch.setattr(
            code_version,
            "_source",
            lambda name, e=edited: read(name) + b"#" if name.endswith(e) else read(name),
        )
        assert [fresh(module) != old for module, old in zip(modules, before, strict=True)] == changed


def test_a_users_hash_follows_their_imports(tmp_path, monkeypatch):
    files = {
        "lab/__init__.py": "",
        "lab/algo.py": "import numpy\ndef f():\n from . import gains",
        "lab/gains.py": "import shared",
        "shared.py": "",
        "unused.py": "",
    }
    (tmp_path / "lab").mkdir()
    for name, source in files.items():
        (tmp_path / name).write_text(source)
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    invalidate_caches()
    for name, source in files.items():
        before = source_hash.__wrapped__("lab.algo")
        (tmp_path / name).write_text(source + "\nx = 1")
        assert (source_hash.__wrapped__("lab.algo") != before) == (name != "unused.py")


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
