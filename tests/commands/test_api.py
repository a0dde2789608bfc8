"""``run``, ``open_run`` and ``trace``, from this process, a script and a notebook."""

import logging
import os
import shutil
import subprocess
import sys
import threading
from functools import partial
from pathlib import Path

import hydra
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.utils import JobRuntime

import sinrtrack
from sinrtrack import SinrtrackError
from sinrtrack.commands import result
from sinrtrack.schemes.olla import Olla
from tests.command_line import SYNTHETIC, computed_stages, dataset, in_process

NO_STUDIES = [*SYNTHETIC, "studies.only=[]"]
STEP = 1


class Fixed:
    sinr_db = 0.0

    def __init__(self, mcs=3, delay=None):
        self.mcs, self.sinr_db = mcs, delay

    def select_mcs(self):
        return self.mcs + STEP

    def update(self, mcs, nack, cqi):
        pass


class DeafOlla(Olla):
    def on_harq(self, slot, mcs, nack, attempt=0, process=0):
        pass


def process_state():
    root = logging.getLogger()
    hydras = GlobalHydra.instance().hydra, HydraConfig.instance().cfg, JobRuntime().get("name")
    return [root.handlers[:], root.level, sys.path[:], sys.argv[:], dict(os.environ), Path.cwd(), *hydras]


def test_any_factory_runs_in_workers_as_it_is_in_memory(home, monkeypatch):
    sinrtrack.run(NO_STUDIES)  # caches all that is ours, so any new file would be the user's
    cached, level = set(home.rglob("cache/*/*.npz")), 9
    monkeypatch.setitem(globals(), "STEP", 2)
    run = sinrtrack.run(
        [*NO_STUDIES, "+scheme.plain.mcs=5"],
        schemes={"plain": Fixed, "bound": partial(Fixed, delay=77), "closure": lambda: Fixed(level, 1)},
        estimators={"flat": Fixed},
        out="été",
    )
    mine = run.feedback.sel(scheme=["plain", "bound", "closure"], ue=3, slot=199)
    assert mine.mcs.values.tolist() == [7, 5, 11]
    assert mine.baseline_sinr_db.values.tolist() == [5, 77, 1]
    assert (run.estimates.flat_sinr_db == 5).all()
    assert run.manifest["stages"]["feedback"]["jobs_run"] == 3 * 2
    assert run.folder == home / "été" and run.tables == ["bler_curves"]
    assert set(home.rglob("cache/*/*.npz")) == cached


def test_calls_repeat_and_leave_no_state_even_inside_hydra(home):
    with hydra.initialize_config_dir(str(home), job_name="theirs", version_base="1.3"):
        before = process_state()
        runs = [sinrtrack.run([*SYNTHETIC, "studies.only=[table1]"]) for _ in range(2)]
        assert process_state() == before
    assert runs[0].folder != runs[1].folder and computed_stages(runs[1].folder) == set()
    assert runs[0].tables == ["bler_curves", "per_ue", "table1"] and not runs[0].figures
    pd.testing.assert_frame_equal(runs[1].table("table1"), pd.read_csv("first/table1.csv"))


def test_a_run_never_shows_a_later_runs_numbers(home, monkeypatch):
    small = sinrtrack.open_run("first")
    monkeypatch.setattr(result, "READ_AT_ONCE_BYTES", 0)
    large = sinrtrack.open_run("first")
    xr.testing.assert_identical(large.traces, small.traces)
    later = sinrtrack.run([*NO_STUDIES, "~scheme.lts", "hydra.run.dir=first"])
    assert (small.feedback.sizes["scheme"], later.feedback.sizes["scheme"]) == (6, 5)
    with pytest.raises(SinrtrackError, match="a later run has replaced"):
        large.feedback  # noqa: B018


def test_an_edited_weights_file_changes_the_result(home):
    Path("weighted.py").write_text(
        "import numpy as np\nclass E:\n def __init__(self, file): self.sinr_db = float(np.load(file))\n"
        " def update(self, **_): pass"
    )
    Path("conf/estimator").mkdir(parents=True)
    Path("conf/estimator/w.yaml").write_text("w: {_target_: weighted.E, file: w.npy}")
    for weight in (1, 2):
        np.save("w.npy", weight)
        run = sinrtrack.run([*NO_STUDIES, "+estimator=w"], config_dir="conf")
        assert (run.estimates.w_sinr_db == weight).all()
        assert computed_stages(run.folder) == {"estimates"}
        assert "weighted" not in sys.modules  # or the user could not import and reload it


def test_trace_computes_only_the_traces(home):
    xr.testing.assert_identical(sinrtrack.trace(SYNTHETIC), dataset(home / "first" / "traces.nc"))
    assert not (home / "outputs" / "runs").exists()
    in_process("trace", *SYNTHETIC, "hydra.run.dir=tracé", cwd=home)
    traced = sinrtrack.open_run("tracé")
    assert traced.manifest["files"] == ["traces.nc"] and list(traced.manifest["stages"]) == ["traces"]
    with pytest.raises(SinrtrackError, match="would be lost"):
        sinrtrack.trace(SYNTHETIC, out="first")


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({"overrides": ["sede=2"]}, "did you mean seed"),
        ({"overrides": {"seed": 2}}, "list of strings"),
        ({"overrides": ["seed=1,2"]}, "seed=1,2"),
        ({"schemes": [Fixed]}, "names and classes"),
        ({"schemes": {"mine": Fixed()}}, "give a class"),
        ({"schemes": {"lts": Fixed}}, "is taken"),
        ({"schemes": {"mine": lambda: 1 / 0}}, "ZeroDivisionError at .*test_api.py"),
        ({"schemes": {"mine": partial(Fixed, threading.Lock())}}, "cannot be sent"),
        ({"schemes": {"mine": partial(DeafOlla, step_db=1)}}, "would never call on_harq"),
        ({"overrides": ["=3"]}, "no valid key"),
        ({"overrides": ["+scheme.é.label=x"]}, "key in ASCII"),
        ({"config_dir": "absent"}, "not a folder"),
    ],
)
def test_mistakes_raise_our_error_and_leave_nothing(tmp_path, monkeypatch, arguments, said):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SinrtrackError, match=said):
        sinrtrack.run(**{"overrides": SYNTHETIC, **arguments})
    assert not list(tmp_path.iterdir())


def test_a_wrong_name_or_folder_is_refused(home):
    with pytest.raises(SinrtrackError, match="did you mean fig3"):
        sinrtrack.open_run("first").figure("fig33")
    with pytest.raises(SinrtrackError, match="finished run"):
        sinrtrack.open_run("outputs")
    shutil.copy("first/fig3.csv", "first/traces.nc")
    with pytest.raises(SinrtrackError, match="damaged"):
        sinrtrack.open_run("first").traces  # noqa: B018


CLASS = """
import functools, sinrtrack
@functools.cache
def level(n=4): return n and 1 + level(n - 1)
class Mine:
    sinr_db = 0
    @functools.cached_property
    def mcs(self): return level()
    def select_mcs(self): return self.mcs
    def update(self, mcs, nack, cqi): pass
"""
SHOW = f"print(sinrtrack.run({NO_STUDIES}, schemes=dict(mine=Mine)).feedback.mcs[-1].max().item())"


@pytest.mark.slow
def test_a_script_needs_no_main_guard_and_shows_how_a_file_was_read(home):
    show = SHOW.replace("[", "['+scheme.named._target_=script.Mine', ", 1)
    read = "sinrtrack.trace(['traces=file', 'traces.file=first/traces.nc'])"
    Path("script.py").write_text(f"print('start')\n{CLASS}\n{show}\n{read}")
    done = subprocess.run([sys.executable, "script.py"], text=True, capture_output=True)
    assert done.stdout.split() == ["start", "4"], done.stderr
    assert "Read 4 UEs and 200 slots from traces.nc" in done.stderr


@pytest.mark.slow
def test_a_notebook_follows_an_edit_and_shows_the_results(home):
    from nbclient import NotebookClient
    from nbformat.v4 import new_code_cell, new_notebook

    opened = "run = sinrtrack.open_run('first'); run"
    cells = [CLASS + SHOW, "def level(): return 6\n" + SHOW, opened, "run.figure('fig3')"]
    notebook = NotebookClient(new_notebook(cells=[*map(new_code_cell, cells)]), timeout=300).execute()
    before, after, page, figure = (cell.outputs[-1] for cell in notebook.cells)
    assert (before.text, after.text) == ("4\n", "6\n")
    assert page.data["text/html"].count("<img") == 1 and "oco_win_share" in page.data["text/html"]
    assert "image/png" in figure.data
