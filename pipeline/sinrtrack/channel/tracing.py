"""The channel's two jobs for a worker: survey a scene, and trace a block of UEs in it."""

import math
from collections.abc import Iterator

import numpy as np

from sinrtrack.channel.checks import choose_route, scene_fingerprint
from sinrtrack.channel.coverage import survey_scene
from sinrtrack.channel.draws import LineDrawer
from sinrtrack.channel.fast_route import FastTracer
from sinrtrack.channel.selection import LONG_LINE_M, MANY_FAILURES, select_ues
from sinrtrack.channel.settings import ChannelSetup
from sinrtrack.channel.sinr import Line, sinr_by_server
from sinrtrack.channel.solver_route import trace_by_anchors
from sinrtrack.channel.world import World

_latest_world: dict[str, World] = {}


def survey(setup: ChannelSetup) -> dict[str, np.ndarray]:
    """The sites, the radio map and the beams: the same for any seed, ``ues.count`` and ``num_slots``."""
    fingerprint = scene_fingerprint(setup.scene)
    return survey_scene(_world(setup, fingerprint), setup) | {"scene_fingerprint": np.array(fingerprint)}


def trace_block(
    setup: ChannelSetup, survey: dict[str, np.ndarray], first_ue: int, count: int
) -> dict[str, np.ndarray]:
    """Draw and trace ``count`` UEs. Each one's result is the same in any block and in any process."""
    channel = Channel(setup, survey)
    drawer = LineDrawer(channel.world, survey, setup)
    draws = {ue: drawer.lines(ue) for ue in range(first_ue, first_ue + count)}
    is_long = setup.ues.max_speed_mps * setup.radio.slot_s * setup.num_slots > LONG_LINE_M
    # The solver route gains nothing from samples: they cost as much as its anchors.
    sample_after = math.inf if channel.fast is None else 0 if is_long else MANY_FAILURES
    chosen = select_ues(draws, channel.sinr, setup.ues, sample_after)
    return {
        "sinr_db": np.array([ue.sinr_db for ue in chosen]),
        "start_m": np.array([ue.line.start_m for ue in chosen]),
        "velocity_mps": np.array([ue.line.step_m / setup.radio.slot_s for ue in chosen]),
        "serving_bs": np.array([ue.serving_bs for ue in chosen]),
        "rejected_geometry": np.array([ue.rejected_geometry for ue in chosen]),
        "rejected_sinr": np.array([ue.rejected_sinr for ue in chosen]),
    }


class Channel:
    """A surveyed scene, ready to trace any line by the route that the settings call for."""

    def __init__(self, setup: ChannelSetup, survey: dict[str, np.ndarray]) -> None:
        self._setup, self._stations = setup, len(survey["bs_position_m"])
        self.world = _world(setup, str(survey["scene_fingerprint"]))
        self.world.set_base_stations(survey["bs_position_m"], survey["bs_look_at_m"])
        is_fast = choose_route(setup.tracer)[0] == "fast"
        self.fast = FastTracer(self.world, survey, setup.radio) if is_fast else None

    def sinr(self, lines: list[Line]) -> Iterator[tuple[np.ndarray, int]]:
        """For each line, ``sinr_db[bs, slot]`` were each BS to serve, and the BS that does."""
        setup = self._setup
        if self.fast:
            traced = self.fast.trace(lines, setup.tracer)
        else:
            traced = (trace_by_anchors(self.world, line, setup) for line in lines)
        for line, pieces in zip(lines, traced, strict=True):
            yield sinr_by_server(pieces, setup.radio, self._stations, line.slots)


def _world(setup: ChannelSetup, fingerprint: str) -> World:
    """The loaded scene. A process keeps the latest, as it is usually asked for it again."""
    key = repr((fingerprint, setup.scene.scattering_coefficient, setup.radio))
    if key not in _latest_world:
        _latest_world.clear()
        _latest_world[key] = World(setup.scene, setup.radio)
    return _latest_world[key]
