"""Which surfaces of a scene are its ground, and how high they are."""

import numpy as np

from sinrtrack.channel.scene.loaded import LoadedScene
from sinrtrack.channel.settings import SceneConfig
from sinrtrack.errors import SinrtrackError

# Layers closer than this to the lowest surface, such as roads and kerbs, are ground too.
GROUND_THICKNESS_M = 0.5
# A lower step is not a building's wall, and a lower gap is not a room.
_STOREY_M = 2.0
_WALLS_SAMPLED = 2000
_BESIDE_WALL_M = 1.0
# A surface that lies under this share of the streets is not what the buildings stand on.
_BURIED_SHARE = 0.9
_MOST_UNDERLAYS = 4


class Ground:
    """The ground is the lowest surface that is not an underlay.

    An underlay lies below the streets: a large backdrop plane, or the underside of a ground slab. It
    reflects like any surface. ``low_m`` and ``high_m`` bound the rest of the scene.
    """

    def __init__(self, loaded: LoadedScene, scene: SceneConfig) -> None:
        _require_z_up(loaded)
        self.loaded = loaded
        self._is_underlay = np.zeros(len(loaded.plane), bool)
        self._bottom_m, self._top_m = loaded.corners_m[:, :, 2].min(), loaded.corners_m[:, :, 2].max()
        listed = [] if scene.base_station_count else scene.base_stations
        bs_m = np.array([list(station.position_m) for station in listed], float).reshape(-1, 3)
        self._find_underlays(self._streets_m(bs_m), bs_m)
        self.has_underlay = bool(self._is_underlay.any())
        corners_m = loaded.corners_m[~self._is_underlay[:-1]]
        self.low_m, self.high_m = corners_m.min(axis=(0, 1)), corners_m.max(axis=(0, 1))

    def heights_m(self, xy_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The lowest and the highest surface at each point. NaN beyond the scene."""
        return self._lowest(xy_m)[0], self._highest_m(xy_m)

    def open_m(self, xy_m: np.ndarray) -> np.ndarray:
        """The height of the ground at each point. NaN under a roof and beyond the scene."""
        lowest_m, highest_m = self.heights_m(xy_m)
        return np.where(highest_m - lowest_m < GROUND_THICKNESS_M, highest_m, np.nan)

    def floor_m(self, xy_m: np.ndarray) -> np.ndarray:
        """The height of the ground at each point, under a roof too. NaN beyond the scene."""
        lowest_m = self._lowest(xy_m)[0]
        paved_m = self._first_surface(xy_m, np.nan_to_num(lowest_m) + GROUND_THICKNESS_M, -1)[0]
        return np.where(paved_m > lowest_m, paved_m, lowest_m)

    def _first_surface(
        self, xy_m: np.ndarray, z_m: np.ndarray | float, up: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """The height and the triangle of the first surface above or below each point."""
        origin_m = np.column_stack([xy_m, np.broadcast_to(z_m, len(xy_m))])
        triangle = self.loaded.cast(origin_m, np.array([0.0, 0.0, up]))[1]
        # From the plane rather than the ray's length, so that level ground is exactly level.
        normal, centre_m = self.loaded.normal[triangle], self.loaded.centre_m[triangle]
        with np.errstate(divide="ignore", invalid="ignore"):
            rise_m = ((centre_m[:, :2] - xy_m) * normal[:, :2]).sum(axis=1) / normal[:, 2]
        return np.clip(centre_m[:, 2] + rise_m, self._bottom_m, self._top_m), triangle

    def _highest_m(self, xy_m: np.ndarray) -> np.ndarray:
        z_m, triangle = self._first_surface(xy_m, self._top_m + 1, -1)
        return np.where(self._is_underlay[triangle], np.nan, z_m)

    def _lowest(self, xy_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        z_m, triangle = self._first_surface(xy_m, self._bottom_m - 1, 1)
        for _ in range(2 * _MOST_UNDERLAYS):
            if not (again := self._is_underlay[triangle]).any():
                break
            z_m[again], triangle[again] = self._first_surface(xy_m[again], z_m[again] + 0.01, 1)
        return z_m, triangle

    def _streets_m(self, bs_m: np.ndarray) -> np.ndarray:
        """Points under open sky at the feet of walls; or, where nothing is built, under the BSs."""
        loaded = self.loaded
        walls = np.flatnonzero(np.abs(loaded.normal[:-1, 2]) < 0.1)
        size_m = np.ptp(loaded.corners_m[walls], axis=1)
        along_m = np.cumsum(np.hypot(size_m[:, 0], size_m[:, 1]) * (size_m[:, 2] >= _STOREY_M))
        if along_m.any():
            shares = (np.arange(_WALLS_SAMPLED) + 0.5) / _WALLS_SAMPLED
            walls = walls[np.searchsorted(along_m, shares * along_m[-1])]
            beside_m = np.multiply.outer([_BESIDE_WALL_M, -_BESIDE_WALL_M], loaded.normal[walls, :2])
            xy_m = loaded.centre_m[walls, :2] + beside_m
            z_m = self._highest_m(xy_m.reshape(-1, 2)).reshape(2, -1)
            # The outer walls of a room or a slab have the scene on one side only.
            if np.isfinite(z_m).all(axis=0).any():
                steps = np.flatnonzero(np.abs(z_m[0] - z_m[1]) >= _STOREY_M)
                foot = (z_m[:, steps].argmin(axis=0), steps)
                return np.column_stack([xy_m[foot], z_m[foot]])
        if not len(bs_m):
            return bs_m
        under_m = np.column_stack([bs_m[:, :2], self._highest_m(bs_m[:, :2])])
        return under_m[np.isfinite(under_m[:, 2])]

    def _find_underlays(self, streets_m: np.ndarray, bs_m: np.ndarray) -> None:
        loaded = self.loaded
        for _ in range(_MOST_UNDERLAYS if len(streets_m) else 0):
            lowest_m, triangle = self._lowest(streets_m[:, :2])
            depth_m = streets_m[:, 2] - lowest_m
            is_buried = depth_m >= GROUND_THICKNESS_M
            if is_buried.mean() < _BURIED_SHARE:
                return
            # With a BS in it, the gap is a room, and the streets were its roof.
            if np.nanmedian(depth_m) >= _STOREY_M and (bs_m[:, 2] < streets_m[:, 2].min()).any():
                return
            # The streets may miss some facets of an underside that is not flat.
            own_m, own = self._lowest(loaded.centre_m[:-1, :2])
            is_covered = self._highest_m(loaded.centre_m[:-1, :2]) - own_m >= GROUND_THICKNESS_M
            self._is_underlay |= np.isin(loaded.plane, loaded.plane[triangle[is_buried]])
            self._is_underlay[own[is_covered]] = True


def _require_z_up(loaded: LoadedScene) -> None:
    """Seen from above, the ground fills a scene's outline. Seen from the side, there is sky in it."""
    low_m, span_m = loaded.corners_m.min(axis=(0, 1)), np.ptp(loaded.corners_m, axis=(0, 1))
    points_m = low_m + span_m * np.random.default_rng(0).random((1000, 3))

    def filled_share(axis: int) -> float:
        direction = np.eye(3)[axis]
        origin_m = np.where(direction, low_m - 1, points_m)
        return float(np.isfinite(loaded.cast(origin_m, direction)[0]).mean())

    if (from_above := filled_share(2)) > 0.95:
        return
    for axis in (1, 0):
        is_flat = span_m[axis] < np.delete(span_m, axis).min()
        if is_flat and filled_share(axis) > max(0.7, from_above + 0.04):
            raise SinrtrackError(
                f"the scene seems to have {'xy'[axis]} up, as its ground faces that way: export it with z up"
            )
