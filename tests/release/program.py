"""A user's program, written against release 9007b5e. Each function returns what the user would see."""

import numpy as np
import pandas as pd
from sinrtrack.chain.result import Run

import sinrtrack

SMALL = ["traces=ar1", "num_slots=200", "ues.count=4", "execution.workers=1"]
SINR_DB = 12.0
HARQ = "cell.harq=ir"  # the default of that release


class Steady:
    def select_mcs(self, slot):
        return 9

    def on_harq(self, slot, mcs, nack, attempt, process):
        pass


def adapt():
    """The adapter's last decisions on a constant channel."""
    bler, rng = sinrtrack.BlerModel.nr(2, cbs=1000), np.random.default_rng(0)
    adapter = sinrtrack.LinkAdapter(bler, bler_target=0.1)
    for slot in range(600):
        mcs = adapter.select_mcs(slot)
        adapter.on_harq(slot, mcs, bool(rng.random() < bler.bler(SINR_DB, mcs)), attempt=0, process=0)
        if slot % 20 == 0:
            adapter.on_cqi(slot, 8)
            adapter.on_sinr(slot, SINR_DB)
    low_db, high_db = adapter.interval_db(600, level=0.9)
    forecast = {"forecast_db": adapter.forecast_db(600), "low_db": low_db, "high_db": high_db}
    return {"mcs": adapter.select_mcs(600), "expected_rate": adapter.expected_rate(600), **forecast}


def play():
    """One episode of the Gymnasium environment at a fixed MCS."""
    import gymnasium

    import sinrtrack.envs  # noqa: F401

    traces = SINR_DB + 3 * np.sin(np.arange(100) / 10 + np.arange(2)[:, None])
    env = gymnasium.make("sinrtrack/LinkAdaptation-v0", condition="harq", traces=traces, overrides=[HARQ])
    observation, info = env.reset(seed=0)
    total, truncated = 0.0, False
    while not truncated:
        acted_on = observation  # the one after the last step used to lack that step's feedback
        observation, reward, _, truncated, info = env.step(11)
        total += float(reward)
    names = [*info, *info["measures"]]
    return {"reward": total, "observation": acted_on.tolist(), "names": names}


def compare(out):
    overrides = [*SMALL, HARQ, "conditions=[harq,flat]", "leaderboard.only=[olla_1,olla_tuned,steady,genie]"]
    run = sinrtrack.compare(overrides, schemes={"steady": Steady}, out=out)
    assert isinstance(run, Run)
    return run


def write_log(path):
    """From a receiver that is 2 dB worse than the shipped curves."""
    rng = np.random.default_rng(0)
    sinr_db = SINR_DB + 4 * np.sin(np.arange(3000) / 100)
    mcs = np.round(sinr_db + rng.normal(0, 1.5, 3000)).astype(int)
    nack = rng.random(3000) < sinrtrack.BlerModel.nr(1).bler(sinr_db - 2, mcs)
    log = pd.DataFrame({"mcs": mcs, "nack": nack, "sinr_db": sinr_db})
    log.to_csv(path, index=False)
    return log
