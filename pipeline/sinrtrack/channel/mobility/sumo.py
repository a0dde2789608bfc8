"""Read the floating-car data that SUMO writes with ``--fcd-output``, as XML or as a table."""

import io
import math
import re
import xml.etree.ElementTree as ET
from array import array
from collections import defaultdict

import numpy as np
import pandas as pd
from scipy.ndimage import median_filter

from sinrtrack.channel.mobility.degrees import look_like_degrees, scene_xy_m
from sinrtrack.channel.mobility.route_table import Tracks, origin_z_m, warn_of_unread
from sinrtrack.channel.settings import UeConfig
from sinrtrack.errors import SinrtrackError
from sinrtrack.tabular.column import shown
from sinrtrack.tabular.source import Source
from sinrtrack.tabular.table import Table
from sinrtrack.tabular.times import read_seconds

# The column of times in SUMO's own CSV, and in what its tool xml2csv writes.
SUMO_TIME = "timestep_time"
_GEO_OPTION = re.compile(rb'<fcd-output\.geo value="true"')
# What gets this much further in a time step than its speed takes it was teleported.
# A person also jumps, to a waiting place anywhere along a stop.
_TELEPORT_M = {"vehicle": 15.0, "person": 100.0}
_LANE_CHANGE_S = 3.0
# The columns of a record, which is one vehicle or person in one time step. z is the road's, or NaN.
_STEP, _TIME, _X, _Y, _Z, _SPEED = range(6)
_Records = dict[tuple[str, str], np.ndarray]  # by kind and id


def read_floating_cars(file: Source | Table, ues: UeConfig) -> Tracks:
    """Vehicles and persons, in order of appearance. A person who has a vehicle's id is ``person:<id>``."""
    seen = _xml_records(file) if isinstance(file, Source) else _table_records(file)
    if all(len(rows) < 2 for rows in seen.values()):
        raise SinrtrackError(f"{file.name} has no vehicle or person in two time steps: run SUMO for longer")
    points = np.concatenate(list(seen.values()))
    in_degrees = _in_degrees(file, list(seen.values()), ues.routes_origin)
    points[:, _X:_Z], notes = scene_xy_m(points[:, _X:_Z], in_degrees, ues, file.name)
    tracks, cut, jumps = {}, [], 0
    parts = np.split(points, np.cumsum([len(rows) for rows in seen.values()])[:-1])
    for (kind, name), rows in zip(seen, parts, strict=True):
        rows[:, _Z] += ues.height_m - origin_z_m(ues) if np.isfinite(rows[:, _Z]).all() else np.nan
        if (end := _before_teleport(rows, _TELEPORT_M[kind])) < len(rows):
            cut.append(f"{shown(name)} at {rows[end - 1, _TIME]:g} s")
        if end > 1:
            jumps += _spread_jumps(rows[:end])
            is_shared = kind == "person" and ("vehicle", name) in seen
            tracks[f"person:{name}" if is_shared else name] = rows[:end, _TIME:_SPEED]
    if not tracks:
        raise SinrtrackError(f"SUMO teleports all of {file.name} after one time step: run it for longer")
    if once := len(seen) - len(tracks):
        notes.append(f"Vehicles or persons that are in one time step only, and so have no route: {once:,}.")
    if cut:
        notes.append(f"Routes that end where SUMO teleports them: {len(cut):,}, first {cut[0]}.")
    if jumps:
        notes.append(
            f"Lane changes and other jumps of one step, spread over {_LANE_CHANGE_S:g} s: {jumps:,}."
        )
    return Tracks(tracks, notes)


def _excess_m(rows: np.ndarray) -> np.ndarray:
    """How much further each step goes than the speed explains."""
    step_s, moved_m = np.diff(rows[:, _TIME]), np.hypot(*np.diff(rows[:, _X:_Z], axis=0).T)
    speed_mps = np.maximum(rows[:-1, _SPEED], rows[1:, _SPEED])
    if np.isnan(speed_mps).any():  # without SUMO's speeds, the steps around one tell what to expect
        speed_mps = median_filter(moved_m / np.maximum(step_s, 1e-9), 5, mode="mirror")
    return np.asarray(moved_m - speed_mps * step_s)


def _before_teleport(rows: np.ndarray, teleport_m: float) -> int:
    """How many rows there are before SUMO takes a stuck vehicle off the road, to put it back further on."""
    steps = np.diff(rows[:, _STEP])
    # Between records that are far apart in time, the two speeds say little.
    is_jump = (_excess_m(rows) > teleport_m) & (np.diff(rows[:, _TIME]) <= 1)
    return int(np.append(is_jump | (steps > steps.min(initial=np.inf)), True).argmax()) + 1


def _spread_jumps(rows: np.ndarray) -> int:
    """Smooth the jumps in place, and count them.

    SUMO changes lane within one step. With steps of 0.1 s that is over 30 m/s, and so a false Doppler shift.
    """
    time_s, step_s, move_m = rows[:, _TIME], np.diff(rows[:, _TIME]), np.diff(rows[:, _X:_Z], axis=0)
    is_jump = (_excess_m(rows) > np.maximum(0.3, step_s)) & (step_s < 0.99)
    steady = np.flatnonzero(~is_jump & (step_s > 0))
    jumps = np.flatnonzero(is_jump & bool(len(steady)))
    duration_s = min(_LANE_CHANGE_S, np.ptp(time_s))
    for jump in jumps:
        nearest = steady[np.abs(steady - jump).argmin()]
        offset_m = move_m[jump] - move_m[nearest] * step_s[jump] / step_s[nearest]
        start_s = np.clip(time_s[jump] - duration_s / 2, time_s[0], time_s[-1] - duration_s)
        done = np.clip((time_s - start_s) / duration_s, 0, 1)
        rows[:, _X:_Z] += np.outer(done - (time_s > time_s[jump]), offset_m)
    return len(jumps)


def _table_records(table: Table) -> _Records:
    """A time step with nobody in it is a row of its own, and a person's row has no vehicle."""
    read = [table.find([SUMO_TIME]) or 0]
    time_s = read_seconds(table.column(read[0], "real"))[0]
    step = np.unique(time_s, return_inverse=True)[1]
    records = {}
    for kind in _TELEPORT_M:
        found = {key: table.find([f"{kind}_{key}"]) for key in ("id", "x", "y", "z", "speed")}
        if (id_at := found.pop("id")) is None:
            continue
        if found["x"] is None or found["y"] is None:
            raise SinrtrackError(f"{table.name} lacks {kind}_x or {kind}_y: keep x and y in SUMO's output")
        read += [id_at, *(at for at in found.values() if at is not None)]
        ids = table.column(id_at).text()
        rows = np.column_stack([step, time_s, np.full((len(ids), 4), np.nan)])[ids != ""]
        for index, at in enumerate(found.values(), _X):
            if at is not None:
                rows[:, index] = table.column(at, "real").take(ids != "").numbers(optional=index >= _Z)
        for name, own in pd.DataFrame(rows).groupby(ids[ids != ""], sort=False):
            records[kind, name] = own.sort_values(_TIME).to_numpy()
    warn_of_unread(table, read)
    return records


def _xml_records(source: Source) -> _Records:
    records: dict[tuple[str, str], array] = defaultdict(lambda: array("d"))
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
                        records[item.tag, item.get("id", "")].extend([steps, *_row(step, item, source)])
                steps += 1
                root.clear()
    except ET.ParseError as error:
        raise SinrtrackError(f"cannot read {source.name} as XML ({error}): let SUMO finish it") from error
    return {key: np.frombuffer(values).reshape(-1, 6) for key, values in records.items()}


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


def _in_degrees(file: Source | Table, tracks: list[np.ndarray], origin: list[float] | None) -> bool:
    """The speeds tell best: SUMO lists the option in a comment even where it could not obey it."""
    driven_m = sum(np.nansum(rows[1:, _SPEED] * np.diff(rows[:, _TIME])) for rows in tracks)
    if driven_m > 1:
        moved = sum(np.hypot(np.diff(rows[:, _X]), np.diff(rows[:, _Y])).sum() for rows in tracks)
        return bool(moved < 1e-3 * driven_m)
    has_option = isinstance(file, Source) and _GEO_OPTION.search(file.content, 0, 2**16)
    return bool(has_option) or look_like_degrees([rows[:, _TIME:_Z] for rows in tracks], origin)
