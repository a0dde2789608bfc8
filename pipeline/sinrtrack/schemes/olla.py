"""Outer-loop link adaptation: with a fixed step (OLLA), a decaying one (NOLLA), or on top of the CQI."""

import math

import numpy as np

from sinrtrack.errors import require_number
from sinrtrack.estimators.feedback import MAX_DB, MIN_DB, START_DB
from sinrtrack.jit.kernels import Record, subkernel
from sinrtrack.schemes.contract import Beliefs, Choice, CompiledScheme, Kernels, new_state
from sinrtrack.schemes.inner_loop import MAX_MCS, by_mcs, checked_target

MAX_OFFSET_DB = 30.0


@subkernel
def _select_mcs(state: Record, slot: int, rank: int, draws: np.ndarray) -> Choice:
    # Counting has no branch to mispredict, which makes it quicker than a search.
    sinr_db, met = state.reported_db + state.offset_db, 0
    for mcs in range(MAX_MCS):
        met += state.needed_db[mcs] <= sinr_db
    return Choice(max(met - 1, 0), sinr_db, math.nan)


@subkernel
def _on_harq(state: Record, slot: int, mcs: int, nack: int, attempt: int, process: int, rank: int) -> None:
    if attempt > 0 or mcs == state.holds_at[nack]:
        return
    step_db = state.step_db
    if state.final_share < 1:
        step_db *= state.final_share + (1 - state.final_share) * math.exp(-state.heard / state.decay)
    change_db = -step_db if nack else step_db * state.target / (1 - state.target)
    state.offset_db = min(max(state.offset_db + change_db, state.min_offset_db), state.max_offset_db)
    state.heard += 1


@subkernel
def _on_cqi(state: Record, slot: int, cqi: int, rank: int) -> None:
    if state.cqi_weight > 0:
        state.reports += 1
        weight = 1.0 if state.reports == 1 else max(state.cqi_weight, 1 / state.reports)
        state.reported_db += weight * (state.cqi_to_sinr_db[cqi] - state.reported_db)


class Olla(CompiledScheme):
    """A NACK lowers the estimate by Δ, and an ACK raises it by Δ τ / (1 − τ). It starts at ``start_db``.

    After n feedbacks, Δ = step_db × (final_share + (1 − final_share) exp(−n / decay_feedbacks)).
    τ is the link's BLER target, unless ``target`` gives another.
    """

    kernels = Kernels(_select_mcs, _on_harq, _on_cqi)

    def __init__(
        self,
        step_db: float,
        final_share: float = 1.0,
        decay_feedbacks: float = 300.0,
        start_db: float = START_DB,
        target: float | None = None,
    ) -> None:
        self.step_db = require_number("step_db", step_db, 0, 45)
        self.final_share = require_number("final_share", final_share, 0, 1)
        self.decay_feedbacks = require_number("decay_feedbacks", decay_feedbacks, 1)
        self.start_db = require_number("start_db", start_db, MIN_DB, MAX_DB)
        self.target = checked_target(target)

    def start(self, beliefs: Beliefs) -> np.ndarray:
        target = self.target or beliefs.bler_target
        # The least SINR at which this MCS or a higher one meets the target.
        needed_db = np.minimum.accumulate(beliefs.bler.sinr_at_bler_db(target)[::-1])[::-1]
        return new_state(
            offset_db=self.start_db,  # without CQI, the whole estimate
            min_offset_db=MIN_DB,
            max_offset_db=MAX_DB,
            heard=0,
            needed_db=by_mcs(needed_db, math.inf),
            target=target,
            step_db=self.step_db,
            final_share=self.final_share,
            decay=self.decay_feedbacks,
            holds_at=[-1, -1],  # the MCS whose ACK, and whose NACK, leaves the offset alone
            reported_db=0.0,
            reports=0,
            cqi_weight=0.0,
            cqi_to_sinr_db=beliefs.bler.cqi_to_sinr_db,
        )


class CqiOlla(Olla):
    """OLLA's offset, which starts at −``margin_db``, on top of the exponentially smoothed CQI.

    The n-th report has the weight max(``cqi_weight``, 1 / n), and the first replaces ``start_db``. A weight
    above 1 extrapolates. The offset does not rise at the top MCS or fall at the bottom.
    """

    def __init__(
        self,
        step_db: float,
        final_share: float = 1.0,
        decay_feedbacks: float = 300.0,
        start_db: float = START_DB,
        target: float | None = None,
        cqi_weight: float = 0.5,
        margin_db: float = 0.0,
    ) -> None:
        super().__init__(step_db, final_share, decay_feedbacks, start_db, target)
        self.cqi_weight = require_number("cqi_weight", cqi_weight, 1e-6, 1.9)
        self.margin_db = require_number("margin_db", margin_db, -MAX_OFFSET_DB, MAX_OFFSET_DB)

    def start(self, beliefs: Beliefs) -> np.ndarray:
        state = super().start(beliefs)
        state["reported_db"], state["cqi_weight"] = self.start_db + self.margin_db, self.cqi_weight
        state["offset_db"] = -self.margin_db
        state["min_offset_db"], state["max_offset_db"] = -MAX_OFFSET_DB, MAX_OFFSET_DB
        state["holds_at"] = len(beliefs.bler.center_db) - 1, 0
        return state
