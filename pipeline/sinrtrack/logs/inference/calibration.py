"""Fit a receiver's BLER curves to logs that hold its SINR.

    P(NACK) = floor + (1 − floor) / (1 + exp((SINR − center_db[mcs]) / scale_db[mcs]))

A scheduler uses some MCSs seldom and others never, so the curves are fitted together, under a Gaussian
prior that makes neighbours alike. The floor accounts for the blocks that are lost at any SINR.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.linalg import block_diag
from scipy.optimize import minimize
from scipy.special import expit, logit, ndtri

from sinrtrack.errors import SinrtrackError
from sinrtrack.link.tables import capacity_sinr_db, spectral_efficiency
from sinrtrack.logs.reading.log import Log

LEVEL = 0.95
_BATCH_ROWS = 200  # the intervals allow for outcomes that are correlated over this many rows
_CORRELATION_LENGTH_DB = 10.0
_FLOOR, _LOG_FLOOR_SPREAD = 1e-3, 2.0
_MIN_ACK_PROBABILITY = 1e-4  # so that one wrongly logged SINR cannot bend a curve


class _Prior(NamedTuple):
    """Standard deviations of the part that all MCSs share, that neighbours share, and that each has alone."""

    common: float
    neighbours: float
    own: float

    def covariance(self, capacity_db: np.ndarray) -> np.ndarray:
        correlation = np.exp(-np.abs(capacity_db[:, None] - capacity_db) / _CORRELATION_LENGTH_DB)
        return self.common**2 + self.neighbours**2 * correlation + self.own**2 * np.eye(len(capacity_db))


_GAP_TO_CAPACITY_DB, _CENTER_PRIOR = 2.0, _Prior(8.0, 1.2, 0.25)
_SCALE_DB, _LOG_SCALE_PRIOR = 0.5, _Prior(1.5, 0.4, 0.15)


class Outcomes(NamedTuple):
    """The rows that have an SINR. Each is a block, or a period of many."""

    sinr_db: np.ndarray
    mcs: np.ndarray
    blocks: np.ndarray
    nacks: np.ndarray
    batch: np.ndarray


@dataclass(frozen=True)
class Calibration:
    curves: pd.DataFrame  # a row for each MCS
    floor: float
    outcomes: Outcomes


def calibrate(logs: Sequence[Log]) -> Calibration:
    mcs_table = _common_table(logs)
    outcomes = _outcomes(logs)
    if not 0 < outcomes.nacks.sum() < outcomes.blocks.sum():
        raise SinrtrackError(
            f"no block with an SINR {'was decoded' if outcomes.nacks.any() else 'failed'}, so nothing shows "
            "where the curves lie: add logs that have both ACKs and NACKs"
        )
    capacity_db = capacity_sinr_db(spectral_efficiency(mcs_table))
    count = len(capacity_db)
    best, spread = _fit(outcomes, capacity_db)
    ends = (best, *(best + sign * ndtri((1 + LEVEL) / 2) * spread for sign in (-1, 1)))
    center_db, center_low_db, center_high_db = (values[:count] for values in ends)
    scale_db, scale_low_db, scale_high_db = (np.exp(values[count:-1]) for values in ends)
    curves = {
        "mcs_table": mcs_table,
        "mcs": np.arange(count),
        "center_db": center_db,
        "scale_db": scale_db,
        "center_low_db": center_low_db,
        "center_high_db": center_high_db,
        "scale_low_db": scale_low_db,
        "scale_high_db": scale_high_db,
        "blocks": np.bincount(outcomes.mcs, outcomes.blocks, count).round().astype(int),
        "nacks": np.bincount(outcomes.mcs, outcomes.nacks, count).round().astype(int),
    }
    return Calibration(pd.DataFrame(curves), float(expit(best[-1])), outcomes)


def _common_table(logs: Sequence[Log]) -> int | str:
    for log in logs:
        if log.mcs_table != logs[0].mcs_table:
            raise SinrtrackError(
                f"{logs[0].name} has MCS table {logs[0].mcs_table} and {log.name} has {log.mcs_table}: "
                "calibrate each table on its own"
            )
    return logs[0].mcs_table


def _outcomes(logs: Sequence[Log]) -> Outcomes:
    parts, batches = [], 0
    for log in logs:
        if log.true_sinr_db is None:
            raise SinrtrackError(
                f"{log.name} holds no SINR to fit the curves to: leave it out, "
                "or name its column with --column true_sinr=NAME"
            )
        blocks, nacks = log.first_transmissions()
        place = np.arange(len(log.ue)) - log.starts[log.ue]
        batch = batches + np.cumsum(place % _BATCH_ROWS == 0) - 1
        batches = batch[-1] + 1
        usable = np.isfinite(log.true_sinr_db)
        if log.in_table_1 is not None:
            usable &= ~log.in_table_1
        parts.append([values[usable] for values in (log.true_sinr_db, log.mcs, blocks, nacks, batch)])
    sinr_db, mcs, blocks, nacks, batch = map(np.concatenate, zip(*parts, strict=True))
    return Outcomes(sinr_db, mcs.astype(np.int32), blocks, nacks, batch)


def _fit(outcomes: Outcomes, capacity_db: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The likeliest centres, log-scales and log-odds of the floor, in one vector, and their deviations."""
    count = len(capacity_db)
    prior_mean = np.r_[capacity_db + _GAP_TO_CAPACITY_DB, np.full(count, np.log(_SCALE_DB)), logit(_FLOOR)]
    covariances = [prior.covariance(capacity_db) for prior in (_CENTER_PRIOR, _LOG_SCALE_PRIOR)]
    precision = np.linalg.inv(block_diag(*covariances, _LOG_FLOOR_SPREAD**2))

    def cost(unknowns: np.ndarray) -> tuple[float, np.ndarray]:
        bler, slopes = _bler_and_slopes(unknowns, outcomes)
        fit = outcomes.nacks @ np.log(bler) + (outcomes.blocks - outcomes.nacks) @ np.log1p(-bler)
        prior_gradient = precision @ (unknowns - prior_mean)
        return prior_gradient @ (unknowns - prior_mean) / 2 - fit, prior_gradient - _score(
            bler, outcomes
        ) @ slopes

    def information(unknowns: np.ndarray) -> np.ndarray:
        bler, slopes = _bler_and_slopes(unknowns, outcomes)
        weights = sparse.diags_array(outcomes.blocks / (bler * (1 - bler)))
        return precision + (slopes.T @ (weights @ slopes)).toarray()

    # Start from shallow curves: with steep ones in the wrong place, the floor would explain every NACK.
    start = np.r_[prior_mean[:count], np.full(count, np.log(4.0)), prior_mean[-1]]
    best = minimize(cost, start, jac=True, hess=information, method="trust-exact", tol=1e-2).x

    covariance = np.linalg.inv(information(best))
    bler, slopes = _bler_and_slopes(best, outcomes)
    by_batch = sparse.csr_array((_score(bler, outcomes), (outcomes.batch, np.arange(len(bler))))) @ slopes
    sandwich = covariance @ (precision + (by_batch.T @ by_batch).toarray()) @ covariance
    return best, np.sqrt(np.maximum(covariance.diagonal(), sandwich.diagonal()))


def _bler_and_slopes(unknowns: np.ndarray, outcomes: Outcomes) -> tuple[np.ndarray, sparse.csr_array]:
    """Each row's P(NACK), and its derivatives as [row, unknown]."""
    count, mcs, floor = len(unknowns) // 2, outcomes.mcs, expit(unknowns[-1])
    scale_db = np.exp(unknowns[count:-1])[mcs]
    log_odds = (unknowns[mcs] - outcomes.sinr_db) / scale_db
    curve, height = expit(log_odds), (1 - floor) * (1 - _MIN_ACK_PROBABILITY)
    steepness = height * curve * (1 - curve)
    by_floor = floor * (1 - floor) * (1 - (1 - _MIN_ACK_PROBABILITY) * curve)
    slopes = np.column_stack([steepness / scale_db, -steepness * log_odds, by_floor])
    places = np.column_stack([mcs, count + mcs, np.full_like(mcs, 2 * count)])
    rows = np.arange(0, slopes.size + 1, 3)
    return floor + height * curve, sparse.csr_array((slopes.ravel(), places.ravel(), rows))


def _score(bler: np.ndarray, outcomes: Outcomes) -> np.ndarray:
    """The log-likelihood's derivative by each row's P(NACK)."""
    return (outcomes.nacks - outcomes.blocks * bler) / (bler * (1 - bler))
