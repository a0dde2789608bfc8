"""Replay whole data sets to the Bayesian tracker."""

from collections.abc import Sequence

import numpy as np

from sinrtrack.errors import require_integer
from sinrtrack.estimators.bayes.tracker import interval, learn, new_tracker, predict, spreads_for
from sinrtrack.estimators.feedback import require_bler
from sinrtrack.jit.kernels import kernel
from sinrtrack.limits import MAX_DELAY
from sinrtrack.link.bler import BlerModel
from sinrtrack.simulation.arrival import arrived
from sinrtrack.simulation.replay import checked_columns, replay


def track_bayes(
    bler: BlerModel,
    mcs: np.ndarray,
    nack: np.ndarray,
    cqi: np.ndarray | None,
    delay: int,
    levels: Sequence[float] = (),
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The estimate for each [ue, slot], and the low and high ends for each [level, ue, slot].

    Feedback is by slot of transmission, with ``NO_CQI`` where there is no report. The output for
    a slot uses the feedback of the slots up to ``delay`` before it.
    """
    feedback = checked_columns(mcs, nack, cqi, len(require_bler(bler).center_db))
    known = arrived(np.arange(mcs.shape[1]), require_integer("delay", delay, 1, MAX_DELAY))
    spreads = np.array([spreads_for(level) for level in levels], float)
    sinr_db, ends_db = np.empty(mcs.shape), np.empty((len(mcs), 2, len(spreads), mcs.shape[1]))
    for ue in range(len(mcs)):
        tracker = new_tracker(bler, delay)
        _replay((tracker, feedback[ue], spreads, sinr_db[ue], ends_db[ue]), known)
    low_db, high_db = np.moveaxis(ends_db, 0, 2)
    return sinr_db, low_db, high_db


_State = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]


@kernel(inline="always")
def _learn(state: _State, slot: int) -> None:
    tracker, feedback = state[:2]
    mcs, nack, cqi = feedback[slot]
    learn(tracker[0], np.int64(mcs), np.int64(nack), np.int64(cqi), 1)


@kernel(inline="always")
def _read(state: _State, slot: int) -> None:
    tracker, _, spreads, sinr_db, ends_db = state
    sinr_db[slot], spread_db = predict(tracker[0])
    for level in range(len(spreads)):
        low_db, high_db = interval(tracker[0], sinr_db[slot], spread_db * spreads[level])
        ends_db[0, level, slot], ends_db[1, level, slot] = low_db, high_db


@kernel(_nrt=False)
def _replay(state: _State, known: np.ndarray) -> None:
    replay(_learn, _read, state, known)
