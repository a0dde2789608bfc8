"""One slot of each of a few routes, as the fast tracer has it and as PathSolver has it at that position."""

import hashlib
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path

import numpy as np
from scipy.constants import Boltzmann
from scipy.optimize import linear_sum_assignment

from benchmarks.rows import Row
from sinrtrack.channel.mobility.route import Route
from sinrtrack.channel.radio.paths import Paths, Pieces
from sinrtrack.channel.radio.sinr import sinr_by_server
from sinrtrack.channel.scene.backend import rt
from sinrtrack.channel.settings import ChannelSetup
from sinrtrack.channel.tracer.jobs import Channel, trace_block
from sinrtrack.channel.tracer.solver import anchor_pieces, solve
from sinrtrack.files import atomic_path

WIDE_HZ = np.linspace(-50e6, 50e6, 65)
# PathSolver needs seconds for a position in a city, so the benchmarks keep its answers here.
ANSWERS = Path("outputs/bench/pathsolver")
CAUSES = (
    "paths that PathSolver counts twice",
    "real paths that PathSolver misses",
    "paths that the fast tracer misses",
    "differences in the paths that both find",
)


@dataclass
class Pair:
    """One UE in one slot."""

    error_db: float  # the fast tracer's SINR less PathSolver's
    error_by_cause_db: np.ndarray
    response_error_db: float  # over 100 MHz, all BSs and all antennas

    @property
    def cause(self) -> str:
        return CAUSES[int(np.abs(self.error_by_cause_db).argmax())]


def drawn_lines(setup: ChannelSetup, survey: dict[str, np.ndarray], count: int) -> list[Route]:
    block = trace_block(setup, survey, 0, count)
    steps_m = block["velocity_mps"] * setup.radio.slot_s
    return [Route.line(*line, setup.num_slots) for line in zip(block["start_m"], steps_m, strict=True)]


def relative_error_db(response: np.ndarray, reference: np.ndarray) -> float:
    return float(20 * np.log10(np.linalg.norm(response - reference) / np.linalg.norm(reference)))


def compare(
    channel: Channel, setup: ChannelSetup, routes: list[Route], slots: np.ndarray, kept: Path | None = None
) -> list[Pair]:
    """The given slot of each route. ``kept`` is a folder for PathSolver's answers."""
    pairs, per_call = [], setup.tracer.receivers_per_call
    points_m = np.array([route.at_m(slot) for route, slot in zip(routes, slots, strict=True)])
    for row, (paths, slot) in enumerate(zip(channel.paths(routes), slots, strict=True)):
        if not (point := row % per_call):
            answer = solver_answer(channel, setup, points_m[row : row + per_call], kept)
        sinr_db, snr = sinr_by_server(paths, setup)
        bs = snr.sum(axis=1).argmax()
        theirs = Pieces(*(answer[field.name] for field in fields(Pieces)))
        here = replace(paths, route=Route.line(points_m[row], np.zeros(3), 1))
        pairs.append(
            Pair(
                float(sinr_db[bs, slot] - _sinr_db(answer["narrow"][point], bs, setup)),
                _causes_db(_at(paths.pieces, slot), _at(theirs, point), here, bs, setup),
                relative_error_db(paths.cfr(np.array([slot]), WIDE_HZ)[0], answer["wide"][point]),
            )
        )
    return pairs


def summarise(what: str, pairs: list[Pair], limit_db: float) -> list[Row]:
    """The SINR's error: its median, held to ``limit_db``, its 90th percentile and its worst."""
    median_db, p90_db = np.percentile([abs(pair.error_db) for pair in pairs], [50, 90]).tolist()
    worst = max(pairs, key=lambda pair: abs(pair.error_db))
    own_db = max(abs(pair.error_by_cause_db[2:].sum()) for pair in pairs)
    cause = f"{worst.cause}; {own_db:.2f} dB at worst without PathSolver's faults"
    count, name = f"{len(pairs)} slots", f"SINR error {what}"
    return [
        Row(f"{name}, median", median_db, "dB", f"≤ {limit_db}", median_db <= limit_db, count),
        Row(f"{name}, 90th percentile", p90_db, "dB"),
        Row(f"{name}, worst", abs(worst.error_db), "dB", detail=cause),
    ]


def solver_answer(
    channel: Channel, setup: ChannelSetup, points_m: np.ndarray, kept: Path | None = None
) -> dict[str, np.ndarray]:
    """One call of PathSolver: its paths with a slot for each point, and its own ``cfr`` over two bands."""
    asked = repr((rt.__version__, setup.scene, setup.radio, setup.tracer, points_m.round(6).tolist()))
    path = kept and kept / f"{hashlib.sha256(asked.encode()).hexdigest()[:16]}.npz"
    if path and path.exists():
        with np.load(path) as stored:
            return dict(stored)
    paths, point = solve(channel.loaded, setup.tracer, points_m), np.arange(len(points_m))
    narrow_hz = rt.subcarrier_frequencies(setup.radio.subcarriers, setup.radio.subcarrier_spacing_khz * 1e3)
    answer = asdict(anchor_pieces(channel.loaded, paths, points_m, point, point + 1))
    for name, offsets_hz in (("narrow", narrow_hz), ("wide", WIDE_HZ.astype(np.float32))):
        response = paths.cfr(offsets_hz, normalize_delays=False, out_type="numpy")
        answer[name] = response[..., 0, :].swapaxes(1, 2)  # [point, bs, ue_antenna, bs_antenna, frequency]
    if path:
        with atomic_path(path) as partial:
            np.savez(partial, **answer)
    return answer


def _sinr_db(response: np.ndarray, serving: int, setup: ChannelSetup) -> float:
    """The SINR's definition, written apart from the pipeline's kernel."""
    gain = (np.abs(response[:, 0]).astype(float) ** 2).mean(axis=1)
    received_w = gain * 10 ** (np.array(setup.bs_power_dbm)[:, None] / 10) / 1000
    noise_w = Boltzmann * setup.radio.temperature_k * setup.radio.bandwidth_mhz * 1e6
    sinr = received_w[serving] / (np.delete(received_w, serving, axis=0).sum(axis=0) + noise_w)
    return float(10 * np.log10(max(2 ** np.log2(1 + sinr).mean() - 1, 1e-10)))


def _at(pieces: Pieces, slot: int) -> Pieces:
    """The paths of one slot, as a trace of that slot alone."""
    live = pieces[(pieces.first <= slot) & (slot < pieces.stop)]
    share, zeros = (slot - live.first) / (live.stop - live.first), np.zeros(len(live.bs), int)

    def now(ends: np.ndarray) -> np.ndarray:
        values = (ends[:, 0].T + share * (ends[:, 1] - ends[:, 0]).T).T.astype(ends.dtype)
        return np.stack([values, values], axis=1)

    amplitude, departure = now(live.amplitude), now(live.departure_rad_per_m)
    return replace(live, first=zeros, stop=zeros + 1, amplitude=amplitude, departure_rad_per_m=departure)


def _same_path(a: Pieces, b: Pieces, point_m: np.ndarray) -> np.ndarray:
    """[path of a, path of b]: the same BS, length to 1 cm, and departure to 0.1°."""

    def length_m(pieces: Pieces) -> np.ndarray:
        offset_m, edge_m = point_m - pieces.source_m, pieces.edge_m
        across_m2 = np.linalg.norm(np.cross(offset_m, edge_m), axis=1)
        return np.sqrt((offset_m**2 + edge_m**2).sum(axis=1) + 2 * across_m2)

    ours, theirs = a.departure_rad_per_m[:, 0], b.departure_rad_per_m[:, 0]
    turn_rad = np.linalg.norm(ours[:, None] - theirs, axis=2) / np.linalg.norm(theirs, axis=1)
    gap_m = np.subtract.outer(length_m(a), length_m(b))
    return (a.bs[:, None] == b.bs) & (np.abs(gap_m) < 0.01) & (turn_rad < np.radians(0.1))


def _causes_db(ours: Pieces, theirs: Pieces, here: Paths, serving: int, setup: ChannelSetup) -> np.ndarray:
    """Turn PathSolver's paths into the fast tracer's, one of CAUSES at a time: what each does to the SINR."""
    alike = _same_path(ours, theirs, here.route.start_m)
    # At the boundary of a shadow, a diffracted path and a reflected one differ only in amplitude.
    difference = (np.abs(ours.amplitude[:, None, 0] - theirs.amplitude[:, 0]) ** 2).sum(axis=(2, 3))
    alone = np.add.outer(*((np.abs(paths.amplitude[:, 0]) ** 2).sum(axis=(1, 2)) for paths in (ours, theirs)))
    alike &= difference < alone / 2
    mine, partner = linear_sum_assignment(alike * (alone - difference), maximize=True)
    mine, partner = mine[alike[mine, partner]], partner[alike[mine, partner]]
    is_shared = np.isin(np.arange(len(theirs.bs)), partner)
    once = theirs[is_shared | ~alike.any(axis=0)]
    only_ours = ours[np.setdiff1d(np.arange(len(ours.bs)), mine)]
    steps = (theirs, once, Pieces.join([once, only_ours]), Pieces.join([theirs[is_shared], only_ours]), ours)
    return np.diff([sinr_by_server(replace(here, pieces=step), setup)[0][serving, 0] for step in steps])
