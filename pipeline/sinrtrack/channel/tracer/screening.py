"""Two cheap tests that rule out most beams for a point, before Sionna RT looks at the rest.

The first is pure geometry: the way to the beam's image must meet each mirror within that mirror's outline.
The second follows a ray along that way, which also tells which walls it passes through.
"""

import numpy as np

from sinrtrack.channel.scene.loaded import LoadedScene
from sinrtrack.channel.tracer.beams import advance
from sinrtrack.channel.tracer.sionna_internals import NO_TRIANGLE, NONE, REFLECTION, REFRACTION
from sinrtrack.jit.kernels import kernel

# Covers the tolerance within which triangles count as one plane.
_MARGIN_M = 0.05


def enclosing_ball(points_m: np.ndarray) -> tuple[np.ndarray, float]:
    """A centre as [1, xyz], and a radius that reaches all the points."""
    centre_m = (points_m.min(axis=0, keepdims=True) + points_m.max(axis=0, keepdims=True)) / 2
    return centre_m, float(np.linalg.norm(points_m - centre_m, axis=1).max())


class Screen:
    """Both tests, for one scene."""

    def __init__(self, loaded: LoadedScene, refraction: bool) -> None:
        self.loaded, self._outlines = loaded, _outlines(loaded)
        self._is_penetrable = loaded.is_penetrable & refraction

    def meets_mirrors(
        self,
        points_m: np.ndarray,
        radius_m: float,
        image_m: np.ndarray,
        mirrors: np.ndarray,
        beams: np.ndarray,
    ) -> np.ndarray:
        """Whether each of ``beams``, a row of ``image_m`` and ``mirrors``, would reach a point if unblocked.

        There is one point for all, or one for each. The answer holds for any point and image within
        ``radius_m`` of those given: it may be a false yes, but never a false no.
        """
        meets = np.ones(len(beams), bool)
        plane, outlines = self.loaded.plane, self._outlines
        _meet_outlines(points_m, radius_m + _MARGIN_M, image_m, mirrors, beams, plane, outlines, meets)
        return meets

    def follow(
        self, points_m: np.ndarray, image_m: np.ndarray, mirrors: np.ndarray, most: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Follow a ray from each point back to its source, in at most ``most`` reflections and refractions.

        Returns the rows that arrive, and the triangles and the kinds of interaction that each meets in turn.
        A ray may reflect from any plane of a mirror's wall, since a small one may have had no ray of its own.
        """
        loaded, depth = self.loaded, mirrors.shape[1]
        triangles, kinds = np.full_like(mirrors, NO_TRIANGLE), np.full(mirrors.shape, NONE, np.int8)
        arrives, rows = np.zeros(len(mirrors), bool), np.arange(len(mirrors))
        to_go_m, mirrors_left = np.linalg.norm(image_m - points_m, axis=1), (mirrors >= 0).sum(axis=1)
        direction = ((image_m - points_m) / np.maximum(to_go_m, 1e-9)[:, None]).astype(np.float32)
        origin_m = points_m.astype(np.float32)
        for step in range(depth + 1):
            if not len(rows):
                break
            length_m, hit = loaded.cast(origin_m, direction)
            is_clear, room = length_m > to_go_m, most[rows] - step - mirrors_left
            arrives[rows[is_clear & (mirrors_left == 0)]] = True
            if step == depth:
                break
            mirror = mirrors[rows, mirrors_left - 1]
            reflects = (mirrors_left > 0) & (loaded.wall[hit] == loaded.wall[mirror])
            may_go_on = np.where(reflects, room >= 0, self._is_penetrable[hit] & (room > 0))
            going = np.flatnonzero(~is_clear & may_go_on)
            rows, hit, reflects, length_m = rows[going], hit[going], reflects[going], length_m[going]
            is_as_named = reflects & (loaded.plane[hit] == loaded.plane[mirror[going]])
            triangles[rows, step] = np.where(is_as_named, mirror[going], hit)
            kinds[rows, step] = np.where(reflects, REFLECTION, REFRACTION)
            origin_m, direction = origin_m.take(going, axis=0), direction.take(going, axis=0)
            to_go_m, mirrors_left = to_go_m[going] - length_m, mirrors_left[going] - reflects
            advance(origin_m, direction, length_m, hit, ~reflects, loaded.normal)
        return np.flatnonzero(arrives), triangles[arrives], kinds[arrives]


def _outlines(loaded: LoadedScene) -> np.ndarray:
    """The rectangle around each plane's wall, as [plane, axis, (x, y, z, lowest, highest)].

    Two axes lie in the plane, the first of them level. The third is the normal.
    """
    plane, wall = loaded.plane[:-1], loaded.wall[:-1]
    normal = loaded.normal[np.unique(wall, return_index=True)[1]]
    level = np.cross(normal, np.where(np.abs(normal[:, 2:]) < 0.999, [0, 0, 1], [0, 1, 0]))
    level /= np.maximum(np.linalg.norm(level, axis=1, keepdims=True), 1e-30)
    axes = np.stack([level, np.cross(normal, level)], axis=1)
    along_m = np.einsum("tax,tcx->cta", axes[wall], loaded.corners_m)
    lowest_m, highest_m = np.full(axes.shape[:2], np.inf), np.full(axes.shape[:2], -np.inf)
    np.minimum.at(lowest_m, wall, along_m.min(axis=0))
    np.maximum.at(highest_m, wall, along_m.max(axis=0))

    triangle = np.unique(plane, return_index=True)[1]
    offset_m = (loaded.normal[triangle] * loaded.centre_m[triangle]).sum(axis=1)
    across = np.column_stack([loaded.normal[triangle], offset_m, offset_m])
    return np.hstack([np.dstack([axes, lowest_m, highest_m])[wall[triangle]], across[:, None]])


@kernel(_nrt=False)
def _meet_outlines(
    points_m: np.ndarray,
    margin_m: float,
    image_m: np.ndarray,
    mirrors: np.ndarray,
    beams: np.ndarray,
    plane: np.ndarray,
    outlines: np.ndarray,
    meets: np.ndarray,
) -> None:
    """The line p + t·d runs from the point, at t = 0, to the image, at t = 1.

    It is clipped to the last mirror's outline, mirrored there, clipped to the one before, and so on.
    """
    for row in range(len(beams)):
        beam, point = beams[row], min(row, len(points_m) - 1)
        px, py, pz = points_m[point, 0], points_m[point, 1], points_m[point, 2]
        dx, dy, dz = image_m[beam, 0] - px, image_m[beam, 1] - py, image_m[beam, 2] - pz
        enters = 0.0
        for bounce in range(mirrors.shape[1] - 1, -1, -1):
            if mirrors[beam, bounce] == NO_TRIANGLE:
                continue
            own, leaves = plane[mirrors[beam, bounce]], 1.0
            for axis in range(3):
                x, y, z = outlines[own, axis, 0], outlines[own, axis, 1], outlines[own, axis, 2]
                start_m, rate_m = px * x + py * y + pz * z, dx * x + dy * y + dz * z
                low_m, high_m = outlines[own, axis, 3] - start_m, outlines[own, axis, 4] - start_m
                low, high = (low_m - margin_m) / rate_m, (high_m + margin_m) / rate_m
                enters, leaves = max(enters, min(low, high)), min(leaves, max(low, high))
            if enters > leaves:
                meets[row] = False
                break
            # The last axis was the normal.
            px, py, pz = px + (low_m + high_m) * x, py + (low_m + high_m) * y, pz + (low_m + high_m) * z
            dx, dy, dz = dx - 2 * rate_m * x, dy - 2 * rate_m * y, dz - 2 * rate_m * z
