"""The fast tracer: image sources give each path's delay at every slot, Sionna RT its amplitude at knots."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.constants import speed_of_light

from sinrtrack.channel.mobility.route import Route
from sinrtrack.channel.radio.paths import Pieces
from sinrtrack.channel.scene.grid import Grid
from sinrtrack.channel.scene.loaded import LoadedScene
from sinrtrack.channel.settings import RadioConfig, TracerConfig
from sinrtrack.channel.tracer.beams import Beams, expand
from sinrtrack.channel.tracer.knots import knot_slots
from sinrtrack.channel.tracer.sionna_internals import NO_TRIANGLE, SpecularPaths, SpecularSolver

# The beams of all the cells that a stretch crosses are tried at each of its knots.
KNOTS_PER_STRETCH = 16
# Embree traces rays in packets, and a ray's packet can decide which of two coincident faces it hits.
# Each route is padded to whole packets, so that its result does not depend on the other routes.
_PACKET = 16
_MAX_ROWS_PER_CALL = 2**18


@dataclass
class Probes:
    """Beams tried at points. ``paths`` holds, in order, those that arrive."""

    beam: np.ndarray
    arrives: np.ndarray
    paths: SpecularPaths


@dataclass
class _Knots:
    """A route's probes. A track is one beam over one stretch, and its rows are in order of slot."""

    track: np.ndarray
    slot: np.ndarray
    beam: np.ndarray


class FastTracer:
    """Direct and specular paths along routes, or at single points."""

    def __init__(self, loaded: LoadedScene, survey: dict[str, np.ndarray], radio: RadioConfig) -> None:
        self._loaded, self._radio = loaded, radio
        self._grid, self._beams = Grid.of(survey), Beams.of(survey)
        self._bs_position_m = survey["bs_position_m"]
        self._solver = SpecularSolver(loaded.scene, loaded.numbers)
        self._rad_per_m = 2 * np.pi * radio.carrier_ghz * 1e9 / speed_of_light

    def path_gains(self, points_m: np.ndarray) -> np.ndarray:
        """The summed power of the paths from one antenna of each BS, as [point, bs]."""
        stations = len(self._bs_position_m)
        # A map has no use for slivers, which would double its cost.
        point, beam = self._beams.in_zones(self._grid.cells(points_m), close_only=True)
        point = np.append(point, np.repeat(np.arange(len(points_m)), stations))
        beam = np.append(beam, np.tile(np.arange(stations), len(points_m)))
        # Rays of one beam run side by side, which Embree traces three times as fast.
        order = np.argsort(beam, kind="stable")
        point, beam = point[order], beam[order]
        (probes,) = self._probe([(beam, points_m[point])])
        power = (np.abs(self._centre_amplitudes(probes.paths)[:, 0]) ** 2).mean(axis=1)
        index = point[probes.arrives] * stations + probes.paths.bs
        return np.bincount(index, power, len(points_m) * stations).reshape(-1, stations)

    def trace(self, routes: list[Route], tracer: TracerConfig) -> Iterator[Pieces]:
        """Every path of each route, at every slot. Routes are taken in batches that bound the memory."""
        batch: list[Route] = []
        knots: list[_Knots] = []
        for count, route in enumerate(routes, 1):
            batch.append(route)
            knots.append(self._coarse_knots(route, tracer))
            if count == len(routes) or sum(len(k.slot) for k in knots) > _MAX_ROWS_PER_CALL:
                yield from self._trace_batch(batch, knots)
                batch, knots = [], []

    def _trace_batch(self, routes: list[Route], coarse: list[_Knots]) -> Iterator[Pieces]:
        coarse_probes = self._probe_knots(routes, coarse)
        fine = [self._fine_knots(*pair) for pair in zip(coarse, coarse_probes, strict=True)]
        fine_probes = self._probe_knots(routes, fine)

        found = [_join([a.paths, b.paths]) for a, b in zip(coarse_probes, fine_probes, strict=True)]
        ends = np.cumsum([len(paths.bs) for paths in found])[:-1]
        amplitudes = np.split(self._centre_amplitudes(_join(found)), ends)
        for index, route in enumerate(routes):
            a, b = coarse[index], fine[index]
            knots = _Knots(np.append(a.track, b.track), np.append(a.slot, b.slot), np.append(a.beam, b.beam))
            arrives = np.append(coarse_probes[index].arrives, fine_probes[index].arrives)
            yield self._pieces(route, knots, arrives, amplitudes[index], self._departures(found[index]))

    def _coarse_knots(self, route: Route, tracer: TracerConfig) -> _Knots:
        # A stretch shares its last knot with the next.
        slots = knot_slots(route, self._bs_position_m, self._radio)
        points_m = route.at_m(slots)
        zones = self._beams.zones(self._grid, points_m)
        # Knots further apart than a cell have few beams in common.
        per_cell = self._grid.cell_m / max(np.linalg.norm(np.diff(points_m, axis=0), axis=1).max(), 1e-9)
        span = int(np.clip(per_cell, 1, KNOTS_PER_STRETCH))
        direct = np.arange(len(self._bs_position_m) if tracer.los else 0)
        parts, tracks = [], 0
        for first in range(0, len(slots) - 1, span):
            stretch = slice(first, first + span + 1)
            beams = direct
            if tracer.specular_reflection:
                beams = np.union1d(direct, self._beams.in_zones(np.unique(zones[stretch]))[1])
            track, slot = np.meshgrid(np.arange(len(beams)), slots[stretch], indexing="ij")
            parts.append((tracks + track.ravel(), slot.ravel(), beams[track.ravel()]))
            tracks += len(beams)
        return _Knots(*map(np.concatenate, zip(*parts, strict=True)))

    def _fine_knots(self, coarse: _Knots, probes: Probes) -> _Knots:
        """Every slot between two knots at which a path differs in existence or in a material."""
        meshes = np.full((len(coarse.slot), self._beams.triangles.shape[1]), -2, np.int32)
        meshes[probes.arrives] = self._loaded.numbers.mesh[probes.paths.triangles]
        changes = np.flatnonzero((np.diff(coarse.track) == 0) & (meshes[1:] != meshes[:-1]).any(axis=1))
        owner, slot = expand(coarse.slot[changes] + 1, coarse.slot[changes + 1])
        return _Knots(coarse.track[changes[owner]], slot, coarse.beam[changes[owner]])

    def _probe_knots(self, routes: list[Route], knots: list[_Knots]) -> list[Probes]:
        return self._probe([(k.beam, route.at_m(k.slot)) for route, k in zip(routes, knots, strict=True)])

    def _probe(self, groups: list[tuple[np.ndarray, np.ndarray]]) -> list[Probes]:
        """Try each group's beams at its points, by Sionna RT's image method."""
        loaded, beams = self._loaded, self._beams
        sizes = np.array([len(beam) for beam, _ in groups])
        padding = _PACKET - sizes % _PACKET
        starts = np.cumsum(sizes + padding) - sizes - padding
        beam = np.concatenate([np.pad(b, (0, pad)) for (b, _), pad in zip(groups, padding, strict=True)])
        target_m = np.concatenate(
            [np.pad(points, ((0, pad), (0, 0))) for (_, points), pad in zip(groups, padding, strict=True)]
        )
        centre_m = np.ascontiguousarray(loaded.centre_m.T, np.float32)
        found_rows, found = [], []
        for first in range(0, len(beam), _MAX_ROWS_PER_CALL):
            part = slice(first, first + _MAX_ROWS_PER_CALL)
            triangles = beams.triangles[beam[part]]
            guesses = SpecularPaths(beams.bs[beam[part]], target_m[part], triangles, centre_m[:, triangles])
            rows, paths = self._solver.correct(guesses)
            # The image method also accepts a plane that is merely close, which would count a path twice.
            exact = (loaded.plane[paths.triangles] == loaded.plane[triangles[rows]]).all(axis=1)
            found_rows.append(first + rows[exact])
            found.append(_select(paths, exact))
        rows, paths = np.concatenate(found_rows), _join(found)
        probes = []
        for start, size in zip(starts, sizes, strict=True):
            own = slice(*np.searchsorted(rows, [start, start + size]))
            arrives = np.zeros(size, bool)
            arrives[rows[own] - start] = True
            probes.append(Probes(beam[start : start + size], arrives, _select(paths, own)))
        return probes

    def _centre_amplitudes(self, paths: SpecularPaths) -> np.ndarray:
        count = len(paths.bs)
        parts = [np.empty((0, *self._loaded.polarizations), np.complex64)]
        for first in range(0, count, _MAX_ROWS_PER_CALL):
            rows = np.arange(first, min(count, first + _MAX_ROWS_PER_CALL))
            # Dr.Jit would compile another kernel for a single row.
            parts.append(self._solver.amplitudes(_select(paths, np.append(rows, first)))[:-1])
        return np.concatenate(parts)

    def _departures(self, paths: SpecularPaths) -> np.ndarray:
        """The wave vector with which each path leaves its BS."""
        is_direct = paths.triangles[:, :1] == NO_TRIANGLE
        leaving = np.where(is_direct, paths.target_m, paths.vertices_m[:, :, 0].T)
        leaving -= self._bs_position_m[paths.bs]
        leaving *= self._rad_per_m / np.linalg.norm(leaving, axis=1, keepdims=True)
        return leaving.astype(np.float32)

    def _pieces(
        self, route: Route, knots: _Knots, arrives: np.ndarray, amplitude: np.ndarray, departure: np.ndarray
    ) -> Pieces:
        """A piece from each knot where a path arrives to the next knot of its track."""
        order = np.argsort(knots.track * (route.slots + 1) + knots.slot, kind="stable")
        here, there = order[:-1], order[1:]
        opens = arrives[here] & (knots.track[here] == knots.track[there])
        here, there = here[opens], there[opens]
        first, stop, beam = knots.slot[here], knots.slot[there], knots.beam[here]
        row = np.cumsum(arrives) - 1
        # A path that is gone at the next knot has only this slot left, so its step is never used.
        ends = row[np.column_stack([here, np.where(arrives[there], there, here)])]
        image_m = self._beams.image_m[beam]
        return Pieces(
            self._beams.bs[beam],
            first,
            stop,
            image_m,
            np.zeros_like(image_m),
            amplitude[ends],
            departure[ends],
        )


def _select(paths: SpecularPaths, rows: np.ndarray | slice) -> SpecularPaths:
    return SpecularPaths(
        paths.bs[rows], paths.target_m[rows], paths.triangles[rows], paths.vertices_m[:, rows]
    )


def _join(parts: list[SpecularPaths]) -> SpecularPaths:
    return SpecularPaths(
        np.concatenate([part.bs for part in parts]),
        np.concatenate([part.target_m for part in parts]),
        np.concatenate([part.triangles for part in parts]),
        np.concatenate([part.vertices_m for part in parts], axis=1),
    )
