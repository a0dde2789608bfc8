"""Read ``ues.routes``, and fit its routes to a run. Nothing here loads Mitsuba."""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sinrtrack.channel.checks import MAX_COORDINATE_M
from sinrtrack.channel.mobility.route import SLOT_TOLERANCE
from sinrtrack.channel.mobility.route_table import COLUMNS, read_way_points
from sinrtrack.channel.mobility.sumo import SUMO_TIME, read_floating_cars
from sinrtrack.channel.settings import UeConfig
from sinrtrack.errors import SinrtrackError
from sinrtrack.limits import MAX_SLOTS
from sinrtrack.tabular.column import shown
from sinrtrack.tabular.read import open_table, require_rows
from sinrtrack.tabular.source import read_source

MAX_SPEED_MPS = 200
MAX_LENGTH_M = 1_000_000


@dataclass(frozen=True)
class WayPoints:
    """One UE's route, in the scene's coordinates and the file's time."""

    name: str
    time_s: np.ndarray  # rising
    position_m: np.ndarray  # [point, xyz]. Every z is NaN if the UE keeps to the ground
    from_ground: bool = False  # whether z counts from the ground under the UE

    @property
    def has_height(self) -> bool:
        return bool(np.isfinite(self.position_m[0, 2]))

    @property
    def duration_s(self) -> float:
        return float(self.time_s[-1] - self.time_s[0])

    @property
    def legs_m(self) -> np.ndarray:
        """The distance from each way point to the next."""
        return np.linalg.norm(np.nan_to_num(np.diff(self.position_m, axis=0)), axis=1)

    def at(self, time_s: np.ndarray) -> "WayPoints":
        """The same motion through other way points. Beyond its end the UE stands still."""
        axes_m = [np.interp(time_s, self.time_s, axis_m) for axis_m in self.position_m.T]
        return replace(self, time_s=time_s, position_m=np.column_stack(axes_m))

    def refined(self, spacing_m: float) -> "WayPoints":
        """With points added, so that none is further than ``spacing_m`` from the next."""
        index = np.append(0, np.cumsum(self.legs_m // spacing_m + 1))
        return self.at(np.interp(np.arange(index[-1] + 1), index, self.time_s))


def read_routes(ues: UeConfig) -> tuple[list[WayPoints], list[str]]:
    """Every route of ``ues.routes``, whole, and sentences that say what was read. None without that key."""
    if not ues.routes:
        return [], []
    path = Path(ues.routes).expanduser()
    source = read_source(path)
    if re.match(rb"\s*<", source.content):
        tracks, notes = read_floating_cars(source, ues), []
    else:
        table = open_table(source, [SUMO_TIME, *(name for names in COLUMNS.values() for name in names)])
        table.drop_summary_rows()
        table.check_widths()
        require_rows(table)
        is_sumo = table.find([SUMO_TIME]) is not None
        tracks, notes = (read_floating_cars if is_sumo else read_way_points)(table, ues), table.notes
    routes = [_way_points(name, rows, tracks.from_ground, path) for name, rows in tracks.rows.items()]
    return routes, [f"Routes in {path.name}: {len(routes):,}.", *tracks.notes, *notes]


def fit_routes(
    routes: list[WayPoints], ues: UeConfig, num_slots: int, slot_s: float
) -> tuple[list[WayPoints], int, list[str]]:
    """The first ``ues.count`` routes, each for ``num_slots`` from its own start. 0 means all.

    Returns routes that span the run exactly, its slots, and a sentence for each thing that was cut or added.
    """
    path, notes = Path(str(ues.routes)), []
    long_enough = [route for route in routes if not _is_short(route, num_slots, slot_s)]
    if ues.short_routes == "skip" and 0 < len(long_enough) < len(routes):
        notes.append(f"Routes too short for the run, and skipped: {len(routes) - len(long_enough):,}.")
        routes = long_enough
    if 0 < ues.count < len(routes):
        notes.append(f"Only the first {ues.count:,} of {len(routes):,} are traced: ues.count=0 takes all.")
        routes = routes[: ues.count]
    num_slots = num_slots or _whole_slots(routes, ues, slot_s, path)
    if short := [route for route in routes if _is_short(route, num_slots, slot_s)]:
        if ues.short_routes != "wait":
            raise _short_error(short, len(routes), num_slots, slot_s, path)
        notes.append(f"UEs that wait at the end of a short route: {len(short):,}.")
    if _slots(longest_s := max(route.duration_s for route in routes), slot_s) > num_slots:
        notes.append(
            f"Only the first {num_slots * slot_s:g} s of each are traced, and the longest lasts "
            f"{longest_s:g} s: num_slots=0 ues.short_routes=wait takes all."
        )
    routes = [_spanning(route, num_slots * slot_s) for route in routes]
    for route in routes:
        _check_speed(route, path)
    return routes, num_slots, notes


def _way_points(name: str, rows: np.ndarray, from_ground: bool, path: Path) -> WayPoints:
    position_m = rows[:, 1:]
    time_s, first, same = np.unique(rows[:, 0], return_index=True, return_inverse=True)
    if (differs := np.nan_to_num(position_m - position_m[first][same]).any(axis=1)).any():
        raise SinrtrackError(
            f"{path}: UE {shown(name)} is in two places at {rows[differs.argmax(), 0]:.10g} s; remove one, "
            "give times with more digits, or tell the UEs apart in a column ue"
        )
    way = WayPoints(name, time_s, position_m[first], from_ground)
    if way.legs_m.sum() > MAX_LENGTH_M or np.abs(position_m[:, 2]).max() > MAX_COORDINATE_M:
        raise SinrtrackError(
            f"{path}: the route of UE {shown(name)} is over {MAX_LENGTH_M // 1000:,} km long or "
            f"{MAX_COORDINATE_M // 1000} km high, the limits; give positions in metres"
        )
    return way


def _slots(duration_s: float, slot_s: float) -> int:
    return math.floor(duration_s / slot_s + SLOT_TOLERANCE)


def _is_short(route: WayPoints, num_slots: int, slot_s: float) -> bool:
    """A UE with a single way point stands there for any time."""
    return len(route.time_s) > 1 and _slots(route.duration_s, slot_s) < num_slots - 1


def _whole_slots(routes: list[WayPoints], ues: UeConfig, slot_s: float, path: Path) -> int:
    """As many slots as every UE can fill."""
    durations_s = [route.duration_s for route in routes if route.duration_s]
    if not durations_s:
        raise SinrtrackError(f"every UE of {path} has one way point, and so no duration: give num_slots")
    duration_s = max(durations_s) if ues.short_routes == "wait" else min(durations_s)
    if not 2 <= (slots := _slots(duration_s, slot_s)) <= MAX_SLOTS:
        raise SinrtrackError(
            f"a route of {path} lasts {duration_s:g} s, which is {slots:,} slots and not 2 to {MAX_SLOTS:,}: "
            "give num_slots, or check that its times are in seconds"
        )
    return slots


def _short_error(
    short: list[WayPoints], count: int, num_slots: int, slot_s: float, path: Path
) -> SinrtrackError:
    shortest = min(short, key=lambda route: route.duration_s)
    skip = "skip or " if len(short) < count else ""
    return SinrtrackError(
        f"{path}: the route of UE {shown(shortest.name)} lasts {shortest.duration_s:g} s, and the run "
        f"{num_slots * slot_s:g} s ({len(short):,} of {count:,} are too short); "
        f"give num_slots={_slots(shortest.duration_s, slot_s)}, or set ues.short_routes to {skip}wait"
    )


def _spanning(route: WayPoints, duration_s: float) -> WayPoints:
    end_s = route.time_s[0] + duration_s
    return route.at(np.append(route.time_s[route.time_s < end_s - 1e-7], end_s))


def _check_speed(route: WayPoints, path: Path) -> None:
    speed_mps = route.legs_m / np.diff(route.time_s)
    if speed_mps.max() > MAX_SPEED_MPS * 1.001:
        leg = speed_mps.argmax()
        raise SinrtrackError(
            f"{path}: UE {shown(route.name)} moves at {speed_mps[leg]:,.0f} m/s from "
            f"{route.time_s[leg]:.10g} s on, over the limit of {MAX_SPEED_MPS} m/s; "
            "give times in seconds and positions in metres, without jumps"
        )
