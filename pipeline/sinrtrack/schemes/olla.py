"""Outer-loop link adaptation, with a fixed step (OLLA) or a decaying one (NOLLA)."""

import math
from typing import NamedTuple

import numpy as np

from sinrtrack.estimators.feedback import MAX_DB, MIN_DB, START_DB
from sinrtrack.schemes.loop import Beliefs, Channel, Scheme, Sent, close_loop
from sinrtrack.support.compiled import kernel
from sinrtrack.support.errors import require_number


class State(NamedTuple):
    sinr_db: np.ndarray  # one value
    needed_db: np.ndarray  # [mcs]: the least SINR at which this MCS or a higher one meets the target
    target: float
    step_db: float
    final_share: float
    decay_feedbacks: float


class Olla(Scheme):
    """A NACK lowers the estimate by Δ, and an ACK raises it by Δ τ / (1 − τ).

    After n feedbacks, Δ = step_db × (final_share + (1 − final_share) exp(−n / decay_feedbacks)).
    """

    def __init__(self, step_db: float, final_share: float = 1.0, decay_feedbacks: float = 300.0) -> None:
        self.step_db = require_number("step_db", step_db, 0, 45)
        self.final_share = require_number("final_share", final_share, 0, 1)
        self.decay_feedbacks = require_number("decay_feedbacks", decay_feedbacks, 1)

    def start(self, beliefs: Beliefs, num_slots: int, rng: np.random.Generator) -> State:
        steps = self.step_db, self.final_share, self.decay_feedbacks
        needed_db = np.minimum.accumulate(beliefs.bler.sinr_at_bler_db(beliefs.bler_target)[::-1])[::-1]
        return State(np.array([START_DB]), needed_db.copy(), beliefs.bler_target, *steps)

    def loop(self, state: State, channel: Channel, sent: Sent) -> None:
        _loop(state, channel, sent)


@kernel(inline="always")
def _choose(state: State, slot: int) -> tuple[int, float]:
    # Counting has no branch to mispredict, which makes it quicker than a search.
    sinr_db, met = state.sinr_db[0], 0
    for mcs in range(len(state.needed_db)):
        met += state.needed_db[mcs] <= sinr_db
    return max(met - 1, 0), sinr_db


@kernel(inline="always")
def _learn(state: State, slot: int, mcs: int, nack: int, cqi: int) -> None:
    step_db = state.step_db
    if state.final_share < 1:
        step_db *= state.final_share + (1 - state.final_share) * math.exp(-slot / state.decay_feedbacks)
    change_db = -step_db if nack else step_db * state.target / (1 - state.target)
    state.sinr_db[0] = min(max(state.sinr_db[0] + change_db, MIN_DB), MAX_DB)


@kernel(_nrt=False)  # counting references would cost more than the loop's own work
def _loop(state: State, channel: Channel, sent: Sent) -> None:
    close_loop(_choose, _learn, state, channel, sent)
