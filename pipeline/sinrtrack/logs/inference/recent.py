"""Sums over each UE's recent rows."""

from itertools import pairwise

import numpy as np
from scipy.signal import lfilter

from sinrtrack.logs.reading.log import Log

_MEMORY = 1 - 1 / 700  # each row counts this much less than the next


def recent_sums(values: np.ndarray, starts: np.ndarray, known: np.ndarray, smooth: bool) -> np.ndarray:
    """Exponentially weighted sums of ``values`` [kind, row]: of the rows before ``known``, or all about."""
    sums = np.empty_like(values)
    for first, end in pairwise(starts):
        own = values[:, first:end]
        earlier = lfilter([1], [1, -_MEMORY], own)
        if smooth:
            sums[:, first:end] = earlier + lfilter([1], [1, -_MEMORY], own[:, ::-1])[:, ::-1] - own
        else:
            arrived = known[first:end] - first
            sums[:, first:end] = earlier[:, arrived - 1] * (arrived > 0)
    return sums


def same_outcomes_before(log: Log) -> np.ndarray:
    """For each row, how many of its UE's blocks just before it had the same outcome as it has."""
    rows = np.arange(len(log.nack))
    starts_run = (log.nack != np.roll(log.nack, 1)) | (rows == log.starts[log.ue])
    return rows - np.maximum.accumulate(rows * starts_run)
