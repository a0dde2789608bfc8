"""The fast tracer: geometry gives each path's delay in every slot, and Sionna RT its amplitude at knots."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.constants import speed_of_light

from sinrtrack.channel.mobility.route import Route
from sinrtrack.channel.radio.paths import Pieces
from sinrtrack.channel.rows import Rows, expand
from sinrtrack.channel.scene.loaded import LoadedScene
from sinrtrack.channel.settings import ChannelSetup
from sinrtrack.channel.tracer.beams import Beams
from sinrtrack.channel.tracer.diffraction import Diffraction, LitWedges
from sinrtrack.channel.tracer.knots import knot_slots, stretches
from sinrtrack.channel.tracer.probes import MAX_ROWS_PER_CALL, Probes, probe
from sinrtrack.channel.tracer.screening import Screen
from sinrtrack.channel.tracer.sionna_internals import NO_WEDGE, NONE, Guesses, PathStages
from sinrtrack.channel.tracer.tracks import Tracks, beam_tracks, is_direct

# Most diffracted paths are very weak. These shares are of the power that ``_reference_power`` gives.
# A diffracted path is dropped if it stays below this share over a stretch.
WEAKEST_SHARE = 1e-6
# It is traced in every slot between two knots if it changes by more, as at the edge of a shadow.
JUMP_SHARE = 1e-4
# A weak BS counts as having this share of the power from all BSs.
_LEAST_BS_SHARE = 1e-3


@dataclass(frozen=True)
class _Knots(Rows):
    """The slots at which tracks are probed, in order of track and then of slot."""

    track: np.ndarray
    slot: np.ndarray


class FastTracer:
    """Direct, reflected, refracted and diffracted paths along routes."""

    def __init__(self, loaded: LoadedScene, survey: dict[str, np.ndarray], setup: ChannelSetup) -> None:
        self._loaded, self._setup, self._bs_position_m = loaded, setup, survey["bs_position_m"]
        tracer, beams = setup.tracer, Beams.of(survey, "beam_")
        self._beams = beams if tracer.specular_reflection else beams[is_direct(beams.mirrors)]
        self._screen, self._diffraction = Screen(loaded, tracer.refraction), None
        if tracer.diffraction and tracer.max_depth:
            lit = LitWedges.of(survey, "lit_")
            lit = lit if tracer.specular_reflection else lit[is_direct(beams.mirrors)[lit.beam]]
            self._diffraction = Diffraction(loaded, self._screen, beams, lit, tracer)
        wedges = loaded.wedges if self._diffraction else None
        self._stages = PathStages(loaded.scene, loaded.numbers, wedges, tracer.diffraction_lit_region)

    def trace(self, routes: list[Route]) -> Iterator[Pieces]:
        """Every path of each route, at every slot. Routes are taken in batches that bound the memory."""
        batch = []
        for count, route in enumerate(routes, 1):
            batch.append((route, *self._tracks(route)))
            if count == len(routes) or sum(len(knots) for *_, knots in batch) > MAX_ROWS_PER_CALL:
                yield from self._trace_batch(*zip(*batch, strict=True))
                batch = []

    def _trace_batch(
        self, routes: tuple[Route, ...], tracks: tuple[Tracks, ...], coarse: tuple[_Knots, ...]
    ) -> Iterator[Pieces]:
        def probed(knots: list[_Knots]) -> list[Probes]:
            return probe(self._loaded, self._stages, list(map(_guesses, routes, tracks, knots)))

        coarse_probes = probed(list(coarse))
        strong, fine = zip(*map(self._refine, tracks, coarse, coarse_probes), strict=True)
        for index, fine_probes in enumerate(probed(list(fine))):
            knots = _Knots.join([coarse[index][strong[index]], fine[index]])
            probes = Probes.join([coarse_probes[index][strong[index]], fine_probes])
            yield self._pieces(tracks[index], knots, probes)

    def _tracks(self, route: Route) -> tuple[Tracks, _Knots]:
        """The paths that exist somewhere in each stretch, and each one's knots."""
        setup, tracer = self._setup, self._setup.tracer
        slots = knot_slots(route, self._bs_position_m, setup.radio)
        points_m = route.at_m(slots)
        first, stop = stretches(points_m)
        stretches_m = [points_m[start:end] for start, end in zip(first, stop, strict=True)]
        tracks = beam_tracks(self._screen, self._beams, stretches_m, tracer.max_depth)
        if not tracer.los:
            tracks = tracks[tracks.kinds[:, 0] != NONE]
        if self._diffraction:
            tracks = Tracks.join([tracks, *map(self._diffraction.tracks, range(len(first)), stretches_m)])
        track, knot = expand(first[tracks.stretch], stop[tracks.stretch])
        return tracks, _Knots(track, slots[knot])

    def _refine(self, tracks: Tracks, knots: _Knots, probes: Probes) -> tuple[np.ndarray, _Knots]:
        """Which knots belong to a track that is strong enough, and the slots to add between them.

        Where a path differs at two knots, in its existence or in a surface that it meets, all slots between
        them are added.
        """
        surfaces = np.column_stack([self._loaded.numbers.mesh, self._loaded.plane])[probes.triangles]
        changes = np.diff(probes.arrives) | np.diff(surfaces, axis=0).any(axis=(1, 2))
        is_strong = np.ones(len(knots), bool)
        if self._diffraction:
            is_diffracted = tracks.wedge[knots.track] != NO_WEDGE
            reference = _reference_power(tracks.stretch[knots.track], tracks.bs[knots.track], knots, probes)
            is_above = ~is_diffracted | (probes.power > WEAKEST_SHARE * reference)
            is_strong = np.isin(knots.track, knots.track[is_above])
            jump = (np.abs(np.diff(probes.amplitude, axis=0)) ** 2).sum(axis=(1, 2))
            changes = np.where(is_diffracted[1:], jump > JUMP_SHARE * reference[1:], changes)
        before = np.flatnonzero(changes & (np.diff(knots.track) == 0) & is_strong[1:])
        owner, slot = expand(knots.slot[before] + 1, knots.slot[before + 1])
        return is_strong, _Knots(knots.track[before[owner]], slot)

    def _pieces(self, tracks: Tracks, knots: _Knots, probes: Probes) -> Pieces:
        """A piece from each knot where a path arrives to the next knot of its track."""
        order = np.lexsort((knots.slot, knots.track))
        here, there = order[:-1], order[1:]
        opens = probes.arrives[here] & (knots.track[here] == knots.track[there])
        here, there, track = here[opens], there[opens], knots.track[here[opens]]
        # A path that is gone at the next knot keeps its amplitude until then.
        ends = np.column_stack([here, np.where(probes.arrives[there], there, here)])
        leaving = probes.first_point_m[ends] - self._bs_position_m[tracks.bs[track], None]
        rad_per_m = 2 * np.pi * self._setup.radio.carrier_ghz * 1e9 / speed_of_light
        leaving *= rad_per_m / np.linalg.norm(leaving, axis=2, keepdims=True)
        source_m, edge_m = tracks.geometry_m(self._loaded, self._bs_position_m)
        return Pieces(
            tracks.bs[track],
            knots.slot[here],
            knots.slot[there],
            source_m[track],
            edge_m[track],
            probes.amplitude[ends],
            leaving.astype(np.float32),
        )


def _guesses(route: Route, tracks: Tracks, knots: _Knots) -> Guesses:
    columns = (tracks.bs, tracks.triangles, tracks.kinds, tracks.wedge)
    return Guesses(route.at_m(knots.slot), *(column.take(knots.track, axis=0) for column in columns))


def _reference_power(stretch: np.ndarray, bs: np.ndarray, knots: _Knots, probes: Probes) -> np.ndarray:
    """For each row, the power of all paths from its BS at its knot, and a little of that from the others."""
    # Two stretches share a knot, which must not count twice. Slot + stretch differs between them.
    knot = np.unique(knots.slot + stretch, return_inverse=True)[1]
    own = knot * (bs.max(initial=0) + 1) + bs
    return np.bincount(own, probes.power)[own] + _LEAST_BS_SHARE * np.bincount(knot, probes.power)[knot]
