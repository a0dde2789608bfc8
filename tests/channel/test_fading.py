from dataclasses import replace

import numpy as np
import pytest
from scipy.special import exp1, j0

from sinrtrack.channel.radio.fading import TDL_MODELS, Fading

SLOT_S = 5e-4


def tdl(model="A", doppler_hz=200, delay_spread_s=100e-9):
    return Fading.tdl(model, delay_spread_s, doppler_hz, bandwidth_hz=20e6, spacing_hz=30e3)


def gains(fading, ues, slots):
    rng = np.random.default_rng(0)
    return np.array([np.concatenate(list(fading.taps(slots, SLOT_S, rng))) for _ in range(ues)])


def test_a_flat_channel_is_rayleigh_with_jakes_autocorrelation():
    gain = gains(Fading.flat(100), 100, 2000)[..., 0]
    for lag in (1, 4, 8, 12, 22, 300):
        correlation = np.mean(gain[:, lag:] * gain[:, :-lag].conj())
        assert correlation == pytest.approx(j0(2 * np.pi * 100 * SLOT_S * lag), abs=0.02)
    for level in (0.01, 0.1, 1, 3):
        assert np.mean(np.abs(gain) ** 2 < level) == pytest.approx(-np.expm1(-level), rel=0.05)


def test_fades_come_at_rices_rate():
    below = np.abs(gains(Fading.flat(20), 100, 4000)[..., 0]) < 0.5
    per_second = np.mean(below[:, 1:] & ~below[:, :-1]) / SLOT_S
    assert per_second == pytest.approx(np.sqrt(2 * np.pi) * 20 * 0.5 * np.exp(-0.25), rel=0.04)


@pytest.mark.parametrize("fading", [Fading.flat(200), tdl("A"), tdl("C")])
def test_the_mean_rate_is_rayleighs_ergodic_capacity(fading):
    sinr_db = fading.sinr_db(10, 30_000, SLOT_S, np.random.default_rng(0))
    assert np.log1p(10 ** (sinr_db / 10)).mean() == pytest.approx(np.exp(0.1) * exp1(0.1), rel=0.015)


@pytest.mark.parametrize("model", TDL_MODELS)
def test_a_profile_has_its_delay_spread(model):
    fading = tdl(model)
    spread_s = np.sqrt(np.cov(fading.delay_s, aweights=fading.power, ddof=0))
    assert spread_s == pytest.approx(100e-9, rel=0.01)


@pytest.mark.parametrize(("model", "k_factor_db"), [("D", 13.3), ("E", 22)])
def test_the_line_of_sight_has_its_power_and_doppler_shift(model, k_factor_db):
    direct, scattered = gains(tdl(model), 1, 5000)[0, :, :2].T
    assert 10 * np.log10(np.abs(direct) ** 2 / scattered.var()) == pytest.approx(k_factor_db, abs=0.3)
    assert np.angle(direct[1:] / direct[:-1]) == pytest.approx(2 * np.pi * 0.7 * 200 * SLOT_S, abs=1e-4)


@pytest.mark.parametrize("delay_spread_s", [10e-9, 100e-9, 1000e-9])
def test_the_sampled_subcarriers_stand_for_all(delay_spread_s):
    fading = tdl(delay_spread_s=delay_spread_s)
    every_hz = 30e3 * np.arange(-333, 334)
    response = gains(fading, 1, 600)[0] @ np.exp(-2j * np.pi * np.outer(fading.delay_s, every_hz))
    expected_db = 10 * np.log10(2 ** np.log2(1 + 100 * np.abs(response) ** 2).mean(axis=1) - 1)
    error_db = fading.sinr_db(20, 600, SLOT_S, np.random.default_rng(0)) - expected_db
    assert np.sqrt(np.mean(error_db**2)) < 0.05


def test_a_longer_trace_continues_a_shorter_one_and_a_still_ue_does_not_fade():
    short, long = (tdl().sinr_db(10, slots, SLOT_S, np.random.default_rng(0)) for slots in (300, 700))
    np.testing.assert_allclose(long[:300], short, atol=1e-4)
    assert np.ptp(replace(tdl(), doppler_hz=0).sinr_db(10, 300, SLOT_S, np.random.default_rng(0))) < 1e-4
