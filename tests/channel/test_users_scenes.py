"""One small scene, in the many ways that people export it."""

import numpy as np
import pytest

from sinrtrack.channel.mobility.route_file import WayPoints
from sinrtrack.channel.scene.file import read_scene_file
from sinrtrack.channel.tracer.jobs import inspect_routes, survey, trace_block, trace_routes
from sinrtrack.errors import SinrtrackError

CUBE = '<shape type="cube" id="{}">{}<ref id="{}" name="bsdf"/></shape>'.format
FLOOR = '<shape type="rectangle" id="{}">{}<ref id="{}" name="bsdf"/></shape>'.format
CONCRETE, BRICK = "mat-itu_concrete", "mat-itu_brick"
PLACES = ((-25, 10), (25, -12))


def moved(scale, to):
    steps = '<scale value="{} {} {}"/><translate value="{} {} {}"/>'.format(*scale, *to)
    return f'<transform name="to_world">{steps}</transform>'


def houses(*materials):
    return "".join(
        CUBE(f"house-{x}", moved((10, 14, 6), (x, y, 6)), material)
        for (x, y), material in zip(PLACES, materials, strict=True)
    )


GROUND = FLOOR("ground", moved((80, 80, 1), (0, 0, 0)), CONCRETE)
BACKDROP = FLOOR("backdrop", moved((900, 900, 1), (0, 0, -3)), CONCRETE)
SLAB = CUBE("slab", moved((80, 80, 2), (0, 0, -2)), CONCRETE)
INSTANCES = f'<shape type="shapegroup" id="house">{CUBE("box", moved((10, 14, 6), (0, 0, 6)), BRICK)}</shape>'
INSTANCES += "".join(
    f'<shape type="instance"><ref id="house"/>{moved((1, 1, 1), (x, y, 0))}</shape>' for x, y in PLACES
)


@pytest.fixture(scope="module")
def scene(tiny, tmp_path_factory):
    def setup(shapes, *overrides):
        names = {part.split('"')[0] for part in shapes.split('<ref id="')[1:]} - {"house"}
        materials = "".join(f'<bsdf type="diffuse" id="{name}"/>' for name in sorted(names))
        path = tmp_path_factory.mktemp("scene") / "scene.xml"
        path.write_text(f'<scene version="2.1.0">{materials}{shapes}</scene>')
        return tiny(f"scene.file={path}", "scene.base_station_count=2", *overrides)

    return setup


def traced(setup):
    return trace_block(setup, survey(setup), 0, 2)


@pytest.fixture(scope="module")
def plain(scene):
    return traced(scene(GROUND + houses(BRICK, BRICK)))


@pytest.mark.parametrize(
    ("shapes", "overrides"),
    [
        (GROUND + houses(f"{BRICK}.001", f"{BRICK}.002"), ()),
        (GROUND + houses("mat-wall", "wall.001"), ("scene.materials={wall: brick}",)),
        (GROUND + INSTANCES, ()),
        (GROUND + BACKDROP + houses(BRICK, BRICK), ()),
        (SLAB + houses(BRICK, BRICK), ()),
    ],
    ids=["copies", "own names", "instances", "backdrop", "slab"],
)
def test_it_gives_the_traces_of_the_plain_scene(scene, plain, shapes, overrides):
    block = traced(scene(shapes, *overrides))
    np.testing.assert_allclose(block["start_m"], plain["start_m"], atol=1e-4)
    np.testing.assert_allclose(block["sinr_db"], plain["sinr_db"], atol=0.01)


def test_an_unknown_material_names_the_key_that_mends_it(scene):
    setup = scene(GROUND + houses("mat-wall", BRICK))
    with pytest.raises(SinrtrackError, match=r"scene\.materials=\{wall:TYPE\}"):
        read_scene_file(setup.scene.file)
    with pytest.raises(SinrtrackError, match="did you mean wall"):
        read_scene_file(setup.scene.file, {"wal": "brick"})


def test_a_room_is_refused_for_being_indoors_until_it_has_routes(scene):
    room = CUBE("room", moved((10, 6, 1.5), (0, 0, 1.5)), CONCRETE)
    with pytest.raises(SinrtrackError, match=r"indoors.*ues\.routes"):
        survey(scene(room))
    listed = "scene.base_stations=[{position_m: [-8, 0, 2.5], look_at_m: [0, 0, 1.5]}]"
    surveyed = survey(scene(room, "scene.base_station_count=null", listed, "ues.routes=given"))
    assert surveyed["bs_position_m"].tolist() == [[-8, 0, 2.5]]


TOWN = GROUND + houses(BRICK, BRICK)
WALK = WayPoints("walker", np.array([0, 0.2]), np.array([[-3, 0, np.nan], [-2, 1, np.nan]]))


def walked(scene, shapes, *overrides, direction="look_at_m: [0, 0, 0]", way=WALK):
    listed = f"scene.base_stations=[{{position_m: [0, 20, 20], {direction}}}]"
    setup = scene(shapes, "scene.base_station_count=null", listed, "ues.routes=given", *overrides)
    return trace_routes(setup, survey(setup), [way])


@pytest.mark.parametrize(
    "direction", ["azimuth_deg: -90, downtilt_deg: 45", "look_at_m: [0, 0, 20], downtilt_deg: 45"]
)
def test_angles_aim_a_bs_as_a_point_does(scene, direction):
    aimed_db = walked(scene, TOWN, direction=direction)["sinr_db"]
    np.testing.assert_allclose(aimed_db, walked(scene, TOWN)["sinr_db"], atol=0.01)


def test_a_ground_with_the_constants_of_air_reflects_nothing(scene):
    """Only the direct path is left, so the SINR does not fade."""
    air = "scene.materials={concrete: {permittivity: 1, conductivity: 0}}"
    assert np.ptp(walked(scene, GROUND, air)["sinr_db"]) < 0.5 < np.ptp(walked(scene, GROUND)["sinr_db"])


@pytest.mark.parametrize("kind", ["radio-material", "itu-radio-material", "diffuse"])
def test_constants_in_the_file_outlast_an_itu_name(write_scene, kind):
    constants = '<float name="conductivity" value="0.25"/><float name="relative_permittivity" value="7"/>'
    path = write_scene(material=f'<bsdf type="{kind}" id="{BRICK}">{constants}</bsdf>', reference=BRICK)
    read = read_scene_file(str(path))
    assert constants.replace("/>", " />") in read.xml
    assert "itu" not in read.xml.replace(str(path.parent), "")


@pytest.mark.parametrize(
    ("constants", "message"),
    [
        ({"permittivity": 5}, "needs both"),
        ({"permitivity": 5, "conductivity": 1}, "did you mean permittivity"),
        ({"permittivity": 0.5, "conductivity": 1}, "from 1 to"),
    ],
)
def test_bad_constants_are_refused(write_scene, constants, message):
    with pytest.raises(SinrtrackError, match=message):
        read_scene_file(str(write_scene()), {"wall": constants})


@pytest.mark.parametrize(("turn", "axis"), [('x="1" angle="-90"', "y"), ('y="1" angle="90"', "x")])
def test_a_scene_on_its_side_is_refused_for_its_axis(scene, turn, axis):
    with pytest.raises(SinrtrackError, match=f"{axis} up"):
        survey(scene(TOWN.replace("</transform>", f"<rotate {turn}/></transform>")))


def test_a_route_between_buildings_that_stand_on_nothing_is_told_so(scene):
    assert "no ground under it" in inspect_routes(scene(houses(BRICK, BRICK)), [WALK])["text"][0]


def test_a_height_counts_from_the_ground(scene):
    raised = TOWN.replace("</transform>", '<translate z="7"/></transform>')
    drone = WayPoints("drone", WALK.time_s, np.nan_to_num(WALK.position_m, nan=30), from_ground=True)
    np.testing.assert_allclose(walked(scene, raised, way=drone)["position_m"][0, :, 2], 37)


def test_one_key_gives_every_ue_its_speed(scene):
    velocity_mps = traced(scene(TOWN, "ues.speed_mps=25"))["velocity_mps"]
    np.testing.assert_allclose(np.linalg.norm(velocity_mps, axis=1), 25)
