"""Read the floating-car data that SUMO writes with ``--fcd-output``."""

import io
import math
import re
import xml.etree.ElementTree as ET
from array import array
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from sinrtrack.support.errors import SinrtrackError
from sinrtrack.support.tabular.column import shown
from sinrtrack.support.tabular.source import Source

_GEO_OPTION = re.compile(rb'<fcd-output\.geo value="true"')


@dataclass
class FloatingCars:
    tracks: dict[str, np.ndarray]  # [sighting, (time, x, y, z)], with z the road's, or NaN
    in_degrees: bool  # x and y are longitude and latitude
    notes: list[str]


def read_floating_cars(source: Source) -> FloatingCars:
    """Vehicles and persons, in order of appearance. A person who has a vehicle's id is ``person:<id>``."""
    sightings = _sightings(source)
    tracks, speeds_mps, cut = {}, [], []
    for (kind, name), values in sightings.items():
        rows = np.frombuffer(values).reshape(-1, 6)
        # SUMO takes a stuck vehicle off the road, and puts it back further on.
        steps = np.diff(rows[:, 0])
        if len(gaps := np.flatnonzero(steps > steps.min(initial=np.inf))):
            cut.append(f"{shown(name)} at {rows[gaps[0], 1]:g} s")
            rows = rows[: gaps[0] + 1]
        if len(rows) > 1:
            is_shared = kind == "person" and ("vehicle", name) in sightings
            tracks[f"person:{name}" if is_shared else name] = rows[:, 1:5]
            speeds_mps.append(rows[1:, 5])
    if not tracks:
        raise SinrtrackError(f"{source.name} has no vehicle or person in two time steps: run SUMO for longer")
    notes = []
    if once := len(sightings) - len(tracks):
        notes.append(f"Vehicles or persons that are in one time step only, and so have no route: {once:,}.")
    if cut:
        notes.append(f"Routes that end where SUMO teleports them: {len(cut):,}, first {cut[0]}.")
    return FloatingCars(tracks, _in_degrees(source, tracks, np.concatenate(speeds_mps)), notes)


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


def _in_degrees(source: Source, tracks: dict[str, np.ndarray], speeds_mps: np.ndarray) -> bool:
    """The speeds tell best: SUMO lists the option in a comment even where it could not obey it."""
    moves = np.concatenate([np.diff(track, axis=0) for track in tracks.values()])
    if (driven_m := np.nansum(speeds_mps * moves[:, 0])) > 1:
        return bool(np.hypot(moves[:, 1], moves[:, 2]).sum() < 1e-3 * driven_m)
    return bool(_GEO_OPTION.search(source.content, 0, 2**16))
