"""The downlink link adaptation of srsRAN Project, commit 122a1377e3, at its default settings."""

import math

import numpy as np

from sinrtrack.jit.kernels import Record, subkernel
from sinrtrack.link.tables import NUM_CQI
from sinrtrack.schemes.contract import NO_BLOCK, Beliefs, Choice, CompiledScheme, Kernels, new_state
from sinrtrack.schemes.inner_loop import mcs_of_cqi

FIRST_CQI, TOP_CQI = 3, NUM_CQI - 1
ACK_STEP, NACK_STEP, MAX_OFFSET = 0.001, -0.099, 4.0  # in CQI steps, for a BLER of 0.01


@subkernel
def _select_mcs(state: Record, slot: int, rank: int, draws: np.ndarray) -> Choice:
    if state.cqi == 0:  # the UE is out of range
        return Choice(NO_BLOCK, math.nan, math.nan)
    cqi = min(max(state.cqi + state.offset, 1.0), TOP_CQI)
    below = min(int(cqi), TOP_CQI - 1)
    low, high = state.mcs_of_cqi[below], state.mcs_of_cqi[below + 1]
    return Choice(int(low + (cqi - below) * (high - low)), math.nan, math.nan)


@subkernel
def _on_harq(state: Record, slot: int, mcs: int, nack: int, attempt: int, process: int, rank: int) -> None:
    # srsRAN learns from a block that was sent at the MCS that it had chosen for the grant. Here all are.
    can_move = mcs > 0 if nack else mcs < state.mcs_of_cqi[TOP_CQI]
    if can_move:
        state.offset = min(max(state.offset + (NACK_STEP if nack else ACK_STEP), -MAX_OFFSET), MAX_OFFSET)


@subkernel
def _on_dtx(state: Record, slot: int, mcs: int, attempt: int, process: int, rank: int) -> None:
    _on_harq(state, slot, mcs, 1, attempt, process, rank)


@subkernel
def _on_cqi(state: Record, slot: int, cqi: int, rank: int) -> None:
    state.cqi = cqi


class Srsran(CompiledScheme):
    """The latest CQI plus OLLA's offset, mapped to an MCS by linear interpolation and rounded down.

    Every attempt moves the offset, and a DTX counts as a NACK. Nothing is sent while the CQI is 0.
    It aims at a BLER of 0.01, whatever the link's target.
    """

    kernels = Kernels(_select_mcs, _on_harq, _on_cqi, on_dtx=_on_dtx)

    def start(self, beliefs: Beliefs) -> np.ndarray:
        return new_state(cqi=FIRST_CQI, offset=0.0, mcs_of_cqi=mcs_of_cqi(beliefs.bler))
