"""Read routes from a table with a row for each way point."""

import logging
from typing import NamedTuple

import numpy as np

from sinrtrack.channel.mobility.degrees import look_like_degrees, scene_xy_m
from sinrtrack.channel.settings import UeConfig
from sinrtrack.errors import SinrtrackError
from sinrtrack.tabular.column import Column, listed, shown
from sinrtrack.tabular.links import LINK_NAMES
from sinrtrack.tabular.spelling import plain_name
from sinrtrack.tabular.table import Table
from sinrtrack.tabular.times import TIME_NAMES, find_time, read_seconds

log = logging.getLogger(__name__)

COLUMNS = {
    "ue": ("ue", "ue_id", "id", "name", *LINK_NAMES["ue"], "vehicle", "vehicle_id", "track_id", "node_id"),
    "time": TIME_NAMES,
    "x": ("x_m", "x", "pos_x", "x_pos", "position_x", "easting", "east_m"),
    "y": ("y_m", "y", "pos_y", "y_pos", "position_y", "northing", "north_m"),
    "z": ("z_m", "z", "pos_z", "z_pos", "position_z"),
    "longitude": ("lon", "longitude", "lng", "long", "lon_deg", "longitude_deg"),
    "latitude": ("lat", "latitude", "lat_deg", "latitude_deg"),
    "height": ("height_m", "height", "h_m", "agl_m", "agl", "height_agl_m", "height_agl", "antenna_height_m"),
    "altitude": ("altitude_m", "altitude", "alt_m", "alt", "elevation_m", "elevation", "ele"),
}


class Tracks(NamedTuple):
    """What a route file holds."""

    rows: dict[str, np.ndarray]  # for each UE: time, x, y and z. z is NaN where the file has none
    notes: list[str]  # sentences on how it was read
    from_ground: bool = False  # whether z counts from the ground


def read_way_points(table: Table, ues: UeConfig) -> Tracks:
    """UEs are in order of appearance, or of their numbers. A table that names none has one."""
    columns = _columns(table, has_origin_z=len(ues.routes_origin or ()) == 3)
    ue, names = columns["ue"].labels() if "ue" in columns else (np.zeros(len(table.lines), int), ["0"])
    if "ue" in columns:
        columns["ue"].refuse(np.array([not name for name in names])[ue], "names no UE; fill it in")
    time_s, notes = read_seconds(columns["time"])
    rows = np.column_stack([time_s, *(columns[axis].numbers(-1e12, 1e12) for axis in "xy"), time_s * np.nan])
    from_ground = "z" in columns and columns["z"].position == table.find(COLUMNS["height"])
    if "z" in columns:
        rows[:, 3] = columns["z"].numbers(optional=True, unit="m") - (0 if from_ground else origin_z_m(ues))
        is_gap = np.isnan(rows[:, 3]) & np.isin(ue, ue[np.isfinite(rows[:, 3])])
        columns["z"].refuse(is_gap, "leaves a gap among this UE's heights; give all of them, or none")
        meaning = "height above the ground" if from_ground else "z in the scene"
        notes.append(f"'{shown(columns['z'].name)}' is the antenna's {meaning}.")
    by_ue = np.split(np.argsort(ue, kind="stable"), np.cumsum(np.bincount(ue))[:-1])
    in_degrees = _in_degrees(table, columns["x"], [rows[own] for own in by_ue], ues.routes_origin)
    rows[:, 1:3], frame = scene_xy_m(rows[:, 1:3], in_degrees, ues, table.name)
    tracks = [(name, rows[own]) for name, own in zip(names, by_ue, strict=True)]
    if all(name.isdecimal() for name in names):
        tracks.sort(key=lambda track: float(track[0]))
    _check_ue_names(dict(tracks), table.name)
    warn_of_unread(table, [column.position for column in columns.values()])
    return Tracks(dict(tracks), notes + frame, from_ground)


def origin_z_m(ues: UeConfig) -> float:
    """The file's z of the scene's origin."""
    return ues.routes_origin[2] if ues.routes_origin and len(ues.routes_origin) == 3 else 0


def warn_of_unread(table: Table, read: list[int]) -> None:
    """Name every column that is ignored."""
    if unread := [name for at, name in enumerate(table.header) if name and at not in read]:
        log.warning("Columns of %s that are ignored: %s.", table.name, listed(unread, most=40))


def _columns(table: Table, has_origin_z: bool) -> dict[str, Column]:
    """The columns for ``time``, ``x`` and ``y``, and for ``ue`` and ``z`` if there are any."""
    found = {key: at for key, names in COLUMNS.items() if (at := table.find(names)) is not None}
    if (time_at := find_time(table)) is not None:
        found["time"] = time_at
    heights = ["z", "height", "altitude"]
    if not found.keys() >= {"x", "y"} and found.keys() >= {"longitude", "latitude"}:
        found |= {"x": found["longitude"], "y": found["latitude"]}
        # A GPS altitude counts from the sea, so it is of use only beside that of the scene's origin.
        heights = heights if has_origin_z else heights[:2]
    for key, name in (("time", "time_s"), ("x", "x_m or lon"), ("y", "y_m or lat")):
        if key not in found:
            raise SinrtrackError(
                f"{table.name} has no {name} column, only {table.listing()}: add or rename one"
            )
    wanted: dict[str, int] = {key: found[key] for key in ("ue", "time", "x", "y") if key in found}
    if filled := [found[key] for key in heights if key in found and not table.is_empty(found[key])]:
        wanted["z"] = filled[0]
    columns = table.columns({at: "labels" if key == "ue" else "real" for key, at in wanted.items()})
    return {key: columns[at] for key, at in wanted.items()}


def _in_degrees(table: Table, x: Column, tracks: list[np.ndarray], origin: list[float] | None) -> bool:
    if x.position == table.find(COLUMNS["longitude"]):
        return True
    looks_so = look_like_degrees(tracks, origin)
    if looks_so and plain_name(x.name) == "xm":
        log.warning(
            "The UEs of %s hardly move: if x_m and y_m are degrees, name them lon and lat.", table.name
        )
        return False
    return looks_so


def _check_ue_names(tracks: dict[str, np.ndarray], file: str) -> None:
    """A slip in a UE's name, or a row of totals, would add a UE that stands still."""
    spellings: dict[str, str] = {}
    for name, rows in tracks.items():
        twin = spellings.setdefault("".join(name.casefold().split()).lstrip("0"), name)
        # Two UEs of like names are likely one if they are never seen at the same time.
        if twin != name and not np.isin(rows[:, 0], tracks[twin][:, 0]).any():
            raise SinrtrackError(
                f"{file} has the UEs '{shown(twin)}' and '{shown(name)}': "
                "spell them alike if they are one UE, or else give them names that differ more"
            )
    if 0 < len(still := [name for name, rows in tracks.items() if len(rows) == 1]) < len(tracks):
        log.warning("UEs of %s that have a single row, and so stand still: %s.", file, listed(still))
