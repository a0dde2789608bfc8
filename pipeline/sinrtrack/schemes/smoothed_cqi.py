"""A running mean of the SINR that the CQI stands for, for the baselines that learn an offset from it."""

import numpy as np

from sinrtrack.errors import require_number
from sinrtrack.jit.kernels import Record, subkernel
from sinrtrack.link.bler import BlerModel
from sinrtrack.schemes.contract import new_state

MAX_RANK = 4  # of one transport block


def checked_cqi_weight(weight: float) -> float:
    return require_number("cqi_weight", weight, 0, 1.9)


def smoothed_cqi(bler: BlerModel, weight: float, start_db: float) -> Record:
    """A field of a scheme's state. Its ``sinr_db`` is ``start_db`` until the first report."""
    return new_state(
        sinr_db=start_db,  # the mean at the rank of the newest report
        mean_db=np.zeros(MAX_RANK),
        reports=np.zeros(MAX_RANK, int),
        weight=float(weight),
        cqi_to_sinr_db=bler.cqi_to_sinr_db,
    )[0]


@subkernel
def add_cqi(smoothed: Record, cqi: int, rank: int) -> float:
    """Take one report, and return the dB by which ``sinr_db`` moved.

    Each rank has its own mean, in which the n-th report has the weight max(``weight``, 1 / n). A ``weight``
    above 1 extrapolates, and one of 0 ignores the CQI.
    """
    if smoothed.weight == 0:
        return 0.0
    row, before_db = rank - 1, smoothed.sinr_db
    smoothed.reports[row] += 1
    weight = 1.0 if smoothed.reports[row] == 1 else max(smoothed.weight, 1 / smoothed.reports[row])
    smoothed.mean_db[row] += weight * (smoothed.cqi_to_sinr_db[cqi] - smoothed.mean_db[row])
    smoothed.sinr_db = smoothed.mean_db[row]
    return smoothed.sinr_db - before_db
