"""Run the paper's estimators over whole data sets, with the kernels of the streaming objects."""

import numpy as np

from sinrtrack.estimators.experts import ESTIMATE, ExpertMix, FixedShare, learn, mix_state
from sinrtrack.estimators.oco import OcoEstimator
from sinrtrack.link.tables import NO_CQI, NUM_CQI
from sinrtrack.support.compiled import kernel
from sinrtrack.support.errors import SinrtrackError


def open_loop(
    estimator: ExpertMix | OcoEstimator,
    mcs: np.ndarray,
    nack: np.ndarray,
    cqi: np.ndarray | None = None,
    delay: int | None = None,
) -> np.ndarray:
    """The estimate for each [ue, slot], from the feedback of the slots up to ``delay`` before it.

    Each UE gets a copy of the unused ``estimator``. ``delay`` defaults to the estimator's own, or 1.
    """
    delay = delay or (estimator._delay if isinstance(estimator, ExpertMix) else 1)
    arrived = np.maximum(np.arange(mcs.shape[1]) - delay + 1, 0)
    sinr_db = np.empty(mcs.shape)
    for ue in range(len(mcs)):
        sinr_db[ue] = track_rows(estimator, mcs[ue], nack[ue], None if cqi is None else cqi[ue], arrived)
    return sinr_db


def track_rows(
    estimator: ExpertMix | OcoEstimator,
    mcs: np.ndarray,
    nack: np.ndarray,
    cqi: np.ndarray | None,
    arrived: np.ndarray,
) -> np.ndarray:
    """The estimate for each transmission of one UE.

    ``arrived[i]`` is how many transmissions' feedback is known when the i-th is sent. It never falls,
    and is at most i.
    """
    mix = estimator if isinstance(estimator, ExpertMix) else FixedShare([estimator], mu=0)
    if len(mcs) == 0:
        return np.empty(0)
    cqi = np.full(len(mcs), NO_CQI, np.int8) if cqi is None else cqi
    lag = np.arange(1, len(mcs) + 1) - arrived
    # The kernel does not check bounds.
    if not len(mcs) == len(nack) == len(cqi) or lag.min() < 1 or arrived.min() < 0:
        raise SinrtrackError("feedback cannot arrive before its block is sent: check the delay")
    if mcs.min() < 0 or mcs.max() >= len(mix._bler.center_db) or cqi.min() < NO_CQI or cqi.max() >= NUM_CQI:
        raise SinrtrackError("an MCS or a CQI is outside its table: check the MCS table")
    columns = (np.array(column, np.int8) for column in (mcs, nack, cqi))
    sinr_db = np.empty(len(mcs))
    _track(*mix_state(mix, int(lag.max())), *columns, np.array(arrived, np.int64), sinr_db)
    return sinr_db


@kernel(_nrt=False)  # it allocates nothing, so it need not count references
def _track(
    bank: np.ndarray,
    rule: np.ndarray,
    scores: np.ndarray,
    mcs: np.ndarray,
    nack: np.ndarray,
    cqi: np.ndarray,
    arrived: np.ndarray,
    sinr_db: np.ndarray,
) -> None:
    known = 0
    for row in range(len(mcs)):
        while known < arrived[row]:
            learn(bank, rule, scores, known + 1 - arrived[known], mcs[known], nack[known], cqi[known])
            known += 1
        sinr_db[row] = rule[ESTIMATE]
