"""Turn a route file's coordinates, in metres or in degrees, into the scene's."""

import math

import numpy as np

from sinrtrack.channel.settings import UeConfig
from sinrtrack.errors import SinrtrackError
from sinrtrack.tabular.column import shown

# WGS 84
_EQUATOR_M, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.69438e-3
_FARTHEST_M = 100_000
# 200 m/s, the limit on speed, up to a latitude of 65°. In metres it is 4 mm/s, at which no UE moves.
_FASTEST_DEGREES_PER_S = 0.004


def look_like_degrees(tracks: list[np.ndarray], origin: list[float] | None) -> bool:
    """Whether rows of time, x and y are in the range of longitudes and latitudes, and change as little."""
    xy = np.concatenate(tracks)[:, 1:3]
    if np.abs(xy).max() > 180 or np.ptp(xy, axis=0).max() > 1:
        return False
    moved = sum(np.hypot(*np.ptp(rows[:, 1:3], axis=0)) for rows in tracks)
    if moved:
        return bool(moved < _FASTEST_DEGREES_PER_S * sum(np.ptp(rows[:, 0]) for rows in tracks))
    # UEs that stand still tell it only by being very close to each other, or to the origin.
    is_at_origin = origin and any(origin[:2]) and np.abs(xy - origin[:2]).max() < 0.1
    return bool(is_at_origin or 0 < np.ptp(xy, axis=0).max() < 0.01)


def scene_xy_m(xy: np.ndarray, in_degrees: bool, ues: UeConfig, file: str) -> tuple[np.ndarray, list[str]]:
    """The points' x and y in the scene, and a sentence on the frame where that needs saying."""
    origin, crs = ues.routes_origin, ues.routes_crs
    if not in_degrees:
        unused = ["The positions are in metres, so ues.routes_crs is not used."]
        return xy - (origin or [0, 0])[:2], unused if crs else []
    has_origin = bool(origin and abs(origin[0]) <= 180 and abs(origin[1]) <= 90)
    if crs:
        # The origin may also be given in the projection's own coordinates.
        zero = _projected(np.array([origin[:2]]), crs) if origin and has_origin else (origin or [0, 0])[:2]
        xy_m, frame = _projected(xy, crs) - zero, f"projected to {shown(crs)}"
    elif origin and has_origin:
        xy_m = ((xy - origin[:2] + 180) % 360 - 180) * _metres_per_degree(origin[1])
        frame = (
            "taken to metres east (x) and north (y) of ues.routes_origin; "
            "for a scene drawn in UTM or another projection, give ues.routes_crs"
        )
    else:
        raise SinrtrackError(
            f"{file} seems to have longitudes and latitudes: give those of the scene's origin as "
            "ues.routes_origin=[LONGITUDE,LATITUDE], or give metres, in columns named x_m and y_m"
        )
    if not (is_near := np.hypot(*xy_m.T) < _FARTHEST_M).all():
        longitude, latitude = xy[is_near.argmin()]
        raise SinrtrackError(
            f"{file} has a point at longitude {longitude:g} and latitude {latitude:g}, over "
            f"{_FARTHEST_M // 1000} km from the scene's origin: remove it, or check the columns' order "
            "and ues.routes_origin=[LONGITUDE,LATITUDE]"
        )
    return xy_m, [f"Longitudes and latitudes are {frame}."]


def _metres_per_degree(latitude_deg: float) -> tuple[float, float]:
    """East and north."""
    latitude = math.radians(latitude_deg)
    flattened = 1 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
    across_m = math.radians(_EQUATOR_M) / math.sqrt(flattened)
    return across_m * math.cos(latitude), across_m * (1 - _ECCENTRICITY_SQUARED) / flattened


def _projected(lon_lat: np.ndarray, crs: str) -> np.ndarray:
    """Easting and northing, in metres."""
    try:
        import pyproj
    except ImportError:
        raise SinrtrackError("ues.routes_crs needs pyproj: pip install 'sinrtrack[geo]'") from None
    try:
        target = pyproj.CRS(crs)
        transformer = pyproj.Transformer.from_crs("EPSG:4326", target, always_xy=True)
    except pyproj.exceptions.ProjError:
        target = None
    if target is None or not target.is_projected:
        raise SinrtrackError(
            f"ues.routes_crs is '{shown(crs)}', which is not a known map projection: "
            "give the one in which the scene was drawn, such as EPSG:32632"
        )
    east, north = transformer.transform(lon_lat[:, 0].tolist(), lon_lat[:, 1].tolist())
    return np.asarray(np.column_stack([east, north]) * target.axis_info[0].unit_conversion_factor)
