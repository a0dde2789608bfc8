import numpy as np
import pandas as pd
import pytest

import sinrtrack
from sinrtrack import SinrtrackError
from sinrtrack.commands.conditions import open_condition
from sinrtrack.config.composing import CONF
from sinrtrack.schemes.olla import Olla
from sinrtrack.simulation.driver import run_scheme
from sinrtrack.simulation.measures import measures
from tests.command_line import computed_stages, in_process

SMALL = ["traces=ar1", "num_slots=300", "ues.count=6", "execution.workers=1"]
COLUMNS = ["condition", "scheme", "throughput", "bler", "residual_bler", "keeps_target"]


class Steady:
    def __init__(self, mcs=8):
        self.mcs = mcs

    def select_mcs(self, slot):
        return self.mcs


class Constant:
    def __init__(self, level_db):
        self.sinr_db = level_db

    def update(self, mcs, nack, cqi):
        pass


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


def two_levels():
    """Overrides for constant traces, at 5 dB for the even UEs and at 20 dB for the odd ones."""
    np.save("sinr.npy", np.tile([[5.0], [20.0]], (2, 200)))
    return ["traces=file", "traces.file=sinr.npy", "traces.unit=db", "execution.workers=1"]


def test_a_users_scheme_is_tuned_like_a_baseline_and_its_loss_is_explained(caplog):
    overrides = [*two_levels(), "conditions=[paper]", "leaderboard.only=[mine,timid,bold,olla_1,genie]"]
    overrides += ["+scheme.mine.tune.mcs=[0,2,15,27]", "+scheme.timid.mcs=0", "+scheme.bold.mcs=27"]
    overrides += ["+scheme.mine.latex_label='$M_1$'", "+scheme.timid.label=a_b", "record=[paper]"]
    result = sinrtrack.compare(overrides, schemes=dict.fromkeys(["mine", "timid", "bold"], Steady))
    # The even UEs get MCS 15 from the odd ones, which fails at 5 dB, so both folds back off.
    tuning, board = result.table("tuning"), result.table("leaderboard").set_index("scheme")
    assert (tuning.points_tried == 4).all() and tuning.backed_off[0] > 0 and board.keeps_target["mine"]
    assert ("mcs of mine is on the edge" in caplog.text) == (0 in tuning.mcs.values)

    losses = board.filter(like="loss_")
    np.testing.assert_allclose(losses.sum(axis=1), board.throughput["genie"] - board.throughput, atol=1e-5)
    assert losses.loc[["timid", "bold"]].idxmax(axis=1).tolist() == ["loss_mcs_too_low", "loss_mcs_too_high"]
    per_ue = result.table("per_ue")
    np.testing.assert_allclose(
        per_ue.groupby("scheme").throughput.mean()[board.index], board.throughput, 1e-5
    )

    decisions = result.decisions.sel(condition="paper")
    np.testing.assert_allclose(decisions.nack.mean("slot").values.ravel(), per_ue.bler, atol=1e-6)
    assert decisions.mcs.sel(scheme="mine", slot=9).values.tolist() == tuning.mcs.tolist() * 2
    assert decisions.sinr_db.sel(scheme="bold", slot=9).values.tolist() == [5, 20, 5, 20]
    assert all({"units", "description"} <= set(one.attrs) for one in decisions.variables.values())
    in_process("export", result.folder / "decisions.nc", "--out", "slots.csv", cwd=".")
    np.testing.assert_array_equal(pd.read_csv("slots.csv").mcs, decisions.mcs.values.ravel())
    result.time_line("paper", 3, ["bold"], range(5, 8), out="line.csv")
    assert pd.read_csv("line.csv")[["slot", "sinr_db", "mcs"]].values.tolist() == [
        [t, 20, 27] for t in (5, 6, 7)
    ]
    with pytest.raises(SinrtrackError, match="ue is 4"):
        result.time_line("paper", 4)

    table = {
        line.split(" & ")[0]: line for line in (result.folder / "leaderboard.tex").read_text().split("\n")
    }
    assert {"$M_1$", r"a\_b"} <= table.keys()
    assert [name for name, line in table.items() if "textbf" in line] == [r"OLLA, $\Delta$ = 1"]


def test_an_error_floor_is_scored_on_throughput_alone_and_harq_losses_add_up():
    result = compare("conditions=[error_floor,sparse]", "leaderboard.only=[olla_1,genie]", "record=[sparse]")
    board = result.table("leaderboard").set_index(["condition", "scheme"])
    floor = board.loc["error_floor"]
    assert (floor.bler > 0.11).all() and floor.keeps_target.all() and not floor.counts_in_mean.any()
    mean = f"Genie & {100 * board.gain['sparse', 'genie']:+.1f} &"
    assert mean in (result.folder / "leaderboard.tex").read_text()
    # Both send in every slot, so both are held against the same blocks of the genie.
    ceiling = floor.throughput + floor.filter(like="loss_").sum(axis=1)
    assert ceiling["olla_1"] == pytest.approx(ceiling["genie"], rel=1e-5)
    assert (floor.delay_slots < floor.delay_p99_slots).all()
    assert set(np.unique(result.decisions.attempt)) >= {-1, 0, 1} and result.decisions.mcs.min() == -1


def test_a_run_tunes_a_users_scheme_and_estimator_on_the_other_fold():
    grids = ["+scheme.mine.tune.mcs=[0,15]", "+estimator.flat.tune.level_db=[0,5,10,20,30]"]
    others = [f"~scheme.{name}" for name in ("lts", "salad")] + ["~studies.scheme"]
    result = sinrtrack.run(
        [*two_levels(), *grids, *others, "studies.only=[table1]"],
        schemes={"mine": Steady},
        estimators={"flat": Constant},
    )
    tuning = result.table("tuning").set_index("scheme")
    assert tuning.level_db["flat"].tolist() == [20, 5] and tuning.points_tried["flat"].tolist() == [5, 5]
    assert result.estimates.flat_sinr_db.sel(scheme="mine", slot=0).values.tolist() == [20, 5, 20, 5]
    assert result.feedback.mcs.sel(scheme="mine", slot=0).values.tolist() == tuning.mcs["mine"].tolist() * 2
    estimators = result.table("estimators").set_index(["scheme", "estimator"]).loc["olla_1"]
    assert estimators.rmse_p50["flat"] == 15 and estimators.rmse_p50["oco_tuned"] < estimators.rmse_p50["oco"]
    for arrays in (result.traces, result.feedback, result.estimates):
        assert all({"units", "description"} <= set(one.attrs) for one in arrays.variables.values())


@pytest.mark.parametrize("path", sorted(CONF.glob("condition/*.yaml")), ids=lambda path: path.stem)
def test_each_condition_is_a_cell_of_its_own_and_an_override_wins(path):
    small = [] if path.stem.startswith("net_") else SMALL  # a network needs rays, but nothing is traced here
    scenario = open_condition(path.stem, [*small, "feedback.delay=3"]).scenario
    assert scenario.beliefs.delay == 3
    assert (scenario.cell.harq is None) == (path.stem in ("paper", "urllc"))
    assert scenario.beliefs.max_bler == {"max_rate": None, "urllc": 0.01}.get(path.stem, 0.1)


@pytest.mark.parametrize(
    ("override", "said"),
    [
        ("cell.tdd=DDD", "cell.tdd is DDD, which has no uplink slot"),
        ("cell.processes=0", "cell.processes"),
        ("record=[hark]", "did you mean harq"),
        ("scheme.srsran._target_=mine.Srsran", "the name scheme.srsran is taken"),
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
