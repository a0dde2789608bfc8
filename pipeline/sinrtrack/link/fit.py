"""Fit sigmoids to Sionna SYS's BLER tables.

The tables have a point every 1.6 to 1.8 dB, so a steep curve has one point or none on its slope and
cannot be fitted alone. All curves of a table are fitted together, under three assumptions:

1. log(scale) is near a plane: linear in the MCS's capacity SINR, and falling as CBS^(-1/2).
2. An MCS's centre changes little from one tabulated CBS to the next.
3. Centres rise with spectral efficiency.
"""

import json
from importlib.metadata import distribution
from pathlib import Path

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import least_squares
from scipy.special import expit

from sinrtrack.link.bler import Fits
from sinrtrack.link.tables import capacity_sinr_db, spectral_efficiency

BLOCKS_PER_POINT = 1000  # about the fewest behind any point of the tables
LOG_SCALE_SPREAD = 0.1
CENTER_SPREAD_DB = 0.3
MIN_SHARE_OF_CAPACITY_STEP = 0.1
ORDER_WEIGHT = 2000  # per dB: in effect a constraint


def table_path(mcs_table: int) -> Path:
    """Sionna's file, found without importing TensorFlow."""
    return Path(
        str(distribution("sionna").locate_file(f"sionna/sys/bler_tables/PDSCH_table{mcs_table}.json"))
    )


def read_table(mcs_table: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The tabulated MCSs, CBSs and SINRs, and the BLER as [cbs, mcs, sinr]."""
    table = json.loads(table_path(mcs_table).read_text())["category"]["1"]["index"][str(mcs_table)]["MCS"]
    mcs = sorted(table, key=int)
    cbs = sorted(table[mcs[0]]["CBS"], key=int)
    bler = [[table[index]["CBS"][size]["BLER"] for index in mcs] for size in cbs]
    return np.array(mcs, int), np.array(cbs, int), np.array(table[mcs[0]]["SNR_db"]), np.array(bler)


def fit_table(mcs_table: int) -> Fits:
    mcs, cbs, sinr_db, bler = read_table(mcs_table)
    capacity_db = capacity_sinr_db(spectral_efficiency(mcs_table))
    order = np.argsort(capacity_db[mcs])
    center_db, scale_db = np.empty((2, len(cbs), len(capacity_db)))
    center_db[:, mcs[order]], scale_db[:, mcs[order]] = _fit(
        capacity_db[mcs[order]], cbs, sinr_db, bler[:, order]
    )
    # The MCSs below the table keep the lowest tabulated one's scale and gap to capacity.
    lowest = mcs[0]
    center_db[:, :lowest] = center_db[:, [lowest]] + capacity_db[:lowest] - capacity_db[lowest]
    scale_db[:, :lowest] = scale_db[:, [lowest]]
    return Fits(cbs, center_db.round(3), scale_db.round(3))


def _fit(
    capacity_db: np.ndarray, cbs: np.ndarray, sinr_db: np.ndarray, bler: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Penalised least squares over a centre and a log-scale for each curve, and the plane's two numbers."""
    curves = bler[..., 0].size
    sizes, count = bler.shape[:2]
    log_cbs_law = np.repeat(-0.5 * np.log(cbs / 100), count)
    plane = np.stack([np.ones(curves), np.tile(capacity_db, sizes)], axis=1)
    across_cbs = np.kron(np.diff(np.eye(sizes), axis=0), np.eye(count)) / CENTER_SPREAD_DB
    across_mcs = np.kron(np.eye(sizes), np.diff(np.eye(count), axis=0))
    min_steps_db = np.tile(MIN_SHARE_OF_CAPACITY_STEP * np.diff(capacity_db), sizes)
    off_plane = np.hstack([np.eye(curves), -plane]) / LOG_SCALE_SPREAD
    # After arcsin √p, a binomial share has the same variance at every BLER, 0 and 1 included.
    weight, observed = 2 * BLOCKS_PER_POINT**0.5, np.arcsin(bler.reshape(curves, -1) ** 0.5)

    def parts(unknowns: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        scale_db = np.exp(unknowns[curves:-2] + log_cbs_law)[:, None]
        log_odds = (unknowns[:curves, None] - sinr_db) / scale_db
        return scale_db, log_odds, ORDER_WEIGHT * np.minimum(across_mcs @ unknowns[:curves] - min_steps_db, 0)

    def residuals(unknowns: np.ndarray) -> np.ndarray:
        _, log_odds, disorder = parts(unknowns)
        misfit = weight * (np.arcsin(expit(log_odds) ** 0.5) - observed)
        return np.concatenate(
            [misfit.ravel(), across_cbs @ unknowns[:curves], disorder, off_plane @ unknowns[curves:]]
        )

    def jacobian(unknowns: np.ndarray) -> np.ndarray:
        scale_db, log_odds, disorder = parts(unknowns)
        slope = weight / 2 * (expit(log_odds) * expit(-log_odds)) ** 0.5
        misfit = [block_diag(*(slope * factor)[..., None]) for factor in (1 / scale_db, -log_odds)]
        order = ORDER_WEIGHT * (disorder < 0)[:, None] * across_mcs
        priors = block_diag(np.vstack([across_cbs, order]), off_plane)
        return np.vstack([np.hstack([*misfit, np.zeros((slope.size, 2))]), priors])

    # Start each centre where its curve crosses one half.
    crossing_db = sinr_db[0] + (bler.sum(axis=2).ravel() - 0.5) * (sinr_db[1] - sinr_db[0])
    start = np.concatenate([crossing_db, np.full(curves + 1, np.log(0.5)), [0]])
    best = least_squares(residuals, start, jacobian, ftol=1e-11).x
    return best[:curves].reshape(sizes, count), parts(best)[0].reshape(sizes, count)
