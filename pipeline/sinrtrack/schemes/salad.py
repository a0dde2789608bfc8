"""SALAD (Wiesmayr et al., 2025), written from its description."""

import math
from typing import NamedTuple

import numpy as np

from sinrtrack.estimators.oco import SINR, OcoEstimator, bank_of, clipped_bler, step
from sinrtrack.link.tables import NO_CQI
from sinrtrack.schemes.loop import Beliefs, Channel, Scheme, Sent, close_loop, curves_of, highest_mcs
from sinrtrack.support.compiled import kernel
from sinrtrack.support.errors import require_integer, require_number


class Settings(NamedTuple):
    window: int
    bias_threshold: float
    probe_probability: float
    probe_target: float
    gain: float


class State(NamedTuple):
    bank: np.ndarray
    curves: np.ndarray
    target: float
    settings: Settings
    draws: np.ndarray  # [slot]
    predicted: np.ndarray  # [slot]: the BLER expected when the block was sent
    recent: np.ndarray  # [2, window]: b − y and b (1 − b)
    credit: np.ndarray  # one value: Σ (τ − y)


class Salad(Scheme):
    """Gradient descent on the cross-entropy, which probes when it gets more ACKs than it expects.

    Over the last ``window`` feedbacks, z = Σ(b − y) / √Σ b(1 − b). If z > ``bias_threshold``, the target
    is ``probe_target`` with ``probe_probability``. To either target, ``gain`` × Σ(τ − y) is added.
    """

    def __init__(
        self,
        eta: float = 1.0,
        window: int = 15,
        bias_threshold: float = 0.25,
        probe_probability: float = 0.15,
        probe_target: float = 0.95,
        gain: float = 0.02,
    ) -> None:
        self.eta = require_number("eta", eta, 0, 100)
        self.settings = Settings(
            require_integer("window", window, 1, 10_000),
            require_number("bias_threshold", bias_threshold),
            require_number("probe_probability", probe_probability, 0, 1),
            require_number("probe_target", probe_target, 0, 1),
            require_number("gain", gain, 0, 1),
        )

    def start(self, beliefs: Beliefs, num_slots: int, rng: np.random.Generator) -> State:
        return State(
            bank=bank_of([OcoEstimator(beliefs.bler, eta=self.eta)]),
            curves=curves_of(beliefs.bler),
            target=beliefs.bler_target,
            settings=self.settings,
            draws=rng.random(num_slots),
            predicted=np.empty(num_slots),
            recent=np.zeros((2, self.settings.window)),
            credit=np.zeros(1),
        )

    def loop(self, state: State, channel: Channel, sent: Sent) -> None:
        _loop(state, channel, sent)


@kernel(inline="always")
def _choose(state: State, slot: int) -> tuple[int, float]:
    settings, sinr_db = state.settings, state.bank[0, SINR]
    surplus, variance = state.recent[0].sum(), state.recent[1].sum()
    too_low = surplus > settings.bias_threshold * math.sqrt(variance)
    target = (
        settings.probe_target if too_low and state.draws[slot] < settings.probe_probability else state.target
    )
    mcs = highest_mcs(state.curves, sinr_db, min(max(target + settings.gain * state.credit[0], 0.001), 0.99))
    state.predicted[slot] = clipped_bler(state.bank, 0, sinr_db, mcs)
    return mcs, sinr_db


@kernel(inline="always")
def _learn(state: State, slot: int, mcs: int, nack: int, cqi: int) -> None:
    predicted, place = state.predicted[slot], slot % state.settings.window
    state.recent[0, place] = predicted - nack
    state.recent[1, place] = predicted * (1 - predicted)
    state.credit[0] += state.target - nack
    step(state.bank, mcs, nack, NO_CQI)


@kernel
def _loop(state: State, channel: Channel, sent: Sent) -> None:
    close_loop(_choose, _learn, state, channel, sent)
