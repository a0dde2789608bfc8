"""srsRAN Project's link adaptation at its shipped defaults, written from a description."""

import math

import numpy as np

from sinrtrack.jit.kernels import Record, subkernel
from sinrtrack.link.tables import NUM_CQI
from sinrtrack.schemes.contract import Beliefs, Choice, CompiledScheme, Kernels, new_state
from sinrtrack.schemes.inner_loop import mcs_of_cqi

FIRST_CQI, TOP_CQI = 3, NUM_CQI - 1
ACK_STEP, NACK_STEP, MAX_OFFSET = 0.001, -0.099, 4.0  # in CQI steps, for a BLER of 0.01


@subkernel
def _mcs(state: Record) -> int:
    place = min(max(state.cqi + state.offset, 1.0), TOP_CQI)
    below = min(int(place), TOP_CQI - 1)
    low, high = state.mcs_of_cqi[below], state.mcs_of_cqi[below + 1]
    return int(low + (place - below) * (high - low))


@subkernel
def _select_mcs(state: Record, slot: int, rank: int, draws: np.ndarray) -> Choice:
    return Choice(_mcs(state), math.nan, math.nan)


@subkernel
def _on_harq(state: Record, slot: int, mcs: int, nack: int, attempt: int, process: int, rank: int) -> None:
    at_the_end = mcs == (0 if nack else state.mcs_of_cqi[TOP_CQI])
    if mcs == _mcs(state) and not at_the_end:
        state.offset = min(max(state.offset + (NACK_STEP if nack else ACK_STEP), -MAX_OFFSET), MAX_OFFSET)


@subkernel
def _on_cqi(state: Record, slot: int, cqi: int, rank: int) -> None:
    state.cqi = cqi


class Srsran(CompiledScheme):
    """The latest CQI plus OLLA's offset, mapped to an MCS and rounded down.

    It learns from any attempt whose MCS is the one that it would pick now.
    """

    kernels = Kernels(_select_mcs, _on_harq, _on_cqi)

    def start(self, beliefs: Beliefs) -> np.ndarray:
        return new_state(cqi=FIRST_CQI, offset=0.0, mcs_of_cqi=mcs_of_cqi(beliefs.bler))
