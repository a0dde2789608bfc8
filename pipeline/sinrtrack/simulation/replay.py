"""The one replay: give recorded feedback to an estimator as it arrives, and read it before each block."""

from collections.abc import Callable
from typing import Any

import numpy as np

from sinrtrack.errors import SinrtrackError
from sinrtrack.estimators import experts
from sinrtrack.estimators.experts import ExpertMix, FixedShare, Mix, mix_state
from sinrtrack.estimators.oco import OcoEstimator
from sinrtrack.jit.kernels import kernel
from sinrtrack.link.tables import NO_CQI, NUM_CQI
from sinrtrack.schemes.plain import give_feedback, read_estimate
from sinrtrack.simulation.arrival import arrived


@kernel(inline="always")
def replay(learn: Callable, read: Callable, state: Any, known: np.ndarray) -> None:
    """For each row, ``learn(state, past)`` from the rows that have arrived, and then ``read(state, row)``."""
    heard = 0
    for row in range(len(known)):
        while heard < known[row]:
            learn(state, heard)
            heard += 1
        read(state, row)


def checked_columns(mcs: np.ndarray, nack: np.ndarray, cqi: np.ndarray | None, mcs_count: int) -> np.ndarray:
    """The three, stacked along a new last axis. Kernels do not check bounds, so this does."""
    cqi = np.full(np.shape(mcs), NO_CQI, np.int8) if cqi is None else cqi
    columns = {"mcs": (mcs, 0, mcs_count - 1), "nack": (nack, 0, 1), "cqi": (cqi, NO_CQI, NUM_CQI - 1)}
    for name, (values, low, high) in columns.items():
        if values.ndim != 2 or values.shape != mcs.shape:
            raise SinrtrackError(f"{name} has the shape {values.shape}: give [ue, slot] arrays of one shape")
        if values.dtype.kind not in "biu" or values.min(initial=low) < low or values.max(initial=0) > high:
            raise SinrtrackError(f"{name} is out of range: give whole numbers from {low} to {high}")
    return np.stack([mcs, nack, cqi], axis=-1, dtype=np.int8, casting="unsafe")


def replay_object(
    estimator: Any, mcs: np.ndarray, nack: np.ndarray, cqi: np.ndarray, known: np.ndarray
) -> np.ndarray:
    """Any Python estimator's estimate for each of one UE's rows."""
    sinr_db = np.empty(len(known))

    def learn(estimator: Any, row: int) -> None:
        give_feedback(estimator, mcs[row], nack[row], cqi[row])

    def read(estimator: Any, row: int) -> None:
        sinr_db[row] = read_estimate(estimator)

    replay.py_func(learn, read, estimator, known)
    return sinr_db


def open_loop(
    estimator: ExpertMix | OcoEstimator,
    mcs: np.ndarray,
    nack: np.ndarray,
    cqi: np.ndarray | None = None,
    delay: int | None = None,
    *,
    known: np.ndarray | None = None,
    with_experts: bool = False,
) -> np.ndarray:
    """The paper's estimators, compiled: the estimate for each [ue, row], with a copy for each UE.

    Rows are slots, and ``delay`` defaults to the unused ``estimator``'s own, or 1. For irregular rows,
    give what ``arrived`` returns as ``known``. ``with_experts`` gives [ue, 1 + expert, row], the mix first.
    """
    mix = estimator if isinstance(estimator, ExpertMix) else FixedShare([estimator], mu=0)
    feedback = checked_columns(mcs, nack, cqi, len(mix._bler.center_db))
    rows = np.arange(mcs.shape[1])
    known = arrived(rows, delay or mix._delay) if known is None else known
    lag = rows + 1 - known
    max_lag = int(lag.max(initial=1))
    sinr_db = np.empty((len(mcs), 1 + len(mix.weights) * with_experts, len(rows)))
    for ue in range(len(mcs)):
        _replay_mix((mix_state(mix, max_lag), feedback[ue], lag, sinr_db[ue]), known)
    return sinr_db if with_experts else sinr_db[:, 0]


_MixReplay = tuple[Mix, np.ndarray, np.ndarray, np.ndarray]


@kernel(inline="always")
def _learn(state: _MixReplay, row: int) -> None:
    mix, feedback, lag, _ = state
    mcs, nack, cqi = feedback[row]
    experts.learn(mix, lag[row], np.int64(mcs), np.int64(nack), np.int64(cqi))


@kernel(inline="always")
def _read(state: _MixReplay, row: int) -> None:
    mix, _, _, sinr_db = state
    sinr_db[0, row] = mix.rule[0].gamma
    for n in range(len(sinr_db) - 1):
        sinr_db[1 + n, row] = mix.experts[n].gamma


@kernel(_nrt=False)  # it allocates nothing, so it need not count references
def _replay_mix(state: _MixReplay, known: np.ndarray) -> None:
    replay(_learn, _read, state, known)
