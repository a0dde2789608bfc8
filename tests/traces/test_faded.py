from dataclasses import replace

import numpy as np
import pytest
import yaml
from scipy.special import j0

from sinrtrack import SinrtrackError
from sinrtrack.channel.settings import RadioConfig
from sinrtrack.config.settings import TracesConfig
from sinrtrack.files import shipped_folder
from sinrtrack.traces.faded import fading_jobs


def shipped(name):
    return yaml.safe_load((shipped_folder("conf") / f"{name}.yaml").read_text())


RADIO = RadioConfig(**shipped("radio/default"))


def draw(source, ues, radio=RADIO, **settings):
    traces = TracesConfig(**shipped(f"traces/{source}") | settings)
    (job,) = fading_jobs(traces, radio, 3000, 1, [ues])
    return job.function(**job.arguments)["sinr_db"]


def test_a_ue_keeps_its_mean_snr_in_any_fading_and_its_trace_in_any_block():
    flat = draw("rayleigh", range(20), doppler_hz=300)
    narrow = draw("tdl", range(20), speed_mps=30, bandwidth_mhz=0.03)
    flat_db, narrow_db = (10 * np.log10(np.mean(10 ** (db / 10), axis=1)) for db in (flat, narrow))
    np.testing.assert_allclose(flat_db, narrow_db, atol=0.5)
    assert 4.7 < flat_db.min() < 8 < 19 < flat_db.max() < 22.3
    np.testing.assert_array_equal(draw("rayleigh", range(7, 9), doppler_hz=300), flat[7:9])


def test_the_doppler_shift_follows_the_speed_the_carrier_and_the_slot():
    radio = replace(RADIO, carrier_ghz=28, subcarrier_spacing_khz=120)
    power = 10 ** (draw("tdl", range(10), radio, speed_mps=15, bandwidth_mhz=0.1) / 10)
    correlation = np.mean([np.corrcoef(row[1:], row[:-1])[0, 1] for row in power])
    assert correlation == pytest.approx(j0(2 * np.pi * 1401 * 125e-6) ** 2, abs=0.02)


@pytest.mark.parametrize(
    ("key", "value"), [("model", "F"), ("speed_mps", -1), ("max_snr_db", 0), ("delay_spread_ns", None)]
)
def test_a_bad_setting_is_named(key, value):
    with pytest.raises(SinrtrackError, match=f"traces.{key} is"):
        draw("tdl", range(1), **{key: value})
