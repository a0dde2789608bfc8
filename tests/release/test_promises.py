"""What each release offered still works, and what it stored still opens.

``9007b5e`` is what ``record.py`` wrote under that release. In ``575b25c``, ``examples`` is that release's,
and ``run`` is what it wrote for ``EXAMPLES`` below, less the report, the PDFs, the larger CSVs and all
pictures but one.
"""

import pkgutil
import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import sinrtrack
from sinrtrack.aliases import MOVED
from sinrtrack.cli.commands import _parser
from sinrtrack.config.composing import compose
from tests.command_line import SYNTHETIC, dataset, in_process
from tests.release import program
from tests.release.surface import HERE, RELEASES, flags, keys, parameters

FIRST, SECOND = HERE / "575b25c", HERE / "9007b5e"
EXAMPLES = [*SYNTHETIC, "--config-dir", "examples/conf", "+scheme=cqi_olla", "+estimator=nudge"]
each_release = pytest.mark.parametrize("release", RELEASES.values(), ids=RELEASES)


@each_release
def test_names_and_targets_take_the_same_arguments(release):
    for name, then in release["signatures"].items():
        now = parameters(pkgutil.resolve_name(name))
        by_position = [one for one in then if not one.startswith("*")]
        assert [one for one in now if not one.startswith("*")][: len(by_position)] == by_position, name
        assert {one.lstrip("*") for one in then} <= {one.lstrip("*") for one in now}, name
        assert all("=" in one for one in set(now) - set(then)), name
    exported = {name.split(".")[1] for name in release["signatures"] if name.count(".") == 1}
    assert exported <= set(sinrtrack.__all__)
    assert set(release["attributes"]["BlerModel"]) <= set(dir(sinrtrack.BlerModel.nr()))


@each_release
def test_commands_keep_their_flags(release):
    now = flags(_parser())
    for command, then in release["flags"].items():
        assert set(then) <= set(now[command]), command


def test_groups_keep_their_options_and_keys():
    first, second = RELEASES.values()
    for option in {**first["config"], **second["config"]}:
        then = {*first["config"].get(option, ()), *second["config"].get(option, ())}
        assert then <= set(keys(compose("config", [option]))), option
    assert set(second["compare_config"]["seed=1"]) <= set(keys(compose("compare", [])))


@pytest.mark.parametrize(("key", "names"), [("conditions", "conditions"), ("leaderboard.only", "schemes")])
def test_compare_keeps_its_conditions_and_schemes(key, names, tmp_path):
    with pytest.raises(sinrtrack.SinrtrackError, match="choose from") as refusal:
        sinrtrack.compare([*program.SMALL, f"{key}=[absent]"], out=tmp_path)
    assert set(RELEASES["9007b5e"][names]) <= set(re.findall(r"\w+", str(refusal.value)))


def test_every_old_module_path_imports_and_costs_nothing_before():
    for old in MOVED:
        assert pkgutil.resolve_name(f"{old}:").__name__ == old
    with pytest.raises(ModuleNotFoundError):
        pkgutil.resolve_name("sinrtrack.chain.absent:")
    code = "import sys, sinrtrack; sinrtrack.support.errors.SinrtrackError; print(*sys.modules)"
    assert "numpy" not in subprocess.check_output([sys.executable, "-c", code], text=True).split()


@pytest.mark.parametrize("folder", ["575b25c/run", "9007b5e/run", "9007b5e/compare"])
def test_a_stored_folder_opens_whole(folder, tmp_path):
    folder = HERE / folder
    run = sinrtrack.open_run(folder)
    for path in folder.glob("*.nc"):
        xr.testing.assert_identical(getattr(run, path.stem), dataset(path))
    for path in folder.glob("*.csv"):
        pd.testing.assert_frame_equal(run.table(path.stem), pd.read_csv(path))
    (picture,) = folder.glob("*.png")
    assert run.figure(picture.stem).png.startswith(b"\x89PNG")
    if folder.name == "run":
        in_process("export", folder / "feedback.nc", "--out", "log.csv", cwd=tmp_path)
        assert len(pd.read_csv(tmp_path / "log.csv")) == run.feedback.mcs.size


def test_the_first_releases_examples_give_its_numbers(home):
    shutil.copytree(FIRST / "examples", home / "examples")
    in_process("run", *EXAMPLES, "studies.only=[table1,fig3,fig4]", "hydra.run.dir=now", cwd=home)
    now, then = sinrtrack.open_run("now"), sinrtrack.open_run(FIRST / "run")
    for name in ("traces", "feedback", "estimates"):
        for variable, values in getattr(then, name).items():
            if not variable.startswith("bayes_"):  # these studies do not run the tracker; test_smoke.py does
                np.testing.assert_allclose(getattr(now, name)[variable], values, atol=1e-4, err_msg=variable)
        assert getattr(then, name).attrs.items() <= getattr(now, name).attrs.items()
    for name in ("table1", "per_ue", "fig3", "fig4"):
        stored = then.table(name)
        # The paper's printed values do not belong beside synthetic traces. Their columns stay, empty.
        stored[[column for column in stored if column.startswith("paper_")]] = np.nan
        pd.testing.assert_frame_equal(now.table(name)[stored.columns], stored, atol=1e-4)


def test_the_adapter_finds_the_same_link():
    """Its model may improve, so its numbers need only be near."""
    now, then = program.adapt(), RELEASES["9007b5e"]["adapter"]
    assert now == pytest.approx(then, abs=1)
    assert now["low_db"] < program.SINR_DB < now["high_db"]


@pytest.mark.slow
def test_an_episode_gives_the_same_observation_and_reward():
    now, then = program.play(), RELEASES["9007b5e"]["episode"]
    assert now["reward"] == pytest.approx(then["reward"])
    assert now["observation"] == pytest.approx(then["observation"])
    assert set(then["names"]) <= set(now["names"])


@pytest.mark.slow
def test_a_comparison_keeps_its_files_columns_and_untuned_rows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    now, then = program.compare("now"), sinrtrack.open_run(SECOND / "compare")
    assert set(RELEASES["9007b5e"]["files"]["compare"]) <= {*now.manifest["files"], "manifest.json"}
    for name in then.tables:
        assert set(then.table(name)) <= set(now.table(name)), name
    new, old = (run.table("leaderboard").set_index(["condition", "scheme"]) for run in (now, then))
    old = old.drop("olla_tuned", level="scheme")[["throughput", "bler", "residual_bler", "keeps_target"]]
    pd.testing.assert_frame_equal(new.loc[old.index, old.columns], old, atol=1e-5)


@pytest.mark.slow
def test_calibrate_keeps_its_columns_and_its_stored_curves_still_serve(tmp_path):
    log = program.write_log(tmp_path / "log.csv")
    in_process("calibrate", "log.csv", "--mcs-table", "1", "--out", "curves.csv", cwd=tmp_path)
    now, then = pd.read_csv(tmp_path / "curves.csv"), pd.read_csv(SECOND / "curves.csv")
    assert set(then) <= set(now)
    np.testing.assert_allclose(now.center_db[9:16], then.center_db[9:16], atol=0.5)  # the MCSs in much use
    options = ["--mcs-table", "1", "--smooth", "--bler-curves", SECOND / "curves.csv", "--out", "sinr.csv"]
    in_process("estimate", "log.csv", *options, cwd=tmp_path)
    estimates = pd.read_csv(tmp_path / "sinr.csv")
    assert set(RELEASES["9007b5e"]["estimate_columns"]) <= set(estimates)
    assert abs((estimates.sinr_db - log.sinr_db).median()) < 1  # the shipped curves are 2 dB off
