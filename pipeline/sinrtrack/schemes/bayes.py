"""Link adaptation on the Bayesian tracker. It is ours, not the paper's."""

from typing import NamedTuple

import numpy as np
from numpy import float32 as f32

from sinrtrack.compiled import kernel
from sinrtrack.estimators import bayes_core as core
from sinrtrack.estimators.bayes import learn, link_table
from sinrtrack.estimators.bayes_math import HALF, ONE, exp, vector_kernel
from sinrtrack.link.tables import NO_CQI
from sinrtrack.schemes.loop import Beliefs, Channel, Scheme, Sent, close_loop

MEAN, SPREAD, PRICE = range(3)
TUNE = np.array([0.05, -0.5, 20, 1.0, 1.8, 0.3, 0.0, 0.0])


class State(NamedTuple):
    tracker: np.ndarray
    table: np.ndarray
    efficiency: np.ndarray
    outlook: np.ndarray  # MEAN and SPREAD of the SINR in dB, PRICE of a NACK in bit/s/Hz
    worth: np.ndarray  # [mcs], scratch
    target: float
    delay: float
    uses_cqi: bool
    tune: np.ndarray


class BayesScheme(Scheme):
    """Send the MCS with the best expected throughput, less a price on NACKs."""

    def __init__(self, uses_cqi: bool = True) -> None:
        self.uses_cqi = bool(uses_cqi)

    def start(self, beliefs: Beliefs, num_slots: int, rng: np.random.Generator) -> State:
        tracker, delay = core.new_state(), float(beliefs.delay)
        efficiency = beliefs.bler.spectral_efficiency.astype(f32)
        outlook = np.array([*core.predict(tracker, delay), TUNE[3]])
        return State(
            tracker,
            link_table(beliefs.bler),
            efficiency,
            outlook,
            np.empty_like(efficiency),
            float(beliefs.bler_target),
            delay,
            self.uses_cqi,
            TUNE,
        )

    def loop(self, state: State, channel: Channel, sent: Sent) -> None:
        _loop(state, channel, sent)


@kernel(fastmath=True, _nrt=False)
def _choose(state: State, slot: int) -> tuple[int, float]:
    mean_db, spread_db, price = (
        f32(state.outlook[MEAN]),
        f32(state.outlook[SPREAD]),
        f32(state.outlook[PRICE]),
    )
    a, b = f32(state.tune[4]), f32(state.tune[5])
    for mcs in range(len(state.worth)):
        scale = f32(state.table[1, mcs])
        z = (f32(state.table[0, mcs]) - mean_db) * a / np.sqrt(spread_db * spread_db + b * scale * scale)
        state.worth[mcs] = (state.efficiency[mcs] + price) / (ONE + exp(z))
    best = 0
    for mcs in range(len(state.worth)):
        if state.worth[mcs] > state.worth[best]:
            best = mcs
    return best, state.outlook[MEAN]


@kernel(_nrt=False)
def _learn(state: State, slot: int, mcs: int, nack: int, cqi: int) -> None:
    outlook = state.outlook
    outlook[PRICE] = min(
        max(outlook[PRICE] + state.tune[0] * (nack - state.target), state.tune[1]), state.tune[2]
    )
    feedback = np.int64(mcs), np.int64(nack), np.int64(cqi if state.uses_cqi else NO_CQI)
    outlook[MEAN], outlook[SPREAD] = learn(state.tracker, state.table, *feedback, 1.0, state.delay)


@kernel
def _loop(state: State, channel: Channel, sent: Sent) -> None:
    close_loop(_choose, _learn, state, channel, sent)
