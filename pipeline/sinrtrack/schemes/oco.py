"""The paper's estimator (Algorithms 2 and 3) in closed loop, with CQI and with OLLA choosing the MCS."""

from typing import Any

import numpy as np

from sinrtrack.errors import require_number
from sinrtrack.estimators.experts import ExpertMix, FixedShare, Mix, expert_grid, learn, mix_state
from sinrtrack.estimators.feedback import START_DB
from sinrtrack.jit.kernels import Record, subkernel
from sinrtrack.link.tables import NO_CQI
from sinrtrack.schemes.contract import Beliefs, Choice, Kernels, room_for
from sinrtrack.schemes.olla import MAX_OFFSET_DB, Olla, choose, offset_fields, step_offset


def estimator_fields(estimator: ExpertMix, delay: int) -> dict[str, Any]:
    """The estimator as fields of a scheme's state, for the three kernels below."""
    in_flight = room_for(delay, 16)
    mix = mix_state(estimator, in_flight)
    padded = np.arange(room_for(len(mix.w), 16)) % len(mix.w)
    return {
        "rule": mix.rule,
        "experts": mix.experts[padded],
        "w": mix.w[padded],
        "loss": mix.loss[padded],
        "past": mix.past[:, padded],
        "count": len(mix.w),
        "updates_at": np.zeros(in_flight, int),  # how many there had been when each block in flight was sent
        "cqi": NO_CQI,  # Algorithm 2 takes a CQI with an ACK/NACK, so it waits here for the next
    }


@subkernel
def estimate_db(state: Record, slot: int) -> float:
    """The estimate for a block in this slot."""
    state.updates_at[slot % len(state.updates_at)] = state.rule[0].updates
    sinr_db = state.rule[0].gamma
    if state.cqi != NO_CQI:  # blocks may be rare, so line 9 of Algorithm 2 is applied ahead of its update
        for n in range(state.count):
            expert = state.experts[n]
            sinr_db += state.w[n] * expert.alpha * (expert.f[state.cqi] - expert.gamma)
    return sinr_db


@subkernel
def update_estimator(state: Record, slot: int, mcs: int, nack: int) -> None:
    """Learn from the ACK or NACK of the first transmission that was sent in this slot."""
    count = state.count
    mix = Mix(state.rule[:], state.experts[:count], state.w[:count], state.loss[:count], state.past[:])
    lag = state.rule[0].updates + 1 - state.updates_at[slot % len(state.updates_at)]
    learn(mix, lag, mcs, nack, state.cqi)
    state.cqi = NO_CQI


@subkernel
def _select_mcs(state: Record, slot: int, rank: int, draws: np.ndarray) -> Choice:
    return choose(state, estimate_db(state, slot))


@subkernel
def _on_harq(state: Record, slot: int, mcs: int, nack: int, attempt: int, process: int, rank: int) -> None:
    if attempt == 0:
        update_estimator(state, slot, mcs, nack)
        step_offset(state, mcs, nack)


@subkernel
def _on_cqi(state: Record, slot: int, cqi: int, rank: int) -> None:
    state.cqi = cqi


class CqiOco(Olla):
    """Fixed-Share over eight experts estimates the SINR from ACK/NACK and CQI, and OLLA adds an offset.

    The paper leaves the choice of the MCS open. OLLA's offset holds the BLER at its target, as it does
    on top of the CQI in ``CqiOlla``. With ``step_db=0`` the offset is a fixed margin.

    Args:
        alpha: The experts rely on a CQI by this weight, or by ``alpha_share`` times it.
        beta: Their momentum is this, or 0.
        eta: Their step size is this, or a quarter of it.
        mu: The share of the weights that Fixed-Share spreads evenly at each update.
        cqi_offset_db: Added to the SINR that each CQI stands for, in dB.
        margin_db: The offset starts this many dB below 0.

    The other arguments are those of ``Olla``.
    """

    kernels = Kernels(_select_mcs, _on_harq, _on_cqi)

    def __init__(
        self,
        step_db: float = 0.05,
        final_share: float = 1.0,
        decay_feedbacks: float = 300.0,
        start_db: float = START_DB,
        target: float | None = None,
        alpha: float = 0.5,
        alpha_share: float = 0.25,
        beta: float = 0.2,
        eta: float = 1.0,
        mu: float = 5e-4,
        cqi_offset_db: float = 0.0,
        margin_db: float = 0.0,
    ) -> None:
        super().__init__(step_db, final_share, decay_feedbacks, start_db, target)
        self.alpha = require_number("alpha", alpha, 0, 1)
        self.alpha_share = require_number("alpha_share", alpha_share, 0, 1)
        self.beta = require_number("beta", beta, 0, 1)
        self.eta = require_number("eta", eta, 0, 100)
        self.mu = require_number("mu", mu, 0, 1)
        self.cqi_offset_db = require_number("cqi_offset_db", cqi_offset_db, -MAX_OFFSET_DB, MAX_OFFSET_DB)
        self.margin_db = require_number("margin_db", margin_db, -MAX_OFFSET_DB, MAX_OFFSET_DB)

    def _fields(self, beliefs: Beliefs) -> dict[str, Any]:
        experts = expert_grid(
            beliefs.bler,
            alpha=[self.alpha_share * self.alpha, self.alpha],
            beta=[0.0, self.beta],
            eta=[self.eta / 4, self.eta],
            cqi_to_sinr_db=beliefs.bler.cqi_to_sinr_db + self.cqi_offset_db,
        )
        fields = estimator_fields(FixedShare(experts, mu=self.mu), beliefs.delay)
        for estimates_db in (fields["experts"]["gamma"], fields["experts"]["gamma_before"], fields["past"]):
            estimates_db[:] = self.start_db
        fields["rule"]["gamma"] = self.start_db
        return super()._fields(beliefs) | offset_fields(beliefs, self.margin_db) | fields
