"""Link adaptation on the Bayesian tracker. It is ours, not the paper's."""

import math
from typing import NamedTuple

import numpy as np
from numpy import float32 as f32

from sinrtrack.estimators.bayes import model
from sinrtrack.estimators.bayes.arithmetic import FINITE, ONE, exp
from sinrtrack.link.tables import NO_CQI
from sinrtrack.schemes.loop import Beliefs, Channel, Scheme, Sent, close_loop
from sinrtrack.support.compiled import kernel

MEAN, SPREAD, DEBT, ACK_RUN = range(4)  # of an outlook

# Chosen by throughput on the traces that the tracker was fitted on: see docs/bayes.md.
STEEPNESS, CURVE_SHARE = f32(1.9), f32(0.3)
PROBE_SLOTS, PROBE_SPREADS, PROBE_SPREADS_PER_ACK, MAX_ACK_RUN = 5, 0.5, 0.007, 100

TARGET_SHARE = 0.95  # aiming a little low pays for the debt that holds the price up
PRICE_GAIN, MAX_LOG_PRICE, MAX_CREDIT = 0.01, 7.0, 50.0


class State(NamedTuple):
    tracker: np.ndarray
    efficiency: np.ndarray
    outlook: np.ndarray
    worth: np.ndarray  # [mcs], scratch
    target: float
    price_gain: float
    delay: float
    uses_cqi: bool


class BayesScheme(Scheme):
    """Send the MCS with the best expected throughput, less a price on each NACK.

    The price is 0 while the NACKs so far are within the BLER target, and grows exponentially with the
    excess. So the target is a ceiling. Every fifth slot is sent as if the SINR were somewhat higher,
    the more so after many ACKs, since only a block that may fail can reveal a rise.

    The baselines ignore CQI. With ``uses_cqi`` false, so does this scheme.
    """

    def __init__(self, uses_cqi: bool = True) -> None:
        self.uses_cqi = bool(uses_cqi)

    def start(self, beliefs: Beliefs, num_slots: int, rng: np.random.Generator) -> State:
        tracker, delay = model.new_tracker(beliefs.bler), float(beliefs.delay)
        efficiency = beliefs.bler.spectral_efficiency.astype(f32)
        return State(
            tracker=tracker,
            efficiency=efficiency,
            outlook=np.array([*model.predict(tracker[0], delay), 0, 0]),
            worth=np.empty_like(efficiency),
            target=TARGET_SHARE * beliefs.bler_target,
            price_gain=PRICE_GAIN / min(max(beliefs.bler_target, 0.005), 0.1),
            delay=delay,
            uses_cqi=self.uses_cqi,
        )

    def loop(self, state: State, channel: Channel, sent: Sent) -> None:
        _loop(state, channel, sent)


@kernel(fastmath=FINITE, _nrt=False)
def _choose(state: State, slot: int) -> tuple[int, float]:
    tracker, outlook, worth = state.tracker[0], state.outlook, state.worth
    hope = PROBE_SPREADS + PROBE_SPREADS_PER_ACK * outlook[ACK_RUN] if slot % PROBE_SLOTS == 0 else 0.0
    sinr_db, variance = f32(outlook[MEAN] + hope * outlook[SPREAD]), f32(outlook[SPREAD] ** 2)
    price = f32(math.expm1(state.price_gain * max(outlook[DEBT], 0.0)))
    for mcs in range(len(worth)):
        center_db = f32(tracker.center_db[mcs]) + tracker.offset_db[mcs]
        doubt_db = np.sqrt(variance + CURVE_SHARE * f32(tracker.scale_db[mcs]) ** 2)
        success = ONE / (ONE + exp(STEEPNESS * (center_db - sinr_db) / doubt_db))
        worth[mcs] = success * state.efficiency[mcs] - (ONE - success) * price
    best = 0
    for mcs in range(len(worth)):
        if worth[mcs] > worth[best]:
            best = mcs
    # Far below every curve all chances round to the same tiny one.
    return (0 if tracker.center_db[best] > sinr_db + 4 * outlook[SPREAD] else best), outlook[MEAN]


@kernel(_nrt=False)
def _learn(state: State, slot: int, mcs: int, nack: int, cqi: int) -> None:
    outlook = state.outlook
    avoidable = nack if mcs > 0 else 0  # no price can avert a NACK at the lowest MCS
    debt = outlook[DEBT] + avoidable - state.target
    outlook[DEBT] = min(max(debt, -MAX_CREDIT), MAX_LOG_PRICE / state.price_gain)
    outlook[ACK_RUN] = 0 if nack else min(outlook[ACK_RUN] + 1, MAX_ACK_RUN)
    feedback = np.int64(mcs), np.int64(nack), np.int64(cqi if state.uses_cqi else NO_CQI)
    model.learn(state.tracker[0], *feedback, 1.0)
    outlook[MEAN], outlook[SPREAD] = model.predict(state.tracker[0], state.delay)


@kernel
def _loop(state: State, channel: Channel, sent: Sent) -> None:
    close_loop(_choose, _learn, state, channel, sent)
