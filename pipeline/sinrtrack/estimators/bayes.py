"""The Bayesian tracker: an SINR estimate with error bars. It is ours, not the paper's."""

from functools import lru_cache

import numpy as np

from sinrtrack.estimators import bayes_core as core
from sinrtrack.estimators.feedback import checked_feedback, require_bler
from sinrtrack.link.bler import BlerModel
from sinrtrack.link.tables import NO_CQI, NUM_CQI
from sinrtrack.support.compiled import kernel
from sinrtrack.support.errors import SinrtrackError, require_integer, require_number
from sinrtrack.support.limits import MAX_DELAY

CENTER, SCALE, EDGE, CQI_DB = range(4)  # the rows of a link table


def link_table(bler: BlerModel) -> np.ndarray:
    """What ``learn`` needs of a ``BlerModel``. Each row is padded to one length."""
    count = len(bler.center_db)
    table = np.zeros((4, max(count, NUM_CQI)))
    table[CENTER, :count], table[SCALE, :count] = bler.center_db, bler.scale_db
    table[CQI_DB, :NUM_CQI] = bler.cqi_to_sinr_db
    # Bit 0: an ACK here only bounds the SINR. Bit 1: a NACK does.
    table[EDGE, :count] = (bler.center_db == bler.center_db.max()) + 2 * (
        bler.center_db == bler.center_db.min()
    )
    return table.clip(-1000, 1000)  # absurd curves must not overflow single precision


@kernel(_nrt=False)
def learn(
    state: np.ndarray, table: np.ndarray, mcs: int, nack: int, cqi: int, gap: float, delay: float
) -> tuple[float, float]:
    """Take one feedback, ``gap`` slots after the last. Return the mean and spread ``delay`` slots on."""
    core.advance(state, gap)
    core.observe_mcs(state, mcs, table[CENTER, mcs], table[SCALE, mcs], nack != 0)
    side = -(int(table[EDGE, mcs]) >> 1) if nack else int(table[EDGE, mcs]) & 1
    if cqi != NO_CQI:
        core.observe_cqi(state, table[CQI_DB, :NUM_CQI], cqi)
        if cqi != (0 if nack else NUM_CQI - 1):
            side = 0
    core.note_edge(state, side, table[CENTER, mcs])
    return core.predict(state, delay)


def checked_spreads(level: object) -> float:
    """``core.spreads_for`` a user's level."""
    probability = require_number("level", level)
    if not 0 < probability < 1:
        raise SinrtrackError(f"level is {level!r}: give a probability above 0 and below 1, such as 0.9")
    return _spreads_for(probability)


_spreads_for = lru_cache(64)(core.spreads_for)


def _checked_gap(gap: object) -> int:
    if isinstance(gap, float) and gap.is_integer():  # as pandas hands out differences
        gap = int(gap)
    return min(require_integer("gap", gap, 0), int(core.MAX_SLOTS))


class BayesTracker:
    """Track the SINR, and how sure the estimate is, from ACK/NACK and CQI. There is nothing to tune.

    The SINR in dB is modelled as a level that drifts and jumps, plus a few tones (paths that beat),
    plus fading that nothing predicts. After the feedback of slot t, ``sinr_db`` and ``interval_db``
    are for slot t + ``delay``.
    """

    def __init__(self, bler: BlerModel, delay: int = 1) -> None:
        self._bler = require_bler(bler)
        self._delay = float(require_integer("delay", delay, 1, MAX_DELAY))
        self._table = link_table(bler)
        self._state = core.new_state()
        self._prediction = core.predict(self._state, self._delay)

    def update(self, mcs: int, nack: bool, cqi: int | None = None, *, gap: int = 1) -> None:
        """Learn from one transmission's feedback. Call it in the order of transmission.

        ``gap`` is the number of slots since the previous transmission, 0 for a second block in one slot.
        """
        mcs, failed, report = checked_feedback(self._bler, mcs, nack, cqi)
        if type(gap) is not int or not 0 <= gap <= core.MAX_SLOTS:
            gap = _checked_gap(gap)
        self._prediction = learn(self._state, self._table, mcs, failed, report, float(gap), self._delay)

    @property
    def sinr_db(self) -> float:
        """The expected SINR, ``delay`` slots after the last transmission whose feedback is known."""
        return self._prediction[0]

    def interval_db(self, level: float = 0.9) -> tuple[float, float]:
        """(low, high), which hold that SINR with probability ``level``.

        After 16 ACKs in a row at the top MCS, high is ``inf``; after 16 NACKs at the lowest, low is ``-inf``.
        """
        mean_db, spread_db = self._prediction
        return core.interval(self._state, mean_db, spread_db * checked_spreads(level))
