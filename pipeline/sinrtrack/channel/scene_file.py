"""Read a Mitsuba XML file without Mitsuba: its meshes, its materials, and what is wrong with them."""

import importlib.util
import re
import xml.etree.ElementTree as ET
from dataclasses import dataclass
from pathlib import Path

from sinrtrack.support.errors import SinrtrackError, suggest
from sinrtrack.support.files import shipped_folder

MAX_XML_BYTES = 100 * 2**20
MAX_MESH_BYTES = 2 * 2**30
MESH_TYPES = ("ply", "obj", "serialized", "rectangle", "cube")

# Where Recommendation ITU-R P.2040 defines each material. A test holds this equal to Sionna RT's table.
ITU_BANDS_GHZ: dict[str, list[tuple[float, float]]] = {
    "concrete": [(1, 100)],
    "brick": [(1, 40)],
    "plasterboard": [(1, 100)],
    "wood": [(0.001, 100)],
    "glass": [(0.1, 100), (220, 450)],
    "ceiling_board": [(1, 100), (220, 450)],
    "chipboard": [(1, 100)],
    "plywood": [(1, 40)],
    "marble": [(1, 60)],
    "floorboard": [(50, 100)],
    "metal": [(1, 100)],
    "very_dry_ground": [(1, 10)],
    "medium_dry_ground": [(1, 10)],
    "wet_ground": [(1, 10)],
}


@dataclass(frozen=True)
class SceneFile:
    """A checked scene. ``xml`` holds only shapes and their materials, and names meshes by absolute paths."""

    path: Path
    xml: str
    meshes: list[Path]
    itu_materials: list[str]

    def require_carrier(self, carrier_ghz: float) -> None:
        """Refuse a carrier at which a material of the scene is undefined."""
        for name in self.itu_materials:
            if not any(low <= carrier_ghz <= high for low, high in ITU_BANDS_GHZ[name]):
                bands = " and ".join(f"{low:g} to {high:g}" for low, high in ITU_BANDS_GHZ[name])
                raise SinrtrackError(
                    f"{self.path.name} uses {name}, which is defined for {bands} GHz, not at "
                    f"{carrier_ghz:g} GHz: change radio.carrier_ghz or the material"
                )


def read_scene_file(file: str | None) -> SceneFile:
    """Read and check ``scene.file``."""
    path = locate(file)
    root = _parse(path)
    shapes = root.findall("shape")
    if not shapes:
        raise SinrtrackError(f"{path} has no <shape>: export the ground and the buildings as meshes")
    declared = {bsdf.get("id", ""): bsdf for bsdf in root.findall("bsdf")}
    folders = [path.parent, *(path.parent / item.get("value", "") for item in root.findall("path"))]
    materials = dict.fromkeys(_material_of(shape, declared, path) for shape in shapes)
    meshes = [mesh for shape in shapes if (mesh := _resolve_mesh(shape, folders, path))]
    if sum(mesh.stat().st_size for mesh in meshes) > MAX_MESH_BYTES:
        raise SinrtrackError(
            f"the meshes of {path} exceed the limit of {MAX_MESH_BYTES // 2**30} GiB: export a smaller area"
        )
    itu_materials = sorted({name for bsdf in materials if (name := _itu_name(bsdf, path))})
    # Cameras, lights and unused materials come with every Blender export and mean nothing here.
    root[:] = [*(bsdf for bsdf in declared.values() if bsdf in materials), *shapes]
    return SceneFile(path, ET.tostring(root, encoding="unicode"), meshes, itu_materials)


def locate(file: str | None) -> Path:
    """The XML file that a path, ``sionna:<name>`` or ``sinrtrack:<name>`` stands for."""
    if not file:
        raise SinrtrackError("scene.file is not set: give the path of a Mitsuba XML file")
    source, colon, name = file.partition(":")
    if colon and source in ("sionna", "sinrtrack"):
        folder = _sionna_scenes() if source == "sionna" else shipped_folder("scenes")
        shipped = {path.stem: path for path in sorted(folder.glob("*/*.xml"))}
        if name not in shipped:
            raise SinrtrackError(f"scene.file is {file!r}: {suggest(name, shipped)}")
        return shipped[name]
    path = Path(file).expanduser().absolute()
    if not _is_file(path):
        raise SinrtrackError(f"scene.file is {file!r}, which is not a file: give a Mitsuba XML file's path")
    return path


def _sionna_scenes() -> Path:
    # Importing the package would load Mitsuba.
    spec = importlib.util.find_spec("sionna")
    if spec is None or not spec.submodule_search_locations:
        raise SinrtrackError("Sionna is not installed: run pip install sionna==1.2.2")
    return Path(next(iter(spec.submodule_search_locations))) / "rt" / "scenes"


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:
        return False


def _parse(path: Path) -> ET.Element:
    if path.stat().st_size > MAX_XML_BYTES:
        raise SinrtrackError(f"{path} exceeds the limit of {MAX_XML_BYTES // 2**20} MiB: merge its shapes")
    try:
        root = ET.parse(path).getroot()
    except (ET.ParseError, OSError, LookupError, ValueError) as error:
        raise SinrtrackError(f"cannot read {path} as XML ({error}): give a Mitsuba scene file") from error
    if root.tag != "scene":
        raise SinrtrackError(f"{path} starts with <{root.tag}>, not <scene>: give a Mitsuba scene file")
    if root.find(".//include") is not None:
        raise SinrtrackError(f"{path} has an <include>, which is not supported: export it as one file")
    defaults = {item.get("name"): item.get("value", "") for item in root.findall("default")}
    for element in root.iter() if defaults else ():
        for key, text in element.items():
            element.set(key, re.sub(r"\$(\w+)", lambda match: defaults.get(match[1], match[0]), text))
    return root


def _label(shape: ET.Element, path: Path) -> str:
    return f"shape {shape.get('id', '(unnamed)')!r} of {path.name}"


def _resolve_mesh(shape: ET.Element, folders: list[Path], path: Path) -> Path | None:
    """The shape's mesh file, if it has one. The element is rewritten to name it absolutely."""
    if shape.get("type") not in MESH_TYPES:
        raise SinrtrackError(
            f"{_label(shape, path)} has type {shape.get('type')!r}, not a triangle mesh: "
            f"choose from {', '.join(MESH_TYPES)}"
        )
    element = shape.find("string[@name='filename']")
    if element is None:
        return None
    # Exports made on Windows can have backslashes.
    name = element.get("value", "").replace("\\", "/")
    mesh = next((folder / name for folder in folders if _is_file(folder / name)), None)
    if mesh is None:
        raise SinrtrackError(f"the mesh {folders[0] / name} is missing: put it there, or correct {path.name}")
    element.set("value", str(mesh))
    return mesh


def _material_of(shape: ET.Element, declared: dict[str, ET.Element], path: Path) -> ET.Element:
    if (own := shape.find("bsdf")) is not None:
        if not own.get("id"):
            raise SinrtrackError(f"the <bsdf> in {_label(shape, path)} has no id: give it one")
        return own
    if (reference := shape.find("ref")) is None:
        raise SinrtrackError(f"{_label(shape, path)} has no material: give it one, such as itu_concrete")
    if (name := reference.get("id", "")) not in declared or not name:
        remedy = suggest(name, declared) if declared else "add a <bsdf> with that id"
        raise SinrtrackError(f"{_label(shape, path)} refers to the undeclared material {name!r}: {remedy}")
    return declared[name]


def _itu_name(bsdf: ET.Element, path: Path) -> str | None:
    """The ITU material that Sionna RT would take this for. None if it states its own constants."""
    label = bsdf.get("id", "")
    by_name = re.match(r"(?:mat-)?itu[_-](.*)", label)
    if not by_name and bsdf.get("type") == "radio-material":
        return None
    if not by_name and bsdf.get("type") != "itu-radio-material":
        raise SinrtrackError(
            f"material {label!r} of {path.name} is not a radio material: name it itu_<type>, "
            f"with a type from {', '.join(ITU_BANDS_GHZ)}"
        )
    stated = bsdf.find("string[@name='type']")
    name = stated.get("value", "") if stated is not None else by_name[1] if by_name else ""
    if name not in ITU_BANDS_GHZ:
        raise SinrtrackError(
            f"material {label!r} of {path.name} has the unknown type {name!r}: {suggest(name, ITU_BANDS_GHZ)}"
        )
    return name
