"""Where the BSs stand: as listed, or placed on roofs."""

import numpy as np
from scipy.ndimage import binary_dilation

from sinrtrack.channel.scene.grid import Grid
from sinrtrack.channel.scene.ground import Ground
from sinrtrack.channel.scene.loaded import LoadedScene, sphere_directions
from sinrtrack.channel.settings import BaseStation, SceneConfig, UeConfig
from sinrtrack.errors import SinrtrackError

MAST_M = 4.0
LOWEST_ROOF_M = 3.0
# Automatic sites share a disc with this much area each: a hexagonal grid with sites 170 m apart.
AREA_PER_SITE_M2 = 25_000.0
# Sites come closer than this only for want of other roofs.
SEPARATION_M = 60.0
_ROOFS_TRIED_PER_SITE = 60
_STREET_POINTS_PER_SITE = 300
_SECTORS = 12
_LOOK_AT_DISTANCE_M = 100.0


def listed_sites(ground: Ground, scene: SceneConfig) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each BS's position, the point that it faces, and whether it is indoors. Refuses one underground."""
    position_m = np.array([list(station.position_m) for station in scene.base_stations], float)
    look_at_m = np.array([_look_at_m(station) for station in scene.base_stations], float)
    lowest_m, top_m = ground.heights_m(position_m[:, :2])
    for bs in np.flatnonzero(position_m[:, 2] <= lowest_m):
        raise SinrtrackError(
            f"BS {bs} at {position_m[bs].tolist()} is under the ground: "
            f"move it, or raise it above z = {top_m[bs]:.1f} m"
        )
    directions = sphere_directions(1000)
    skyward = directions[directions[:, 2] > 0.1]
    covered = [np.isfinite(ground.loaded.cast(point_m, skyward)[0]).mean() for point_m in position_m]
    return position_m, look_at_m, np.array(covered) > 0.98


def _look_at_m(station: BaseStation) -> np.ndarray:
    """A point on the array's boresight. With no direction given, that is level and along x, as in Sionna."""
    x_m, y_m, z_m = np.subtract(station.look_at_m, station.position_m) if station.look_at_m else (1, 0, 0)
    if station.look_at_m and station.azimuth_deg is None and station.downtilt_deg is None:
        return np.array(station.look_at_m)
    azimuth, downtilt = np.arctan2(y_m, x_m), np.arctan2(-z_m, np.hypot(x_m, y_m))
    if station.azimuth_deg is not None:
        azimuth = np.radians(station.azimuth_deg)
    if station.downtilt_deg is not None:
        # A point straight below the array would not tell the azimuth.
        downtilt = np.radians(np.clip(station.downtilt_deg, -89.99, 89.99))
    boresight = np.cos(downtilt) * np.array([np.cos(azimuth), np.sin(azimuth), -np.tan(downtilt)])
    return station.position_m + _LOOK_AT_DISTANCE_M * boresight


def roof_sites(
    loaded: LoadedScene, grid: Grid, ground_m: np.ndarray, roof_m: np.ndarray, count: int, ues: UeConfig
) -> tuple[np.ndarray, np.ndarray]:
    """Greedily put each BS on the roof edge, and in the heading, that sees the most street yet unseen.

    ``ground_m`` is NaN except in the open, and ``roof_m`` except on roofs. Nothing here is random.
    """
    is_open = np.isfinite(ground_m)
    edges = np.flatnonzero(np.isfinite(roof_m) & binary_dilation(is_open))
    if len(edges) < count:
        raise SinrtrackError(
            f"the scene has {len(edges)} places on roofs over {LOWEST_ROOF_M:g} m high, too few for "
            f"{count} BSs: lower scene.base_station_count, or list scene.base_stations instead"
        )
    centre_m = np.median(grid.centres_m(edges), axis=0)

    def central(cells: np.ndarray, height_m: np.ndarray, most: int) -> np.ndarray:
        """Points spread over the cells in the disc, which grows if it holds too few."""
        distance_m = np.linalg.norm(grid.centres_m(cells) - centre_m, axis=1)
        enough_m = np.sort(distance_m)[:most][-1]
        cells = cells[distance_m <= max(np.sqrt(count * AREA_PER_SITE_M2 / np.pi), enough_m)]
        cells = cells[np.linspace(0, len(cells) - 1, min(most, len(cells))).astype(int)]
        return np.column_stack([grid.centres_m(cells), height_m.ravel()[cells]])

    masts_m = central(edges, roof_m + MAST_M, _ROOFS_TRIED_PER_SITE * count)
    streets_m = central(np.flatnonzero(is_open), ground_m + ues.height_m, _STREET_POINTS_PER_SITE * count)
    mast, street, sector = _sight_lines(loaded, masts_m, streets_m, ues)

    # A street point counts less once a BS sees it, and a mast once a BS stands near it.
    street_weight, mast_weight = np.ones(len(streets_m)), np.ones(len(masts_m))
    sites: list[tuple[np.ndarray, np.ndarray]] = []
    for _ in range(count):
        in_sector = np.bincount(mast * _SECTORS + sector, street_weight[street], len(masts_m) * _SECTORS)
        seen = in_sector.reshape(-1, _SECTORS) * mast_weight[:, None]
        # An array covers about three sectors of 30°.
        score = seen + np.roll(seen, 1, axis=1) + np.roll(seen, -1, axis=1)
        if score.max() == 0:
            raise SinrtrackError(
                f"only {len(sites)} of {count} BSs find a roof with a street in sight, "
                f"{ues.min_distance_m:g} to {ues.max_distance_m:g} m away: "
                "lower scene.base_station_count, or widen the distances"
            )
        best, heading = divmod(int(score.argmax()), _SECTORS)
        served = street[(mast == best) & ((sector - heading + 1) % _SECTORS <= 2)]
        sites.append((masts_m[best], streets_m[served].mean(axis=0)))
        street_weight[served] *= 0.1
        mast_weight[np.linalg.norm(masts_m - masts_m[best], axis=1) < SEPARATION_M] *= 0.01
        mast_weight[best] = 0
    position_m, look_at_m = np.array(sites).round(1).transpose(1, 0, 2)
    return position_m, look_at_m


def _sight_lines(
    loaded: LoadedScene, masts_m: np.ndarray, streets_m: np.ndarray, ues: UeConfig
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The pairs of mast and street point that are in range and in sight, and each one's sector."""
    parts = [(np.empty(0, int),) * 3]
    for index, mast_m in enumerate(masts_m):
        offset_m = streets_m - mast_m
        distance_m = np.linalg.norm(offset_m, axis=1)
        street = np.flatnonzero((ues.min_distance_m <= distance_m) & (distance_m <= ues.max_distance_m))
        if len(street):
            street = street[loaded.is_clear(mast_m, streets_m[street])]
            turn = np.arctan2(offset_m[street, 1], offset_m[street, 0]) / (2 * np.pi)
            parts.append(
                (np.full(len(street), index), street, np.floor(turn * _SECTORS).astype(int) % _SECTORS)
            )
    mast, street, sector = map(np.concatenate, zip(*parts, strict=True))
    return mast, street, sector
