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


@subkernel
def _select_mcs(state: Record, slot: int, rank: int, draws: np.ndarray) -> Choice:
    sinr_db, surplus, variance = state.expert.gamma, 0.0, 0.0
    for place in range(state.window):
        surplus += state.surplus[place]
        variance += state.variance[place]
    probes = surplus > state.bias_threshold * math.sqrt(variance) and draws[0] < state.probe_probability
    target = (state.probe_target if probes else state.target) + state.gain * state.credit
    mcs = highest_mcs(state.curves, sinr_db, min(max(target, 0.001), 0.99))
    state.predicted[slot % len(state.predicted)] = clipped_bler(state.expert, sinr_db, mcs)
    return Choice(mcs, sinr_db, math.nan)


@subkernel
def _on_harq(state: Record, slot: int, mcs: int, nack: int, attempt: int, process: int, rank: int) -> None:
    if attempt > 0:
        return
    predicted, place = state.predicted[slot % len(state.predicted)], state.heard % state.window
    state.surplus[place] = predicted - nack
    state.variance[place] = predicted * (1 - predicted)
    state.credit += state.target - nack
    state.heard += 1
    algorithm_2(state.expert, mcs, nack, NO_CQI)


class Salad(CompiledScheme):
    """Gradient descent on the cross-entropy, which probes when it gets more ACKs than it expects.

    Over the last ``window`` feedbacks, z = Σ(b − y) / √Σ b(1 − b). If z > ``bias_threshold``, the target
    is ``probe_target`` with ``probe_probability``. To either target, ``gain`` × Σ(τ − y) is added.
    τ is the link's BLER target, unless ``target`` gives another.
    """

    kernels = Kernels(_select_mcs, _on_harq)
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
    ) -> None:
        self.start_db = require_number("start_db", start_db, MIN_DB, MAX_DB)
        self.target = checked_target(target)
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
            curves=curves_of(beliefs.bler),
            target=self.target or beliefs.bler_target,
            window=self.window,
            **self.settings,
            predicted=np.zeros(room_for(beliefs.delay, 256)),  # b, for each block under way
            surplus=np.zeros(room_for(self.window, 256)),  # b − y
            variance=np.zeros(room_for(self.window, 256)),  # b (1 − b)
            credit=0.0,  # Σ (τ − y)
            heard=0,
        )
