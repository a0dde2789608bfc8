"""Routes with corners, stops and climbs: their error against PathSolver, and their cost beside lines.

``python -m benchmarks.routes [SCENE]``.
"""

import sys
import time
from typing import Any

import numpy as np

from benchmarks.against_solver import ANSWERS, compare, summarise
from benchmarks.channel_setup import shipped_setup
from benchmarks.rows import Row, show
from sinrtrack.channel.mobility.route_file import WayPoints
from sinrtrack.channel.settings import ChannelSetup

# Each scene's fastest speed in m/s, and the highest that a route climbs to in m.
SCENES = {"etoile": (20.0, 30.0), "office": (4.0, 2.8)}
ROUTES = 40
LEGS = 6
TIMED_LINES = 10
NEAR_CORNER_SLOTS = 20


def measure(scenes: tuple[str, ...] = tuple(SCENES)) -> list[Row]:
    return [row for scene in scenes for row in _measure(scene)]


def wandering(
    ground: Any, setup: ChannelSetup, count: int, speed_mps: float, top_m: float
) -> list[WayPoints]:
    """Routes near the BSs with random turns and speeds, and a stop. Every other one changes height."""
    from sinrtrack.channel.mobility.placement import route_faults

    random, routes = np.random.default_rng(0), []
    duration_s = setup.num_slots * setup.radio.slot_s
    sites_m = np.array([station.look_at_m for station in setup.scene.base_stations])
    while len(routes) < count:
        time_s = np.sort([0, *random.uniform(0, duration_s, LEGS - 1), duration_s])
        velocity = random.uniform(0.15, 1, LEGS) * speed_mps * np.exp(2j * np.pi * random.random(LEGS))
        velocity[random.integers(LEGS)] = 0
        climb_mps = np.abs(velocity) * random.uniform(-0.3, 0.3, LEGS)
        moves_m = np.column_stack([velocity.real, velocity.imag, climb_mps]) * np.diff(time_s)[:, None]
        start_m = random.choice(sites_m)[:2] + random.uniform(-2, 2, 2) * speed_mps
        start_z_m = random.uniform(0.5, top_m) if len(routes) % 2 else np.nan
        way = WayPoints(str(len(routes)), time_s, np.cumsum([[*start_m, start_z_m], *moves_m], axis=0))
        is_open = np.isfinite(ground.open_m(start_m[None])) or setup.scene.name == "office"
        if (
            is_open
            and not route_faults(way, ground, setup.ues.height_m)
            and not way.position_m[:, 2].max() > top_m
        ):
            routes.append(way)
    return routes


def probed_slots(routes: list[WayPoints], setup: ChannelSetup) -> np.ndarray:
    """A slot of each route: by turns, two at random and two beside a corner."""
    random = np.random.default_rng(1)
    corner = np.array([random.choice(way.time_s[1:-1]) for way in routes]) / setup.radio.slot_s
    near = corner.astype(int) + random.integers(-NEAR_CORNER_SLOTS, NEAR_CORNER_SLOTS, len(routes))
    anywhere = random.integers(setup.num_slots, size=len(routes))
    return np.where(np.arange(len(routes)) // 2 % 2, near, anywhere).clip(0, setup.num_slots - 1)


def _measure(scene: str) -> list[Row]:
    from sinrtrack.channel.mobility.placement import placed_route
    from sinrtrack.channel.scene.ground import Ground
    from sinrtrack.channel.scene.loaded import LoadedScene
    from sinrtrack.channel.tracer.jobs import Channel, survey

    setup = shipped_setup(scene, "ues.routes=given")
    ground = Ground(LoadedScene(setup.scene, setup.radio), setup.scene)
    routes = wandering(ground, setup, ROUTES, *SCENES[scene])
    shapes = _shapes(_lines(ground, setup, routes), setup)
    surveyed = survey(setup)
    placed = [placed_route(way, ground, setup) for way in routes]
    pairs = compare(Channel(setup, surveyed), setup, placed, probed_slots(routes, setup), ANSWERS)
    return [*summarise(f"on routes in {scene}", pairs, 0.05), *_costs(setup, surveyed, shapes)]


def _lines(ground: Any, setup: ChannelSetup, routes: list[WayPoints]) -> list[WayPoints]:
    """Straight lines that have the start, the length and the duration of routes on the ground."""
    from sinrtrack.channel.mobility.placement import route_faults

    lines = []
    for way in routes[::2]:
        start_m, next_m = way.position_m[0], way.position_m[-1]
        length_m = np.hypot(*np.diff(way.position_m[:, :2], axis=0).T).sum()
        end_m = start_m + (next_m - start_m) * length_m / np.hypot(*(next_m - start_m)[:2])
        line = WayPoints(way.name, way.time_s[[0, -1]], np.array([start_m, end_m]))
        if not route_faults(line, ground, setup.ues.height_m):
            lines.append(line)
    return lines[:TIMED_LINES]


def _shapes(lines: list[WayPoints], setup: ChannelSetup) -> dict[str, list[WayPoints]]:
    """Routes that keep near each line, so that they meet the same paths, with its length and duration."""

    def bent(line: WayPoints, turn_rad: np.ndarray, pace: np.ndarray, climb: float = np.nan) -> WayPoints:
        whole = np.diff(line.position_m[:, :2] @ [1, 1j]) * np.sqrt(1 - np.nan_to_num(climb) ** 2)
        moved = np.append(0, np.cumsum(whole * pace / pace.sum() * np.exp(1j * turn_rad)))
        z_m = setup.ues.height_m + climb * np.append(0, np.cumsum(np.abs(whole) * pace / pace.sum()))
        xy_m = line.position_m[0, :2] + np.column_stack([moved.real, moved.imag])
        return WayPoints(line.name, np.linspace(*line.time_s, len(moved)), np.column_stack([xy_m, z_m]))

    zigzag, pace = np.pi / 4 * (-1) ** np.arange(12), np.arange(12) % 3
    wobble = np.sin(np.linspace(0, 40 * np.pi, setup.num_slots))
    return {
        "line": lines,
        "with 12 legs, 4 of them stops": [bent(line, zigzag, pace) for line in lines],
        "with a way point in every slot": [bent(line, wobble, np.ones(len(wobble))) for line in lines],
        "that climbs": [bent(line, zigzag, pace, 0.15) for line in lines],
    }


def _costs(
    setup: ChannelSetup, surveyed: dict[str, np.ndarray], shapes: dict[str, list[WayPoints]]
) -> list[Row]:
    from sinrtrack.channel.tracer.jobs import trace_routes

    seconds = dict.fromkeys(shapes, np.inf)
    for name in 2 * list(shapes):
        started = time.process_time()
        trace_routes(setup, surveyed, shapes[name])
        seconds[name] = min(seconds[name], time.process_time() - started)
    line_s = seconds.pop("line")
    worst = max(seconds, key=seconds.__getitem__)
    ratio = seconds[worst] / line_s
    detail = f"a route {worst}: {seconds[worst] / len(shapes[worst]):.2f} s for {setup.num_slots:,} slots"
    return [Row(f"Highest cost ÷ a line's in {setup.scene.name}", ratio, "×", "≤ 2", ratio <= 2, detail)]


if __name__ == "__main__":
    show(measure(tuple(sys.argv[1:] or SCENES)))
