"""The one rule for what has arrived: feedback on slot t is first usable in slot t + its delay."""

import numpy as np


def arrived(slot: np.ndarray, delay: np.ndarray | int) -> np.ndarray:
    """For each of one UE's rows, how many rows' feedback is known when it is sent.

    ``slot`` never falls and ``delay`` is at least 1. Feedback does not overtake earlier feedback.
    """
    return np.searchsorted(np.maximum.accumulate(slot + delay), slot, side="right")
