"""A user's routes in a scene: their faults, their SINR, and handover."""

import numpy as np
import pytest

import sinrtrack
from benchmarks.against_solver import compare
from benchmarks.channel_setup import shipped_setup
from sinrtrack.channel.mobility.handover import serving_bs
from sinrtrack.channel.mobility.placement import placed_route
from sinrtrack.channel.mobility.route_file import WayPoints
from sinrtrack.channel.scene.ground import Ground
from sinrtrack.channel.tracer.jobs import Channel, inspect_routes, survey, trace_routes
from sinrtrack.errors import SinrtrackError
from tests.command_line import in_process

SMALL = ("tracer.rays_per_bs=50000", "tracer.max_depth=3", "num_slots=400", "ues.routes=given")


def way(*points, z_m=np.nan):
    rows = np.array(points, float)
    return WayPoints("mine", rows[:, 0], np.c_[rows[:, 1:], np.broadcast_to(z_m, len(rows))])


@pytest.mark.parametrize(
    ("route", "said"),
    [
        # The south wall of the building at (55, −40) is at y = −55, and the ground ends at x = 100.
        (way((10, 55, -65), (20, 55, -45)), "passes through a wall at 15 s"),
        (way((0, 90, 0), (4, 110, 0)), "leaves the scene at 2"),
        (way((0, 20, 0), (4, 24, 0), z_m=[1, -1]), "under the ground at 2"),
    ],
)
def test_a_fault_is_named_with_its_time(tiny, route, said):
    faults = inspect_routes(tiny(), [way((0, 20, 0), (1, 22, 0)), route])
    assert faults["route"].tolist() == [1]
    assert said in faults["text"][0]


@pytest.mark.parametrize(
    ("scene", "route"),
    [
        ("tiny", way((0, 20, 10), (0.08, 21, 11), (0.1, 21, 11), (0.2, 22, 9.5), z_m=[4, 4.4, 4.4, 5])),
        ("office", way((0, -2, -2), (0.08, -1.7, -2), (0.1, -1.7, -2), (0.2, -1.7, -1.6))),
    ],
)
def test_a_route_with_corners_matches_pathsolver(scene, route):
    setup = shipped_setup(scene, *SMALL)
    channel = Channel(setup, survey(setup))
    placed, slots = placed_route(route, Ground(channel.loaded, setup.scene), setup), [70, 158, 163, 205, 399]
    pairs = compare(channel, setup, [placed] * len(slots), np.array(slots))
    assert np.median([abs(pair.error_db) for pair in pairs]) < 0.05
    assert max(abs(pair.error_by_cause_db[2:].sum()) for pair in pairs) < 0.3


def test_a_route_is_kept_whatever_its_sinr_and_is_steady_while_it_stops(tiny):
    setup = tiny("ues.routes=given", "ues.min_sinr_db=60", "ues.max_sinr_db=70")
    route = way((0, 20, 10), (0.1, 21, 11), (0.2, 21, 11))
    traced = trace_routes(setup, survey(setup), [route])
    np.testing.assert_allclose(
        traced["position_m"][0, [0, 100, 399]], [[20, 10, 1.5], [20.5, 10.5, 1.5], [21, 11, 1.5]]
    )
    assert np.ptp(traced["sinr_db"][0, :200]) > 0.5
    assert np.ptp(traced["sinr_db"][0, 200:]) < 1e-4


def test_handover_waits_for_the_hysteresis_and_the_trigger_time(tiny):
    lead_db = np.r_[np.full(10, -5), np.full(30, 2.9), np.full(4, 9), np.full(6, 0), np.full(30, 3.1)]
    snr = 10 ** (np.array([np.zeros(80), lead_db]) / 10)
    ues = tiny("ues.handover=true", "ues.handover_filter_s=0", "ues.handover_trigger_s=5").ues
    assert serving_bs(snr, ues, 1.0).tolist() == [0] * 56 + [1] * 24
    assert set(serving_bs(snr, tiny().ues, 1.0)) == {1}


@pytest.mark.slow
def test_routes_are_traced_with_handover_previewed_and_refused_at_a_wall(tmp_path):
    path = tmp_path / "routes.csv"
    path.write_text("ue,time_s,x_m,y_m\nbus,7,-25,15\nbus,7.5,20,15\nbus,8,30,-18\n")
    overrides = ["experiment=smoke", "num_slots=0", f"ues.routes={path}", "ues.handover=true"]
    overrides += [f"cache_dir={tmp_path}/cache", "execution.workers=1"]
    traces = sinrtrack.trace(overrides)
    assert traces.sinr_db.shape == (1, 2000)
    assert (traces.ue_name.item(), traces.start_time_s.item()) == ("bus", 7)
    assert traces.serving_bs_by_slot[0, [0, -1]].values.tolist() == [0, 1]
    path.write_text("ue,time_s,x_m,y_m\nbus,10,55,-65\nbus,11,55,-45\n")
    with pytest.raises(SinrtrackError, match=r"bus passes through a wall at 10\.5 s"):
        sinrtrack.trace(overrides)
    in_process("preview", *overrides, "hydra.run.dir=preview", cwd=tmp_path)
    assert (tmp_path / "preview/preview.png").exists()
    assert "through a wall" in (tmp_path / "preview/preview_routes.csv").read_text()
