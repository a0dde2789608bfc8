"""What every estimator shares: its range, and the check of one feedback."""

from typing import Any, Protocol

import numpy as np

from sinrtrack.errors import SinrtrackError, require_integer
from sinrtrack.link.bler import BlerModel
from sinrtrack.link.tables import NO_CQI, NUM_CQI

START_DB, MIN_DB, MAX_DB = 10.0, -10.0, 35.0


class Estimator(Protocol):
    """``update`` takes feedback in the order of transmission. Reading ``sinr_db`` changes nothing."""

    def update(self, mcs: int, nack: bool, cqi: int | None = None) -> None: ...

    @property
    def sinr_db(self) -> float: ...


def require_bler(bler: object) -> BlerModel:
    if not isinstance(bler, BlerModel):
        raise SinrtrackError(f"bler is a {type(bler).__name__}: give a BlerModel, such as BlerModel.nr()")
    return bler


def checked_feedback(bler: BlerModel, mcs: Any, nack: Any, cqi: Any) -> tuple[int, int, int]:
    """Feedback as the three integers that kernels take. They do not check bounds, so this does."""
    count = len(bler.center_db)
    if type(mcs) is not int or not 0 <= mcs < count:
        mcs = whole_number("mcs", mcs, count - 1)
    if not isinstance(nack, _NUMBERS) or not (nack == 0 or nack == 1):
        raise SinrtrackError(f"nack is {nack!r}: give True for a NACK and False for an ACK")
    if cqi is None:
        cqi = NO_CQI
    elif type(cqi) is not int or not 0 <= cqi < NUM_CQI:
        # pandas and xarray hand out a missing CQI as NaN.
        cqi = NO_CQI if isinstance(cqi, _FLOATS) and cqi != cqi else whole_number("cqi", cqi, NUM_CQI - 1)
    return mcs, 1 if nack else 0, cqi


_FLOATS = (float, np.floating)
_NUMBERS = (int, np.bool_, np.integer, *_FLOATS)


def whole_number(name: str, value: Any, high: int) -> int:
    if isinstance(value, _NUMBERS) and 0 <= value <= high and value == int(value):
        return int(value)
    return require_integer(name, value, 0, high)
