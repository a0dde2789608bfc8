import pytest

from benchmarks.channel_setup import shipped_setup

CONCRETE = '<bsdf type="itu-radio-material" id="wall"><string name="type" value="concrete"/></bsdf>'
SQUARE = "v -100 -100 0\nv 100 -100 0\nv 100 100 0\nv -100 100 0\nf 1 2 3 4\n"


@pytest.fixture(scope="session")
def tiny():
    """Settings for the tiny scene, with any overrides."""
    small = ("tracer.rays_per_bs=50000", "tracer.max_depth=3", "num_slots=400", "scene.cell_size_m=4")
    return lambda *overrides: shipped_setup("tiny", *small, *overrides)


@pytest.fixture(scope="session")
def tiny_survey(tiny):
    from sinrtrack.channel.tracer.jobs import survey

    return survey(tiny())


@pytest.fixture
def write_scene(tmp_path):
    """Writes OBJ meshes, by default a square of ground, and an XML that gives them all one material."""

    def write(*meshes, material=CONCRETE, reference="wall", folder=tmp_path):
        folder.mkdir(exist_ok=True)
        shapes = ""
        for index, mesh in enumerate(meshes or [SQUARE]):
            (folder / f"{index}.obj").write_text(mesh)
            shapes += (
                f'<shape type="obj" id="mesh-{index}"><string name="filename" value="{index}.obj"/>'
                f'<boolean name="face_normals" value="true"/><ref id="{reference}" name="bsdf"/></shape>'
            )
        (folder / "scene.xml").write_text(f'<scene version="2.1.0">{material}{shapes}</scene>')
        return folder / "scene.xml"

    return write
