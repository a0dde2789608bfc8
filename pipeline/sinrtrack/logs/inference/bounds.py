"""The interval of each estimate, which is open where the feedback limits the SINR on one side only.

An ACK says that the SINR was above the MCS's curve, and a NACK that it was below. A link that hardly
ever fails may therefore be any number of dB above the curve, and one that always fails any number below.
"""

from itertools import pairwise

import numpy as np
from scipy.special import ndtri

from sinrtrack.link.tables import NO_CQI, NUM_CQI
from sinrtrack.logs.inference.receivers import NS3_PROGRAMS
from sinrtrack.logs.inference.row_curves import RowCurves
from sinrtrack.logs.reading.log import Log
from sinrtrack.simulation.arrival import arrived

INTERVAL_LEVEL = 0.9
AT_LEAST, AT_MOST = 1, -1
_LOWEST_DB, _HIGHEST_DB = -20.0, 35.0
_TOLERANCE_DB = 1.5  # a bound allows for a UE's CQI and curves being off by this much
_FADING_DB, _LONG_WINDOW = 1.2, 400
TOP_CQI = NUM_CQI - 1
_CQI_LIFE = 64  # blocks for which a CQI still describes the channel
# Each pair is a number of latest blocks, and the highest BLER among them that leaves the SINR open above.
# A real link loses about one block in a hundred at any SINR, as when the UE misses the grant.
_RARE_NACKS = ((200, 0.0), (_LONG_WINDOW, 0.02))
_RARE_NACKS_IN_NS3 = ((200, 0.0), (_LONG_WINDOW, 0.005))  # a simulator loses none in that way
# At the top MCS the scheduler cannot follow a better channel, so less evidence will do.
_RARE_NACKS_AT_TOP = ((16, 0.0), (200, 1 / 16))
# A period without a NACK is a bound too, unless those just before it show a scheduler that finds the limit.
_RARE_NACKS_ABOUT_CLEAN_PERIOD = ((200, 0.05),)
# The same for the share of ACKs, which leaves the SINR open below.
_RARE_ACKS, _RARE_ACKS_AT_MCS_0 = ((16, 0.13),), ((8, 0.0), (64, 0.4))


def arrivals(slot: np.ndarray, delay: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """For each row, the first row of its UE whose feedback is still on its way."""
    return np.concatenate(
        [start + arrived(slot[start:end], delay[start:end]) for start, end in pairwise(starts)]
    )


def latest_cqi(log: Log, known: np.ndarray) -> np.ndarray:
    """For each row its UE's last CQI before row ``known``, or ``NO_CQI`` if that is too old."""
    if log.periods is not None:
        return log.cqi
    rows = np.arange(len(known))
    latest = np.maximum.accumulate(np.where(log.cqi != NO_CQI, rows, -1))[known - 1]
    fresh = (latest >= log.starts[log.ue]) & (latest < known) & (known - latest <= _CQI_LIFE)
    return np.where(fresh, log.cqi[latest], NO_CQI)


def intervals(
    log: Log, curves: RowCurves, known: np.ndarray, mean_db: np.ndarray, spread_db: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Each row's estimate, the two ends of its interval, and its side: ``AT_LEAST``, ``AT_MOST`` or 0."""
    cqi, center_db = latest_cqi(log, known), curves.each_row("center_db")
    sides = _bound_sides(log, known, curves, cqi)
    at_least, at_most = sides == AT_LEAST, sides == AT_MOST
    sinr_db = np.clip(mean_db.astype(float), _LOWEST_DB, _HIGHEST_DB)
    half_db = ndtri((1 + INTERVAL_LEVEL) / 2) * spread_db
    low_db, high_db = sinr_db - half_db, sinr_db + half_db

    # The closed end of a bound claims no more than the MCS's curve or the top CQI can show.
    by_cqi_db = np.where(cqi == TOP_CQI, curves.cqi_needs_db[curves.size, TOP_CQI] - _TOLERANCE_DB, -np.inf)
    np.minimum(low_db, np.maximum(center_db, by_cqi_db), out=low_db, where=at_least)
    np.maximum(high_db, center_db + _TOLERANCE_DB, out=high_db, where=at_most)
    low_db[at_most], high_db[at_least] = -np.inf, np.inf

    # The filter takes very rare NACKs for outliers, and could then put a link below one that fails more.
    if log.periods is None and log.program not in NS3_PROGRAMS:
        by_bler_db = center_db - _FADING_DB * ndtri(_recent_bler(log, known, _LONG_WINDOW, prior_blocks=2))
        np.maximum(sinr_db, np.minimum(by_bler_db, _HIGHEST_DB), out=sinr_db, where=at_least & ~curves.at_top)
        np.minimum(sinr_db, np.maximum(by_bler_db, _LOWEST_DB), out=sinr_db, where=at_most)
    return sinr_db, low_db, high_db, sides


def _recent_bler(log: Log, known: np.ndarray, window: int, prior_blocks: float = 0) -> np.ndarray:
    """The BLER of each UE's latest rows before row ``known``, as many as hold ``window`` blocks. Else 0."""
    blocks, nacks = (np.append(0, np.cumsum(counts)) for counts in log.first_transmissions())
    start = np.maximum(np.searchsorted(blocks, blocks[known] - window, "right") - 1, log.starts[log.ue])
    failed, sent = nacks[known] - nacks[start], blocks[known] - blocks[start]
    return (failed + prior_blocks / 2) / np.maximum(sent + prior_blocks, 1e-9)


def _bound_sides(log: Log, known: np.ndarray, curves: RowCurves, cqi: np.ndarray) -> np.ndarray:
    """``AT_LEAST`` or ``AT_MOST`` where the feedback before row ``known`` gives only a bound, else 0."""

    def few_nacks(rules: tuple[tuple[int, float], ...]) -> np.ndarray:
        return np.any([_recent_bler(log, known, blocks) <= share for blocks, share in rules], axis=0)

    def few_acks(rules: tuple[tuple[int, float], ...]) -> np.ndarray:
        return np.any([1 - _recent_bler(log, known, blocks) <= share for blocks, share in rules], axis=0)

    at_top = curves.at_top
    at_least = few_nacks(_RARE_NACKS_IN_NS3 if log.program in NS3_PROGRAMS else _RARE_NACKS)
    at_least |= at_top & few_nacks(_RARE_NACKS_AT_TOP)
    at_most = few_acks(_RARE_ACKS) | (((log.mcs == 0) | (cqi == 0)) & few_acks(_RARE_ACKS_AT_MCS_0))
    if log.periods is not None:
        at_least |= ~log.nack & ((log.mcs == 0) | at_top | few_nacks(_RARE_NACKS_ABOUT_CLEAN_PERIOD))
        at_most &= log.nack
    at_least |= (cqi == TOP_CQI) & ~at_top  # by this CQI, the failures have another cause than the SINR
    # A CQI below 15 is an upper limit, unless the ACKs of a far higher MCS have disproved it.
    limit_db = curves.cqi_bounds_db(cqi)[:, 1]
    at_least &= ~(np.isfinite(limit_db) & (limit_db > curves.each_row("center_db") - _TOLERANCE_DB))
    return np.select([at_most, at_least], [AT_MOST, AT_LEAST]).astype(np.int8)
