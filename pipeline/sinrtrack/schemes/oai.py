"""The downlink link adaptation of OpenAirInterface, commit 883724b977 (March 2024), at its defaults."""

import math

import numpy as np

from sinrtrack.errors import require_number
from sinrtrack.jit.kernels import Record, subkernel
from sinrtrack.schemes.contract import Beliefs, Choice, CompiledScheme, Kernels, new_state
from sinrtrack.schemes.inner_loop import mcs_of_cqi

FRAME_S, PERIOD_FRAMES, BLER_MEMORY = 0.01, 10, 0.9
LOW_BLER, HIGH_BLER = 0.05, 0.15
DEFAULT_MCS = 9  # at the start, at CQI 0, and for an idle UE
FLOOR_MCS = 6  # a high BLER lowers the MCS no further, although the CQI can
FEW_BLOCKS = 3
NOT_STARTED = -1


@subkernel
def _select_mcs(state: Record, slot: int, rank: int, draws: np.ndarray) -> Choice:
    if not state.retransmits:
        return Choice(state.max_mcs, math.nan, math.nan)
    frame = slot // state.frame_slots
    if state.last_frame == NOT_STARTED:
        state.last_frame = frame
    if frame - state.last_frame >= PERIOD_FRAMES:
        state.last_frame = frame
        _end_period(state)
    return Choice(min(state.mcs, state.max_mcs), math.nan, math.nan)


@subkernel
def _end_period(state: Record) -> None:
    if state.blocks > 0:
        state.bler = BLER_MEMORY * state.bler + (1 - BLER_MEMORY) * state.retransmitted / state.blocks
    mcs, is_idle = min(state.mcs, state.max_mcs), state.blocks <= FEW_BLOCKS
    if state.bler < LOW_BLER and mcs < state.max_mcs and not is_idle:
        mcs += 1
    elif (state.bler > HIGH_BLER and mcs > FLOOR_MCS) or (is_idle and mcs > DEFAULT_MCS):
        mcs -= 1
    state.mcs, state.blocks, state.retransmitted = mcs, 0, 0


@subkernel
def _on_harq(state: Record, slot: int, mcs: int, nack: int, attempt: int, process: int, rank: int) -> None:
    if attempt == 0:
        state.blocks += 1
        state.retransmitted += nack


@subkernel
def _on_dtx(state: Record, slot: int, mcs: int, attempt: int, process: int, rank: int) -> None:
    _on_harq(state, slot, mcs, 1, attempt, process, rank)


@subkernel
def _on_cqi(state: Record, slot: int, cqi: int, rank: int) -> None:
    state.max_mcs = state.mcs_of_cqi[cqi] if cqi > 0 else min(DEFAULT_MCS, state.mcs_of_cqi[-1])


class Oai(CompiledScheme):
    """Every 100 ms the MCS moves by at most one, to hold a filtered BLER between 0.05 and 0.15.

    That BLER is the share of blocks that need a retransmission. The latest CQI caps the MCS. On a link
    without HARQ there is no such loop, and the CQI's MCS is sent.

    Args:
        slot_s: The length of a slot, in seconds.
    """

    kernels = Kernels(_select_mcs, _on_harq, _on_cqi, on_dtx=_on_dtx)

    def __init__(self, slot_s: float = 0.0005) -> None:
        self.frame_slots = max(round(FRAME_S / require_number("slot_s", slot_s, 1e-9)), 1)

    def start(self, beliefs: Beliefs) -> np.ndarray:
        table = mcs_of_cqi(beliefs.bler)
        return new_state(
            mcs=DEFAULT_MCS,
            max_mcs=table[-1],
            bler=(LOW_BLER + HIGH_BLER) / 2,
            blocks=0,  # first transmissions in this period
            retransmitted=0,  # how many of them
            last_frame=NOT_STARTED,
            frame_slots=self.frame_slots,
            retransmits=beliefs.harq is not None,
            mcs_of_cqi=table,
        )
