"""Read a Mitsuba XML file without Mitsuba: its meshes, its materials, and what is wrong with them."""

import importlib.util
import re
import xml.etree.ElementTree as ET
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sinrtrack.channel.scene.materials import ITU_BANDS_GHZ, itu_kind, radio_materials
from sinrtrack.errors import SinrtrackError, suggest
from sinrtrack.files import shipped_folder

MAX_XML_BYTES = 100 * 2**20
MAX_MESH_BYTES = 2 * 2**30
MAX_INSTANCES = 100_000
MESH_TYPES = ("ply", "obj", "serialized", "rectangle", "cube")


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
                    f"{carrier_ghz:g} GHz: change radio.carrier_ghz, or give its constants as "
                    f"'scene.materials={{{name}:{{permittivity:NUMBER,conductivity:NUMBER}}}}'"
                )


def read_scene_file(file: str | None, materials: dict[str, Any] | None = None) -> SceneFile:
    """Read and check ``scene.file``, with ``scene.materials``."""
    path = locate(file)
    root = _parse(path)
    shapes = _placed_shapes(root, path)
    if not shapes:
        raise SinrtrackError(f"{path} has no <shape>: export the ground and the buildings as meshes")
    declared = {bsdf.get("id", ""): bsdf for bsdf in [*root.findall(".//shape/bsdf"), *root.findall("bsdf")]}
    folders = [path.parent, *(path.parent / item.get("value", "") for item in root.findall("path"))]
    meshes = [mesh for shape in shapes if (mesh := _resolve_mesh(shape, folders, path))]
    if sum(mesh.stat().st_size for mesh in meshes) > MAX_MESH_BYTES:
        raise SinrtrackError(
            f"the meshes of {path} exceed the limit of {MAX_MESH_BYTES // 2**30} GiB: export a smaller area"
        )
    own = [_material_of(shape, declared, path) for shape in shapes]
    loaded = radio_materials(list(dict.fromkeys(own)), materials or {}, path.name)
    # Cameras, lights and unused materials come with every Blender export and mean nothing here.
    for shape, bsdf in zip(shapes, own, strict=True):
        shape[:] = [child for child in shape if child.tag not in ("bsdf", "ref", "emitter")]
        ET.SubElement(shape, "ref", name="bsdf", id=loaded[bsdf].get("id", ""))
    root[:] = [*dict.fromkeys(loaded.values()), *shapes]
    itu_materials = sorted({kind for bsdf in loaded.values() if (kind := itu_kind(bsdf))})
    return SceneFile(path, ET.tostring(root, encoding="unicode"), list(dict.fromkeys(meshes)), itu_materials)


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
        raise SinrtrackError("Sionna RT is not installed: install sinrtrack again")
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


def _placed_shapes(root: ET.Element, path: Path) -> list[ET.Element]:
    """The shapes, with each instance replaced by copies of its group's: Sionna RT takes only meshes."""
    groups = {shape.get("id"): shape for shape in root.iter("shape") if shape.get("type") == "shapegroup"}
    shapes: list[ET.Element] = []
    copies = 0
    for shape in root.findall("shape"):
        if shape.get("type") == "instance":
            members = _group_of(shape, groups, path).findall("shape")
            if (copies := copies + len(members)) > MAX_INSTANCES:
                raise SinrtrackError(
                    f"{path} has over {MAX_INSTANCES:,} instanced shapes, the limit: export a smaller area"
                )
            shapes += [_moved(member, shape, len(shapes) + index) for index, member in enumerate(members)]
        elif shape.get("type") != "shapegroup":
            shapes.append(shape)
    return shapes


def _group_of(instance: ET.Element, groups: dict[str | None, ET.Element], path: Path) -> ET.Element:
    if (own := instance.find("shape[@type='shapegroup']")) is not None:
        return own
    name = reference.get("id", "") if (reference := instance.find("ref")) is not None else ""
    if name not in groups:
        raise SinrtrackError(
            f"{_label(instance, path)} is an instance of the undeclared shapegroup {name!r}: "
            "declare that, or export the scene again"
        )
    return groups[name]


def _moved(member: ET.Element, instance: ET.Element, number: int) -> ET.Element:
    copy = deepcopy(member)
    copy.set("id", f"{member.get('id') or copy.get('name', 'shape')}-instance-{number}")
    copy.attrib.pop("name", None)
    if (transform := copy.find("transform[@name='to_world']")) is None:
        transform = ET.SubElement(copy, "transform", name="to_world")
    # Mitsuba applies a transform's steps in order.
    transform.extend(instance.findall("transform[@name='to_world']/*"))
    return copy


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
        return declared[own.get("id", "")]
    if (reference := shape.find("ref")) is None:
        raise SinrtrackError(f"{_label(shape, path)} has no material: give it one, such as itu_concrete")
    if (name := reference.get("id", "")) not in declared or not name:
        remedy = suggest(name, declared) if declared else "add a <bsdf> with that id"
        raise SinrtrackError(f"{_label(shape, path)} refers to the undeclared material {name!r}: {remedy}")
    return declared[name]
