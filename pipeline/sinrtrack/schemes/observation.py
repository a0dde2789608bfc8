"""What a learned policy sees: the newest events that have arrived, as numbers from −1 to 1.

    4 CQIs                   CQI / 15, freshness
    4 measured SINRs         SINR / 50 dB, freshness
    8 first transmissions    MCS / 31, freshness, +1 for an ACK or −1 for a NACK
    the recent BLER          an exponential mean over about 50 first transmissions

Each list starts with its newest. Freshness is 20 / (20 + the age in slots). A missing event is all zeros.
"""

from collections.abc import Callable

import numpy as np

from sinrtrack.jit.kernels import Record, kernel, subkernel

REPORTS, BLOCKS = 4, 8
SIZE = 4 * REPORTS + 3 * BLOCKS + 1
HALF_FRESH_SLOTS, BLER_MEMORY = 20, 0.98

# A row is an event: its value, its slot + 1 (so 0 if there was none), and for a block its outcome.
HISTORY = np.dtype(
    [
        ("cqi", float, (REPORTS, 2)),
        ("sinr", float, (REPORTS, 2)),
        ("blocks", float, (BLOCKS, 3)),
        ("bler", float),
    ]
)


@subkernel
def _push(events: np.ndarray, value: float, slot: int) -> None:
    for row in range(len(events) - 1, 0, -1):
        for column in range(events.shape[1]):
            events[row, column] = events[row - 1, column]
    events[0, 0], events[0, 1] = value, slot + 1


@kernel(_nrt=False)
def on_harq(
    history: np.ndarray, slot: int, mcs: int, nack: int, attempt: int, process: int, rank: int
) -> None:
    if attempt == 0:
        _push(history[0].blocks, mcs / 31, slot)
        history[0].blocks[0, 2] = 1 - 2 * nack
        history[0].bler += (1 - BLER_MEMORY) * (nack - history[0].bler)


@kernel(_nrt=False)
def on_cqi(history: np.ndarray, slot: int, cqi: int, rank: int) -> None:
    _push(history[0].cqi, cqi / 15, slot)


@kernel(_nrt=False)
def on_sinr(history: np.ndarray, slot: int, sinr_db: float, rank: int) -> None:
    _push(history[0].sinr, min(max(sinr_db / 50, -1.0), 1.0), slot)


@subkernel
def _write(events: Record, slot: int, out: np.ndarray) -> None:
    width = events.shape[1]
    for row in range(len(events)):
        for column in range(width):
            out[width * row + column] = events[row, column]
        if events[row, 1]:
            out[width * row + 1] = HALF_FRESH_SLOTS / (HALF_FRESH_SLOTS + slot + 1 - events[row, 1])


@kernel(_nrt=False)
def observe(history: np.ndarray, slot: int, out: np.ndarray) -> None:
    """``history`` is an array of one ``HISTORY``, here and in the kernels above."""
    _write(history[0].cqi, slot, out)
    _write(history[0].sinr, slot, out[2 * REPORTS :])
    _write(history[0].blocks, slot, out[4 * REPORTS :])
    out[SIZE - 1] = history[0].bler


class PolicyScheme:
    """A trained policy as a scheme, so that it can enter the leaderboard.

    Args:
        policy: Returns the MCS for an observation, which is built as the Gymnasium environment builds it.

    Examples:
        >>> scheme = PolicyScheme(lambda observation: round(25 * observation[0]))  # the newest CQI ÷ 15
        >>> scheme.on_cqi(slot=0, cqi=12)
        >>> scheme.select_mcs(slot=5)
        20
    """

    def __init__(self, policy: Callable[[np.ndarray], int]) -> None:
        self._policy, self._history = policy, np.zeros(1, HISTORY)

    def select_mcs(self, slot: int) -> int:
        observation = np.empty(SIZE, np.float32)
        observe(self._history, slot, observation)
        return np.asarray(self._policy(observation)).item()

    def on_harq(self, slot: int, mcs: int, nack: bool, attempt: int = 0, process: int = 0) -> None:
        on_harq(self._history, slot, mcs, int(nack), attempt, process, 1)

    def on_cqi(self, slot: int, cqi: int) -> None:
        on_cqi(self._history, slot, cqi, 1)

    def on_sinr(self, slot: int, sinr_db: float) -> None:
        on_sinr(self._history, slot, sinr_db, 1)
