"""OpenAirInterface's link adaptation at its shipped defaults, written from a description."""

import math

import numpy as np

from sinrtrack.errors import require_number
from sinrtrack.jit.kernels import Record, subkernel
from sinrtrack.schemes.contract import Beliefs, Choice, CompiledScheme, Kernels, new_state
from sinrtrack.schemes.inner_loop import mcs_of_cqi

PERIOD_S, MEMORY = 0.1, 0.9
FIRST_BLER, LOW_BLER, HIGH_BLER = 0.1, 0.05, 0.15
FEW_BLOCKS = 3


@subkernel
def _select_mcs(state: Record, slot: int, rank: int, draws: np.ndarray) -> Choice:
    if slot // state.period_slots != state.period:
        state.period = slot // state.period_slots
        _end_period(state)
    return Choice(min(state.mcs, state.cap), math.nan, math.nan)


@subkernel
def _end_period(state: Record) -> None:
    if state.blocks > 0:
        state.bler = MEMORY * state.bler + (1 - MEMORY) * state.failures / state.blocks
    state.mcs = min(state.mcs, state.cap)
    if state.bler > HIGH_BLER or state.blocks <= FEW_BLOCKS:
        state.mcs = max(state.mcs - 1, 0)
    elif state.bler < LOW_BLER and state.mcs < state.cap:
        state.mcs += 1
    state.blocks = state.failures = 0


@subkernel
def _on_harq(state: Record, slot: int, mcs: int, nack: int, attempt: int, process: int, rank: int) -> None:
    state.blocks += attempt == 0
    state.failures += attempt == 1 if state.retransmits else nack != 0


@subkernel
def _on_cqi(state: Record, slot: int, cqi: int, rank: int) -> None:
    state.cap = state.mcs_of_cqi[cqi]


class Oai(CompiledScheme):
    """Every 100 ms the MCS moves by at most one, to hold a filtered BLER between 0.05 and 0.15.

    The CQI caps the MCS. That BLER counts first retransmissions, or NACKs on a link without HARQ.
    """

    kernels = Kernels(_select_mcs, _on_harq, _on_cqi)

    def __init__(self, slot_s: float = 0.0005) -> None:
        self.period_slots = max(round(PERIOD_S / require_number("slot_s", slot_s, 1e-9)), 1)

    def start(self, beliefs: Beliefs) -> np.ndarray:
        table = mcs_of_cqi(beliefs.bler)
        return new_state(
            mcs=0,
            cap=table[-1],
            bler=FIRST_BLER,
            blocks=0,
            failures=0,
            period=0,
            period_slots=self.period_slots,
            retransmits=beliefs.harq is not None,
            mcs_of_cqi=table,
        )
