import numpy as np
import pytest
from scipy.constants import Boltzmann, speed_of_light

from sinrtrack.channel.mobility.route import Route
from sinrtrack.channel.radio.sinr import FLOOR_DB, Pieces, sinr_by_server


@pytest.mark.parametrize(("precoding", "subcarriers"), [("none", 64), ("mrt", 7), ("none", 1000)])
def test_the_kernel_equals_the_definition(tiny, precoding, subcarriers):
    radio = tiny(f"radio.precoding={precoding}", f"radio.subcarriers={subcarriers}").radio
    random = np.random.default_rng(0)
    count, slots = 40, 30
    first = random.integers(0, 20, count)
    stop = first + random.integers(1, 10, count)
    amplitude, step = 1e-5 * (random.normal(size=(2, count, 16, 2)) @ [1, 1j])
    source_m, way_m = random.uniform(-200, 200, (count, 3)), random.uniform(-0.1, 0.1, (6, 3))
    way_slot = np.array([0, 4, 9.2, 9.7, 17.5, 26])
    position_m = np.column_stack([np.interp(np.arange(slots), way_slot, axis_m) for axis_m in way_m.T])
    pieces = Pieces(random.integers(0, 3, count), first, stop, source_m, amplitude, 0.1 * step)

    hz = 3.5e9 + 30e3 * (np.arange(subcarriers) - subcarriers // 2)
    h = np.zeros((3, slots, 16, subcarriers), complex)
    for row in range(count):
        for n in range(stop[row] - first[row]):
            delay_s = np.linalg.norm(position_m[first[row] + n] - source_m[row]) / speed_of_light
            tone = np.exp(-2j * np.pi * hz * delay_s)
            h[pieces.bs[row], first[row] + n] += np.outer(amplitude[row] + 0.1 * n * step[row], tone)
    power_w = 10**2.3 / 1000 * np.abs(h) ** 2
    mean_w = power_w.mean(axis=2)
    signal_w = power_w.sum(axis=2) if precoding == "mrt" else mean_w
    sinr = signal_w / (mean_w.sum(axis=0) - mean_w + Boltzmann * 293 * 100e6)
    expected = 2 ** np.log2(1 + sinr).mean(axis=2) - 1

    sinr_db, snr = sinr_by_server(pieces, Route.through(way_slot, way_m, slots), radio, 3)
    np.testing.assert_allclose(snr, mean_w.mean(axis=2) / (Boltzmann * 293 * 100e6), rtol=1e-4)
    np.testing.assert_allclose(sinr_db[expected > 0], 10 * np.log10(expected[expected > 0]), atol=1e-3)
    assert set(sinr_db[expected == 0]) == {FLOOR_DB}
