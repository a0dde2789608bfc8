"""The paper's estimator in closed loop, with the random exploration of its Fig. 4."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sinrtrack.estimators.experts import ESTIMATE, ExpertMix, learn, mix_state, table1_estimator
from sinrtrack.link.bler import BlerModel
from sinrtrack.link.tables import NO_CQI
from sinrtrack.schemes.loop import Beliefs, Channel, Scheme, Sent, close_loop, curves_of, highest_mcs
from sinrtrack.support.compiled import kernel
from sinrtrack.support.errors import require_number


class State(NamedTuple):
    bank: np.ndarray
    rule: np.ndarray
    scores: np.ndarray
    curves: np.ndarray
    target: float
    gain: float
    delay: int
    uses_cqi: bool
    random_target: np.ndarray  # [slot]: negative where the slot does not explore
    credit: np.ndarray  # one value: Σ (τ − y)


class Exploring(Scheme):
    """The BLER target is uniform with probability p_e, and otherwise clip(τ + gain Σ(τ − y), 0, 1)."""

    def __init__(
        self,
        probability: float = 0.0,
        estimator: Callable[[BlerModel, int], ExpertMix] = table1_estimator,
        uses_cqi: bool = False,
        gain: float = 0.02,
    ) -> None:
        self.probability = require_number("probability", probability, 0, 1)
        self.estimator, self.uses_cqi, self.gain = estimator, uses_cqi, gain

    def start(self, beliefs: Beliefs, num_slots: int, rng: np.random.Generator) -> State:
        coin, uniform = rng.random((num_slots, 2)).T
        return State(
            *mix_state(self.estimator(beliefs.bler, beliefs.delay)),
            curves=curves_of(beliefs.bler),
            target=beliefs.bler_target,
            gain=self.gain,
            delay=beliefs.delay,
            uses_cqi=self.uses_cqi,
            random_target=np.where(coin < self.probability, uniform, -1.0),
            credit=np.zeros(1),
        )

    def loop(self, state: State, channel: Channel, sent: Sent) -> None:
        _loop(state, channel, sent)


@kernel(inline="always")
def _choose(state: State, slot: int) -> tuple[int, float]:
    target = state.random_target[slot]
    if target < 0:
        target = state.target + state.gain * state.credit[0]
    return highest_mcs(state.curves, state.rule[ESTIMATE], target), state.rule[ESTIMATE]


@kernel(inline="always")
def _learn(state: State, slot: int, mcs: int, nack: int, cqi: int) -> None:
    state.credit[0] += state.target - nack
    learn(state.bank, state.rule, state.scores, state.delay, mcs, nack, cqi if state.uses_cqi else NO_CQI)


@kernel(_nrt=False)
def _loop(state: State, channel: Channel, sent: Sent) -> None:
    close_loop(_choose, _learn, state, channel, sent)
