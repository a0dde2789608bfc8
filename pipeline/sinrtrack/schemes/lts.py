"""Latent Thompson sampling (Saxena et al., 2021)."""

from typing import NamedTuple

import numpy as np

from sinrtrack.estimators.feedback import MAX_DB, MIN_DB, START_DB
from sinrtrack.estimators.oco import MAX_BLER, MAX_SCALE_DB, MIN_BLER, MIN_SCALE_DB
from sinrtrack.schemes.loop import Beliefs, Channel, Scheme, Sent, close_loop
from sinrtrack.support.compiled import kernel
from sinrtrack.support.errors import require_number

CELL_DB = 0.25
GRID_DB = np.arange(MIN_DB, MAX_DB + CELL_DB / 2, CELL_DB)


class State(NamedTuple):
    belief: np.ndarray
    padded: np.ndarray
    blur: np.ndarray
    likelihood: np.ndarray  # [nack, mcs, cell]
    best_mcs: np.ndarray  # [cell]
    draws: np.ndarray  # [slot]
    mean_db: np.ndarray  # [slot]


class Lts(Scheme):
    """Keep a distribution over the SINR, draw from it, and send the best MCS for the draw.

    The distribution starts as a Gaussian of ``prior_db`` around 10 dB. It follows Bayes' rule, and is
    blurred in each slot by a Gaussian of ``blur_db``.
    """

    def __init__(self, blur_db: float = 0.3, prior_db: float = 5.0) -> None:
        self.blur_db = require_number("blur_db", blur_db, 0.01, 10)
        self.prior_db = require_number("prior_db", prior_db, 0.01)

    def start(self, beliefs: Beliefs, num_slots: int, rng: np.random.Generator) -> State:
        model = beliefs.bler
        reach = int(np.ceil(4 * self.blur_db / CELL_DB))
        blur = _gaussian(np.arange(-reach, reach + 1) * CELL_DB / self.blur_db)
        margin = (GRID_DB - model.center_db[:, None]) / model.scale_db.clip(MIN_SCALE_DB, MAX_SCALE_DB)[
            :, None
        ]
        clipped = (1 / (1 + np.exp(margin))).clip(MIN_BLER, MAX_BLER)
        success = 1 - model.bler(GRID_DB[:, None], np.arange(len(model.center_db)))
        return State(
            belief=_gaussian((GRID_DB - START_DB) / self.prior_db),
            padded=np.empty(len(GRID_DB) + 2 * reach),
            blur=blur,
            likelihood=np.stack([1 - clipped, clipped]),
            best_mcs=(success * model.spectral_efficiency).argmax(axis=1),
            draws=rng.random(num_slots),
            mean_db=np.empty(num_slots),
        )

    def loop(self, state: State, channel: Channel, sent: Sent) -> None:
        _loop(state, channel, sent)

    def posterior_mean_db(self, state: State) -> np.ndarray:
        return state.mean_db


def _gaussian(deviations: np.ndarray) -> np.ndarray:
    density = np.exp(-0.5 * deviations**2)
    return density / density.sum()


@kernel
def _choose(state: State, slot: int) -> tuple[int, float]:
    belief, padded = state.belief, state.padded
    cells, reach = len(belief), len(state.blur) // 2
    for cell in range(cells):
        padded[reach + cell] = belief[cell]
        belief[cell] = 0.0
    for offset in range(reach):  # mirrored, so that the ends of the range lose no mass
        padded[reach - 1 - offset] = padded[reach + offset]
        padded[reach + cells + offset] = padded[reach + cells - 1 - offset]
    for tap, weight in enumerate(state.blur):
        shifted = padded[tap : tap + cells]
        for cell in range(cells):
            belief[cell] += weight * shifted[cell]
    below, mean_db, drawn = 0.0, 0.0, 0
    for cell in range(cells):
        if below <= state.draws[slot]:
            drawn = cell
        below += belief[cell]
        mean_db += belief[cell] * GRID_DB[cell]
    state.mean_db[slot] = mean_db
    return state.best_mcs[drawn], GRID_DB[drawn]


@kernel
def _learn(state: State, slot: int, mcs: int, nack: int, cqi: int) -> None:
    belief, likelihood = state.belief, state.likelihood[nack, mcs]
    total = 0.0
    for cell in range(len(belief)):
        # The floor keeps far cells out of the slow subnormal numbers.
        belief[cell] = max(belief[cell] * likelihood[cell], 1e-250)
        total += belief[cell]
    for cell in range(len(belief)):
        belief[cell] /= total


@kernel
def _loop(state: State, channel: Channel, sent: Sent) -> None:
    close_loop(_choose, _learn, state, channel, sent)
