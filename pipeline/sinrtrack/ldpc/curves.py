"""A true link from simulated counts of the 5G LDPC code's block errors. It does not load TensorFlow."""

from pathlib import Path

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import minimize
from scipy.special import expit

from sinrtrack.errors import SinrtrackError
from sinrtrack.ldpc.counts import Point, read_counts
from sinrtrack.ldpc.settings import CBS, MCS_TABLE, NUM_MCS
from sinrtrack.ldpc.sweep import unfinished_mcs
from sinrtrack.link.true_link import GRID_DB, TrueLink

CURVES = Path(__file__).resolve().parent / "data" / "ldpc_counts.csv"

# Where the slope is free, as shares of a curve's simulated span. They stay clear of its ends, so that the
# slopes that are extrapolated rest on several points.
_KNOTS = (0.15, 0.5, 0.85)
_MIN_SLOPE_PER_DB = 0.1  # keeps a curve invertible whatever the counts


def ldpc_link(path: Path | None = None) -> TrueLink:
    """The link of MCS table 2 at CBS 1000, from a file of ``sinrtrack ldpc-curves`` or the shipped one."""
    path = CURVES if path is None else Path(path).expanduser()
    counts = read_counts(path)
    if (counts.settings.get("mcs_table"), counts.settings.get("cbs")) != (str(MCS_TABLE), str(CBS)):
        raise SinrtrackError(
            f"{path} is not for MCS table {MCS_TABLE} at CBS {CBS}: "
            "make a new file with `sinrtrack ldpc-curves --out FILE`"
        )
    if unfinished := unfinished_mcs(counts):
        raise SinrtrackError(
            f"{path} lacks points of MCS {', '.join(map(str, unfinished))}: "
            f"finish it with `sinrtrack ldpc-curves --out {path}`"
        )
    return TrueLink(MCS_TABLE, np.array([_fit_log_odds(counts.curve(mcs)) for mcs in range(NUM_MCS)]))


def _fit_log_odds(curve: list[Point]) -> np.ndarray:
    """The falling spline on ``GRID_DB`` under which the counts are likeliest.

    Its slope is linear between the knots and constant beyond them. A sigmoid has the same slope at all.
    """
    _, sinr_db, blocks, errors = np.array(curve).T
    knots_db = sinr_db[0] + np.array(_KNOTS) * np.ptp(sinr_db)
    slope_shapes = [np.interp(GRID_DB, knots_db, unit) for unit in np.eye(len(_KNOTS))]
    ramps = cumulative_trapezoid(slope_shapes, GRID_DB, initial=0)
    centred = [ramp - np.interp(sinr_db.mean(), GRID_DB, ramp) for ramp in ramps]
    basis = np.vstack([np.ones_like(GRID_DB), -np.array(centred)])
    at_points = np.array([np.interp(sinr_db, GRID_DB, row) for row in basis])

    def loss_and_gradient(weights: np.ndarray) -> tuple[float, np.ndarray]:
        log_odds = weights @ at_points
        loss = blocks @ np.logaddexp(0, log_odds) - errors @ log_odds
        return loss, at_points @ (blocks * expit(log_odds) - errors)

    bounds = [(None, None)] + [(_MIN_SLOPE_PER_DB, None)] * len(_KNOTS)
    # TNC, because the default method calls threaded BLAS and is 20 times slower on a busy machine.
    start = np.ones(len(basis))
    fit = minimize(loss_and_gradient, start, method="TNC", jac=True, bounds=bounds, options={"maxfun": 1000})
    return fit.x @ basis
