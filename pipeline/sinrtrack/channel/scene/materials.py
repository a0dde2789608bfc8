"""Turn the materials of a Mitsuba file into radio materials. Nothing here loads Mitsuba."""

import re
import xml.etree.ElementTree as ET
from typing import Any

from sinrtrack.errors import SinrtrackError, require_choice, require_number, suggest
from sinrtrack.sionna_version import WIDER_ITU_BANDS_GHZ
from sinrtrack.tabular.column import shown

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
    **WIDER_ITU_BANDS_GHZ,
}

# Blender numbers each copy of a material.
_COPY = re.compile(r"([._]\d{3,})+$")
_MOST_NAMED = 12
# For each constant of ``scene.materials``: Sionna RT's name for it, and its range.
_CONSTANTS = {
    "permittivity": ("relative_permittivity", 1, 1e6),
    "conductivity": ("conductivity", 0, 1e9),  # S/m
    "thickness_m": ("thickness", 0, 1000),
}
_ELECTRICAL = {"relative_permittivity", "conductivity"}
_SCATTERING = {"scattering_coefficient", "xpd_coefficient"}


def radio_materials(used: list[ET.Element], given: dict[str, Any], file: str) -> dict[ET.Element, ET.Element]:
    """What Sionna RT is to load for each ``<bsdf>``. Copies share one, as if they had never been made."""
    _check_given(given, used, file)
    choices = {bsdf: next((given[name] for name in _spellings(bsdf) if name in given), "") for bsdf in used}
    own = {bsdf: _own_material(bsdf, choices[bsdf], f"own-{index}", file) for index, bsdf in enumerate(used)}
    standard = [bsdf for bsdf in used if own[bsdf] is None]
    kinds = {bsdf: choices[bsdf].removeprefix("itu_") or itu_kind(bsdf) for bsdf in standard}
    return _itu_materials(kinds, file) | {bsdf: new for bsdf, new in own.items() if new is not None}


def _own_material(
    bsdf: ET.Element, choice: str | dict[str, float], label: str, file: str
) -> ET.Element | None:
    """The material, if it has constants of its own in the file or in ``scene.materials``.

    It gets a new id, since Sionna RT drops the constants of any material whose id is that of an ITU one.
    """
    stated = {
        item.get("name", ""): item.get("value", "") for item in bsdf if item.tag in ("float", "integer")
    }
    values = {name: stated[name] for name in (*_ELECTRICAL, *_SCATTERING, "thickness") if name in stated}
    material = ET.Element("bsdf", type="radio-material", id=label)
    if isinstance(choice, dict):
        values |= {_CONSTANTS[key][0]: str(float(value)) for key, value in choice.items()}
    elif not choice and bsdf.get("type") == "radio-material" and not _itu_suffix(bsdf):
        material.extend(bsdf)
        return material
    elif choice or not values.keys() & _ELECTRICAL:
        kind = choice.removeprefix("itu_") or itu_kind(bsdf)
        if not values.keys() & _SCATTERING or kind not in ITU_BANDS_GHZ:
            return None
        material.set("type", "itu-radio-material")
        ET.SubElement(material, "string", name="type", value=kind)
    elif missing := _ELECTRICAL - values.keys():
        raise SinrtrackError(
            f"material {bsdf.get('id')!r} of {file} has one of its two constants: add its {missing.pop()}"
        )
    material.extend([ET.Element("float", name=name, value=value) for name, value in sorted(values.items())])
    return material


def _itu_materials(kinds: dict[ET.Element, str], file: str) -> dict[ET.Element, ET.Element]:
    if unknown := [bsdf for bsdf, kind in kinds.items() if kind not in ITU_BANDS_GHZ]:
        raise _unknown_error(unknown, file)
    loaded = {bsdf: bsdf for bsdf, kind in kinds.items() if _loads_as(bsdf, kind)}
    taken = {bsdf.get("id") for bsdf in loaded}
    # By kind and thickness.
    shared = {(kinds[bsdf], _thickness(bsdf)): bsdf for bsdf in loaded if _itu_suffix(bsdf)}
    for bsdf in (bsdf for bsdf in kinds if bsdf not in loaded):
        kind, thickness = key = kinds[bsdf], _thickness(bsdf)
        if key not in shared:
            label = f"mat-itu_{kind}"
            while label in taken:
                label += "_"
            taken.add(label)
            shared[key] = ET.Element("bsdf", type="itu-radio-material", id=label)
            ET.SubElement(shared[key], "string", name="type", value=kind)
            if thickness:
                ET.SubElement(shared[key], "float", name="thickness", value=thickness)
        loaded[bsdf] = shared[key]
    return loaded


def itu_kind(bsdf: ET.Element) -> str:
    """The ITU material that the file says this is, known or not. Empty if it does not say."""
    if not _itu_suffix(bsdf) and bsdf.get("type") != "itu-radio-material":
        return ""
    stated = bsdf.find("string[@name='type']")
    return _COPY.sub("", _itu_suffix(bsdf)) if stated is None else stated.get("value", "")


def _name(bsdf: ET.Element) -> str:
    return bsdf.get("id", "").removeprefix("mat-")


def _itu_suffix(bsdf: ET.Element) -> str:
    return _name(bsdf)[4:] if _name(bsdf).startswith(("itu_", "itu-")) else ""


def _thickness(bsdf: ET.Element) -> str:
    stated = bsdf.find("float[@name='thickness']")
    return "" if stated is None else stated.get("value", "")


def _loads_as(bsdf: ET.Element, kind: str) -> bool:
    """Whether Sionna RT would itself take the element for this kind."""
    is_copy = bsdf.find("string[@name='type']") is None and _itu_suffix(bsdf) != kind
    return kind == itu_kind(bsdf) and not is_copy


def _spellings(bsdf: ET.Element) -> list[str]:
    """The keys of ``scene.materials`` that mean this material, the closest first."""
    names = [bsdf.get("id", ""), _name(bsdf)]
    return [*names, *(_COPY.sub("", name) for name in names), *filter(None, [itu_kind(bsdf)])]


def _check_given(given: dict[str, Any], used: list[ET.Element], file: str) -> None:
    spellings = {name for bsdf in used for name in _spellings(bsdf)}
    for name, choice in given.items():
        if name not in spellings:
            remedy = suggest(name, dict.fromkeys(_COPY.sub("", _name(bsdf)) for bsdf in used))
            raise SinrtrackError(f"scene.materials names {name!r}, which no shape of {file} has: {remedy}")
        if isinstance(choice, dict):
            for key, value in choice.items():
                require_choice(f"a key of scene.materials.{name}", key, _CONSTANTS)
                require_number(f"scene.materials.{name}.{key}", value, *_CONSTANTS[key][1:])
            if not choice.keys() >= {"permittivity", "conductivity"}:
                raise SinrtrackError(f"scene.materials.{name} needs both permittivity and conductivity (S/m)")
        elif str(choice).removeprefix("itu_") not in ITU_BANDS_GHZ:
            raise SinrtrackError(f"scene.materials makes {name} {choice!r}: {suggest(choice, ITU_BANDS_GHZ)}")


def _unknown_error(unknown: list[ET.Element], file: str) -> SinrtrackError:
    names = list(dict.fromkeys(shown(_COPY.sub("", _name(bsdf)), 64) for bsdf in unknown))
    example = ",".join(f"{name}:TYPE" for name in names[:_MOST_NAMED])
    kind = itu_kind(unknown[0])
    fault = f"has the unknown type {kind!r}" if kind else "is not a radio material"
    others = f", and {len(names) - 1} more are unknown" if len(names) > 1 else ""
    return SinrtrackError(
        f"material {unknown[0].get('id')!r} of {file} {fault}{others}: "
        f"give 'scene.materials={{{example}}}'; for TYPE, {suggest(kind or names[0], ITU_BANDS_GHZ)}"
    )
