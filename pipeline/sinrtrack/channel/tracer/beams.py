"""Shoot each BS's rays once, and note which sequences of reflecting planes reach each cell.

A beam is all the rays of one BS that meet the same planes in the same order. Beams do not depend on
the receiver, which is what makes the fast tracer fast.

Beams are listed by zone. Each cell has a zone at the UEs' height above the ground, with the cell's number.
Where a route passes a cell at another height, that band of height is one more zone, *aloft*.
"""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from itertools import product

import numpy as np
from scipy.ndimage import maximum_filter, minimum_filter

from sinrtrack.channel.scene.grid import Grid
from sinrtrack.channel.scene.ground import Ground
from sinrtrack.channel.scene.loaded import sphere_directions
from sinrtrack.channel.tracer.sionna_internals import NO_TRIANGLE
from sinrtrack.jit.kernels import kernel

# How far from ues.height_m above the ground a UE may get, as it crosses uneven terrain.
HEIGHT_TOLERANCE_M = 0.5
BAND_M = 1.0
# Routes are given as points at most this far apart.
POINT_SPACING_M = 0.25
# A ray stands for a cone as wide as the angle to its neighbours on each side, and this many times as
# tall: a beam through a gap between walls is a tall sliver, which few rays fall into.
CONE_TALLNESS = 4.0
# A reflected ray starts this far off its surface, per metre of the largest coordinate.
_LIFT = 1e-5


@dataclass(frozen=True)
class Beams:
    """Beam b, for b below the number of BSs, is the direct one of BS b. It is listed in no zone."""

    bs: np.ndarray  # [beam]
    triangles: np.ndarray  # [beam, bounce]: one triangle of each plane, then NO_TRIANGLE
    image_m: np.ndarray  # [beam, xyz]: the BS mirrored in those planes
    aloft: np.ndarray  # the sorted ``_band_keys`` of the zones after the cells' own
    zone_start: np.ndarray  # [zone + 1]: where each zone's part of ``listed`` starts
    listed: np.ndarray
    is_close: np.ndarray  # like ``listed``: a ray came close, not only the top or bottom of its cone

    def to_survey(self) -> dict[str, np.ndarray]:
        return {f"beam_{field.name}": getattr(self, field.name) for field in fields(self)}

    @classmethod
    def of(cls, survey: dict[str, np.ndarray]) -> "Beams":
        return cls(*(survey[f"beam_{field.name}"] for field in fields(cls)))

    def zones(self, grid: Grid, points_m: np.ndarray) -> np.ndarray:
        keys = _band_keys(grid, points_m)
        is_aloft = np.searchsorted(self.aloft, keys, side="right") > (at := np.searchsorted(self.aloft, keys))
        return np.where(is_aloft, grid.size + at, keys % grid.size)

    def in_zones(self, zones: np.ndarray, close_only: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """Every reflected beam of every zone given: the position in ``zones``, and the beam."""
        owner, index = expand(self.zone_start[zones], self.zone_start[zones + 1])
        kept = self.is_close[index] if close_only else slice(None)
        return owner[kept], self.listed[index[kept]]


def expand(start: np.ndarray, stop: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The integers of many ranges, end to end: which range each is from, and its value."""
    counts = stop - start
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (stop - np.cumsum(counts))[owner]


def _band_keys(grid: Grid, points_m: np.ndarray) -> np.ndarray:
    return np.floor(points_m[:, 2] / BAND_M).astype(np.int64) * grid.size + grid.cells(points_m)


def _zones(grid: Grid, ue_z_m: np.ndarray, routes_m: Iterable[np.ndarray]) -> tuple[np.ndarray, ...]:
    """The keys of the zones aloft. Then each zone's floor, its ceiling, and the next of its cell or -1."""
    lowest_m = minimum_filter(np.nan_to_num(ue_z_m, nan=np.inf), 3).ravel() - HEIGHT_TOLERANCE_M
    highest_m = maximum_filter(np.nan_to_num(ue_z_m, nan=-np.inf), 3).ravel() + HEIGHT_TOLERANCE_M
    around_m = np.array(list(product((-POINT_SPACING_M / 2, POINT_SPACING_M / 2), repeat=3)))
    keys = [np.empty(0, np.int64)]
    for points_m in routes_m:
        cells, z_m = grid.cells(points_m), points_m[:, 2]
        off_m = points_m[(z_m < lowest_m[cells]) | (z_m > highest_m[cells])]
        keys.append(np.unique(_band_keys(grid, (off_m[:, None] + around_m).reshape(-1, 3))))
    aloft = np.unique(np.concatenate(keys))
    bands, cells = np.divmod(aloft, grid.size)
    following = np.full(grid.size + len(aloft), -1)
    for zone, cell in enumerate(cells, grid.size):
        following[zone], following[cell] = following[cell], zone
    return aloft, np.append(lowest_m, bands * BAND_M), np.append(highest_m, (bands + 1) * BAND_M), following


def shoot_beams(
    ground: Ground,
    grid: Grid,
    ue_z_m: np.ndarray,
    routes_m: Iterable[np.ndarray],
    bs_position_m: np.ndarray,
    rays: int,
    depth: int,
) -> Beams:
    """Find the beams that pass each cell near its height ``ue_z_m[row, column]``, or a route's points."""
    loaded = ground.loaded
    aloft, lowest_m, highest_m, following = _zones(grid, ue_z_m, routes_m)
    floor_m, ceiling_m = lowest_m.min(), highest_m.max()
    layer = (lowest_m, highest_m, following, floor_m, ceiling_m, grid.origin_m, grid.cell_m, *grid.shape)
    cone = np.sqrt(4 * np.pi / rays)
    top_m = highest_m[grid.size :].max(initial=ground.high_m[2])
    reach_m = float(np.linalg.norm(np.append(ground.high_m[:2], top_m) - ground.low_m))
    launch = sphere_directions(rays)

    stations = len(bs_position_m)
    direct = np.full((stations, max(depth, 1)), NO_TRIANGLE, np.int32)
    parts = [(np.arange(stations), direct, bs_position_m)]
    sightings = [np.empty(0, np.int64)]
    count = stations
    for bs, position_m in enumerate(bs_position_m if depth else ()):
        origin_m, direction = np.tile(position_m.astype(np.float32), (rays, 1)), launch
        travelled_m, beam = np.zeros(rays, np.float32), np.zeros(rays, np.int64)
        length_m, hit = loaded.cast(origin_m, direction)
        triangles, image_m = direct[[bs]], position_m[None]
        for bounce in range(depth):
            going = np.flatnonzero(hit != NO_TRIANGLE)
            if not len(going):
                break
            # Rays of one beam are put side by side, and each new beam gets a row.
            key = beam[going] * len(loaded.plane) + loaded.plane[hit[going]]
            order = np.argsort(key, kind="stable")
            going, is_first = going[order], np.diff(key[order], prepend=-1) != 0
            parent, mirror = beam[going[is_first]], hit[going[is_first]]
            triangles, image_m, normal = triangles[parent], image_m[parent], loaded.normal[mirror]
            triangles[:, bounce] = mirror
            image_m -= 2 * ((image_m - loaded.centre_m[mirror]) * normal).sum(axis=1, keepdims=True) * normal
            beam = np.cumsum(is_first) - 1

            # np.take is several times quicker than indexing here.
            origin_m, direction = origin_m.take(going, axis=0), direction.take(going, axis=0)
            travelled_m, length_m = travelled_m[going] + length_m[going], length_m[going]
            _reflect(origin_m, direction, length_m, hit[going], loaded.normal)
            length_m, hit = loaded.cast(origin_m, direction)
            seen = _sightings(beam, origin_m, direction, travelled_m, length_m, reach_m, cone, *layer)
            # Most beams go to the sky or stay among the roofs. Only the others are kept.
            kept, number = np.unique(seen >> 32, return_inverse=True)
            sightings.append((seen & 0xFFFFFFFF) << 32 | (count + number))
            parts.append((np.full(len(kept), bs), triangles[kept], image_m[kept]))
            count += len(kept)

    by_zone = np.sort(np.concatenate(sightings))
    zone_start = np.searchsorted(by_zone, np.arange(len(following) + 1) << 33)
    station, triangles, image_m = map(np.concatenate, zip(*parts, strict=True))
    listed, is_close = by_zone.astype(np.int32), (by_zone >> 32 & 1).astype(bool)
    return Beams(station.astype(np.int32), triangles, image_m, aloft, zone_start, listed, is_close)


@kernel
def _reflect(
    origin_m: np.ndarray, direction: np.ndarray, length_m: np.ndarray, hit: np.ndarray, normal: np.ndarray
) -> None:
    """Move each ray, in place, to its hit, and mirror it there."""
    for ray in range(len(hit)):
        along, scale_m = 0.0, 1.0 + length_m[ray]
        for axis in range(3):
            along += direction[ray, axis] * normal[hit[ray], axis]
            scale_m = max(scale_m, abs(origin_m[ray, axis]))
        lift_m = _LIFT * (scale_m if along < 0 else -scale_m)
        for axis in range(3):
            origin_m[ray, axis] += length_m[ray] * direction[ray, axis] + lift_m * normal[hit[ray], axis]
            direction[ray, axis] -= 2 * along * normal[hit[ray], axis]


@kernel
def _sightings(
    beam: np.ndarray,
    origin_m: np.ndarray,
    direction: np.ndarray,
    travelled_m: np.ndarray,
    length_m: np.ndarray,
    reach_m: float,
    cone: float,
    lowest_m: np.ndarray,
    highest_m: np.ndarray,
    following: np.ndarray,
    floor_m: float,
    ceiling_m: float,
    corner_m: np.ndarray,
    cell_m: float,
    rows: int,
    columns: int,
) -> np.ndarray:
    """``beam << 32 | zone << 1 | is_close``, once for each zone that a beam meets.

    The rays of a beam must be side by side.
    """
    tall_cone = CONE_TALLNESS * cone
    # Where in ``seen`` each zone was last noted. Entry 0 is there to be nobody's.
    latest, seen = np.zeros(len(following), np.int64), [-1]
    for ray in range(len(beam)):
        x_m, y_m = origin_m[ray, 0] - corner_m[0], origin_m[ray, 1] - corner_m[1]
        z_m, climb = origin_m[ray, 2], direction[ray, 2]
        # The part of the cone that is under the highest zone's ceiling and over the lowest one's floor.
        near_m, far_m, radius_m = 0.0, min(length_m[ray], reach_m), tall_cone * travelled_m[ray]
        for gap_m, rate in (
            (z_m - radius_m - ceiling_m, climb - tall_cone),
            (floor_m - z_m - radius_m, -climb - tall_cone),
        ):
            if rate > 0:
                far_m = min(far_m, -gap_m / rate)
            elif gap_m > 0:
                near_m = max(near_m, gap_m / abs(rate))
        if near_m > far_m:
            continue
        steps = int((far_m - near_m) / cell_m) + 1
        half_step_m = (far_m - near_m) / steps / 2
        for step in range(steps):
            at_m = near_m + (2 * step + 1) * half_step_m
            range_m = travelled_m[ray] + at_m + half_step_m
            x, y = (x_m + at_m * direction[ray, 0]) / cell_m, (y_m + at_m * direction[ray, 1]) / cell_m
            half_x = (cone * range_m + half_step_m * abs(direction[ray, 0])) / cell_m
            half_y = (cone * range_m + half_step_m * abs(direction[ray, 1])) / cell_m
            height_m, half_z_m = z_m + at_m * climb, half_step_m * abs(climb)
            for row in range(max(0, int(y - half_y)), min(rows, int(y + half_y + 1))):
                for column in range(max(0, int(x - half_x)), min(columns, int(x + half_x + 1))):
                    zone = row * columns + column
                    while zone >= 0:
                        miss_m = max(lowest_m[zone] - height_m, height_m - highest_m[zone]) - half_z_m
                        if miss_m <= tall_cone * range_m:
                            if seen[latest[zone]] >> 32 != beam[ray]:
                                latest[zone] = len(seen)
                                seen.append(beam[ray] << 32 | zone << 1)
                            if miss_m <= cone * range_m:
                                seen[latest[zone]] |= 1
                        zone = following[zone]
    return np.array(seen)[1:]
