"""Read the floating-car data that SUMO writes with ``--fcd-output``."""

import io
import math
import re
import xml.etree.ElementTree as ET
from array import array
from collections import defaultdict

import numpy as np

from sinrtrack.errors import SinrtrackError
from sinrtrack.tabular.column import shown
from sinrtrack.tabular.source import Source

_GEO_OPTION = re.compile(rb'<fcd-output\.geo value="true"')
# A vehicle that gets this much further in a time step than its speed takes it was teleported.
_JUMP_M = 15.0
# WGS 84
_EQUATOR_M, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.69438e-3
# The columns of a sighting. z is the road's, or NaN.
_STEP, _TIME, _X, _Y, _Z, _SPEED = range(6)


def read_floating_cars(
    source: Source, origin: list[float] | None, height_m: float
) -> tuple[dict[str, np.ndarray], list[str]]:
    """Each antenna's rows of time, x, y and z in the scene, and sentences on what was left out.

    Vehicles and persons are in order of appearance. A person who has a vehicle's id is ``person:<id>``.
    """
    seen = {key: np.frombuffer(values).reshape(-1, 6) for key, values in _sightings(source).items()}
    scale = _metres_per_degree(origin, source) if _in_degrees(source, list(seen.values())) else (1, 1)
    tracks, cut = {}, []
    for (kind, name), rows in seen.items():
        position_m = (rows[:, _X : _Z + 1] - np.append(origin or [], np.zeros(3))[:3]) * [*scale, 1]
        position_m[:, 2] += height_m if np.isfinite(position_m).all() else np.nan
        if (end := _before_teleport(rows, position_m)) < len(rows):
            cut.append(f"{shown(name)} at {rows[end - 1, _TIME]:g} s")
        if end > 1:
            is_shared = kind == "person" and ("vehicle", name) in seen
            tracks[f"person:{name}" if is_shared else name] = np.c_[rows[:end, _TIME], position_m[:end]]
    if not tracks:
        raise SinrtrackError(f"{source.name} has no vehicle or person in two time steps: run SUMO for longer")
    notes = []
    if once := len(seen) - len(tracks):
        notes.append(f"Vehicles or persons that are in one time step only, and so have no route: {once:,}.")
    if cut:
        notes.append(f"Routes that end where SUMO teleports them: {len(cut):,}, first {cut[0]}.")
    return tracks, notes


def _before_teleport(rows: np.ndarray, position_m: np.ndarray) -> int:
    """How many rows there are before SUMO takes a stuck vehicle off the road, to put it back further on."""
    steps = np.diff(rows[:, _STEP])
    driven_m = np.maximum(rows[:-1, _SPEED], rows[1:, _SPEED]) * np.diff(rows[:, _TIME])
    moved_m = np.hypot(*np.diff(position_m[:, :2], axis=0).T)
    # Between sightings that are far apart in time, the two speeds say little.
    is_jump = (moved_m > driven_m + _JUMP_M) & (np.diff(rows[:, _TIME]) <= 1)
    return int(np.append(is_jump | (steps > steps.min(initial=np.inf)), True).argmax()) + 1


def _metres_per_degree(origin: list[float] | None, source: Source) -> tuple[float, float]:
    """East and north."""
    if not (origin and abs(origin[0]) <= 180 and abs(origin[1]) <= 90):
        raise SinrtrackError(
            f"{source.name} has longitudes and latitudes: give those of the scene's origin as "
            "ues.routes_origin=[LONGITUDE,LATITUDE], or run SUMO without --fcd-output.geo"
        )
    latitude = math.radians(origin[1])
    flattened = 1 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
    across_m = math.radians(_EQUATOR_M) / math.sqrt(flattened)
    return across_m * math.cos(latitude), across_m * (1 - _ECCENTRICITY_SQUARED) / flattened


def _sightings(source: Source) -> dict[tuple[str, str], array]:
    """By kind and id: the time step's number, the time, x, y, z and the speed, row after row."""
    sightings: dict[tuple[str, str], array] = defaultdict(lambda: array("d"))
    steps = 0
    try:
        events = ET.iterparse(io.BytesIO(source.content), ("start", "end"), ET.XMLParser(encoding="utf-8"))
        if (root := next(events)[1]).tag != "fcd-export":
            raise SinrtrackError(
                f"{source.name} starts with <{root.tag}>, so it holds no positions: "
                "give the file that SUMO writes with --fcd-output"
            )
        for event, step in events:
            if event == "end" and step.tag == "timestep":
                for item in step.iter():
                    if item.tag in ("vehicle", "person"):
                        sightings[item.tag, item.get("id", "")].extend([steps, *_row(step, item, source)])
                steps += 1
                root.clear()
    except ET.ParseError as error:
        raise SinrtrackError(f"cannot read {source.name} as XML ({error}): let SUMO finish it") from error
    return sightings


def _row(step: ET.Element, item: ET.Element, source: Source) -> list[float]:
    try:
        # --human-readable-time writes [days:]hours:minutes:seconds.
        parts = reversed(step.attrib["time"].split(":"))
        time_s = sum(float(part) * unit_s for part, unit_s in zip(parts, (1, 60, 3600, 86400), strict=False))
        row = [time_s, float(item.attrib["x"]), float(item.attrib["y"])]
        if math.isfinite(sum(row)):
            return [*row, float(item.get("z", "nan")), float(item.get("speed", "nan"))]
    except (KeyError, ValueError):
        pass
    raise SinrtrackError(
        f"{source.name}: {item.tag} '{shown(item.get('id', ''))}' at time '{shown(step.get('time', ''))}' "
        "lacks a number for its time, x or y; keep x and y in SUMO's --fcd-output.attributes"
    )


def _in_degrees(source: Source, tracks: list[np.ndarray]) -> bool:
    """The speeds tell best: SUMO lists the option in a comment even where it could not obey it."""
    driven_m = sum(np.nansum(rows[1:, _SPEED] * np.diff(rows[:, _TIME])) for rows in tracks)
    if driven_m > 1:
        moved = sum(np.hypot(np.diff(rows[:, _X]), np.diff(rows[:, _Y])).sum() for rows in tracks)
        return bool(moved < 1e-3 * driven_m)
    return bool(_GEO_OPTION.search(source.content, 0, 2**16))
