"""The paper's estimator in closed loop, with the random exploration of its Fig. 4."""

from collections.abc import Callable

import numpy as np

from sinrtrack.errors import require_number
from sinrtrack.estimators.experts import ExpertMix, Mix, learn, mix_state, table1_estimator
from sinrtrack.jit.kernels import Record, subkernel
from sinrtrack.link.bler import BlerModel
from sinrtrack.link.tables import NO_CQI
from sinrtrack.schemes.contract import Beliefs, Choice, CompiledScheme, Kernels, new_state, room_for
from sinrtrack.schemes.inner_loop import curves_of, highest_mcs


@subkernel
def _select_mcs(state: Record, slot: int, rank: int, draws: np.ndarray) -> Choice:
    target = draws[1] if draws[0] < state.probability else state.target + state.gain * state.credit
    sinr_db = state.rule[0].gamma
    state.updates_at[slot % len(state.updates_at)] = state.rule[0].updates
    return Choice(highest_mcs(state.curves, sinr_db, target), sinr_db, np.nan)


@subkernel
def _on_harq(state: Record, slot: int, mcs: int, nack: int, attempt: int, process: int, rank: int) -> None:
    if attempt > 0:
        return
    count = state.count
    mix = Mix(state.rule[:], state.experts[:count], state.w[:count], state.loss[:count], state.past[:])
    lag = state.rule[0].updates + 1 - state.updates_at[slot % len(state.updates_at)]
    learn(mix, lag, mcs, nack, state.cqi)
    state.credit += state.target - nack
    state.cqi = NO_CQI


@subkernel
def _on_cqi(state: Record, slot: int, cqi: int, rank: int) -> None:
    state.cqi = cqi if state.uses_cqi else NO_CQI


class Exploring(CompiledScheme):
    """The BLER target is uniform with probability p_e, and otherwise clip(τ + gain Σ(τ − y), 0, 1)."""

    kernels = Kernels(_select_mcs, _on_harq, _on_cqi)
    draws_per_slot = 2

    def __init__(
        self,
        probability: float = 0.0,
        estimator: Callable[[BlerModel, int], ExpertMix] = table1_estimator,
        uses_cqi: bool = False,
        gain: float = 0.02,
    ) -> None:
        self.probability = require_number("probability", probability, 0, 1)
        self.estimator, self.uses_cqi, self.gain = estimator, uses_cqi, gain

    def start(self, beliefs: Beliefs) -> np.ndarray:
        under_way = room_for(beliefs.delay, 16)
        mix = mix_state(self.estimator(beliefs.bler, beliefs.delay), under_way)
        padded = np.arange(room_for(len(mix.w), 16)) % len(mix.w)
        return new_state(
            rule=mix.rule,
            experts=mix.experts[padded],
            w=mix.w[padded],
            loss=mix.loss[padded],
            past=mix.past[:, padded],
            count=len(mix.w),
            updates_at=np.zeros(under_way, int),  # when each block under way was sent
            curves=curves_of(beliefs.bler),
            target=beliefs.bler_target,
            probability=self.probability,
            gain=float(self.gain),
            credit=0.0,  # Σ (τ − y)
            uses_cqi=self.uses_cqi,
            cqi=NO_CQI,  # kept for the next ACK/NACK
        )
