"""Latent Thompson sampling (Saxena et al., 2021)."""

import numpy as np

from sinrtrack.errors import require_number
from sinrtrack.estimators.feedback import MAX_DB, MIN_DB, START_DB
from sinrtrack.estimators.oco import MAX_BLER, MAX_SCALE_DB, MIN_BLER, MIN_SCALE_DB
from sinrtrack.jit.kernels import Record, kernel, subkernel
from sinrtrack.schemes.contract import Beliefs, Choice, CompiledScheme, Kernels, new_state
from sinrtrack.schemes.inner_loop import MAX_MCS
from sinrtrack.schemes.smoothed_cqi import add_cqi, checked_cqi_weight, smoothed_cqi

CELL_DB = 0.25
GRID_DB = np.arange(MIN_DB, MAX_DB + CELL_DB / 2, CELL_DB)
CELLS = len(GRID_DB)


@kernel(fastmath={"reassoc"}, _nrt=False)
def _moments(state: Record) -> tuple[float, float]:
    """The belief's mass and mean. Summing in any order lets the compiler add several cells at once."""
    total, mean_db = 0.0, 0.0
    for cell in range(CELLS):
        total += state.belief[cell]
        mean_db += state.belief[cell] * GRID_DB[cell]
    return total, mean_db


@subkernel
def _blur(state: Record) -> None:
    belief, padded, reach = state.belief, state.padded, state.reach
    middle = padded[reach:]
    for cell in range(CELLS):
        middle[cell] = belief[cell]
        belief[cell] = 0.0
    for offset in range(reach):  # mirrored, so that the ends of the range lose no mass
        padded[reach - 1 - offset] = padded[reach + offset]
        padded[reach + CELLS + offset] = padded[reach + CELLS - 1 - offset]
    for tap in range(0, 2 * reach + 1, 4):  # four at once, as storing the sum costs more than a product
        a, b, c, d = state.blur[tap], state.blur[tap + 1], state.blur[tap + 2], state.blur[tap + 3]
        x = padded[tap:]
        for cell in range(CELLS):
            belief[cell] = belief[cell] + a * x[cell] + b * x[cell + 1] + c * x[cell + 2] + d * x[cell + 3]


@subkernel
def _select_mcs(state: Record, slot: int, rank: int, draws: np.ndarray) -> Choice:
    while state.blurred_slots <= slot:
        _blur(state)
        state.blurred_slots += 1
    below, drawn = state.belief[0], 0
    while below <= draws[0] and drawn < CELLS - 1:
        drawn += 1
        below += state.belief[drawn]
    mean_db = _moments(state)[1]
    sinr_db = GRID_DB[drawn] - (1 - state.exploration) * (GRID_DB[drawn] - mean_db)
    cell = int((sinr_db - state.margin_db - MIN_DB) / CELL_DB + 0.5)
    return Choice(state.best_mcs[min(max(cell, 0), CELLS - 1)], sinr_db, mean_db)


@subkernel
def _on_harq(state: Record, slot: int, mcs: int, nack: int, attempt: int, process: int, rank: int) -> None:
    if attempt > 0:
        return
    belief, likelihood = state.belief, state.likelihood[nack, mcs]
    for cell in range(CELLS):
        # The floor keeps far cells out of the slow subnormal numbers.
        belief[cell] = max(belief[cell] * likelihood[cell], 1e-250)
    total = _moments(state)[0]
    for cell in range(CELLS):
        belief[cell] /= total


@subkernel
def _on_cqi(state: Record, slot: int, cqi: int, rank: int) -> None:
    """Shift the belief by the whole cells that the CQI has moved. What leaves the grid stays at its end."""
    state.unshifted_db += add_cqi(state.cqi, cqi, rank)
    shift = round(state.unshifted_db / CELL_DB)
    if shift != 0:
        state.unshifted_db -= shift * CELL_DB
        for cell in range(CELLS):
            state.padded[cell], state.belief[cell] = state.belief[cell], 0.0
        for cell in range(CELLS):
            state.belief[min(max(cell + shift, 0), CELLS - 1)] += state.padded[cell]


class Lts(CompiledScheme):
    """Keep a distribution over the SINR, draw from it, and send the best MCS for the draw.

    The distribution follows Bayes' rule. The last three arguments are ours, and their defaults give plain
    LTS, which has no BLER target and no CQI.

    Args:
        blur_db: The standard deviation, in dB, of the Gaussian that widens the distribution in each slot.
        prior_db: The standard deviation of the first distribution, in dB.
        start_db: Its mean, in dB.
        exploration: The draw's distance from the mean is multiplied by this.
        margin_db: The MCS is chosen for this many dB less than the draw.
        cqi_weight: Above 0, the distribution also moves with the CQI, smoothed as in ``CqiOlla``.
    """

    kernels = Kernels(_select_mcs, _on_harq, _on_cqi)
    draws_per_slot = 1

    def __init__(
        self,
        blur_db: float = 0.3,
        prior_db: float = 5.0,
        start_db: float = START_DB,
        exploration: float = 1.0,
        margin_db: float = 0.0,
        cqi_weight: float = 0.0,
    ) -> None:
        self.blur_db = require_number("blur_db", blur_db, 0.01, 10)
        self.prior_db = require_number("prior_db", prior_db, 0.01)
        self.start_db = require_number("start_db", start_db, MIN_DB, MAX_DB)
        self.exploration = require_number("exploration", exploration, 0, 10)
        self.margin_db = require_number("margin_db", margin_db, -45, 45)
        self.cqi_weight = checked_cqi_weight(cqi_weight)

    def start(self, beliefs: Beliefs) -> np.ndarray:
        model = beliefs.bler
        reach = int(np.ceil(4 * self.blur_db / CELL_DB))
        blur = _gaussian(np.arange(-reach, reach + 1) * CELL_DB / self.blur_db)
        scale_db = model.scale_db.clip(MIN_SCALE_DB, MAX_SCALE_DB)
        margin = (GRID_DB - model.center_db[:, None]) / scale_db[:, None]
        clipped = np.resize((1 / (1 + np.exp(margin))).clip(MIN_BLER, MAX_BLER), (MAX_MCS, CELLS))
        success = 1 - model.bler(GRID_DB[:, None], np.arange(len(model.center_db)))
        return new_state(
            belief=_gaussian((GRID_DB - self.start_db) / self.prior_db),
            blurred_slots=0,
            cqi=smoothed_cqi(model, self.cqi_weight, self.start_db),
            unshifted_db=0.0,
            exploration=self.exploration,
            margin_db=self.margin_db,
            reach=reach,
            blur=np.pad(blur, (0, 2 * CELLS - len(blur))),
            padded=np.zeros(3 * CELLS),
            likelihood=np.stack([1 - clipped, clipped]),  # [nack, mcs, cell]
            best_mcs=(success * model.spectral_efficiency).argmax(axis=1),
        )


def _gaussian(deviations: np.ndarray) -> np.ndarray:
    density = np.exp(-0.5 * deviations**2)
    return density / density.sum()
