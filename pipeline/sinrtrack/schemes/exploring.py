"""The paper's estimator in closed loop, with the random exploration of its Fig. 4."""

from collections.abc import Callable

import numpy as np

from sinrtrack.errors import require_number
from sinrtrack.estimators.experts import ExpertMix, table1_estimator
from sinrtrack.jit.kernels import Record, subkernel
from sinrtrack.link.bler import BlerModel
from sinrtrack.link.tables import NO_CQI
from sinrtrack.schemes.contract import Beliefs, Choice, CompiledScheme, Kernels, new_state
from sinrtrack.schemes.inner_loop import curves_of, highest_mcs
from sinrtrack.schemes.oco import estimate_db, estimator_fields, update_estimator


@subkernel
def _select_mcs(state: Record, slot: int, rank: int, draws: np.ndarray) -> Choice:
    explores = draws[0] < state.probability
    target = draws[1] if explores else state.target + state.gain * state.integral_error
    sinr_db = estimate_db(state, slot)
    return Choice(highest_mcs(state.curves, sinr_db, target), sinr_db, np.nan)


@subkernel
def _on_harq(state: Record, slot: int, mcs: int, nack: int, attempt: int, process: int, rank: int) -> None:
    if attempt == 0:
        update_estimator(state, slot, mcs, nack)
        state.integral_error += state.target - nack


@subkernel
def _on_cqi(state: Record, slot: int, cqi: int, rank: int) -> None:
    state.cqi = cqi if state.uses_cqi else NO_CQI


class Exploring(CompiledScheme):
    """Send the highest MCS that meets this slot's BLER target at the estimated SINR.

    That target is uniform with the probability p_e, and otherwise clip(τ + gain Σ(τ − y), 0, 1), where τ is
    the link's target and y is 1 for a NACK.

    Args:
        probability: The paper's p_e.
        estimator: Builds the estimator from the believed curves and the delay in slots.
        uses_cqi: Whether the estimator is given the CQI.
        gain: Of the integral controller that holds the long-run BLER at τ.
    """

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
        return new_state(
            **estimator_fields(self.estimator(beliefs.bler, beliefs.delay), beliefs.delay),
            curves=curves_of(beliefs.bler),
            target=beliefs.bler_target,
            probability=self.probability,
            gain=float(self.gain),
            integral_error=0.0,  # Σ (τ − y)
            uses_cqi=self.uses_cqi,
        )
