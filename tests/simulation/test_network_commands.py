"""A small ray-traced network, through the front doors."""

import gymnasium
import numpy as np
import pandas as pd
import pytest
from numba import njit

from sinrtrack import SinrtrackError
from sinrtrack.commands.conditions import open_condition
from sinrtrack.envs import PolicyScheme
from sinrtrack.simulation.measures import measures
from sinrtrack.simulation.network_episodes import OTHERS, on_cqi, on_harq, select_mcs
from sinrtrack.traces.drops import LinkBudget, eigen_precoders
from tests.command_line import in_process

SMALL = ["experiment=smoke", "num_slots=400", "ues.count=12", "network.ues_per_drop=4", "execution.workers=1"]


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return [*SMALL, f"cache_dir={tmp_path_factory.mktemp('cache')}", "network.files_per_s=20"]


def test_the_precoder_is_the_channels_two_strongest_directions():
    rng = np.random.default_rng(0)
    directions = np.linalg.qr(rng.normal(size=(8, 3)) + 1j * rng.normal(size=(8, 3)))[0]
    patterns = np.linalg.qr(rng.normal(size=(10, 3)))[0].reshape(2, 5, 3)  # over antennas and frequencies
    response = np.einsum("rfk,k,pk->rpf", patterns, [1, 3, 2], directions.conj())
    alike = np.abs(eigen_precoders(response[None])[0].conj() @ directions)
    np.testing.assert_allclose(alike, [[0, 1, 0], [0, 0, 1]], atol=1e-5)


def test_the_penetration_loss_has_the_means_of_tr_38_901_and_keeps_a_ue_in_coverage():
    def losses_db(indoor_share, snr_db):
        budget = LinkBudget(np.ones(1), 3.5, indoor_share, -6, 0.05, 0)
        return np.array([budget.penetration_loss_db(ue, snr_db) for ue in range(1500)])

    # At 3.5 GHz the two walls lose 12.7 and 26.85 dB, and the mean depth of 25/3 m adds 0.5 dB a metre.
    assert losses_db(1, 200).mean() == pytest.approx((12.7 + 26.85) / 2 + 25 / 6, abs=0.6)
    assert losses_db(0, 200).mean() == pytest.approx(9, abs=0.4)
    assert 9 < losses_db(0.8, 4).max() <= 10


@pytest.mark.parametrize(
    ("setting", "named"),
    [
        ("radio.bandwidth_mhz=33", "network.prbs"),
        ("num_slots=500000", "would not fit"),
        ("network.max_rank=4", "network.max_rank"),
        ("network.coupled=false", "cell.traffic=files"),
        ("tracer.keep_paths=false", "tracer.keep_paths"),
        ("ues.handover=true", "ues.handover"),
        ("link.mcs_table=3", "link.mcs_table"),
    ],
)
def test_a_network_that_cannot_be_is_refused_before_any_tracing(setting, named):
    with pytest.raises(SinrtrackError, match=named):
        open_condition("net_busy", [setting])


def test_a_condition_takes_the_keys_of_its_base_which_cannot_be_itself(tmp_path):
    (tmp_path / "condition").mkdir()
    (tmp_path / "condition/narrow.yaml").write_text("base: net_light\nradio: {bandwidth_mhz: 20}\n")
    (tmp_path / "condition/circle.yaml").write_text("base: circle\n")
    narrow, light = (open_condition(name, config_dir=tmp_path).scenario for name in ("narrow", "net_light"))
    assert (narrow.network.prbs, light.network.prbs) == (51, 273)
    assert (narrow.cell, narrow.network.files_per_s) == (light.cell, light.network.files_per_s)
    with pytest.raises(SinrtrackError, match="its own base"):
        open_condition("circle", config_dir=tmp_path)


@pytest.mark.slow
def test_compare_ranks_by_the_users_rate_and_says_when_the_load_is_too_much(small, tmp_path):
    (tmp_path / "condition").mkdir()
    (tmp_path / "condition/flood.yaml").write_text("base: net_busy\nnetwork: {file_bytes: 50000000}\n")
    chosen = ["conditions=[net_full,net_busy,flood]", "leaderboard.only=[cqi_tuned,genie]"]
    in_process("compare", "--config-dir", str(tmp_path), *small, *chosen, "hydra.run.dir=out", cwd=tmp_path)
    rows = pd.read_csv(tmp_path / "out/leaderboard.csv").set_index(["condition", "scheme"])
    for condition, column in (("net_full", "throughput"), ("net_busy", "user_rate_mbps")):
        genie, olla = rows.loc[condition, "genie"], rows.loc[condition, "cqi_tuned"]
        assert genie["gain"] == pytest.approx(genie[column] / olla[column] - 1, abs=1e-4)
        assert genie["gain_low"] < genie["gain"] < genie["gain_high"]
        assert 1 < olla["mean_rank"] <= 2
    assert genie["files"] == olla["files"] > 0
    assert genie["load"] < olla["load"]
    assert "In flood the network cannot carry the offered load" in (tmp_path / "out/report.html").read_text()
    assert all((tmp_path / f"out/{name}.png").exists() for name in ("user_rates", "load_map"))


@pytest.mark.slow
def test_an_agent_for_one_ue_meets_the_network_that_a_scheme_would(small):
    def policy(seen):
        return int(np.clip(2 + 22 * seen[0] + 2 * seen[18], 0, 27))

    env = gymnasium.make("sinrtrack/LinkAdaptation-v1", condition="net_busy", overrides=small)
    (seen, info), ended, rewards = env.reset(options={"ue": 6, "run_seed": 1}), False, []
    while not ended:
        seen, reward, _, ended, info = env.step(policy(seen))
        rewards.append(reward)

    njit_select = njit(lambda state, slot: select_mcs(state, slot, 1, np.empty(0)).mcs)
    njit_harq = njit(lambda state, slot, mcs, nack, attempt: on_harq(state, slot, mcs, nack, attempt, 0, 1))
    njit_cqi = njit(lambda state, slot, cqi: on_cqi(state, slot, cqi, 1))

    class Other:
        """The environment's OLLA, as a Python scheme."""

        def __init__(self, beliefs):
            self.state = OTHERS.start(beliefs)[0]

        def select_mcs(self, slot):
            return njit_select(self.state, slot)

        def on_harq(self, slot, mcs, nack, attempt, process):
            njit_harq(self.state, slot, mcs, int(nack), attempt)

        def on_cqi(self, slot, cqi):
            njit_cqi(self.state, slot, cqi)

    opened, rows = open_condition("net_busy", small), iter(range(4))
    simulator = opened.scenario.simulator(opened.batch([1]))
    sent = simulator.run(lambda beliefs, _: PolicyScheme(policy) if next(rows) == 2 else Other(beliefs))
    expected = measures({name: values[[2 if len(values) > 1 else 0]] for name, values in sent.items()})
    for name in ("throughput", "bler", "user_rate_mbps", "mean_rank"):
        assert info["measures"][name] == expected[name]
    assert 0.5 * sent["carried"][2] < sum(rewards) <= sent["carried"][2] + 1e-6
