"""The default estimator for logs: the Bayesian filter, with the scheduler's choice of MCS as evidence.

A scheduler that follows CQI reports knows things that the log may not show. One that follows only ACKs
and NACKs knows less than the filter. So the estimate lies between the filter's and the one that the MCS
suggests, at a point that ``trust`` learns for each UE. docs/logs.md says where the constants come from.
"""

import math
from typing import NamedTuple

import numpy as np

from sinrtrack.estimators.bayes import model
from sinrtrack.link.tables import NO_CQI, NUM_CQI
from sinrtrack.logs import trust
from sinrtrack.support.compiled import Record, kernel

LOWEST_DB, HIGHEST_DB = -10.0, 35.0

# Heights of the SINR above the centre of the chosen MCS's curve.
_TOP_MARGIN_DB = 6.0
_FLOOR_DB, _CEILING_DB = -4.0, 8.0

_FENCE_NOISE_DB = 1.0
_FENCE_TRUST = 0.3
_CHOICE_VARIANCE = 1.5**2
_LINK_VARIANCE = 0.3**2
_CQI_VARIANCE = 1.5**2


class Blocks(NamedTuple):
    """An entry for each transmission, sorted by UE and time."""

    slot: np.ndarray
    mcs: np.ndarray
    nack: np.ndarray
    cqi: np.ndarray
    size: np.ndarray  # which of the curves apply
    arrived: np.ndarray  # the first row of this UE whose feedback is not yet known


class Curves(NamedTuple):
    center_db: np.ndarray  # [size, mcs]
    scale_db: np.ndarray
    cqi_to_sinr_db: np.ndarray  # [size, cqi]


def track(blocks: Blocks, starts: np.ndarray, curves: Curves) -> tuple[np.ndarray, np.ndarray]:
    """Mean and spread in dB of each block's SINR. ``starts`` holds each UE's first row, then the end."""
    return _track(blocks, starts, curves, model.new_tracker(None))


@kernel
def _track(
    blocks: Blocks, starts: np.ndarray, curves: Curves, fresh: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    slot, mcs, nack, cqi, size, arrived = blocks
    centers_db, scales_db, cqi_to_sinr_db = curves
    top_mcs = centers_db.shape[1] - 1
    mean_db, spread_db = np.empty(len(slot)), np.empty(len(slot))
    # What was believed when each block was sent, to be judged when its feedback arrives.
    filter_db, pulls_db, variances = np.empty((3, len(slot)), np.float32)
    states, belief = np.empty_like(fresh), np.empty(trust.SIZE)
    for ue in range(len(starts) - 1):
        states[0] = fresh[0]
        state = states[0]
        trust.reset(belief)
        known, now = starts[ue], slot[starts[ue]]
        for row in range(starts[ue], starts[ue + 1]):
            for past in range(known, arrived[row]):
                model.advance(state, float(slot[past] - now))
                now, center_db = slot[past], centers_db[size[past], mcs[past]]
                pull_db, margin_db = pulls_db[past], filter_db[past] - center_db
                if pull_db != 0:
                    if belief[trust.TRUST] > _FENCE_TRUST:
                        _fence(state, center_db, margin_db)
                    trust.forget(belief)
                    trust.learn_side(
                        belief, pull_db, -margin_db, variances[past] + _LINK_VARIANCE, not nack[past]
                    )
                trust.count(belief, nack[past])
                model.observe_ack(state, center_db, scales_db[size[past], mcs[past]], nack[past])
                if cqi[past] != NO_CQI:
                    needed_db, report = cqi_to_sinr_db[size[past]], cqi[past]
                    model.observe_cqi(state, needed_db, report)
                    if pull_db != 0:
                        _judge_by_cqi(belief, pull_db, filter_db[past], variances[past], needed_db, report)
            known = arrived[row]
            level_db, level_spread_db = model.predict(state, float(slot[row] - now))
            pull_db = _pull_db(belief, centers_db[size[row], mcs[row]] - level_db, mcs[row], top_mcs)
            weight, offset_db = (belief[trust.TRUST], belief[trust.OFFSET_DB]) if pull_db != 0 else (0.0, 0.0)
            variance = (1 - weight) * level_spread_db**2 + weight * _CHOICE_VARIANCE
            filter_db[row], pulls_db[row], variances[row] = level_db, pull_db, variance
            mean_db[row] = min(max(level_db + weight * pull_db + offset_db, LOWEST_DB), HIGHEST_DB)
            spread_db[row] = math.sqrt(variance + weight * (1 - weight) * pull_db**2)
    return mean_db, spread_db


@kernel
def _pull_db(belief: np.ndarray, center_above_filter_db: float, mcs: int, top_mcs: int) -> float:
    """How far the choice of MCS points above the filter's estimate; 0 if it tells nothing."""
    if mcs == top_mcs:  # it would be chosen at any higher SINR too
        return max(center_above_filter_db + _TOP_MARGIN_DB, 0.0)
    if mcs == 0:  # also sent before the first report, and for signalling
        return 0.0
    return center_above_filter_db + trust.margin_db(belief)


@kernel(_nrt=False)
def _fence(state: Record, center_db: float, margin_db: float) -> None:
    """Hold the filter near the scheduler, or an endless run of ACKs would carry it away."""
    if margin_db > _CEILING_DB:
        model.observe_bound(state, center_db + _CEILING_DB, _FENCE_NOISE_DB, False)
    elif margin_db < _FLOOR_DB:
        model.observe_bound(state, center_db + _FLOOR_DB, _FENCE_NOISE_DB, True)


@kernel(_nrt=False)
def _judge_by_cqi(
    belief: np.ndarray, pull_db: float, filter_db: float, variance: float, needed_db: np.ndarray, cqi: int
) -> None:
    if 0 < cqi < NUM_CQI - 1:
        reading_db = (needed_db[cqi] + needed_db[cqi + 1]) / 2
        trust.learn_level(belief, pull_db, reading_db - filter_db, variance + _CQI_VARIANCE)
    else:
        trust.learn_side(
            belief, pull_db, needed_db[max(cqi, 1)] - filter_db, variance + _CQI_VARIANCE, cqi > 0
        )
