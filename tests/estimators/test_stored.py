"""Pickles and fitted constants. The files beside this one were written by release 9007b5e."""

import gzip
import json
import pickle
from pathlib import Path

import pytest

from sinrtrack import BayesTracker, BlerModel, LinkAdapter, OcoEstimator, SinrtrackError
from sinrtrack.estimators.experts import table1_estimator
from sinrtrack.estimators.stored import VERSION

FOLDER = Path(__file__).parent / "release_9007b5e"
ESTIMATES = json.loads((FOLDER / "estimates.json").read_text())  # after 400 blocks at a steady 18 dB
BLER = BlerModel.nr()


@pytest.fixture
def released():
    return pickle.loads(gzip.decompress((FOLDER / "objects.pickle.gz").read_bytes()))


@pytest.mark.parametrize("name", ["oco", "fixed_share"])
def test_the_papers_estimators_continue_exactly(released, name):
    estimator = released[name]
    assert estimator.sinr_db == ESTIMATES[name]["sinr_db"]
    for block in range(20):
        estimator.update(20, block % 4 == 0)
    assert estimator.sinr_db == pytest.approx(ESTIMATES[name]["later_db"], abs=1e-9)


def test_the_tracker_goes_on_from_its_estimate(released):
    tracker = released["tracker"]
    assert tracker.sinr_db == pytest.approx(ESTIMATES["tracker"]["sinr_db"], abs=0.01)
    assert tracker.__getstate__()["state"]["delay"] == 5
    tracker.update(18, False)
    assert 18 < tracker.sinr_db < 20


@pytest.mark.parametrize(
    ("name", "target", "harq"),
    [("adapter", 0.1, "ir"), ("adapter_chase", 0.01, "chase"), ("adapter_free", None, None)],
)
def test_the_adapter_keeps_its_settings_and_goes_on_from_its_estimate(released, name, target, harq):
    adapter = released[name]
    assert adapter.forecast_db(5400) == pytest.approx(ESTIMATES[name]["sinr_db"], abs=0.3)
    settings = adapter.__getstate__()["settings"]
    assert (settings["bler_target"], settings["harq"]) == (target, harq)
    adapter.on_harq(5400, 18, False)
    assert 12 <= adapter.select_mcs(5401) <= 23


def test_released_constants_still_open():
    constants = json.loads((FOLDER / "constants.json").read_text())
    assert LinkAdapter(BLER, constants=constants).select_mcs(0) == LinkAdapter(BLER).select_mcs(0)


@pytest.mark.parametrize("build", [LinkAdapter, BayesTracker, OcoEstimator, lambda b: table1_estimator(b, 5)])
def test_a_state_has_a_version_and_a_newer_one_is_refused(build):
    one = build(BLER)
    state = one.__getstate__()
    assert state["version"] == VERSION
    with pytest.raises(SinrtrackError, match="upgrade sinrtrack"):
        one.__setstate__(state | {"version": VERSION + 1})
