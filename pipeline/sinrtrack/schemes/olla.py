"""Outer-loop link adaptation: with a fixed step (OLLA), a decaying one (NOLLA), or on top of the CQI."""

import math
from typing import Any

import numpy as np

from sinrtrack.errors import require_number
from sinrtrack.estimators.feedback import MAX_DB, MIN_DB, START_DB
from sinrtrack.jit.kernels import Record, subkernel
from sinrtrack.schemes.contract import Beliefs, Choice, CompiledScheme, Kernels, new_state
from sinrtrack.schemes.inner_loop import MAX_MCS, by_mcs, checked_target
from sinrtrack.schemes.smoothed_cqi import add_cqi, checked_cqi_weight, smoothed_cqi

MAX_OFFSET_DB = 30.0


@subkernel
def choose(state: Record, base_db: float) -> Choice:
    """The highest MCS that meets the target at ``base_db`` plus the offset."""
    # Counting has no branch to mispredict, which makes it quicker than a search.
    sinr_db, met = base_db + state.offset_db, 0
    for mcs in range(MAX_MCS):
        met += state.needed_db[mcs] <= sinr_db
    return Choice(max(met - 1, 0), sinr_db, math.nan)


@subkernel
def step_offset(state: Record, mcs: int, nack: int) -> None:
    """Learn from the ACK or NACK of a first transmission."""
    if mcs == state.ignored_mcs[nack]:
        return
    step_db = state.step_db
    if state.final_share < 1:
        step_db *= state.final_share + (1 - state.final_share) * math.exp(-state.steps / state.decay)
    change_db = -step_db if nack else step_db * state.target / (1 - state.target)
    state.offset_db = min(max(state.offset_db + change_db, state.min_offset_db), state.max_offset_db)
    state.steps += 1


@subkernel
def _select_mcs(state: Record, slot: int, rank: int, draws: np.ndarray) -> Choice:
    return choose(state, state.cqi.sinr_db)


@subkernel
def _on_harq(state: Record, slot: int, mcs: int, nack: int, attempt: int, process: int, rank: int) -> None:
    if attempt == 0:
        step_offset(state, mcs, nack)


@subkernel
def _on_cqi(state: Record, slot: int, cqi: int, rank: int) -> None:
    add_cqi(state.cqi, cqi, rank)


class Olla(CompiledScheme):
    """A NACK lowers the SINR estimate by Δ, and an ACK raises it by Δ τ / (1 − τ). It ignores the CQI.

    After n feedbacks, Δ = step_db × (final_share + (1 − final_share) exp(−n / decay_feedbacks)).

    Args:
        step_db: The first Δ, in dB.
        final_share: The share of it that remains in the long run. Below 1, this is NOLLA.
        decay_feedbacks: The time constant of that decay, in feedbacks.
        start_db: The first estimate, in dB.
        target: The BLER τ to aim at; None is the link's target.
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
        return new_state(**self._fields(beliefs))

    def _fields(self, beliefs: Beliefs) -> dict[str, Any]:
        target = self.target or beliefs.bler_target
        # The least SINR at which this MCS or a higher one meets the target.
        needed_db = np.minimum.accumulate(beliefs.bler.sinr_at_bler_db(target)[::-1])[::-1]
        return {
            "offset_db": self.start_db,  # without CQI, the whole estimate
            "min_offset_db": MIN_DB,
            "max_offset_db": MAX_DB,
            "steps": 0,
            "needed_db": by_mcs(needed_db, math.inf),
            "target": target,
            "step_db": self.step_db,
            "final_share": self.final_share,
            "decay": self.decay_feedbacks,
            "ignored_mcs": [-1, -1],  # the MCS whose ACK, and whose NACK, leaves the offset alone
            "cqi": smoothed_cqi(beliefs.bler, 0.0, 0.0),
        }


def offset_fields(beliefs: Beliefs, margin_db: float) -> dict[str, Any]:
    """The fields that turn OLLA's estimate into an offset from another estimate."""
    return {
        "offset_db": -margin_db,
        "min_offset_db": -MAX_OFFSET_DB,
        "max_offset_db": MAX_OFFSET_DB,
        # No MCS lies beyond these two, so the offset would only drift away there.
        "ignored_mcs": [len(beliefs.bler.center_db) - 1, 0],
    }


class CqiOlla(Olla):
    """OLLA's offset on top of the smoothed CQI. It does not rise at the top MCS or fall at the bottom.

    Args:
        cqi_weight: The weight of a new report in the CQI's running mean; 1 takes the latest alone.
        margin_db: The offset starts this many dB below 0.

    The other arguments are those of ``Olla``. ``start_db`` is the estimate until the first report.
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
        self.cqi_weight = checked_cqi_weight(cqi_weight)
        self.margin_db = require_number("margin_db", margin_db, -MAX_OFFSET_DB, MAX_OFFSET_DB)

    def _fields(self, beliefs: Beliefs) -> dict[str, Any]:
        cqi = smoothed_cqi(beliefs.bler, self.cqi_weight, self.start_db + self.margin_db)
        return super()._fields(beliefs) | offset_fields(beliefs, self.margin_db) | {"cqi": cqi}
