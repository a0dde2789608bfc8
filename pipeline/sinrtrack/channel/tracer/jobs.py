"""The channel's jobs for a worker: inspect a user's routes, survey a scene, and trace a block of UEs."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from sinrtrack.channel.checks import choose_route, scene_fingerprint
from sinrtrack.channel.mobility.draws import LineDrawer
from sinrtrack.channel.mobility.handover import serving_bs
from sinrtrack.channel.mobility.placement import placed_route, route_faults
from sinrtrack.channel.mobility.route import Route
from sinrtrack.channel.mobility.route_file import WayPoints
from sinrtrack.channel.mobility.selection import LONG_LINE_M, MANY_FAILURES, TracedUe, select_ues
from sinrtrack.channel.radio.paths import Paths, Pieces
from sinrtrack.channel.radio.sinr import FLOOR_DB, sinr_by_server
from sinrtrack.channel.scene.ground import Ground
from sinrtrack.channel.scene.loaded import LoadedScene
from sinrtrack.channel.settings import ChannelSetup
from sinrtrack.channel.tracer.coverage import survey_scene
from sinrtrack.channel.tracer.fast import FastTracer
from sinrtrack.channel.tracer.sionna_internals import element_offsets_m
from sinrtrack.channel.tracer.solver import trace_by_anchors

# The fast tracer takes a route in parts of this length, which bounds its memory.
PART_SLOTS = 8192

_latest_scene: dict[str, LoadedScene] = {}


def inspect_routes(setup: ChannelSetup, routes: Sequence[WayPoints]) -> dict[str, np.ndarray]:
    """The routes' faults: each one's fields, and the index of its route."""
    ground = Ground(_loaded_scene(setup, scene_fingerprint(setup.scene)), setup.scene)
    by_route = [route_faults(way, ground, setup.ues.height_m) for way in routes]
    faults = [fault for own in by_route for fault in own]
    return {
        "route": np.repeat(np.arange(len(routes)), [len(own) for own in by_route]),
        "text": np.array([fault.text for fault in faults], str),
        "remedy": np.array([fault.remedy for fault in faults], str),
        "point_m": np.array([fault.point_m for fault in faults]).reshape(-1, 3),
        "is_crossing": np.array([fault.is_crossing for fault in faults], bool),
    }


def survey(setup: ChannelSetup) -> dict[str, np.ndarray]:
    """The sites, the radio map and the beams: the same for any seed, ``ues.count`` and ``num_slots``."""
    fingerprint = scene_fingerprint(setup.scene)
    ground = Ground(_loaded_scene(setup, fingerprint), setup.scene)
    return survey_scene(ground, setup) | {"scene_fingerprint": np.array(fingerprint)}


def trace_block(
    setup: ChannelSetup, survey: dict[str, np.ndarray], first_ue: int, count: int
) -> dict[str, np.ndarray]:
    """Draw and trace ``count`` UEs. Each one's result is the same in any block and in any process."""
    channel = Channel(setup, survey)
    drawer = LineDrawer(Ground(channel.loaded, setup.scene), survey, setup)
    draws = {ue: drawer.lines(ue) for ue in range(first_ue, first_ue + count)}
    is_long = setup.ues.speed_range_mps[1] * setup.radio.slot_s * setup.num_slots > LONG_LINE_M
    sample_after = 0.0 if is_long else MANY_FAILURES
    # Samples cost as much as the solver's anchors, or as a short line's search for diffracted paths.
    if channel.fast is None or (setup.tracer.diffraction and not is_long):
        sample_after = math.inf
    return _arrays(select_ues(draws, channel.sinr, setup.ues, sample_after), setup.radio.slot_s)


def trace_routes(
    setup: ChannelSetup, survey: dict[str, np.ndarray], routes: Sequence[WayPoints]
) -> dict[str, np.ndarray]:
    """Trace a user's routes, whatever their SINR."""
    channel = Channel(setup, survey)
    ground = Ground(channel.loaded, setup.scene)
    placed = [placed_route(way, ground, setup) for way in routes]
    ues, is_reached = [], []
    for route, traced in zip(placed, channel.sinr(placed), strict=True):
        ues.append(TracedUe.served(route, *traced))
        is_reached.append((traced[0] > FLOOR_DB).any(axis=1))
    return _arrays(ues, setup.radio.slot_s) | {
        "is_reached_by": np.array(is_reached),
        "position_m": np.array([route.at_m(np.arange(route.slots)) for route in placed], np.float32),
        "ue_name": np.array([way.name for way in routes]),
        "start_time_s": np.array([way.time_s[0] for way in routes]),
    }


def _arrays(ues: list[TracedUe], slot_s: float) -> dict[str, np.ndarray]:
    corners_m = [ue.route.corners_m() for ue in ues]
    kept = [ue.paths.to_arrays() for ue in ues if ue.paths]
    paths = {name: np.concatenate([own[name] for own in kept]) for name in (kept[0] if kept else ())}
    return paths | {
        "sinr_db": np.array([ue.sinr_db for ue in ues]),
        "start_m": np.array([ue.route.start_m[0] for ue in ues]),
        "velocity_mps": np.array([ue.route.step_m[0] / slot_s for ue in ues]),
        "serving_bs": np.array([np.bincount(ue.serving_bs).argmax() for ue in ues]),
        "serving_bs_by_slot": np.array([ue.serving_bs for ue in ues]),
        "rejected_geometry": np.array([ue.rejected_geometry for ue in ues]),
        "rejected_sinr": np.array([ue.rejected_sinr for ue in ues]),
        # For the map and its caption, which should not have to load every slot.
        "corner_m": np.concatenate(corners_m),
        "corners": np.array([len(own_m) for own_m in corners_m]),
        "handovers": np.array([np.count_nonzero(np.diff(ue.serving_bs)) for ue in ues]),
        "unreached_share": np.array([(ue.sinr_db <= FLOOR_DB).mean() for ue in ues]),
    }


class Channel:
    """A surveyed scene, ready to trace any route by the tracer that the settings call for."""

    def __init__(self, setup: ChannelSetup, survey: dict[str, np.ndarray]) -> None:
        self._setup = setup
        self.loaded = _loaded_scene(setup, str(survey["scene_fingerprint"]))
        self.loaded.set_base_stations(survey["bs_position_m"], survey["bs_look_at_m"])
        is_fast = choose_route(setup.tracer)[0] == "fast"
        self.fast = FastTracer(self.loaded, survey, setup) if is_fast else None

    def paths(self, routes: list[Route]) -> Iterator[Paths]:
        """Each route's paths."""
        tracer, offsets_m = self._setup.tracer, element_offsets_m(self.loaded.scene)
        if self.fast:
            cut = [route.parts(PART_SLOTS) for route in routes]
            traced = self.fast.trace([part for parts in cut for part in parts])
        else:
            cut = [[route] for route in routes]
            traced = trace_by_anchors(self.loaded, routes, tracer)
        for route, parts in zip(routes, cut, strict=True):
            pieces = Pieces.join([next(traced).delayed(part * PART_SLOTS) for part in range(len(parts))])
            yield Paths(pieces, route, offsets_m, self._setup.radio.carrier_ghz * 1e9)

    def sinr(self, routes: list[Route]) -> Iterator[tuple[np.ndarray, np.ndarray, Paths | None]]:
        """For each route: ``sinr_db[bs, slot]`` were each BS to serve, the BS that does, and kept paths."""
        setup = self._setup
        for paths in self.paths(routes):
            sinr_db, snr = sinr_by_server(paths, setup)
            serving = serving_bs(snr, setup.ues, setup.radio.slot_s)
            yield sinr_db, serving, paths if setup.tracer.keep_paths else None


def _loaded_scene(setup: ChannelSetup, fingerprint: str) -> LoadedScene:
    """The loaded scene. A process keeps the latest, as it is usually asked for it again."""
    key = repr((fingerprint, setup.scene.scattering_coefficient, setup.scene.materials, setup.radio))
    if key not in _latest_scene:
        _latest_scene.clear()
        _latest_scene[key] = LoadedScene(setup.scene, setup.radio)
    return _latest_scene[key]
