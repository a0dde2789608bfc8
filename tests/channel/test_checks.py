import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.channel_setup import shipped_setup
from sinrtrack.channel.checks import check_setup, choose_route, scene_fingerprint
from sinrtrack.channel.settings import SceneConfig
from sinrtrack.errors import SinrtrackError
from sinrtrack.files import shipped_folder

SHIPPED = sorted({path.stem for path in (shipped_folder("conf") / "scene").glob("*.yaml")} - {"custom"})


@pytest.mark.parametrize("scene", SHIPPED)
def test_shipped_scenes_pass_and_take_the_fast_route(scene):
    setup = shipped_setup(scene)
    check_setup(setup)
    assert choose_route(setup.tracer)[0] == "fast"


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("num_slots=0", "num_slots is 0"),
        ("num_slots=2000000", "1,000,000"),
        ("radio.carrier_ghz=nan", "finite"),
        ("radio.carrier_ghz=60", "brick, which is defined for 1 to 40 GHz"),
        ("radio.precoding=mtr", "choose from none, mrt"),
        ("radio.subcarrier_spacing_khz=20", "15, 30, 60"),
        ("radio.subcarriers=4000", "span 120 MHz"),
        ("radio.array_rows=64 radio.array_columns=64", "limit of 1,024"),
        ("ues.min_speed_mps=30", "ues.min_speed_mps is 30 and ues.max_speed_mps is 20"),
        ("ues.min_sinr_db=25", "ues.min_sinr_db is 25"),
        ("tracer.route=quick", "fast, solver"),
        ("tracer.los=false tracer.max_depth=0", "no kind of path"),
        ("tracer.edge_diffraction=true", "tracer.diffraction too"),
        ("tracer.diffuse_reflection=true", "scene.scattering_coefficient"),
        ("scene.file=sionna:munic", "did you mean munich"),
        ("scene.file=null", "scene.file is not set"),
        ("scene.file=nowhere.xml", "not a file"),
        ("scene.base_stations=[]", "no BS"),
        ("scene.base_station_count=65", "from 1 to 64"),
        ('scene.base_stations=[{"position_m":[1,2],"look_at_m":[0,0,0]}]', "2 numbers"),
        ('scene.base_stations=[{"position_m":[1,2,9],"look_at_m":[1,2,9]}]', "its own position"),
    ],
)
def test_mistakes_are_refused_in_one_line(tiny, overrides, message):
    with pytest.raises(SinrtrackError, match=message) as caught:
        check_setup(tiny(*overrides.split()))
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("option", ["refraction", "diffraction", "diffuse_reflection"])
def test_only_scattering_goes_to_the_solver(tiny, option):
    route, why = choose_route(tiny(f"tracer.{option}=true").tracer)
    assert route == ("solver" if option == "diffuse_reflection" else "fast")
    assert option.replace("_", " ") in why


def test_fingerprint_follows_content_and_not_place(write_scene, tmp_path):
    here, there = (SceneConfig(file=str(write_scene(folder=tmp_path / name))) for name in "ab")
    assert scene_fingerprint(here) == scene_fingerprint(there)
    mesh = tmp_path / "b" / "0.obj"
    mesh.write_text(mesh.read_text().replace("100", "101"))
    assert scene_fingerprint(here) != scene_fingerprint(there)


def test_checking_loads_no_heavy_library():
    code = (
        "import sys; from benchmarks.channel_setup import shipped_setup;"
        "from sinrtrack.channel import checks;"
        "setup = shipped_setup('etoile'); checks.check_setup(setup); checks.scene_fingerprint(setup.scene);"
        "print({'mitsuba', 'drjit', 'sionna', 'numba', 'tensorflow'} & set(sys.modules))"
    )
    root = Path(__file__).parents[2]
    assert subprocess.check_output([sys.executable, "-c", code], cwd=root, text=True).strip() == "set()"
