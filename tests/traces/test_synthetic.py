import numpy as np
import pytest

from sinrtrack.config.settings import TracesConfig
from sinrtrack.traces.synthetic import synthesise


def test_ar1_has_its_moments():
    sinr_db = synthesise(TracesConfig("ar1", mean_db=12, swing_db=4, correlation=0.9), 2000, 1, 0, 50)[
        "sinr_db"
    ]
    assert (sinr_db.mean(), sinr_db.std()) == pytest.approx((12, 4), abs=0.15)
    assert np.corrcoef(sinr_db[:, 1:].ravel(), sinr_db[:, :-1].ravel())[0, 1] == pytest.approx(0.9, abs=0.01)


@pytest.mark.parametrize(("source", "deviation"), [("step", 5), ("sinusoid", 5 / 2**0.5)])
def test_waves_have_their_period_and_do_not_depend_on_the_block(source, deviation):
    wave = TracesConfig(source, mean_db=12, swing_db=5, period_slots=100)
    sinr_db = synthesise(wave, 400, 1, 0, 3)["sinr_db"]
    np.testing.assert_allclose(sinr_db[:, 50:] + sinr_db[:, :-50], 24, atol=1e-4)
    assert sinr_db.std() == pytest.approx(deviation, abs=1e-4)
    np.testing.assert_array_equal(synthesise(wave, 400, 1, 2, 1)["sinr_db"][0], sinr_db[2])
