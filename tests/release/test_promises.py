"""What release 575b25c offered still works, and what it stored still opens.

``examples`` is that release's. ``run`` is what it wrote for ``STORED`` below, less the report, the PDFs, the
larger CSVs and all pictures but one.
"""

import pkgutil
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
import yaml

import sinrtrack
from sinrtrack.cli.commands import _parser
from sinrtrack.config.composing import compose
from tests.command_line import SYNTHETIC, dataset, in_process
from tests.release.surface import flags, keys, parameters

HERE = Path(__file__).parent
RELEASE = yaml.safe_load((HERE / "surface.yaml").read_text())
STORED = [*SYNTHETIC, "--config-dir", "examples/conf", "+scheme=cqi_olla", "+estimator=nudge"]


def test_names_and_targets_take_the_same_arguments():
    for name, then in RELEASE["signatures"].items():
        now = parameters(pkgutil.resolve_name(name))
        by_position = [one for one in then if not one.startswith("*")]
        assert now[: len(by_position)] == by_position, name
        assert {one.lstrip("*") for one in then} <= {one.lstrip("*") for one in now}, name
        assert all("=" in one for one in set(now) - set(then)), name
    assert {name.split(".")[1] for name in RELEASE["signatures"] if name.count(".") == 1} <= {
        *sinrtrack.__all__
    }
    assert set(RELEASE["attributes"]["BlerModel"]) <= set(dir(sinrtrack.BlerModel.nr()))


def test_commands_keep_their_flags():
    now = flags(_parser())
    for command, then in RELEASE["flags"].items():
        assert set(then) <= set(now[command]), command


def test_groups_keep_their_options_and_keys():
    for option, then in RELEASE["config"].items():
        assert set(then) <= set(keys(compose("config", [option]))), option


def test_a_stored_run_opens_whole(tmp_path):
    run = sinrtrack.open_run(HERE / "run")
    for name in ("traces", "feedback", "estimates"):
        xr.testing.assert_identical(getattr(run, name), dataset(HERE / "run" / f"{name}.nc"))
    for path in (HERE / "run").glob("*.csv"):
        pd.testing.assert_frame_equal(run.table(path.stem), pd.read_csv(path))
    assert run.figure("fig3").png.startswith(b"\x89PNG")
    in_process("export", HERE / "run" / "feedback.nc", "--out", "log.csv", cwd=tmp_path)
    assert len(pd.read_csv(tmp_path / "log.csv")) == 7 * 4 * 200


def test_its_examples_give_its_numbers(home):
    shutil.copytree(HERE / "examples", home / "examples")
    in_process("run", *STORED, "studies.only=[table1,fig3,fig4]", "hydra.run.dir=now", cwd=home)
    now, then = sinrtrack.open_run("now"), sinrtrack.open_run(HERE / "run")
    for name in ("traces", "feedback", "estimates"):
        for variable, values in getattr(then, name).items():
            np.testing.assert_allclose(getattr(now, name)[variable], values, atol=1e-4, err_msg=variable)
        assert getattr(then, name).attrs.items() <= getattr(now, name).attrs.items()
    for name in ("table1", "per_ue", "fig3", "fig4"):
        stored = then.table(name)
        pd.testing.assert_frame_equal(now.table(name)[stored.columns], stored, atol=1e-4)
