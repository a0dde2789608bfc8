"""What the base station knew when it sent each block, and when that only bounds the SINR."""

from itertools import pairwise

import numpy as np

from sinrtrack.link.tables import NO_CQI, NUM_CQI
from sinrtrack.logs.reading.log import Log
from sinrtrack.simulation.arrival import arrived

AT_LEAST, AT_MOST = 1, -1
_RUN = 16  # like outcomes in a row
_CQI_LIFE = 64  # blocks for which a CQI pins the SINR down
_STUCK = 500  # blocks at one MCS, after which it no longer seems to adapt
_LONG_AGO = -_STUCK - 1


def arrivals(slot: np.ndarray, delay: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """For each row, the first row of its UE whose feedback is still on its way."""
    return np.concatenate(
        [start + arrived(slot[start:end], delay[start:end]) for start, end in pairwise(starts)]
    )


def _rows_since(events: np.ndarray, known: np.ndarray, first: np.ndarray) -> np.ndarray:
    """For each row, how many rows ago the last known event of its UE was: 1 for the latest known row."""
    latest = np.maximum.accumulate(np.where(events, np.arange(len(events)), _LONG_AGO))[known - 1]
    return np.where((latest >= first) & (known > first), known - latest, np.inf).astype(np.float32)


def has_fresh_cqi(log: Log, known: np.ndarray) -> np.ndarray:
    return _rows_since(log.cqi != NO_CQI, known, log.starts[log.ue]) <= _CQI_LIFE


def like_outcomes_before(log: Log) -> np.ndarray:
    """For each row, how many of its UE's blocks just before it had the same outcome as it has."""
    rows = np.arange(len(log.nack))
    starts_run = (log.nack != np.roll(log.nack, 1)) | (rows == log.starts[log.ue])
    return rows - np.maximum.accumulate(rows * starts_run)


def bound_sides(log: Log, known: np.ndarray, at_top: np.ndarray) -> np.ndarray:
    """``AT_LEAST`` or ``AT_MOST`` where all the recent evidence limits the SINR on one side only, else 0."""
    first, rows = log.starts[log.ue], np.arange(len(known))
    heard_enough = known - first >= _RUN
    changes = (np.diff(log.mcs, prepend=0) != 0) & (rows > first)
    stuck = (_rows_since(changes, rows + 1, first) > _STUCK) & heard_enough
    since_top_cqi = _rows_since(log.cqi == NUM_CQI - 1, known, first)
    since_middle_cqi = _rows_since(_is_middle(log.cqi), known, first)
    saturated = since_top_cqi < _rows_since((log.cqi != NO_CQI) & (log.cqi < NUM_CQI - 1), known, first)
    at_edge = saturated | at_top | ((log.mcs == 0) & (known > first))
    loose = (at_edge | stuck) & (since_middle_cqi > _CQI_LIFE)
    only_acks = _rows_since(log.nack, known, first) > _RUN
    only_nacks = (_rows_since(~log.nack, known, first) > _RUN) & heard_enough
    return np.select([loose & only_acks, loose & only_nacks], [AT_LEAST, AT_MOST]).astype(np.int8)


def period_bound_sides(log: Log, bler: np.ndarray, at_top: np.ndarray) -> np.ndarray:
    """The same for periods, in which the scheduler may have run out of MCSs."""
    loose = (at_top | (log.mcs == 0)) & ~_is_middle(log.cqi)
    return np.select([loose & (bler < 1 / _RUN), loose & (bler > 1 - 1 / _RUN)], [AT_LEAST, AT_MOST])


def _is_middle(cqi: np.ndarray) -> np.ndarray:
    """The reports that limit the SINR on both sides."""
    return (cqi > 0) & (cqi < NUM_CQI - 1)
