"""Run the Bayesian tracker over whole data sets, with the kernels of the streaming object."""

from collections.abc import Sequence

import numpy as np

from sinrtrack.estimators.bayes import model
from sinrtrack.estimators.bayes.constants import CONSTANTS
from sinrtrack.estimators.bayes.tracker import spreads_for
from sinrtrack.estimators.feedback import require_bler
from sinrtrack.link.bler import BlerModel
from sinrtrack.link.tables import NO_CQI, NUM_CQI
from sinrtrack.support.compiled import kernel
from sinrtrack.support.errors import SinrtrackError, require_integer
from sinrtrack.support.limits import MAX_DELAY


def track_bayes(
    bler: BlerModel,
    mcs: np.ndarray,
    nack: np.ndarray,
    cqi: np.ndarray | None,
    delay: int,
    levels: Sequence[float] = (),
    *,
    constants: np.ndarray = CONSTANTS,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The estimate for each [ue, slot], and the low and high ends for each [level, ue, slot].

    Feedback is by slot of transmission, with ``NO_CQI`` where there is no report. The output for
    a slot uses the feedback of the slots up to ``delay`` before it. Only a fit varies ``constants``.
    """
    top_mcs = len(require_bler(bler).center_db) - 1
    delay = require_integer("delay", delay, 1, MAX_DELAY)
    spreads = np.array([spreads_for(level) for level in levels], float)
    shape = np.shape(mcs)
    feedback = (
        _column("mcs", mcs, shape, 0, top_mcs),
        _column("nack", nack, shape, 0, 1),
        np.full(shape, NO_CQI, np.int8) if cqi is None else _column("cqi", cqi, shape, NO_CQI, NUM_CQI - 1),
    )
    sinr_db, low_db, high_db = np.empty(shape), *np.empty((2, len(spreads), *shape))
    trackers = np.repeat(model.new_tracker(bler, constants), shape[0])
    _track(trackers, *feedback, delay, spreads, sinr_db, low_db, high_db)
    return sinr_db, low_db, high_db


def _column(name: str, values: np.ndarray, shape: tuple[int, ...], low: int, high: int) -> np.ndarray:
    """The kernel does not check bounds, so this does."""
    values = np.asarray(values)
    if values.ndim != 2 or values.shape != shape:
        raise SinrtrackError(f"{name} has the shape {values.shape}: give [ue, slot] arrays of one shape")
    if values.dtype.kind not in "biu" or (values.size and not low <= values.min() <= values.max() <= high):
        raise SinrtrackError(f"{name} is out of range: give whole numbers from {low} to {high}")
    return np.array(values, np.int8, order="C")


@kernel
def _track(
    trackers: np.ndarray,
    mcs: np.ndarray,
    nack: np.ndarray,
    cqi: np.ndarray,
    delay: int,
    spreads: np.ndarray,
    sinr_db: np.ndarray,
    low_db: np.ndarray,
    high_db: np.ndarray,
) -> None:
    for ue in range(mcs.shape[0]):
        tracker = trackers[ue]
        for slot in range(mcs.shape[1]):
            heard = slot - delay
            if heard >= 0:
                feedback = np.int64(mcs[ue, heard]), np.int64(nack[ue, heard]), np.int64(cqi[ue, heard])
                model.learn(tracker, *feedback, 1.0)
            mean_db, spread_db = model.predict(tracker, float(delay))
            sinr_db[ue, slot] = mean_db
            for level in range(len(spreads)):
                ends = model.interval(tracker, mean_db, spread_db * spreads[level])
                low_db[level, ue, slot], high_db[level, ue, slot] = ends
