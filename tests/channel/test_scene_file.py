import pytest

from sinrtrack.channel.scene.file import read_scene_file
from sinrtrack.errors import SinrtrackError


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.obj", "gone.obj", "gone.obj is missing"),
        ("concrete", "concret", "did you mean concrete"),
        ("itu-radio-material", "diffuse", "not a radio material"),
        ('<ref id="wall"', '<ref id="wal"', "undeclared material 'wal'"),
        ('<ref id="wall" name="bsdf"/>', "", "has no material"),
        ('type="obj"', 'type="sphere"', "not a triangle mesh"),
        ("</scene>", "", "cannot read"),
        ("</scene>", '<include filename="more.xml"/></scene>', "<include>"),
        ("shape", "emitter", "no <shape>"),
    ],
)
def test_a_broken_file_is_refused(write_scene, old, new, message):
    path = write_scene()
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(SinrtrackError, match=message):
        read_scene_file(str(path))


def test_a_blender_export_is_read_without_its_camera_and_unused_materials(write_scene):
    extras = (
        '<default name="folder" value="."/><sensor type="perspective"/>'
        '<bsdf type="diffuse" id="mat-Material"/>'
        '<bsdf type="twosided" id="mat-itu_wet_ground"><bsdf type="diffuse"/></bsdf>'
    )
    path = write_scene(material=extras, reference="mat-itu_wet_ground")
    path.write_text(path.read_text().replace("0.obj", "$folder\\0.obj"))
    scene = read_scene_file(str(path))
    assert scene.meshes == [path.with_name("0.obj")]
    assert scene.itu_materials == ["wet_ground"]
    assert "sensor" not in scene.xml
    assert "mat-Material" not in scene.xml
    with pytest.raises(SinrtrackError, match="1 to 10 GHz, not at 28 GHz"):
        scene.require_carrier(28)
