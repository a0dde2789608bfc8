"""Which paths exist along each stretch of a route. A track is one path over one stretch."""

from dataclasses import dataclass

import numpy as np

from sinrtrack.channel.rows import Rows
from sinrtrack.channel.scene.loaded import LoadedScene
from sinrtrack.channel.tracer.beams import Beams, mirrored
from sinrtrack.channel.tracer.screening import Screen, enclosing_ball
from sinrtrack.channel.tracer.sionna_internals import DIFFRACTION, NO_TRIANGLE, NO_WEDGE, NONE, REFLECTION

_ROWS_PER_CALL = 2**18


@dataclass(frozen=True)
class Tracks(Rows):
    stretch: np.ndarray
    bs: np.ndarray
    triangles: np.ndarray  # [track, interaction], from the BS to the UE, then NO_TRIANGLE
    kinds: np.ndarray  # [track, interaction], then NONE
    wedge: np.ndarray  # at which the path is diffracted, or NO_WEDGE

    @property
    def mirrors(self) -> np.ndarray:
        return np.where(self.kinds == REFLECTION, self.triangles, NO_TRIANGLE)

    def distinct(self, loaded: LoadedScene, preferred: np.ndarray | None = None) -> "Tracks":
        """One row for each path of each stretch, if possible a ``preferred`` one. The order is kept."""
        rows = np.arange(len(self)) if preferred is None else np.argsort(~preferred, kind="stable")
        columns = np.column_stack([self.stretch, self.bs, self.wedge, self.kinds, loaded.plane[self.mirrors]])
        return self[np.sort(rows[first_of_each(*columns[rows].T)])]

    def geometry_m(self, loaded: LoadedScene, bs_position_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each path's ``source_m`` and ``edge_m``, as ``path_length_m`` defines them."""
        is_after = np.cumsum(self.kinds == DIFFRACTION, axis=1) > 0
        source_m = mirrored(loaded, bs_position_m[self.bs], np.where(is_after, NO_TRIANGLE, self.mirrors))
        edge_m = np.zeros_like(source_m)
        if len(bent := np.flatnonzero(self.wedge != NO_WEDGE)):
            image_m, wedges = source_m[bent], loaded.wedges[self.wedge[bent]]
            along_m = ((image_m - wedges.start_m) * wedges.along).sum(axis=1, keepdims=True)
            nearest_m = wedges.start_m + along_m * wedges.along
            tip_m = nearest_m + np.linalg.norm(image_m - nearest_m, axis=1, keepdims=True) * wedges.along
            mirrors = np.where(is_after, self.mirrors, NO_TRIANGLE)[bent]
            source_m[bent] = mirrored(loaded, nearest_m, mirrors)
            edge_m[bent] = mirrored(loaded, tip_m, mirrors) - source_m[bent]
        return source_m, edge_m


def beam_tracks(screen: Screen, beams: Beams, stretches_m: list[np.ndarray], depth: int) -> Tracks:
    """The direct, reflected and refracted paths that reach any of a stretch's points [point, xyz].

    Every beam is tried, however far from the route its rays passed: a thin one has too few rays to show
    where it goes.
    """

    def near(points_m: np.ndarray, among: np.ndarray) -> np.ndarray:
        return among[screen.meets_mirrors(*enclosing_ball(points_m), beams.image_m, beams.mirrors, among)]

    on_route = near(np.concatenate(stretches_m), np.arange(len(beams)))
    waiting, found = [], []
    for stretch, points_m in enumerate(stretches_m):
        close = near(points_m, on_route)
        beam, point_m = close.repeat(len(points_m)), np.tile(points_m, (len(close), 1))
        meets = screen.meets_mirrors(point_m, 0.0, beams.image_m, beams.mirrors, beam)
        waiting.append((np.full(meets.sum(), stretch), beam[meets], point_m[meets]))
        if stretch + 1 == len(stretches_m) or sum(len(part[0]) for part in waiting) > _ROWS_PER_CALL:
            found.append(_arriving(screen, beams, depth, *map(np.concatenate, zip(*waiting, strict=True))))
            waiting = []
    return Tracks.join(found)


def _arriving(
    screen: Screen, beams: Beams, depth: int, stretch: np.ndarray, beam: np.ndarray, point_m: np.ndarray
) -> Tracks:
    image_m, mirrors = beams.image_m.take(beam, axis=0), beams.mirrors.take(beam, axis=0)
    rows, triangles, kinds = screen.follow(point_m, image_m, mirrors, np.full(len(beam), depth))
    chains = closed_up(triangles[:, ::-1], kinds[:, ::-1], mirrors.shape[1])
    tracks = Tracks(stretch[rows], beams.bs[beam[rows]], *chains, np.full(len(rows), NO_WEDGE))
    # Where several beams lead to one path, the beam that names its very planes is taken.
    is_named = (np.sort(tracks.mirrors) == np.sort(mirrors[rows])).all(axis=1)
    return tracks.distinct(screen.loaded, is_named)


def first_of_each(*columns: np.ndarray) -> np.ndarray:
    """The first row with each combination of values, in the order of the combinations."""
    order = np.lexsort(columns[::-1])
    is_first = np.arange(len(order)) == 0
    for column in columns:
        is_first[1:] |= np.diff(column[order]) != 0
    return order[is_first]


def closed_up(triangles: np.ndarray, kinds: np.ndarray, width: int) -> tuple[np.ndarray, np.ndarray]:
    """Each row's interactions moved to its start, in their order."""
    order = np.argsort(kinds == NONE, axis=1, kind="stable")[:, :width]
    return np.take_along_axis(triangles, order, axis=1), np.take_along_axis(kinds, order, axis=1)


def is_direct(mirrors: np.ndarray) -> np.ndarray:
    return mirrors[:, 0] == NO_TRIANGLE
