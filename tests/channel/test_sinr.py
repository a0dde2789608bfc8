import numpy as np
import pytest
from scipy.constants import Boltzmann, speed_of_light

from sinrtrack.channel.sinr import FLOOR_DB, Pieces, sinr_by_server


@pytest.mark.parametrize(("precoding", "subcarriers"), [("none", 64), ("mrt", 7), ("none", 1000)])
def test_the_kernel_equals_the_definition(tiny, precoding, subcarriers):
    radio = tiny(f"radio.precoding={precoding}", f"radio.subcarriers={subcarriers}").radio
    random = np.random.default_rng(0)
    count, slots = 40, 30
    first = random.integers(0, 20, count)
    stop = first + random.integers(1, 10, count)
    amplitude, step = 1e-5 * (random.normal(size=(2, count, 16, 2)) @ [1, 1j])
    squared_m2 = random.uniform([1e4, -2, 0], [1e5, 2, 1e-4], (count, 3))
    pieces = Pieces(random.integers(0, 3, count), first, stop, squared_m2, amplitude, 0.1 * step)

    hz = 3.5e9 + 30e3 * (np.arange(subcarriers) - subcarriers // 2)
    h = np.zeros((3, slots, 16, subcarriers), complex)
    for row in range(count):
        for n in range(stop[row] - first[row]):
            delay_s = np.sqrt(squared_m2[row] @ [1, n, n * n]) / speed_of_light
            tone = np.exp(-2j * np.pi * hz * delay_s)
            h[pieces.bs[row], first[row] + n] += np.outer(amplitude[row] + 0.1 * n * step[row], tone)
    power_w = 10**2.3 / 1000 * np.abs(h) ** 2
    mean_w = power_w.mean(axis=2)
    signal_w = power_w.sum(axis=2) if precoding == "mrt" else mean_w
    sinr = signal_w / (mean_w.sum(axis=0) - mean_w + Boltzmann * 293 * 100e6)
    expected = 2 ** np.log2(1 + sinr).mean(axis=2) - 1

    sinr_db, serving = sinr_by_server(pieces, radio, 3, slots)
    assert serving == mean_w.mean(axis=(1, 2)).argmax()
    np.testing.assert_allclose(sinr_db[expected > 0], 10 * np.log10(expected[expected > 0]), atol=1e-3)
    assert set(sinr_db[expected == 0]) == {FLOOR_DB}
