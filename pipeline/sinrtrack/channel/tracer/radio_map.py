"""The map of mean SINR that UEs are drawn from. It counts direct and reflected paths only."""

import numpy as np
from scipy.ndimage import maximum_filter, minimum_filter

from sinrtrack.channel.mobility.route import HEIGHT_TOLERANCE_M
from sinrtrack.channel.radio.sinr import precoding_gain, snr_per_gain
from sinrtrack.channel.scene.grid import NO_BS, Grid
from sinrtrack.channel.scene.ground import Ground
from sinrtrack.channel.scene.loaded import LoadedScene
from sinrtrack.channel.settings import ChannelSetup
from sinrtrack.channel.tracer.beams import Beams
from sinrtrack.channel.tracer.probes import probe
from sinrtrack.channel.tracer.sionna_internals import (
    NO_TRIANGLE,
    NO_WEDGE,
    NONE,
    REFLECTION,
    Guesses,
    PathStages,
)
from sinrtrack.errors import SinrtrackError
from sinrtrack.jit.kernels import kernel

_PROBES_PER_CALL = 2**18
# A ray is followed wherever a cone this many times as wide as its own is at the UEs' height.
_SEARCH_WIDTH = 4.0


class CellWatcher:
    """Notes which cells each beam's rays pass near the UEs' height. The map tries only those beams there.

    A ray stands for a cone as wide as the angle to its neighbours. So the map can miss a thin beam, which
    the routes do not.
    """

    def __init__(self, ground: Ground, grid: Grid, ue_z_m: np.ndarray, rays: int) -> None:
        lowest_m = minimum_filter(np.nan_to_num(ue_z_m, nan=np.inf), 3) - HEIGHT_TOLERANCE_M
        highest_m = maximum_filter(np.nan_to_num(ue_z_m, nan=-np.inf), 3) + HEIGHT_TOLERANCE_M
        reach_m, cone = float(np.linalg.norm(ground.high_m - ground.low_m)), np.sqrt(4 * np.pi / rays)
        heights_m = (lowest_m, highest_m, lowest_m.min(), highest_m.max())
        self._settings = (reach_m, cone, *heights_m, grid.origin_m, grid.cell_m)
        self._shape = grid.shape
        self._seen: list[np.ndarray] = []

    def __call__(self, *rays: np.ndarray) -> None:
        # A list that grows would take seconds to compile, so the kernel runs again if it lacks room.
        seen = np.empty(2**20, np.int64)
        while (count := _cells_passed(*rays, *self._settings, np.full(self._shape, -1), seen)) > len(seen):
            seen = np.empty(count, np.int64)
        self._seen.append(seen[:count].copy())

    def take(self) -> np.ndarray:
        """The pairs [beam or cell, pair] that were noted since the last call."""
        seen, self._seen = np.concatenate([np.empty(0, np.int64), *self._seen]), []
        return np.array([seen >> 32, seen & 0xFFFFFFFF])


def radio_map(
    loaded: LoadedScene, survey: dict[str, np.ndarray], passed: np.ndarray, setup: ChannelSetup
) -> dict[str, np.ndarray]:
    """Each cell's mean SINR, and the BS that covers it. ``passed`` holds the ``CellWatcher``'s pairs."""
    grid, ues, position_m = Grid.of(survey), setup.ues, survey["bs_position_m"]
    cells = np.flatnonzero(np.isfinite(survey["ground_m"]))
    points_m = np.column_stack([grid.centres_m(cells), survey["ground_m"].ravel()[cells] + ues.height_m])
    in_reach = np.zeros(len(cells), bool)
    for site_m in position_m:
        in_reach |= np.linalg.norm(points_m - site_m, axis=1) <= ues.max_distance_m
    cells, points_m = cells[in_reach], points_m[in_reach]

    point_of_cell = np.full(grid.size, -1)
    point_of_cell[cells] = np.arange(len(cells))
    beam, point = passed[0], point_of_cell[passed[1]]
    beams = Beams.of(survey, "beam_")
    snr = _path_gains(loaded, beams, beam[point >= 0], point[point >= 0], points_m) * snr_per_gain(setup)
    best, best_snr = snr.argmax(axis=1), snr.max(axis=1)
    signal = best_snr * precoding_gain(setup.radio)
    distance_m = np.linalg.norm(points_m - position_m[best], axis=1)
    is_covered = (
        (signal >= 10 ** (ues.min_sinr_db / 10))
        & (ues.min_distance_m <= distance_m)
        & (distance_m <= ues.max_distance_m)
    )
    if not is_covered.any() and not ues.routes:
        raise SinrtrackError(
            f"the scene has no coverage: no open ground {ues.min_distance_m:g} to {ues.max_distance_m:g} m "
            f"from its strongest BS has an SNR of {ues.min_sinr_db:g} dB; move the BSs, "
            "or raise radio.power_dbm or ues.max_distance_m"
        )
    sinr_db, covering_bs = np.full(grid.size, np.nan, np.float32), np.full(grid.size, NO_BS, np.int16)
    with np.errstate(divide="ignore"):
        sinr_db[cells] = 10 * np.log10(signal / (snr.sum(axis=1) - best_snr + 1))
    covering_bs[cells[is_covered]] = best[is_covered]
    return {"map_sinr_db": sinr_db.reshape(grid.shape), "covering_bs": covering_bs.reshape(grid.shape)}


def _path_gains(
    loaded: LoadedScene, beams: Beams, beam: np.ndarray, point: np.ndarray, points_m: np.ndarray
) -> np.ndarray:
    """The mean power from one antenna of each BS, as [point, bs], by the direct beams and those given."""
    direct = np.flatnonzero(beams.mirrors[:, 0] == NO_TRIANGLE)
    beam = np.append(direct.repeat(len(points_m)), beam)
    point = np.append(np.tile(np.arange(len(points_m)), len(direct)), point)
    stages, gains = PathStages(loaded.scene, loaded.numbers), np.zeros((len(points_m), len(direct)))
    for first in range(0, len(beam), _PROBES_PER_CALL):
        own, at = beam[first : first + _PROBES_PER_CALL], point[first : first + _PROBES_PER_CALL]
        bs, mirrors = beams.bs[own], beams.mirrors.take(own, axis=0)
        kinds = np.where(mirrors == NO_TRIANGLE, np.int8(NONE), np.int8(REFLECTION))
        guesses = Guesses(points_m.take(at, axis=0), bs, mirrors, kinds, np.full(len(own), NO_WEDGE))
        (probes,) = probe(loaded, stages, [guesses])
        np.add.at(gains, (at, bs), (np.abs(probes.amplitude[:, 0]) ** 2).mean(axis=1).astype(float))
    return gains


@kernel(_nrt=False)
def _cells_passed(
    beam: np.ndarray,
    origin_m: np.ndarray,
    direction: np.ndarray,
    travelled_m: np.ndarray,
    length_m: np.ndarray,
    reach_m: float,
    cone: float,
    lowest_m: np.ndarray,
    highest_m: np.ndarray,
    floor_m: float,
    ceiling_m: float,
    corner_m: np.ndarray,
    cell_m: float,
    latest_beam: np.ndarray,
    seen: np.ndarray,
) -> int:
    """Count the cells that each beam passes, and write ``beam << 32 | cell`` to ``seen`` while it has room.

    The rays of a beam must be side by side.
    """
    (rows, columns), wide_cone, count = lowest_m.shape, _SEARCH_WIDTH * cone, 0
    for ray in range(len(beam)):
        x_m, y_m = origin_m[ray, 0] - corner_m[0], origin_m[ray, 1] - corner_m[1]
        z_m, climb = origin_m[ray, 2], direction[ray, 2]
        # The part of the wide cone that is under the highest UE and over the lowest.
        near_m, far_m, radius_m = 0.0, min(length_m[ray], reach_m), wide_cone * travelled_m[ray]
        for gap_m, rate in (
            (z_m - radius_m - ceiling_m, climb - wide_cone),
            (floor_m - z_m - radius_m, -climb - wide_cone),
        ):
            if rate > 0:
                far_m = min(far_m, -gap_m / rate)
            elif gap_m > 0:
                near_m = max(near_m, gap_m / abs(rate))
        if near_m > far_m:
            continue
        steps = int((far_m - near_m) / cell_m) + 1
        half_step_m = (far_m - near_m) / steps / 2
        for step in range(steps):
            at_m = near_m + (2 * step + 1) * half_step_m
            width_m = cone * (travelled_m[ray] + at_m + half_step_m)
            x, y = (x_m + at_m * direction[ray, 0]) / cell_m, (y_m + at_m * direction[ray, 1]) / cell_m
            half_x = (width_m + half_step_m * abs(direction[ray, 0])) / cell_m
            half_y = (width_m + half_step_m * abs(direction[ray, 1])) / cell_m
            height_m, half_z_m = z_m + at_m * climb, half_step_m * abs(climb)
            for row in range(max(0, int(y - half_y)), min(rows, int(y + half_y + 1))):
                for column in range(max(0, int(x - half_x)), min(columns, int(x + half_x + 1))):
                    miss_m = max(lowest_m[row, column] - height_m, height_m - highest_m[row, column])
                    if miss_m - half_z_m <= width_m and latest_beam[row, column] != beam[ray]:
                        latest_beam[row, column] = beam[ray]
                        if count < len(seen):
                            seen[count] = beam[ray] << 32 | row * columns + column
                        count += 1
    return count
