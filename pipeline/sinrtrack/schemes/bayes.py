"""Link adaptation on the Bayesian tracker. It is ours, not the paper's."""

import math

import numpy as np
from numpy import float32 as f32

from sinrtrack.estimators.bayes import model
from sinrtrack.estimators.bayes.arithmetic import FINITE, ONE, exp
from sinrtrack.jit.kernels import Record, kernel
from sinrtrack.link.tables import NO_CQI
from sinrtrack.schemes.contract import Beliefs, Choice, CompiledScheme, Kernels, new_state
from sinrtrack.schemes.inner_loop import by_mcs

# Chosen by throughput on the traces that the tracker was fitted on: see docs/bayes.md.
STEEPNESS, CURVE_SHARE = f32(1.9), f32(0.3)
PROBE_SLOTS, PROBE_SPREADS, PROBE_SPREADS_PER_ACK, MAX_ACK_RUN = 5, 0.5, 0.007, 100

TARGET_SHARE = 0.95  # aiming a little low pays for the debt that holds the price up
PRICE_GAIN, MAX_LOG_PRICE, MAX_CREDIT = 0.01, 7.0, 50.0


@kernel(_nrt=False)
def _select_mcs(state: Record, slot: int, rank: int, draws: np.ndarray) -> Choice:
    _observe_lone_cqi(state)
    age = slot - state.slot if state.slot >= 0 else state.delay
    mean_db, spread_db = model.predict(state.tracker, float(age))
    return Choice(_best_mcs(state, slot, mean_db, spread_db), mean_db, math.nan)


@kernel(fastmath=FINITE, _nrt=False)
def _best_mcs(state: Record, slot: int, mean_db: float, spread_db: float) -> int:
    tracker, worth = state.tracker, state.worth
    hope = PROBE_SPREADS + PROBE_SPREADS_PER_ACK * state.ack_run if slot % PROBE_SLOTS == 0 else 0.0
    sinr_db, variance = f32(mean_db + hope * spread_db), f32(spread_db**2)
    price = f32(math.expm1(state.price_gain * max(state.debt, 0.0)))
    for mcs in range(state.mcs_count):
        center_db = f32(tracker.center_db[mcs]) + tracker.offset_db[mcs]
        doubt_db = np.sqrt(variance + CURVE_SHARE * f32(tracker.scale_db[mcs]) ** 2)
        success = ONE / (ONE + exp(STEEPNESS * (center_db - sinr_db) / doubt_db))
        worth[mcs] = success * state.efficiency[mcs] - (ONE - success) * price
    best = 0
    for mcs in range(state.mcs_count):
        if worth[mcs] > worth[best]:
            best = mcs
    # Far below every curve all chances round to the same tiny one.
    return 0 if tracker.center_db[best] > sinr_db + 4 * spread_db else best


@kernel(_nrt=False)
def _on_harq(state: Record, slot: int, mcs: int, nack: int, attempt: int, process: int, rank: int) -> None:
    if attempt > 0:
        return
    avoidable = nack if mcs > 0 else 0  # no price can avert a NACK at the lowest MCS
    debt = state.debt + avoidable - state.target
    state.debt = min(max(debt, -MAX_CREDIT), MAX_LOG_PRICE / state.price_gain)
    state.ack_run = 0 if nack else min(state.ack_run + 1, MAX_ACK_RUN)
    if state.cqi_slot != slot:
        _observe_lone_cqi(state)
    model.learn(state.tracker, mcs, nack, state.cqi, float(slot - state.slot))
    state.slot, state.cqi = max(slot, state.slot), NO_CQI


@kernel(_nrt=False)
def _on_cqi(state: Record, slot: int, cqi: int, rank: int) -> None:
    """Keep it for the ACK/NACK of its slot, if one comes."""
    if state.uses_cqi:
        _observe_lone_cqi(state)
        state.cqi, state.cqi_slot = cqi, slot


@kernel(_nrt=False)
def _observe_lone_cqi(state: Record) -> None:
    if state.cqi != NO_CQI:
        model.advance(state.tracker, float(state.cqi_slot - state.slot))
        model.observe_cqi(state.tracker, state.tracker.cqi_to_sinr_db, state.cqi)
        state.slot, state.cqi = max(state.cqi_slot, state.slot), NO_CQI


class BayesScheme(CompiledScheme):
    """Send the MCS with the best expected throughput, less a price on each NACK.

    The price is 0 while the NACKs so far are within the BLER target, and grows exponentially with the
    excess. So the target is a ceiling. Every fifth slot is sent as if the SINR were somewhat higher,
    the more so after many ACKs, since only a block that may fail can reveal a rise.

    The baselines ignore CQI. With ``uses_cqi`` false, so does this scheme.
    """

    kernels = Kernels(_select_mcs, _on_harq, _on_cqi)

    def __init__(self, uses_cqi: bool = True) -> None:
        self.uses_cqi = bool(uses_cqi)

    def start(self, beliefs: Beliefs) -> np.ndarray:
        efficiency = by_mcs(beliefs.bler.spectral_efficiency).astype(f32)
        return new_state(
            tracker=model.new_tracker(beliefs.bler)[0],
            slot=-1,  # that the tracker describes
            efficiency=efficiency,
            worth=np.zeros_like(efficiency),
            mcs_count=len(beliefs.bler.center_db),
            target=TARGET_SHARE * (beliefs.max_bler or 1.0),
            price_gain=PRICE_GAIN / min(max(beliefs.bler_target, 0.005), 0.1),
            debt=0.0,
            ack_run=0,
            delay=beliefs.delay,
            uses_cqi=self.uses_cqi,
            cqi=NO_CQI,
            cqi_slot=0,
        )
