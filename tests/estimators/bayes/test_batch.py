"""The batch kernel."""

import numpy as np
import pytest

from sinrtrack import BayesTracker, BlerModel, SinrtrackError
from sinrtrack.simulation.bayes_replay import track_bayes

BLER = BlerModel.nr()


def feedback(ues=3, slots=300):
    rng = np.random.default_rng(0)
    sinr_db = 12 + rng.normal(0, 0.25, (ues, slots)).cumsum(axis=1)
    mcs = np.searchsorted(BLER.center_db[:-1], sinr_db + rng.normal(-1, 2, sinr_db.shape)).astype(np.int8)
    nack = (rng.random(mcs.shape) < BLER.bler(sinr_db, mcs)).astype(np.int8)
    cqi = np.searchsorted(BLER.cqi_to_sinr_db[1:], sinr_db)
    return mcs, nack, np.where(np.arange(slots) % 10, -1, cqi).astype(np.int8), sinr_db


@pytest.mark.parametrize("delay", [1, 5])
def test_equals_the_streaming_tracker(delay):
    mcs, nack, cqi, _ = feedback()
    mcs[1, 200:], nack[1, 200:], cqi[1, 200:] = 27, 0, -1
    sinr_db, low_db, high_db = track_bayes(BLER, mcs, nack, cqi, delay, (0.5, 0.9))
    assert np.isinf(high_db).any()
    for ue in range(len(mcs)):
        tracker, expected = BayesTracker(BLER, delay), []
        for heard in range(-delay, mcs.shape[1] - delay):
            if heard >= 0:
                tracker.update(
                    mcs[ue, heard], nack[ue, heard], None if cqi[ue, heard] < 0 else cqi[ue, heard]
                )
            expected.append((tracker.sinr_db, *tracker.interval_db(0.9)))
        np.testing.assert_array_equal(np.transpose(expected), [sinr_db[ue], low_db[1, ue], high_db[1, ue]])


def test_feedback_counts_from_exactly_one_delay_later():
    mcs, nack, cqi, _ = feedback()
    before = track_bayes(BLER, mcs, nack, cqi, 5)[0]
    nack[:, 100:] ^= 1
    cqi[:, 100:] = 3
    after = track_bayes(BLER, mcs, nack, cqi, 5)[0]
    np.testing.assert_array_equal(before[:, :105], after[:, :105])
    assert (before[:, 105] != after[:, 105]).all()


@pytest.mark.parametrize("shape", [(0, 10), (2, 0), (2, 3)])
def test_without_feedback_in_time_it_gives_the_start(shape):
    zeros = np.zeros(shape, np.int8)
    sinr_db, low_db, _ = track_bayes(BLER, zeros, zeros, None, 5, [0.9])
    np.testing.assert_array_equal(sinr_db, np.full(shape, 10.0))
    assert low_db.shape == (1, *shape)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("mcs", np.full((3, 300), 28)),
        ("mcs", np.full((3, 300), 1.5)),
        ("mcs", np.zeros(300, int)),
        ("nack", np.zeros((3, 299), int)),
        ("cqi", np.full((3, 300), 256)),
        ("delay", 0),
    ],
)
def test_bad_arrays_are_refused(name, value):
    arguments = dict(zip(("mcs", "nack", "cqi"), feedback(), strict=False), delay=1)
    with pytest.raises(SinrtrackError, match=name):
        track_bayes(BLER, **{**arguments, name: value})
