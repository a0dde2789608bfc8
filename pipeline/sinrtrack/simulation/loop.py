"""The one closed loop: a scheme picks an MCS, the link answers, and the answer arrives late.

Only the loop holds the channel. ``deliver`` tells a scheme what has arrived, and ``step`` sends its choice.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sinrtrack.link.tables import NO_CQI
from sinrtrack.link.true_link import GRID_START_DB, GRID_STEP_DB
from sinrtrack.support.compiled import kernel


class Loop(NamedTuple):
    """A block of UEs. The first five are by [ue, slot]."""

    sinr_db: np.ndarray
    luck: np.ndarray  # logistic: a block fails if this is below its log-odds of failing
    cqi: np.ndarray
    mcs: np.ndarray
    nack: np.ndarray
    log_odds: np.ndarray  # of the true link
    known: np.ndarray  # [slot]: how many slots' feedback has arrived
    slot: np.ndarray  # [ue]: the next to be sent
    heard: np.ndarray  # [ue]: how many slots' feedback the scheme has had


@kernel(inline="always")
def deliver(on_harq: Callable, on_cqi: Callable, state: Any, loop: Loop, ue: int) -> None:
    """Tell the UE's scheme of all that has arrived since it was last told."""
    known = loop.known[loop.slot[ue]]
    for slot in range(loop.heard[ue], known):
        if loop.cqi[ue, slot] != NO_CQI:
            on_cqi(state, slot, np.int64(loop.cqi[ue, slot]))
        on_harq(state, slot, np.int64(loop.mcs[ue, slot]), np.int64(loop.nack[ue, slot]), 0, 0)
    loop.heard[ue] = known


@kernel(forceinline=True, _nrt=False)
def step(loop: Loop, ue: int, mcs: int) -> None:
    """Send a block in the UE's next slot."""
    slot, last = loop.slot[ue], loop.log_odds.shape[1] - 2
    place = min(max((loop.sinr_db[ue, slot] - GRID_START_DB) / GRID_STEP_DB, 0.0), last)
    cell = int(place)
    below, above = loop.log_odds[mcs, cell], loop.log_odds[mcs, cell + 1]
    loop.mcs[ue, slot] = mcs
    loop.nack[ue, slot] = loop.luck[ue, slot] < below + (place - cell) * (above - below)
    loop.slot[ue] += 1
