"""The Bayesian tracker as a streaming object."""

from functools import lru_cache

import numpy as np
from scipy.special import stdtrit

from sinrtrack.errors import SinrtrackError, require_integer, require_number
from sinrtrack.estimators.bayes import model
from sinrtrack.estimators.bayes.model import TRACKER
from sinrtrack.estimators.feedback import checked_feedback, require_bler
from sinrtrack.jit.kernels import kernel
from sinrtrack.limits import MAX_DELAY
from sinrtrack.link.bler import BlerModel

ERROR_DEGREES = 4.0  # of the Student-t law of (SINR - mean) / spread

_lower_quantile = lru_cache(64)(lambda tail: float(stdtrit(ERROR_DEGREES, tail)))


def spreads_for(level: object) -> float:
    """How many spreads either side of the mean hold the SINR with probability ``level``."""
    probability = require_number("level", level)
    if not 0 < probability < 1:
        raise SinrtrackError(f"level is {level!r}: give a probability above 0 and below 1, such as 0.9")
    return -_lower_quantile((1 - probability) / 2)


def _checked_gap(gap: object) -> int:
    if isinstance(gap, float) and gap.is_integer():  # as pandas hands out differences
        gap = int(gap)
    return min(require_integer("gap", gap, 0), int(model.MAX_SLOTS))


class BayesTracker:
    """Track the SINR, and how sure the estimate is, from ACK/NACK and CQI. There is nothing to tune.

    The SINR in dB is modelled as a level that drifts and jumps, plus a few tones (paths that beat),
    plus fading that nothing predicts. After the feedback of slot t, ``sinr_db`` and ``interval_db``
    are for slot t + ``delay``.
    """

    def __init__(self, bler: BlerModel, delay: int = 1) -> None:
        self._bler = require_bler(bler)
        self._delay = float(require_integer("delay", delay, 1, MAX_DELAY))
        # As bytes: Numba takes longer to recognise a record's type than to run these kernels.
        self._state = model.new_tracker(bler).view(np.uint8)
        self._prediction = _predict(self._state, self._delay)

    def update(self, mcs: int, nack: bool, cqi: int | None = None, *, gap: int = 1) -> None:
        """Learn from one transmission's feedback. Call it in the order of transmission.

        ``gap`` is the number of slots since the previous transmission, 0 for a second block in one slot.
        """
        mcs, failed, report = checked_feedback(self._bler, mcs, nack, cqi)
        if type(gap) is not int or not 0 <= gap <= model.MAX_SLOTS:
            gap = _checked_gap(gap)
        self._prediction = _step(self._state, mcs, failed, report, float(gap), self._delay)

    @property
    def sinr_db(self) -> float:
        """The expected SINR, ``delay`` slots after the last transmission whose feedback is known."""
        return self._prediction[0]

    def interval_db(self, level: float = 0.9) -> tuple[float, float]:
        """(low, high), which hold that SINR with probability ``level``.

        After 16 ACKs in a row at the top MCS, high is ``inf``; after 16 NACKs at the lowest, low is ``-inf``.
        """
        mean_db, spread_db = self._prediction
        return _interval(self._state, mean_db, spread_db * spreads_for(level))


@kernel(_nrt=False)
def _step(state: np.ndarray, mcs: int, nack: int, cqi: int, gap: float, delay: float) -> tuple[float, float]:
    model.learn(state.view(TRACKER)[0], mcs, nack, cqi, gap)
    return _predict(state, delay)


@kernel(_nrt=False)
def _predict(state: np.ndarray, delay: float) -> tuple[float, float]:
    return model.predict(state.view(TRACKER)[0], delay)


@kernel(_nrt=False)
def _interval(state: np.ndarray, mean_db: float, half_width_db: float) -> tuple[float, float]:
    return model.interval(state.view(TRACKER)[0], mean_db, half_width_db)
