"""Outer-loop link adaptation, with a fixed step (OLLA) or a decaying one (NOLLA)."""

import math

import numpy as np

from sinrtrack.estimators.feedback import MAX_DB, MIN_DB, START_DB
from sinrtrack.schemes.contract import Beliefs, Choice, CompiledScheme, Kernels, new_state
from sinrtrack.schemes.inner_loop import MAX_MCS, by_mcs
from sinrtrack.support.compiled import Record, subkernel
from sinrtrack.support.errors import require_number


@subkernel
def _select_mcs(state: Record, slot: int, draws: np.ndarray) -> Choice:
    # Counting has no branch to mispredict, which makes it quicker than a search.
    sinr_db, met = state.sinr_db, 0
    for mcs in range(MAX_MCS):
        met += state.needed_db[mcs] <= sinr_db
    return Choice(max(met - 1, 0), sinr_db, math.nan)


@subkernel
def _on_harq(state: Record, slot: int, mcs: int, nack: int, attempt: int, process: int) -> None:
    if attempt > 0:
        return
    step_db = state.step_db
    if state.final_share < 1:
        step_db *= state.final_share + (1 - state.final_share) * math.exp(-state.heard / state.decay)
    change_db = -step_db if nack else step_db * state.target / (1 - state.target)
    state.sinr_db = min(max(state.sinr_db + change_db, MIN_DB), MAX_DB)
    state.heard += 1


class Olla(CompiledScheme):
    """A NACK lowers the estimate by Δ, and an ACK raises it by Δ τ / (1 − τ).

    After n feedbacks, Δ = step_db × (final_share + (1 − final_share) exp(−n / decay_feedbacks)).
    """

    kernels = Kernels(_select_mcs, _on_harq)

    def __init__(self, step_db: float, final_share: float = 1.0, decay_feedbacks: float = 300.0) -> None:
        self.step_db = require_number("step_db", step_db, 0, 45)
        self.final_share = require_number("final_share", final_share, 0, 1)
        self.decay_feedbacks = require_number("decay_feedbacks", decay_feedbacks, 1)

    def start(self, beliefs: Beliefs) -> np.ndarray:
        # The least SINR at which this MCS or a higher one meets the target.
        needed_db = np.minimum.accumulate(beliefs.bler.sinr_at_bler_db(beliefs.bler_target)[::-1])[::-1]
        return new_state(
            sinr_db=START_DB,
            heard=0,
            needed_db=by_mcs(needed_db, math.inf),
            target=beliefs.bler_target,
            step_db=float(self.step_db),
            final_share=float(self.final_share),
            decay=float(self.decay_feedbacks),
        )
