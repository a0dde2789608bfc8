"""Paths with one diffraction, found from both ends.

The survey notes the edges that each BS's beams fall on. Rays from a stretch of a route find the edges that
the UE sees in mirrors. A beam from each side on the same edge makes a candidate.
"""

import math
from dataclasses import dataclass

import numpy as np

from sinrtrack.channel.rows import Rows, expand
from sinrtrack.channel.scene.loaded import LoadedScene, sphere_directions
from sinrtrack.channel.settings import TracerConfig
from sinrtrack.channel.tracer.beams import CROSSING_SHARE, Beams, BeamSearch, Hits, mirrored
from sinrtrack.channel.tracer.screening import Screen, enclosing_ball
from sinrtrack.channel.tracer.sionna_internals import DIFFRACTION, NONE
from sinrtrack.channel.tracer.tracks import Tracks, closed_up, first_of_each
from sinrtrack.jit.kernels import kernel

# Candidates are tried at points of a stretch about this far apart.
TRIAL_SPACING_M = 1.0
# Faces that bend by less than this are one flat surface.
_FLAT_RAD = 0.002
# A ray from an edge starts this far outside it.
_CLEARANCE_M = 0.003
# Above the most interactions that a path may have.
_DEPTHS = 16


@dataclass(frozen=True)
class LitWedges(Rows):
    """Each beam of a BS with each wedge that it falls on, sorted by ``key``."""

    beam: np.ndarray
    wedge: np.ndarray  # its first face is the one that is turned most towards the beam
    key: np.ndarray  # the wedge's edge × _DEPTHS + the number of interactions before it


class Edges:
    """The edges that diffract. Triangles and wedges that share one have the same number for it."""

    def __init__(self, loaded: LoadedScene, with_free_edges: bool) -> None:
        self.wedges = wedges = loaded.wedges
        is_free = wedges.triangle == wedges.other_triangle
        is_bent = (wedges.normal * wedges.other_normal).sum(axis=1) < math.cos(_FLAT_RAD)
        diffracts = np.where(is_free, with_free_edges, is_bent) & (wedges.length_m > 0)
        middle_m = wedges.start_m + wedges.length_m[:, None] / 2 * wedges.along
        place = np.rint(np.column_stack([middle_m, wedges.length_m])[diffracts] / 0.01)
        self.of_wedge = np.full(len(wedges), -1)
        self.of_wedge[diffracts] = np.unique(place, axis=0, return_inverse=True)[1].ravel()

    def touched(self, hits: Hits) -> tuple[Hits, np.ndarray]:
        """Each hit once for each wedge of its triangle, and that wedge."""
        wedge = 6 * hits.triangle[:, None] + np.arange(0, 6, 2)
        row, side = np.nonzero(self.of_wedge[wedge] >= 0)
        return hits[row], wedge[row, side]

    def lit(self, hits: Hits, image_m: np.ndarray) -> LitWedges:
        hits, wedge = self.touched(hits)
        way_m, wedges = image_m[hits.beam] - self.wedges.start_m[wedge], self.wedges
        facing_m = np.array([(way_m * wedges.normal[wedge + flip]).sum(axis=1) for flip in range(2)])
        wedge, facing_m = wedge + facing_m.argmax(axis=0), facing_m.max(axis=0)
        # A beam that faces neither side has hit the inside of a corner.
        rows = np.flatnonzero(facing_m > 0)
        rows = rows[np.lexsort((-facing_m[rows], hits.depth[rows]))]
        rows = rows[first_of_each(self.of_wedge[wedge[rows]], hits.beam[rows])]
        key = self.of_wedge[wedge[rows]] * _DEPTHS + hits.depth[rows]
        lit = LitWedges(hits.beam[rows].astype(np.int32), wedge[rows].astype(np.int32), key.astype(np.int32))
        return lit[np.argsort(key, kind="stable")]


class Diffraction:
    """Finds the diffracted tracks of a stretch."""

    def __init__(
        self, loaded: LoadedScene, screen: Screen, beams: Beams, lit: LitWedges, tracer: TracerConfig
    ) -> None:
        self._loaded, self._screen, self._beams, self._lit, self._tracer = loaded, screen, beams, lit, tracer
        self._edges = Edges(loaded, tracer.edge_diffraction)
        self._directions = sphere_directions(tracer.rays_per_ue)

    def tracks(self, stretch: int, points_m: np.ndarray) -> Tracks:
        loaded, beams, wedges, depth = self._loaded, self._beams, self._edges.wedges, self._tracer.max_depth
        ue_mirrors, ue_beam, lit = self._candidates(points_m)
        centre_m, radius_m = enclosing_ball(points_m)
        image_m = mirrored(loaded, centre_m, ue_mirrors)
        close, _ = self._on_edges(lit, image_m, ue_mirrors, ue_beam, radius_m)
        used, ue_beam = np.unique(ue_beam[close], return_inverse=True)
        ue_mirrors, lit = ue_mirrors[used], lit[close]

        # From here on, there is a UE's beam for each trial point.
        trials = min(len(points_m), math.ceil(2 * radius_m / TRIAL_SPACING_M) + 1)
        trial_m = points_m[np.linspace(0, len(points_m) - 1, trials).round().astype(int)]
        ue_mirrors = ue_mirrors.repeat(trials, axis=0)
        image_m = mirrored(loaded, np.tile(trial_m, (len(used), 1)), ue_mirrors)
        pair, ue_beam = expand(trials * ue_beam, trials * (ue_beam + 1))
        rows, point_m = self._on_edges(lit[pair], image_m, ue_mirrors, ue_beam, 0.0)
        pair, ue_beam = pair[rows], ue_beam[rows]

        # One ray goes from the edge to the UE, and if that arrives, another from the edge to the BS.
        wedge = lit.wedge[pair]
        point_m += _CLEARANCE_M * wedges.outward[wedge]
        most = depth - 1 - lit.key[pair] % _DEPTHS
        rows, *after = self._screen.follow(point_m, image_m[ue_beam], ue_mirrors[ue_beam], most)
        beam, most = lit.beam[pair[rows]], depth - 1 - (after[1] != NONE).sum(axis=1)
        both, *before = self._screen.follow(point_m[rows], beams.image_m[beam], beams.mirrors[beam], most)
        rows, beam = rows[both], beam[both]
        triangles, kinds = closed_up(
            np.column_stack([before[0][:, ::-1], wedges.triangle[wedge[rows]], after[0][both]]),
            np.column_stack([before[1][:, ::-1], np.full(len(rows), DIFFRACTION, np.int8), after[1][both]]),
            depth,
        )
        tracks = Tracks(np.full(len(rows), stretch), beams.bs[beam], triangles, kinds, wedge[rows])
        return tracks.distinct(loaded)

    def _candidates(self, points_m: np.ndarray) -> tuple[np.ndarray, np.ndarray, LitWedges]:
        """The mirrors of the UE's beams. Then each of those beams with each lit wedge that it falls on."""
        tracer, search = self._tracer, BeamSearch(self._loaded, self._tracer.max_depth, notes_hits=True)
        origin_m = np.resize(points_m, self._directions.shape)
        for crossing_share in (0, CROSSING_SHARE) if tracer.refraction else (0,):
            search.shoot(origin_m, self._directions, crossing_share)
        hits, wedge = self._edges.touched(search.hits)
        edge, rows = self._edges.of_wedge[wedge], np.argsort(hits.depth, kind="stable")
        # The direct beam is tried with every wedge, as a distant one is too small for the UE's rays.
        rows = rows[hits.beam[rows] > 0] if tracer.specular_reflection else rows[:0]
        rows = rows[first_of_each(edge[rows], hits.beam[rows])]
        lowest = (edge[rows] * _DEPTHS).astype(np.int32)
        beyond = (lowest + tracer.max_depth - hits.depth[rows]).astype(np.int32)
        seen, lit = expand(*np.searchsorted(self._lit.key, [lowest, beyond]))
        ue_beam = np.append(np.zeros(len(self._lit), int), hits.beam[rows][seen])
        return search.mirrors, ue_beam, LitWedges.join([self._lit, self._lit[lit]])

    def _on_edges(
        self, lit: LitWedges, image_m: np.ndarray, mirrors: np.ndarray, ue_beam: np.ndarray, radius_m: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The candidates that geometry allows with the UE's image within ``radius_m``, and their points."""
        wedges, beams = self._edges.wedges, self._beams
        point_m, is_on_edge = np.empty((len(lit), 3)), np.zeros(len(lit), bool)
        shapes = (wedges.start_m, wedges.along, wedges.length_m, wedges.normal, wedges.other_normal)
        ends = (beams.image_m, lit.beam, image_m, ue_beam)
        _diffraction_points(*ends, *shapes, lit.wedge, radius_m, point_m, is_on_edge)
        rows, meets = np.flatnonzero(is_on_edge), self._screen.meets_mirrors
        rows = rows[meets(point_m[rows], radius_m, image_m, mirrors, ue_beam[rows])]
        rows = rows[meets(point_m[rows], radius_m, beams.image_m, beams.mirrors, lit.beam[rows].astype(int))]
        return rows, point_m[rows]


@kernel(_nrt=False)
def _diffraction_points(
    bs_image_m: np.ndarray,
    bs_beam: np.ndarray,
    ue_image_m: np.ndarray,
    ue_beam: np.ndarray,
    start_m: np.ndarray,
    along: np.ndarray,
    length_m: np.ndarray,
    normal: np.ndarray,
    other_normal: np.ndarray,
    wedges: np.ndarray,
    margin_m: float,
    point_m: np.ndarray,
    is_on_edge: np.ndarray,
) -> None:
    """Where the shortest way between two images touches an edge's line, which is Keller's law.

    If the images are at z₁ and z₂ along the line and r₁ and r₂ from it, that is at (z₁r₂ + z₂r₁) / (r₁ + r₂).
    """
    for row in range(len(wedges)):
        wedge = wedges[row]
        z1 = z2 = square1 = square2 = front_m = other_front_m = 0.0
        for axis in range(3):
            to_bs_m = bs_image_m[bs_beam[row], axis] - start_m[wedge, axis]
            to_ue_m = ue_image_m[ue_beam[row], axis] - start_m[wedge, axis]
            z1, square1 = z1 + to_bs_m * along[wedge, axis], square1 + to_bs_m**2
            z2, square2 = z2 + to_ue_m * along[wedge, axis], square2 + to_ue_m**2
            front_m += to_ue_m * normal[wedge, axis]
            other_front_m += to_ue_m * other_normal[wedge, axis]
        r1, r2 = math.sqrt(abs(square1 - z1**2)), math.sqrt(abs(square2 - z2**2))
        z = (z1 * r2 + z2 * r1) / (r1 + r2)
        is_outside = max(front_m, other_front_m) > -margin_m
        is_on_edge[row] = is_outside and -margin_m < z < length_m[wedge] + margin_m
        for axis in range(3):
            point_m[row, axis] = start_m[wedge, axis] + z * along[wedge, axis]
