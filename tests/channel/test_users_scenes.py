"""One small scene, in the many ways that people export it."""

import numpy as np
import pytest

from sinrtrack.channel.scene.file import read_scene_file
from sinrtrack.channel.tracer.jobs import survey, trace_block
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
