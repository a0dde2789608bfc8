from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from matplotlib.figure import Figure

from sinrtrack.channel.scene.map import draw_scene
from sinrtrack.channel.tracer.jobs import survey, trace_block
from sinrtrack.errors import SinrtrackError

# The tiny scene's buildings: centre, size, angle in degrees, height.
BUILDINGS = [
    ((-50, 40), (40, 30), 0, 18),
    ((35, 45), (50, 24), -12, 26),
    ((55, -40), (40, 30), 0, 15),
    ((-40, -42), (46, 26), 17, 22),
    ((4, 2), (10, 8), 30, 7),
]


def roof_height_m(points_m):
    height_m = np.zeros(len(points_m))
    for centre, size, angle, top in BUILDINGS:
        local = (points_m[:, :2] - centre) @ [1, 1j] * np.exp(-1j * np.radians(angle))
        height_m[(abs(local.real) < size[0] / 2) & (abs(local.imag) < size[1] / 2)] = top
    return height_m


def positions_m(block, duration_s):
    times_s = np.linspace(0, duration_s, 200)[:, None, None]
    return (block["start_m"] + times_s * block["velocity_mps"]).reshape(-1, 3)


def one_bs(x, y, z):
    return f"scene.base_stations=[{{position_m: [{x}, {y}, {z}], look_at_m: [5, 5, 0]}}]"


@pytest.fixture(scope="module")
def block(tiny, tiny_survey):
    return trace_block(tiny("num_slots=3000"), tiny_survey, 0, 16)


def test_ues_obey_the_rules_of_the_draw(block):
    points_m, speed_mps = positions_m(block, 1.5), np.linalg.norm(block["velocity_mps"], axis=1)
    assert not roof_height_m(points_m).any()
    assert (np.abs(points_m[:, :2]) < [100, 80]).all()
    assert (points_m[:, 2] == 1.5).all()
    assert ((speed_mps >= 3) & (speed_mps <= 20)).all()
    assert ((block["sinr_db"] < -2) | (block["sinr_db"] > 25)).mean(axis=1).max() <= 0.05
    assert block["rejected_geometry"].any()
    assert block["rejected_sinr"].any()
    assert set(block["serving_bs"]) == {0, 1}
    assert (block["sinr_db"].shape, block["sinr_db"].dtype) == ((16, 3000), np.float32)


def test_a_ue_is_bit_identical_in_any_block_and_process(tiny, tiny_survey, block):
    setup = tiny("num_slots=3000", "ues.count=5000")
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        again = pool.submit(survey, tiny("seed=9", "num_slots=7", "ues.count=1")).result()
        parts = [pool.submit(trace_block, setup, again, *cut).result() for cut in ((3, 1), (4, 5))]
        assert not pool.submit(eval, "'tensorflow' in __import__('sys').modules").result()
    for name, values in tiny_survey.items():
        assert again[name].tobytes() == values.tobytes(), name
    for name, values in block.items():
        own = values[6:18] if name == "corner_m" else values[3:9]
        assert np.concatenate([part[name] for part in parts]).tobytes() == own.tobytes(), name


def test_the_seed_changes_the_draws(tiny, tiny_survey, block):
    other = trace_block(tiny("num_slots=3000", "seed=2"), tiny_survey, 0, 2)
    assert not np.isin(other["start_m"][:, 0], block["start_m"][:, 0]).any()


def test_a_ue_may_stand_still(tiny, tiny_survey):
    sinr_db = trace_block(tiny("ues.min_speed_mps=0", "ues.max_speed_mps=0"), tiny_survey, 0, 2)["sinr_db"]
    assert np.ptp(sinr_db, axis=1).max() < 1e-4


def test_ues_follow_the_terrain(tiny, write_scene):
    ridge = "".join(f"v {x} {y} {20 - abs(x) / 5}\n" for y in (-100, 100) for x in (-100, 0, 100))
    ridge += "f 1 2 5 4\nf 2 3 6 5\n"
    setup = tiny(
        f"scene.file={write_scene(ridge)}", one_bs(0, -60, 40), "ues.max_sinr_db=99", "num_slots=3000"
    )
    block = trace_block(setup, survey(setup), 0, 12)
    x_m, _, z_m = positions_m(block, 1.5).T
    np.testing.assert_allclose(z_m - (20 - 0.2 * np.abs(x_m)), 1.5, atol=0.55)
    assert np.abs(block["velocity_mps"][:, 2]).max() > 1


def test_a_count_puts_bss_on_roofs_facing_the_street(tiny):
    surveyed = survey(tiny("scene.base_station_count=3"))
    position_m = surveyed["bs_position_m"]
    assert roof_height_m(position_m).all()
    np.testing.assert_allclose(position_m[:, 2], roof_height_m(position_m) + 4)
    assert set(surveyed["covering_bs"].ravel()) == {-1, 0, 1, 2}


def test_a_material_that_is_undefined_at_the_default_carrier_loads(tiny, write_scene):
    path = write_scene(
        material='<bsdf type="twosided" id="mat-itu_floorboard"/>', reference="mat-itu_floorboard"
    )
    surveyed = survey(tiny(f"scene.file={path}", one_bs(0, 0, 10), "radio.carrier_ghz=60"))
    assert (surveyed["covering_bs"] == 0).any()


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ([one_bs(-50, 40, 10)], "BS 0 .* inside a building.* z = 18.0 m"),
        ([one_bs(0, -20, -3)], "under the ground"),
        ([one_bs(5000, 0, 30)], "no coverage"),
        (["radio.power_dbm=-90"], "no coverage"),
        (["ues.min_sinr_db=1", "ues.max_sinr_db=1.0001", "ues.max_draws=10"], "all 10 draws of UE 0"),
        (["num_slots=300000"], "no room for UE 0"),
    ],
)
def test_a_hopeless_deployment_stops_and_says_why(tiny, overrides, message, monkeypatch):
    monkeypatch.setattr("sinrtrack.channel.mobility.draws.MAX_BLOCKED_IN_A_ROW", 200)
    setup = tiny(*overrides)
    with pytest.raises(SinrtrackError, match=message):
        trace_block(setup, survey(setup), 0, 1)


ROOFS = "".join(f"v {x} 0 9\nv {x + 9} 0 9\nv {x} 9 9\nv {x} 0 0\n" for x in (0, 90)) + (
    "f 1 2 3\nf 1 2 4\nf 5 6 7\nf 5 6 8\n"
)


@pytest.mark.parametrize(
    ("meshes", "override", "message"),
    [
        ([], "scene.base_station_count=2", "too few for 2 BSs"),
        ([ROOFS], one_bs(0, 0, 30), "no ground"),
        (["v 0 0 0\nf 1 2 3\n"], "seed=1", "cannot load"),
        (["v 0 0 0\nv 4e6 0 0\nv 0 1 0\nf 1 2 3\n"], "seed=1", "centred on the origin"),
        (["v 0 0 0\nv 9e3 0 0\nv 0 9e3 0\nf 1 2 3\n"], "seed=1", "raise scene.cell_size_m"),
    ],
)
def test_unusable_geometry_is_refused_in_one_line(tiny, write_scene, meshes, override, message):
    with pytest.raises(SinrtrackError, match=message) as caught:
        survey(tiny(f"scene.file={write_scene(*meshes)}", override))
    assert "\n" not in str(caught.value)


def test_the_map_shows_buildings_sites_and_lines_where_they_are(tiny_survey, block, tmp_path):
    np.savez(tmp_path / "survey.npz", **tiny_survey)
    figure, end_m = Figure((7, 5.5), layout="constrained"), block["start_m"] + 1.5 * block["velocity_mps"]
    draw_scene(figure, dict(np.load(tmp_path / "survey.npz")), np.stack([block["start_m"], end_m], axis=1))
    figure.savefig(tmp_path / "map.png")
    axes = figure.axes[0]
    buildings = axes.images[-1]
    west, east, south, _ = buildings.get_extent()
    row, column = np.nonzero(~buildings.get_array().mask)
    pixel_m = (east - west) / buildings.get_array().shape[1]
    drawn_m = np.column_stack([west + (column + 0.5) * pixel_m, south + (row + 0.5) * pixel_m])
    assert roof_height_m(drawn_m).all()
    assert len(drawn_m) * pixel_m**2 == pytest.approx(sum(np.prod(b[1]) for b in BUILDINGS), rel=0.03)
    np.testing.assert_array_equal(axes.lines[-1].get_xydata(), [[-31, 26], [36, -26]])
    np.testing.assert_array_equal(np.array(axes.collections[-1].get_segments())[:, 1], end_m[:, :2])
