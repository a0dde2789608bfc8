import numpy as np
import pandas as pd
import pytest

import sinrtrack
from sinrtrack.commands.conditions import open_condition
from sinrtrack.config.composing import CONF
from sinrtrack.schemes.olla import Olla
from sinrtrack.simulation.driver import run_scheme
from sinrtrack.simulation.measures import measures
from tests.command_line import computed_stages, in_process

SMALL = ["traces=ar1", "num_slots=300", "ues.count=6", "execution.workers=1"]
COLUMNS = ["condition", "scheme", "throughput", "bler", "residual_bler", "keeps_target"]


class Steady:
    def select_mcs(self, slot):
        return 8


def compare(*overrides, schemes=()):
    only = ",".join(["olla_1", "olla_tuned", *schemes])
    overrides = [*SMALL, "conditions=[harq]", f"leaderboard.only=[{only}]", *overrides]
    return sinrtrack.compare(overrides, schemes=dict(schemes))


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_leaderboard_agrees_with_the_loop_and_a_second_run_is_cached():
    result = compare(schemes={"mine": Steady})
    board = result.table("leaderboard")
    assert list(board.columns[:9]) == [*COLUMNS, "gain", "gain_low", "gain_high"]
    opened = open_condition("harq", SMALL)
    scenario, board = opened.scenario, board.set_index("scheme")
    for name, scheme in {"olla_1": Olla(1), "mine": lambda beliefs, rng: Steady()}.items():
        sent = run_scheme(
            scheme, scenario.beliefs, scenario.link, opened.traces["sinr_db"], scenario.cell, scenario.seed
        )
        assert board.throughput[name] == pytest.approx(measures(sent)["throughput"], rel=1e-4)
    assert 'src="http' not in (result.folder / "report.html").read_text()
    assert not computed_stages(compare().folder) & {"traces", "tuning", "scores"}


def test_no_ue_is_scored_with_settings_that_were_tuned_on_it():
    sinr_db = 12 + 4 * np.sin(np.arange(300) / 30 + np.arange(6)[:, None])
    tunings = []
    for shift_db in (0, 8):
        sinr_db[::2] += shift_db
        np.save("sinr.npy", sinr_db)
        overrides = ["traces=file", "traces.file=sinr.npy", "traces.unit=db", "execution.workers=1"]
        result = sinrtrack.compare([*overrides, "conditions=[harq]", "leaderboard.only=[olla_tuned]"])
        tunings.append(result.table("tuning").set_index("fold")["tuning_throughput"])
    assert tunings[0][0] == tunings[1][0] and tunings[0][1] < tunings[1][1]


@pytest.mark.parametrize("path", sorted(CONF.glob("condition/*.yaml")), ids=lambda path: path.stem)
def test_each_condition_is_a_cell_of_its_own_and_an_override_wins(path):
    scenario = open_condition(path.stem, [*SMALL, "feedback.delay=3"]).scenario
    assert scenario.beliefs.delay == 3
    assert (scenario.cell.harq is None) == (path.stem in ("paper", "urllc"))
    assert scenario.beliefs.max_bler == {"max_rate": None, "urllc": 0.01}.get(path.stem, 0.1)


@pytest.mark.parametrize(
    ("override", "said"),
    [
        ("cell.tdd=DDD", "cell.tdd is DDD, which has no uplink slot"),
        ("cell.processes=0", "cell.processes"),
        ("conditions=[hark]", "did you mean harq"),
        ("leaderboard.only=[ola_1]", "did you mean olla_1"),
    ],
)
def test_an_impossible_setting_is_named(tmp_path, override, said):
    done = in_process("compare", *SMALL, override, cwd=tmp_path, check=False)
    assert done.returncode == 2 and done.stderr.count("\n") == 1 and said in done.stderr


@pytest.mark.slow
def test_a_users_condition_is_swept(tmp_path):
    (tmp_path / "mine/condition").mkdir(parents=True)
    (tmp_path / "mine/condition/lossy.yaml").write_text("cell:\n  dtx: 0.2\n")
    arguments = ["-m", "--config-dir=mine", "conditions=[lossy]", "leaderboard.only=[olla_1,olla_2]"]
    in_process("compare", *arguments, *SMALL, "seed=1,2", "hydra.sweep.dir=sweep", cwd=tmp_path)
    summary = pd.read_csv("sweep/summary.csv")
    assert summary.seed.tolist() == [1, 1, 2, 2] and set(summary.condition) == {"lossy"}
    assert (tmp_path / "sweep/index.html").exists()


@pytest.mark.slow
def test_dask_gives_the_same_leaderboard():
    from dask.distributed import LocalCluster

    local = compare().table("leaderboard")
    with LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        on_dask = ["execution=dask", f"execution.scheduler={cluster.scheduler_address}", "cache_dir=other"]
        result = compare(*on_dask)
    pd.testing.assert_frame_equal(result.table("leaderboard"), local)
