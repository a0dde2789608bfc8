"""The channel's two jobs for a worker: survey a scene, and trace a block of UEs in it."""

import numpy as np

from sinrtrack.channel.checks import choose_route, scene_fingerprint
from sinrtrack.channel.coverage import survey_scene
from sinrtrack.channel.draws import LineDrawer
from sinrtrack.channel.fast_route import FastTracer
from sinrtrack.channel.settings import ChannelSetup, UeConfig
from sinrtrack.channel.sinr import Line, sinr_by_server
from sinrtrack.channel.solver_route import trace_by_anchors
from sinrtrack.channel.world import World
from sinrtrack.errors import SinrtrackError

_latest_world: dict[str, World] = {}


def survey(setup: ChannelSetup) -> dict[str, np.ndarray]:
    """The sites, the radio map and the beams. They depend on neither seed, ``ues.count`` nor ``num_slots``."""
    return survey_scene(load_world(setup), setup)


def trace_block(
    setup: ChannelSetup, survey: dict[str, np.ndarray], first_ue: int, count: int
) -> dict[str, np.ndarray]:
    """Draw and trace ``count`` UEs. Each one's result is the same in any block and in any process."""
    world = load_world(setup)
    world.set_base_stations(survey["bs_position_m"], survey["bs_look_at_m"])
    drawer = LineDrawer(world, survey, setup)
    fast = FastTracer(world, survey, setup.radio) if choose_route(setup.tracer)[0] == "fast" else None
    stations = len(survey["bs_position_m"])
    block = {
        "sinr_db": np.empty((count, setup.num_slots), np.float32),
        "start_m": np.empty((count, 3)),
        "velocity_mps": np.empty((count, 3)),
        "serving_bs": np.empty(count, np.int64),
        "rejected_geometry": np.zeros(count, np.int64),
        "rejected_sinr": np.zeros(count, np.int64),
    }
    waiting = {row: drawer.lines(first_ue + row) for row in range(count)}
    while waiting:
        draws = [(row, *next(lines)) for row, lines in waiting.items()]
        lines = [line for _, line, _ in draws]
        traced = (
            fast.trace(lines, setup.tracer) if fast else [trace_by_anchors(world, l, setup) for l in lines]
        )
        for (row, line, blocked), pieces in zip(draws, traced, strict=True):
            sinr_db, serving = sinr_by_server(pieces, setup.radio, stations, line.slots)
            block["rejected_geometry"][row] += blocked
            if _share_outside(sinr_db[serving], setup.ues) <= setup.ues.max_share_outside:
                block["sinr_db"][row], block["serving_bs"][row] = sinr_db[serving], serving
                block["start_m"][row], block["velocity_mps"][row] = (
                    line.start_m,
                    line.step_m / setup.radio.slot_s,
                )
                del waiting[row]
            else:
                block["rejected_sinr"][row] += 1
                if block["rejected_sinr"][row] >= setup.ues.max_draws:
                    raise SinrtrackError(f"no draw of UE {first_ue + row} has its SINR in range")
    return block


def load_world(setup: ChannelSetup) -> World:
    """The loaded scene. A process keeps the latest, as it is usually asked for it again."""
    key = repr((scene_fingerprint(setup.scene), setup.scene.scattering_coefficient, setup.radio))
    if key not in _latest_world:
        _latest_world.clear()
        _latest_world[key] = World(setup.scene, setup.radio)
    return _latest_world[key]


def _share_outside(sinr_db: np.ndarray, ues: UeConfig) -> np.ndarray:
    return ((sinr_db < ues.min_sinr_db) | (sinr_db > ues.max_sinr_db)).mean(axis=-1)
