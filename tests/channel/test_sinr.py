"""The sum over paths, and the SINR, against a plain transcription of their equations."""

import numpy as np
import pytest
from scipy.constants import Boltzmann, speed_of_light
from scipy.optimize import minimize_scalar

from sinrtrack.channel.mobility.route import Route
from sinrtrack.channel.radio import paths as paths_module
from sinrtrack.channel.radio.paths import Paths, Pieces
from sinrtrack.channel.radio.sinr import FLOOR_DB, sinr_by_server

SLOTS = 30
THREE_BSS = (
    "scene.base_stations=[{position_m: [0,0,9]}, {position_m: [9,0,9], power_dbm: 30}, {position_m: [0,9,9]}]"
)


@pytest.fixture
def paths(monkeypatch):
    """Random paths of three BSs with 2 × 8 antennas, to two UE antennas on a route with corners."""
    monkeypatch.setattr(paths_module, "_WINDOW_SLOTS", 8)
    random, count = np.random.default_rng(0), 40
    first = random.integers(0, 20, count)
    source_m, edge_m = random.uniform(-200, 200, (2, count, 3))
    edge_m[::2] = 0
    amplitude = (1e-5 * random.normal(size=(count, 2, 2, 2, 2)) @ [1, 1j]).astype(np.complex64)
    departure = random.normal(0, 40, (count, 2, 3)).astype(np.float32)
    bs, stop = random.integers(0, 3, count), first + random.integers(1, 10, count)
    route = Route.through(np.array([0, 4, 9.2, 9.7, 17.5, 26]), random.uniform(-0.1, 0.1, (6, 3)), SLOTS)
    offsets_m = random.uniform(-0.1, 0.1, (3, 8, 3)).astype(np.float32)
    return Paths(Pieces(bs, first, stop, source_m, edge_m, amplitude, departure), route, offsets_m, 3.5e9)


def length_m(ue_m, source_m, edge_m):
    """By Fermat's principle, from a BS that is |edge_m| off the edge's line."""
    if not (radius_m := np.linalg.norm(edge_m)):
        return np.linalg.norm(ue_m - source_m)
    over = lambda t: np.hypot(radius_m, t) + np.linalg.norm(ue_m - source_m - t * edge_m / radius_m)  # noqa: E731
    return minimize_scalar(over).fun


def plain_response(paths, offsets_hz):
    h, pieces = np.zeros((SLOTS, 3, 2, 16, len(offsets_hz)), complex), paths.pieces
    for row, (bs, first, stop) in enumerate(zip(pieces.bs, pieces.first, pieces.stop, strict=True)):
        steering = np.exp(1j * pieces.departure_rad_per_m[row] @ paths.element_offsets_m[bs].T)
        start, end = np.einsum("eup,en->eupn", pieces.amplitude[row], steering).reshape(2, 2, 16, 1)
        for slot in range(first, stop):
            way_m = length_m(paths.route.at_m(np.array(slot)), pieces.source_m[row], pieces.edge_m[row])
            tone = np.exp(-2j * np.pi * (3.5e9 + offsets_hz) * way_m / speed_of_light)
            h[slot, bs] += (start + (slot - first) / (stop - first) * (end - start)) * tone
    return h


def test_the_responses_equal_their_definition_at_any_slots_and_frequencies(paths):
    offsets_hz, slots = np.array([3e7, -5e7, -4e7, -3e7, 1.0, 1.0]), np.array([29, 3, 17, 3, 4, 8])
    expected = plain_response(paths, offsets_hz)
    np.testing.assert_allclose(paths.cfr(slots, offsets_hz), expected[slots], atol=1e-9)
    for slot in (9, 29):
        coefficients, delays_s = paths.cir(slot)
        tones = np.exp(-2j * np.pi * delays_s[..., None] * offsets_hz)
        np.testing.assert_allclose(
            np.einsum("buap,bpf->buaf", coefficients, tones), expected[slot], atol=1e-9
        )


@pytest.mark.parametrize(
    ("overrides", "offsets_hz"),
    [
        ("", 30e3 * np.arange(-32, 32)),
        ("radio.precoding=mrt radio.subcarriers=7", 30e3 * np.arange(-3, 4)),
        ("radio.subcarriers=1000", 30e3 * np.arange(-500, 500)),
        ("radio.subcarriers=4 radio.sinr_bandwidth_mhz=100", np.array([-37.5e6, -12.5e6, 12.5e6, 37.5e6])),
    ],
)
def test_the_sinr_equals_its_definition(tiny, paths, overrides, offsets_hz):
    power_w = np.array([10**2.3 / 1000, 1, 10**2.3 / 1000])[:, None, None, None]
    received_w = power_w * np.abs(plain_response(paths, offsets_hz)[:, :, 0].swapaxes(0, 1)) ** 2
    mean_w = received_w.mean(axis=2)
    signal_w = received_w.sum(axis=2) if "mrt" in overrides else mean_w
    sinr = signal_w / (mean_w.sum(axis=0) - mean_w + Boltzmann * 293 * 100e6)
    expected = 2 ** np.log2(1 + sinr).mean(axis=2) - 1

    sinr_db, snr = sinr_by_server(paths, tiny(THREE_BSS, *overrides.split()))
    np.testing.assert_allclose(snr, mean_w.mean(axis=2) / (Boltzmann * 293 * 100e6), rtol=1e-4)
    np.testing.assert_allclose(sinr_db[expected > 0], 10 * np.log10(expected[expected > 0]), atol=1e-3)
    assert set(sinr_db[expected == 0]) == {FLOOR_DB}
