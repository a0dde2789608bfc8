"""Both tracers against closed form, and against PathSolver at the exact position."""

import numpy as np
import pytest
from scipy.constants import Boltzmann, epsilon_0, speed_of_light

from benchmarks.against_solver import compare, drawn_lines
from sinrtrack.channel.mobility.route import Route
from sinrtrack.channel.radio.sinr import FLOOR_DB
from sinrtrack.channel.tracer import knots
from sinrtrack.channel.tracer.jobs import Channel, survey

# Across the square, into and out of the kiosk's shadows.
CROSSING = Route.line(np.array([-8.0, -14.0, 1.5]), np.array([0.04, 0.012, 0]), 600)


def two_ray_snr_db(distance_m, ue_m, bs_m=10.0):
    """Vertical isotropic antennas over a slab of concrete 0.1 m thick (ITU-R P.2040)."""
    wavenumber = 2 * np.pi * (3.5e9 + 30e3 * np.arange(-32, 32)) / speed_of_light
    carrier = wavenumber[32]
    direct_m, bounced_m = (np.hypot(distance_m, bs_m + side * ue_m)[:, None] for side in (-1, 1))
    permittivity = 5.24 - 1j * 0.0462 * 3.5**0.7822 / (2 * np.pi * 3.5e9 * epsilon_0)
    cosine = (bs_m + ue_m)[:, None] / bounced_m
    root = np.sqrt(permittivity - 1 + cosine**2)
    face, echo = (
        (permittivity * cosine - root) / (permittivity * cosine + root),
        np.exp(-0.2j * carrier * root),
    )
    slab = face * (1 - echo) / (1 - face**2 * echo)
    field = (
        np.exp(-1j * wavenumber * direct_m) / direct_m
        + slab * np.exp(-1j * wavenumber * bounced_m) / bounced_m
    )
    snr = np.abs(field / (2 * carrier)) ** 2 * 10**2.3 / 1000 / (Boltzmann * 293 * 100e6)
    return 10 * np.log10(2 ** np.log2(1 + snr).mean(axis=1) - 1)


@pytest.mark.parametrize(("route", "tolerance_db"), [("fast", 0.01), ("solver", 0.15)])
def test_two_rays_match_closed_form_along_a_route(tiny, write_scene, route, tolerance_db):
    setup = tiny(
        f"scene.file={write_scene()}",
        "scene.base_stations=[{position_m: [0, 0, 10], look_at_m: [50, 0, 10]}]",
        *("radio.pattern=iso", "radio.array_rows=1", "radio.array_columns=1"),
        *(f"tracer.route={route}", "tracer.anchor_spacing_m=0.6"),
    )
    # Two corners, one of them between slots, with a stop and a climb.
    way_slot = np.array([0, 400.4, 600, 750, 1200])
    way_m = np.array([[55, 20, 1.5], [59, 23, 1.5], [60, 22, 1.5], [60, 22, 1.5], [63, 26, 1.7]])
    ((sinr_db, *_),) = Channel(setup, survey(setup)).sinr([Route.through(way_slot, way_m, 1200)])
    x_m, y_m, z_m = (np.interp(np.arange(1200), way_slot, axis_m) for axis_m in way_m.T)
    expected_db = two_ray_snr_db(np.hypot(x_m, y_m), z_m)
    assert np.ptp(expected_db) > 3
    np.testing.assert_allclose(sinr_db[0], expected_db, atol=tolerance_db)


@pytest.mark.parametrize(
    "overrides",
    [
        "",
        "radio.carrier_ghz=6 radio.polarization=cross radio.array_rows=4 radio.subcarrier_spacing_khz=60 "
        "radio.ue_polarization=cross",
    ],
)
def test_the_fast_tracer_matches_pathsolver(tiny, overrides):
    setup = tiny(*overrides.split())
    surveyed = survey(setup)
    pairs = compare(Channel(setup, surveyed), setup, drawn_lines(setup, surveyed, 5), np.arange(7, 400, 80))
    assert max(pair.response_error_db for pair in pairs) < -40
    assert max(abs(pair.error_db) for pair in pairs) < 0.05
    # The diagnosis goes through our own sums, and must account for the error that cfr() shows.
    assert max(abs(pair.error_db - pair.error_by_cause_db.sum()) for pair in pairs) < 0.03


def test_knots_match_tracing_every_slot_even_where_paths_come_and_go(tiny, tiny_survey, monkeypatch):
    ((knotted_db, *_),) = Channel(tiny(), tiny_survey).sinr([CROSSING])
    monkeypatch.setattr(knots, "KNOT_SPACING_M", 0)
    ((exact_db, *_),) = Channel(tiny(), tiny_survey).sinr([CROSSING])
    assert np.abs(np.diff(exact_db)).max() > 5
    np.testing.assert_allclose(knotted_db, exact_db, atol=0.02)


def test_doppler_carries_fast_fading_between_anchors(tiny, tiny_survey):
    line = Route.line(np.array([30.0, 20.0, 1.5]), np.array([0.001, 0.002, 0]), 400)
    ((exact_db, (serving, *_), _),) = Channel(tiny(), tiny_survey).sinr([line])
    ((anchored_db, *_),) = Channel(tiny("tracer.route=solver"), tiny_survey).sinr([line])
    assert exact_db[serving].std() > 1
    assert np.std(anchored_db[serving] - exact_db[serving]) < 0.25 * exact_db[serving].std()


@pytest.mark.parametrize("without", ["los", "specular_reflection"])
def test_both_tracers_leave_out_the_same_paths(tiny, tiny_survey, without):
    point = [Route.line(np.array([-20.0, -12.0, 1.5]), np.zeros(3), 1)]
    whole_db, fast_db, solver_db = (
        next(Channel(tiny(*overrides), tiny_survey).sinr(point))[0]
        for overrides in ([], [f"tracer.{without}=false"], [f"tracer.{without}=false", "tracer.route=solver"])
    )
    np.testing.assert_allclose(fast_db, solver_db, atol=0.05)
    assert np.abs(fast_db - whole_db).max() > 0.1


@pytest.mark.parametrize("option", ["refraction", "diffraction"])
@pytest.mark.slow
def test_refraction_and_diffraction_match_pathsolver(tiny, tiny_survey, option):
    setup, slots = tiny(f"tracer.{option}=true", "tracer.rays_per_bs=200000"), np.arange(7, 600, 130)
    specular, both = (Channel(*case) for case in ((tiny(), tiny_survey), (setup, survey(setup))))
    pairs = compare(both, setup, [CROSSING] * 5, slots)
    assert np.median([pair.response_error_db for pair in pairs]) < -30
    assert np.median([abs(pair.error_db) for pair in pairs]) < 0.05
    assert np.abs(next(both.sinr([CROSSING]))[0] - next(specular.sinr([CROSSING]))[0]).max() > 1


@pytest.mark.parametrize("option", ["refraction", "diffraction", "diffuse_reflection"])
@pytest.mark.slow
def test_each_option_reaches_a_shadow(tiny, option):
    one_bs = "scene.base_stations=[{position_m: [-31, 26, 21], look_at_m: [0, -5, 0]}]"
    common = (one_bs, "tracer.max_depth=2", "tracer.specular_reflection=false")
    setup = tiny(*common, f"tracer.{option}=true", "scene.scattering_coefficient=0.3")
    surveyed, behind_kiosk = survey(setup), [Route.line(np.array([11.0, -3.0, 1.5]), np.zeros(3), 1)]
    assert next(Channel(setup, surveyed).sinr(behind_kiosk))[0] > -40
    assert next(Channel(tiny(*common), surveyed).sinr(behind_kiosk))[0] == FLOOR_DB
