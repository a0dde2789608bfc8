"""SALAD (Wiesmayr et al., 2025), written from its description."""

import math

import numpy as np

from sinrtrack.errors import require_integer, require_number
from sinrtrack.estimators.feedback import MAX_DB, MIN_DB, START_DB
from sinrtrack.estimators.oco import OcoEstimator, algorithm_2, clipped_bler, records_of
from sinrtrack.jit.kernels import Record, subkernel
from sinrtrack.link.tables import NO_CQI
from sinrtrack.schemes.contract import Beliefs, Choice, CompiledScheme, Kernels, new_state, room_for
from sinrtrack.schemes.inner_loop import checked_target, curves_of, highest_mcs
from sinrtrack.schemes.smoothed_cqi import add_cqi, checked_cqi_weight, smoothed_cqi


@subkernel
def _select_mcs(state: Record, slot: int, rank: int, draws: np.ndarray) -> Choice:
    sinr_db, bias, variance = state.expert.gamma, 0.0, 0.0
    for place in range(state.window):
        bias += state.errors[place]
        variance += state.variance[place]
    probes = bias > state.bias_threshold * math.sqrt(variance) and draws[0] < state.probe_probability
    target = (state.probe_target if probes else state.target) + state.gain * state.integral_error
    mcs = highest_mcs(state.curves, sinr_db, min(max(target, 0.001), 0.99))
    state.predicted[slot % len(state.predicted)] = clipped_bler(state.expert, sinr_db, mcs)
    return Choice(mcs, sinr_db, math.nan)


@subkernel
def _on_harq(state: Record, slot: int, mcs: int, nack: int, attempt: int, process: int, rank: int) -> None:
    if attempt > 0:
        return
    predicted, place = state.predicted[slot % len(state.predicted)], state.feedbacks % state.window
    state.errors[place] = predicted - nack
    state.variance[place] = predicted * (1 - predicted)
    state.integral_error += state.target - nack
    state.feedbacks += 1
    algorithm_2(state.expert, mcs, nack, NO_CQI)


@subkernel
def _on_cqi(state: Record, slot: int, cqi: int, rank: int) -> None:
    state.expert.gamma = min(max(state.expert.gamma + add_cqi(state.cqi, cqi, rank), MIN_DB), MAX_DB)


class Salad(CompiledScheme):
    """Gradient descent on the cross-entropy, which probes when it gets more ACKs than it expects.

    With b a block's predicted BLER and y = 1 for a NACK, the bias score is z = Σ(b − y) / √Σ b(1 − b).

    Args:
        eta: The step size.
        window: How many feedbacks z covers.
        bias_threshold: The z above which it may probe.
        probe_probability: The probability that it then does.
        probe_target: The BLER target of a probe, in place of τ.
        gain: This multiple of Σ(τ − y) is added to either target.
        start_db: The first estimate, in dB.
        target: The BLER τ to aim at; None is the link's target.
        cqi_weight: Above 0, the estimate also moves with the CQI, smoothed as in ``CqiOlla``.
    """

    kernels = Kernels(_select_mcs, _on_harq, _on_cqi)
    draws_per_slot = 1

    def __init__(
        self,
        eta: float = 1.0,
        window: int = 15,
        bias_threshold: float = 0.25,
        probe_probability: float = 0.15,
        probe_target: float = 0.95,
        gain: float = 0.02,
        start_db: float = START_DB,
        target: float | None = None,
        cqi_weight: float = 0.0,
    ) -> None:
        self.start_db = require_number("start_db", start_db, MIN_DB, MAX_DB)
        self.target = checked_target(target)
        self.cqi_weight = checked_cqi_weight(cqi_weight)
        self.eta = require_number("eta", eta, 0, 100)
        self.window = require_integer("window", window, 1, 10_000)
        self.settings = {
            "bias_threshold": require_number("bias_threshold", bias_threshold),
            "probe_probability": require_number("probe_probability", probe_probability, 0, 1),
            "probe_target": require_number("probe_target", probe_target, 0, 1),
            "gain": require_number("gain", gain, 0, 1),
        }

    def start(self, beliefs: Beliefs) -> np.ndarray:
        expert = records_of([OcoEstimator(beliefs.bler, eta=self.eta)])
        expert["gamma"] = expert["gamma_before"] = self.start_db
        return new_state(
            expert=expert[0],
            cqi=smoothed_cqi(beliefs.bler, self.cqi_weight, self.start_db),
            curves=curves_of(beliefs.bler),
            target=self.target or beliefs.bler_target,
            window=self.window,
            **self.settings,
            predicted=np.zeros(room_for(beliefs.delay, 256)),  # b, for each block in flight
            errors=np.zeros(room_for(self.window, 256)),  # b − y
            variance=np.zeros(room_for(self.window, 256)),  # b (1 − b)
            integral_error=0.0,  # Σ (τ − y)
            feedbacks=0,
        )
