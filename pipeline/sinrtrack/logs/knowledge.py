"""What the base station knew when it sent each block."""

from itertools import pairwise

import numpy as np

from sinrtrack.link.tables import NO_CQI, NUM_CQI
from sinrtrack.logs.tracker import Blocks
from sinrtrack.simulation.arrival import arrived
from sinrtrack.support.compiled import kernel

AT_LEAST, AT_MOST = 1, -1
_RUN = 16  # like outcomes in a row
_CQI_LIFE = 64  # blocks for which a CQI pins the SINR down
_STUCK = 500  # blocks at one MCS, after which it no longer seems to adapt


def arrivals(slot: np.ndarray, delay: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """For each row, the first row of its UE whose feedback is still on its way."""
    return np.concatenate(
        [start + arrived(slot[start:end], delay[start:end]) for start, end in pairwise(starts)]
    )


@kernel
def bound_sides(blocks: Blocks, starts: np.ndarray, top_mcs: int) -> np.ndarray:
    """``AT_LEAST`` or ``AT_MOST`` where all the recent evidence limits the SINR on one side only, else 0."""
    _, mcs, nack, cqi, _, arrived = blocks
    sides = np.zeros(len(mcs), np.int8)
    for ue in range(len(starts) - 1):
        first = known = starts[ue]
        last_ack = last_nack = last_cqi = last_change = -_STUCK - 1
        saturated = False  # the latest CQI is the highest
        for row in range(first, starts[ue + 1]):
            for past in range(known, arrived[row]):
                last_ack, last_nack = (last_ack, past) if nack[past] else (past, last_nack)
                last_cqi = past if 0 < cqi[past] < NUM_CQI - 1 else last_cqi
                saturated = saturated if cqi[past] == NO_CQI else cqi[past] == NUM_CQI - 1
            known = arrived[row]
            last_change = row if row > first and mcs[row] != mcs[row - 1] else last_change
            at_edge = saturated or mcs[row] == top_mcs or (mcs[row] == 0 and known > first)
            stuck = row - last_change > _STUCK and known - first >= _RUN
            if (at_edge or stuck) and known - last_cqi > _CQI_LIFE:
                if known - last_nack > _RUN:
                    sides[row] = AT_LEAST
                elif known - last_ack > _RUN and known - first >= _RUN:
                    sides[row] = AT_MOST
    return sides
