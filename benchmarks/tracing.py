"""The fast tracer's SINR against Sionna RT's PathSolver at the exact position, in a random slot of each UE.

Mitsuba is loaded only in the processes that are started here.
"""

import os
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, fields, replace
from multiprocessing import get_context
from typing import Any

import numpy as np
from scipy.constants import Boltzmann
from scipy.optimize import linear_sum_assignment

from benchmarks.channel_setup import shipped_setup
from benchmarks.rows import Row, show
from sinrtrack.channel.mobility.route import Route
from sinrtrack.channel.radio.sinr import Pieces, sinr_by_server
from sinrtrack.channel.settings import ChannelSetup

SCENES = ("etoile", "munich")
PAIRS = 100
RECEIVERS_PER_CALL = 5
CAUSES = (
    "paths that PathSolver counts twice",
    "real paths that PathSolver misses",
    "paths that the fast tracer misses",
    "differences in the paths that both find",
)


@dataclass
class Pair:
    """One UE in one slot."""

    ue: int
    slot: int
    error_db: float  # the fast tracer's SINR less PathSolver's
    error_by_cause_db: np.ndarray
    solver_s: float  # of CPU time

    @property
    def cause(self) -> str:
        return CAUSES[int(np.abs(self.error_by_cause_db).argmax())]


def solver_seconds_per_position() -> float:
    """PathSolver's time per receiver in étoile: ten a call, 10⁶ rays per BS, all cores, once compiled."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_time_solver).result()


def measure() -> list[Row]:
    rows = []
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        setups = [shipped_setup(scene) for scene in SCENES]
        for setup, survey in zip(setups, list(pool.map(_survey, setups)), strict=True):
            calls = [pool.submit(compare, setup, survey, ue) for ue in range(0, PAIRS, RECEIVERS_PER_CALL)]
            rows += summarise(setup.scene.name, [pair for call in calls for pair in call.result()])
    return rows


def summarise(scene: str, pairs: list[Pair]) -> list[Row]:
    median_db, p90_db = np.percentile([abs(pair.error_db) for pair in pairs], [50, 90]).tolist()
    worst = max(pairs, key=lambda pair: abs(pair.error_db))
    own_db = max(abs(pair.error_by_cause_db[2:].sum()) for pair in pairs)
    what, cause = f"Error in {scene}", f"{worst.cause}; {own_db:.2f} dB without PathSolver's faults"
    return [
        Row(f"{what}, median", median_db, "dB", "≤ 0.05", median_db <= 0.05, f"{len(pairs)} slots"),
        Row(f"{what}, 90th percentile", p90_db, "dB", "≤ 0.3", p90_db <= 0.3),
        Row(f"{what}, worst", abs(worst.error_db), "dB", detail=cause),
    ]


def compare(setup: ChannelSetup, survey: dict[str, np.ndarray], first_ue: int) -> list[Pair]:
    """One random slot of each of a few UEs, as the pipeline traces it and by one call of PathSolver."""
    from sinrtrack.channel.tracer.jobs import Channel, trace_block

    block = trace_block(setup, survey, first_ue, RECEIVERS_PER_CALL)
    slots = np.random.default_rng(first_ue).integers(setup.num_slots, size=RECEIVERS_PER_CALL)
    steps_m = block["velocity_mps"] * setup.radio.slot_s
    lines = [Route.line(*line, setup.num_slots) for line in zip(block["start_m"], steps_m, strict=True)]
    return compare_routes(Channel(setup, survey), setup, lines, slots, first_ue)


def compare_routes(
    channel: Any, setup: ChannelSetup, routes: list[Route], slots: np.ndarray, first_ue: int
) -> list[Pair]:
    """The given slot of each route, as the pipeline traces it and by one call of PathSolver."""
    points_m = np.array([route.at_m(slot) for route, slot in zip(routes, slots, strict=True)])
    started = time.process_time()
    gains, theirs = _solve(channel.loaded, setup, points_m)
    solver_s = (time.process_time() - started) / len(routes)
    pairs = []
    traced = zip(slots, channel.sinr(routes), channel.fast.trace(routes, setup.tracer), strict=True)
    for row, (slot, (sinr_db, serving), ours) in enumerate(traced):
        bs, here = serving[slot], Route.line(points_m[row], np.zeros(3), 1)
        error_db = sinr_db[bs, slot] - _sinr_db(gains[row], bs, setup)
        causes_db = _causes_db(_at(ours, slot), _at(theirs, row), here, bs, setup, len(sinr_db))
        pairs.append(Pair(first_ue + row, int(slot), float(error_db), causes_db, solver_s))
    return pairs


def _survey(setup: ChannelSetup) -> dict[str, np.ndarray]:
    from sinrtrack.channel.tracer.jobs import survey

    return survey(setup)


def _time_solver() -> float:
    from sinrtrack.channel.scene.backend import dr
    from sinrtrack.channel.tracer.jobs import Channel, survey, trace_block
    from sinrtrack.channel.tracer.solver import solve

    # Only the UEs' positions are wanted of this survey, so it can be rough.
    rough = shipped_setup("etoile", "tracer.rays_per_bs=10000", "num_slots=1")
    surveyed = survey(rough)
    points_m = trace_block(rough, surveyed, 0, 10)["start_m"]
    loaded, tracer = Channel(rough, surveyed).loaded, shipped_setup("etoile").tracer
    dr.set_thread_count(os.cpu_count())
    seconds = []
    for _ in range(2):
        started = time.perf_counter()
        solve(loaded, tracer, points_m).tau.numpy()
        seconds.append(time.perf_counter() - started)
    return min(seconds) / len(points_m)


def _solve(loaded: Any, setup: ChannelSetup, points_m: np.ndarray) -> tuple[np.ndarray, Pieces]:
    """Gains as [point, bs, subcarrier] from Sionna RT's own ``cfr``, and the paths, with a slot per point."""
    from sinrtrack.channel.scene.backend import rt
    from sinrtrack.channel.tracer.solver import anchor_pieces, solve

    paths = solve(loaded, setup.tracer, points_m)
    frequencies = rt.subcarrier_frequencies(setup.radio.subcarriers, setup.radio.subcarrier_spacing_khz * 1e3)
    response = paths.cfr(frequencies, normalize_delays=False, out_type="numpy")[:, 0, :, :, 0]
    point = np.arange(len(points_m))
    gains = (np.abs(response).astype(float) ** 2).mean(axis=2)
    return gains, anchor_pieces(loaded, paths, points_m, point, point + 1)


def _sinr_db(gain: np.ndarray, serving: int, setup: ChannelSetup) -> float:
    """The SINR's definition, written apart from the pipeline's kernel."""
    received_w = gain * 10 ** (setup.radio.power_dbm / 10) / 1000
    noise_w = Boltzmann * setup.radio.temperature_k * setup.radio.bandwidth_mhz * 1e6
    sinr = received_w[serving] / (np.delete(received_w, serving, axis=0).sum(axis=0) + noise_w)
    return float(10 * np.log10(max(2 ** np.log2(1 + sinr).mean() - 1, 1e-10)))


def _at(pieces: Pieces, slot: int) -> Pieces:
    """The paths of one slot, as a trace of that slot alone."""
    live = _select(pieces, (pieces.first <= slot) & (slot < pieces.stop))
    n = (slot - live.first)[:, None]
    first = np.zeros(len(n), int)
    return replace(live, first=first, stop=first + 1, amplitude=live.amplitude + n * live.amplitude_step)


def _select(pieces: Pieces, rows: np.ndarray) -> Pieces:
    return Pieces(*(getattr(pieces, field.name)[rows] for field in fields(pieces)))


def _same_path(a: Pieces, b: Pieces, point_m: np.ndarray) -> np.ndarray:
    """[path of a, path of b]: the same BS, length to 1 cm, and coefficients to 10%."""
    gap_m = np.subtract.outer(*(np.linalg.norm(paths.source_m - point_m, axis=1) for paths in (a, b)))
    change = np.linalg.norm(a.amplitude[:, None] - b.amplitude, axis=2)
    is_alike = change < 0.1 * np.linalg.norm(b.amplitude, axis=1)
    return (a.bs[:, None] == b.bs) & (np.abs(gap_m) < 0.01) & is_alike


def _causes_db(
    ours: Pieces, theirs: Pieces, here: Route, serving: int, setup: ChannelSetup, stations: int
) -> np.ndarray:
    """Turn PathSolver's paths into the fast tracer's, one of CAUSES at a time: what each does to the SINR."""
    alike = _same_path(ours, theirs, here.start_m)
    mine, partner = linear_sum_assignment(alike, maximize=True)
    mine, partner = mine[alike[mine, partner]], partner[alike[mine, partner]]
    is_shared = np.isin(np.arange(len(theirs.bs)), partner)
    once = _select(theirs, is_shared | ~alike.any(axis=0))
    only_ours = _select(ours, np.setdiff1d(np.arange(len(ours.bs)), mine))
    both = _select(theirs, is_shared)
    steps = (theirs, once, Pieces.join([once, only_ours]), Pieces.join([both, only_ours]), ours)
    return np.diff([sinr_by_server(paths, here, setup.radio, stations)[0][serving, 0] for paths in steps])


if __name__ == "__main__":
    show(measure())
