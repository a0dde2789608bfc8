"""The one rule for what has arrived: feedback on slot t is first usable in slot t + its delay."""

import numpy as np


def arrived(slot: np.ndarray, delay: np.ndarray | int) -> np.ndarray:
    """For each of one UE's rows, how many rows' feedback is known when it is sent.

    ``slot`` never falls and ``delay`` is at least 1. Feedback does not overtake earlier feedback.
    """
    return np.searchsorted(np.maximum.accumulate(slot + delay), slot, side="right")


def uplink_delays(num_slots: int, delay: int, tdd: str | None) -> np.ndarray:
    """Each slot's delay. Under TDD, feedback waits for a U slot, and is usable in the slot after it."""
    if tdd is None:
        return np.full(num_slots, delay)
    waits = np.array([(2 * tdd).index("U", place) - place for place in range(len(tdd))])
    return delay + waits[(np.arange(num_slots) + delay - 1) % len(tdd)]
