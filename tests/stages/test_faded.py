import hydra
import numpy as np
import pytest
from scipy.special import j0

from sinrtrack import SinrtrackError
from sinrtrack.config.schema import typed
from sinrtrack.stages.faded import fading_jobs
from sinrtrack.support.files import shipped_folder


def draw(overrides, ues):
    with hydra.initialize_config_dir(str(shipped_folder("conf")), version_base="1.3"):
        config = typed(hydra.compose("config", overrides.split()))
    (job,) = fading_jobs(config, [ues])
    return job.function(**job.arguments)["sinr_db"]


def test_a_ue_keeps_its_mean_snr_in_any_fading_and_its_trace_in_any_block():
    flat = draw("traces=rayleigh traces.doppler_hz=300", range(30))
    wide = draw("traces=tdl traces.speed_mps=30 traces.bandwidth_mhz=0.03", range(30))
    flat_db, wide_db = (10 * np.log10(np.mean(10 ** (db / 10), axis=1)) for db in (flat, wide))
    np.testing.assert_allclose(flat_db, wide_db, atol=0.5)
    assert 4.7 < flat_db.min() < 8 < 19 < flat_db.max() < 22.3
    np.testing.assert_array_equal(draw("traces=rayleigh traces.doppler_hz=300", range(7, 9)), flat[7:9])


def test_the_doppler_shift_follows_the_speed_the_carrier_and_the_slot():
    radio = "radio.carrier_ghz=28 radio.subcarrier_spacing_khz=120"
    power = 10 ** (draw(f"traces=tdl traces.speed_mps=15 traces.bandwidth_mhz=0.1 {radio}", range(10)) / 10)
    correlation = np.mean([np.corrcoef(row[1:], row[:-1])[0, 1] for row in power])
    assert correlation == pytest.approx(j0(2 * np.pi * 1401 * 125e-6) ** 2, abs=0.02)


@pytest.mark.parametrize("setting", ["model=F", "speed_mps=-1", "max_snr_db=0", "delay_spread_ns=null"])
def test_a_bad_setting_is_named(setting):
    with pytest.raises(SinrtrackError, match=f"traces.{setting.partition('=')[0]} is"):
        draw(f"traces=tdl traces.{setting}", range(1))
