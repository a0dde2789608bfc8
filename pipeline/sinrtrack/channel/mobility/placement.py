"""Put a user's routes into a scene: on its ground where they give no height, and within its walls."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sinrtrack.channel.mobility.route import HEIGHT_TOLERANCE_M, Route, worst_strays
from sinrtrack.channel.mobility.route_file import WayPoints
from sinrtrack.channel.scene.ground import Ground
from sinrtrack.channel.settings import ChannelSetup
from sinrtrack.tabular.column import shown

# Routes are checked against the ground at points at most this far apart.
POINT_SPACING_M = 0.25

_Found = tuple[float, str, str] | None  # the time, what happens, and the remedy


class Fault(NamedTuple):
    text: str  # who does what, when and where
    remedy: str
    point_m: np.ndarray
    is_crossing: bool  # of a surface, which a user may allow


def placed_route(way: WayPoints, ground: Ground, setup: ChannelSetup) -> Route:
    way = on_ground(way, ground, setup.ues.height_m)
    return Route.through((way.time_s - way.time_s[0]) / setup.radio.slot_s, way.position_m, setup.num_slots)


def route_faults(way: WayPoints, ground: Ground, height_m: float) -> list[Fault]:
    """Where a route first leaves the scene, first sinks into the ground, and first crosses a surface."""
    placed = on_ground(way, ground, height_m)
    sinking, crossing = _sinking(placed, ground), _crossing(placed, ground)
    if sinking and crossing and crossing[0] > sinking[0] - 1e-2:
        crossing = None  # that surface is the ground
    faults = []
    for found in sorted(filter(None, (_leaving(way, ground), sinking, crossing))):
        time_s, what, remedy = found
        x_m, y_m, _ = point_m = placed.at(np.array([time_s])).position_m[0]
        text = f"UE {shown(way.name)} {what} at {round(time_s, 3):.13g} s (x = {x_m:.1f} m, y = {y_m:.1f} m)"
        faults.append(Fault(text, remedy, point_m, found is crossing))
    return faults


def on_ground(way: WayPoints, ground: Ground, height_m: float) -> WayPoints:
    """The route with a z in the scene. Legs gain way points only where the ground rises or falls."""
    if way.has_height and not way.from_ground:
        return way
    dense = way.refined(POINT_SPACING_M)
    z_m = ground.floor_m(dense.position_m[:, :2]) + np.nan_to_num(dense.position_m[:, 2], nan=height_m)
    # Beyond the scene, which is a fault of its own, the UE keeps its height.
    inside = np.isfinite(z_m)
    z_m = np.interp(dense.time_s, dense.time_s[inside], z_m[inside]) if inside.any() else np.zeros(len(z_m))
    kept = np.searchsorted(dense.time_s, way.time_s)
    while True:
        stray_m = np.abs(z_m - np.interp(dense.time_s, dense.time_s[kept], z_m[kept]))
        if not len(more := worst_strays(stray_m, kept, min(HEIGHT_TOLERANCE_M, height_m / 2))):
            return WayPoints(way.name, dense.time_s[kept], np.c_[dense.position_m[kept, :2], z_m[kept]])
        kept = np.union1d(kept, more)


def _first_time_s(way: WayPoints, is_bad: Callable[[np.ndarray], np.ndarray]) -> float | None:
    dense = way.refined(POINT_SPACING_M)
    if not (bad := is_bad(dense.position_m)).any():
        return None
    first = int(bad.argmax())
    closer = way.at(np.linspace(dense.time_s[max(first - 1, 0)], dense.time_s[first], 256))
    return float(closer.time_s[is_bad(closer.position_m).argmax()])


def _leaving(way: WayPoints, ground: Ground) -> _Found:
    time_s = _first_time_s(way, lambda points_m: np.isnan(ground.floor_m(points_m[:, :2])))
    if time_s is None:
        return None
    (west, south, _), (east, north, _) = ground.low_m, ground.high_m
    x_m, y_m, _ = way.at(np.array([time_s])).position_m[0]
    if west < x_m < east and south < y_m < north:
        return time_s, "has no ground under it", "add a ground surface to the scene there, or move the route"
    extent = f"x = {west:.0f} to {east:.0f} m, y = {south:.0f} to {north:.0f} m"
    what = (
        "leaves the scene" if time_s > way.time_s[0] else "starts outside the scene, with no ground under it,"
    )
    return time_s, what, f"keep it over the ground, within {extent}, or align the two with ues.routes_origin"


def _sinking(way: WayPoints, ground: Ground) -> _Found:
    time_s = _first_time_s(way, lambda points_m: points_m[:, 2] <= ground.heights_m(points_m[:, :2])[0])
    if time_s is None:
        return None
    return time_s, "is on or under the ground", "give the antenna's own z in the scene, or none"


def _crossing(way: WayPoints, ground: Ground) -> _Found:
    move_m = np.diff(way.position_m, axis=0)
    length_m = np.linalg.norm(move_m, axis=1)
    if not len(legs := np.flatnonzero(length_m)):
        return None
    hit_m, triangle = ground.loaded.cast(way.position_m[legs], move_m[legs] / length_m[legs, None])
    # The margin lets no wall slip between two legs.
    if not (blocked := hit_m <= length_m[legs] + 1e-3).any():
        return None
    first = blocked.argmax()
    leg, is_wall = legs[first], abs(ground.loaded.normal[triangle[first], 2]) < 0.5
    time_s = way.time_s[leg] + hit_m[first] / length_m[leg] * (way.time_s[leg + 1] - way.time_s[leg])
    what = "passes through a wall" if is_wall else "passes through a floor or a roof"
    return float(time_s), what, "move it, or allow that with ues.through_walls=true"
