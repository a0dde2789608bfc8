"""Shoot rays from a source, and note the sequences of planes that they reflect from.

A beam is all the rays that reflect from the same planes in the same order, whatever walls they pass through.
Beams do not depend on the receiver, so each BS's rays are shot only once for a scene.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sinrtrack.channel.rows import Rows
from sinrtrack.channel.scene.loaded import LoadedScene
from sinrtrack.channel.tracer.sionna_internals import NO_TRIANGLE
from sinrtrack.jit.kernels import kernel

# In the search for refracted paths, a ray passes through this share of the walls that it hits.
CROSSING_SHARE = 0.6
# A ray starts again this far off a surface, per metre of its largest coordinate.
_LIFT = 1e-5

# Called after each bounce with each ray's beam, origin, direction, length so far, and length to its next hit.
Watcher = Callable[[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray], None]


@dataclass(frozen=True)
class Beams(Rows):
    """The beams of all BSs. Each BS's first one is direct."""

    bs: np.ndarray  # [beam]
    mirrors: np.ndarray  # [beam, bounce]: one triangle of each plane, then NO_TRIANGLE
    image_m: np.ndarray  # [beam, xyz]: the BS mirrored in those planes


@dataclass(frozen=True)
class Hits(Rows):
    """The triangles that beams fall on, each after ``depth`` reflections and refractions."""

    beam: np.ndarray
    triangle: np.ndarray
    depth: np.ndarray


class BeamSearch:
    """The beams of one source, which grow in number with each call of ``shoot``."""

    def __init__(self, loaded: LoadedScene, depth: int, notes_hits: bool) -> None:
        self._loaded, self._depth, self._notes_hits = loaded, depth, notes_hits
        self.mirrors = np.full((1, max(depth, 1)), NO_TRIANGLE, np.int32)
        # A beam's key is made of the beam that it came from and its last plane.
        self._keys = np.array([-1])
        self._hits = [Hits(*np.empty((3, 0), np.int64))]

    @property
    def hits(self) -> Hits:
        return Hits.join(self._hits)

    def shoot(
        self, origin_m: np.ndarray, direction: np.ndarray, crossing_share: float, watch: Watcher | None = None
    ) -> None:
        """Follow rays from one origin, or from one each."""
        loaded, random, numbers = self._loaded, np.random.default_rng(0), len(self._loaded.plane)
        origin_m = np.broadcast_to(origin_m.astype(np.float32), direction.shape)
        travelled_m, beam = np.zeros(len(direction), np.float32), np.zeros(len(direction), np.int64)
        length_m, hit = loaded.cast(origin_m, direction)
        for depth in range(self._depth):
            going = np.flatnonzero(hit != NO_TRIANGLE)
            if not len(going):
                break
            beam, hit = beam[going], hit[going]
            if self._notes_hits:
                pairs = np.divmod(np.unique(beam * numbers + hit), numbers)
                self._hits.append(Hits(*pairs, np.full(len(pairs[0]), depth)))
            key, crosses = beam * numbers + loaded.plane[hit], np.zeros(len(hit), bool)
            if crossing_share:
                crosses = loaded.is_penetrable[hit] & (random.random(len(hit)) < crossing_share)
                key[crosses] = self._keys[beam[crosses]]

            # Rays of one beam are put side by side, which makes them quicker to trace.
            order = np.argsort(key, kind="stable")
            is_first = np.diff(key[order], prepend=-2) != 0
            firsts, going = order[is_first], going[order]
            beam = self._numbered(key[firsts], beam[firsts], hit[firsts])[np.cumsum(is_first) - 1]
            if depth + 1 == self._depth and not watch:
                break
            # np.take is several times quicker than indexing here.
            origin_m, direction = origin_m.take(going, axis=0), direction.take(going, axis=0)
            travelled_m, length_m = travelled_m[going] + length_m[going], length_m[going]
            advance(origin_m, direction, length_m, hit[order], crosses[order], loaded.normal)
            length_m, hit = loaded.cast(origin_m, direction)
            if watch:
                watch(beam, origin_m, direction, travelled_m, length_m)

    def _numbered(self, keys: np.ndarray, parent: np.ndarray, mirror: np.ndarray) -> np.ndarray:
        """The beam with each key. A new one is its ``parent`` with one more mirror."""
        is_new = ~np.isin(keys, self._keys, assume_unique=True, kind="sort")
        mirrors = self.mirrors[parent[is_new]]
        mirrors[np.arange(len(mirrors)), (mirrors != NO_TRIANGLE).sum(axis=1)] = mirror[is_new]
        self.mirrors, self._keys = np.vstack([self.mirrors, mirrors]), np.append(self._keys, keys[is_new])
        order = np.argsort(self._keys, kind="stable")
        return order[np.searchsorted(self._keys, keys, sorter=order)]


def mirrored(loaded: LoadedScene, points_m: np.ndarray, mirrors: np.ndarray) -> np.ndarray:
    """The image of one point, or of one for each row, in that row's ``mirrors`` from first to last."""
    for mirror in mirrors.T:
        normal = loaded.normal.take(mirror, axis=0)
        height_m = ((points_m - loaded.centre_m.take(mirror, axis=0)) * normal).sum(axis=1, keepdims=True)
        points_m = points_m - 2 * height_m * normal
    return points_m


@kernel(_nrt=False)
def advance(
    origin_m: np.ndarray,
    direction: np.ndarray,
    length_m: np.ndarray,
    hit: np.ndarray,
    crosses: np.ndarray,
    normal: np.ndarray,
) -> None:
    """Move each ray, in place, to its hit. There it either crosses the surface or is reflected."""
    for ray in range(len(hit)):
        along, scale_m = 0.0, 1.0 + length_m[ray]
        for axis in range(3):
            along += direction[ray, axis] * normal[hit[ray], axis]
            scale_m = max(scale_m, abs(origin_m[ray, axis]))
        lift_m = _LIFT * (scale_m if (along < 0) != crosses[ray] else -scale_m)
        for axis in range(3):
            origin_m[ray, axis] += length_m[ray] * direction[ray, axis] + lift_m * normal[hit[ray], axis]
            if not crosses[ray]:
                direction[ray, axis] -= 2 * along * normal[hit[ray], axis]
