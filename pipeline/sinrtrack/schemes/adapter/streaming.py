"""The adapter as a streaming object: checks, and then the kernels of the compiled scheme."""

from functools import cache
from typing import Any

import numpy as np
from numba import types

from sinrtrack.errors import require_choice, require_number
from sinrtrack.estimators.bayes.tracker import spreads_for
from sinrtrack.estimators.channel_filter.model import forecast
from sinrtrack.estimators.channel_filter.state import resume_from
from sinrtrack.estimators.feedback import checked_feedback, require_bler, whole_number
from sinrtrack.estimators.stored import VERSION, fill_fields, named_fields, version_of
from sinrtrack.jit.kernels import kernel
from sinrtrack.link.bler import BlerModel
from sinrtrack.link.harq import COMBINING
from sinrtrack.link.tables import NO_CQI, NUM_CQI
from sinrtrack.schemes.adapter import policy
from sinrtrack.schemes.adapter.earlier import settings_and_sinr_db
from sinrtrack.schemes.adapter.policy import ADAPTER
from sinrtrack.schemes.adapter.scheme import split_constants

MAX_SLOT, MAX_NUMBER, MAX_SINR_DB = 2**62, 2**31, 100.0


class LinkAdapter:
    """Choose one UE's MCS for the most throughput, on any channel, with nothing to tune.

    Tell it of each event when it arrives, with the slot that the event is about. Events may be late, out
    of order or missing. ``bler_target`` is a ceiling on the first transmissions' BLER, or None for none.
    ``harq`` is None, "chase" or "ir". ``constants`` takes the output of ``sinrtrack fit-adapter``.
    """

    def __init__(
        self,
        bler: BlerModel,
        bler_target: float | None = 0.1,
        harq: str | None = "ir",
        *,
        constants: dict[str, float] | None = None,
    ) -> None:
        self._bler = require_bler(bler)
        self._mcs_count = len(bler.center_db)
        if bler_target is not None:
            bler_target = require_number("bler_target", bler_target, 1e-6, 0.999999)
        require_choice("harq", harq, COMBINING)
        self._settings = {"bler": bler, "bler_target": bler_target, "harq": harq}
        # As bytes: Numba takes longer to recognise a record's type than to run these kernels.
        self._state = policy.new_adapter(bler, bler_target, harq, *split_constants(constants)).view(np.uint8)
        self._bind()

    def select_mcs(self, slot: int) -> int:
        """The MCS for a first transmission in ``slot``. Asking changes nothing."""
        if type(slot) is not int or not 0 <= slot <= MAX_SLOT:
            slot = whole_number("slot", slot, MAX_SLOT)
        return self._select(self._state, slot)

    def expected_rate(self, slot: int) -> float:
        """The bit/s/Hz per slot used, retransmissions included, that it expects of ``select_mcs(slot)``."""
        return _outlook(self._state, whole_number("slot", slot, MAX_SLOT))[2]

    def forecast_db(self, slot: int) -> float:
        """The SINR that it expects in ``slot``, on the scale of the BLER curves."""
        return _outlook(self._state, whole_number("slot", slot, MAX_SLOT))[0]

    def interval_db(self, slot: int, level: float = 0.9) -> tuple[float, float]:
        """(low, high), which hold the SINR of ``slot`` with probability ``level``."""
        mean_db, spread_db, _ = _outlook(self._state, whole_number("slot", slot, MAX_SLOT))
        half_width_db = spread_db * spreads_for(level)
        return mean_db - half_width_db, mean_db + half_width_db

    def on_harq(self, slot: int, mcs: int, nack: bool, attempt: int = 0, process: int = 0) -> None:
        """The outcome of the block sent in ``slot``. Attempt 0 is its first transmission."""
        if not (
            type(slot) is type(mcs) is type(attempt) is type(process) is int
            and (nack is False or nack is True)
            and 0 <= slot <= MAX_SLOT
            and 0 <= mcs < self._mcs_count
            and 0 <= attempt | process < MAX_NUMBER
        ):
            slot, attempt = whole_number("slot", slot, MAX_SLOT), whole_number("attempt", attempt, MAX_NUMBER)
            whole_number("process", process, MAX_NUMBER)
            mcs, failed, _ = checked_feedback(self._bler, mcs, nack, None)
            nack = failed == 1
        self._harq(self._state, slot, mcs, nack, attempt)

    def on_cqi(self, slot: int, cqi: int) -> None:
        """The CQI, 0 to 15, that the UE measured in ``slot``."""
        self._report(
            self._state, whole_number("slot", slot, MAX_SLOT), whole_number("cqi", cqi, NUM_CQI - 1), 0.0
        )

    def on_sinr(self, slot: int, sinr_db: float) -> None:
        """The SINR measured in ``slot``. It may be biased and noisy."""
        if type(sinr_db) is not float or not -MAX_SINR_DB <= sinr_db <= MAX_SINR_DB:
            sinr_db = require_number("sinr_db", sinr_db, -MAX_SINR_DB, MAX_SINR_DB)
        self._report(self._state, whole_number("slot", slot, MAX_SLOT), NO_CQI, sinr_db)

    def __getstate__(self) -> dict[str, Any]:
        state = named_fields(self._state.view(ADAPTER))
        return {"version": VERSION, "settings": self._settings, "state": state}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        if version_of(stored) == 0:
            settings, sinr_db = settings_and_sinr_db(stored)
            LinkAdapter.__init__(self, **settings)
            resume_from(self._state.view(ADAPTER)["filter"], sinr_db)
        else:
            LinkAdapter.__init__(self, **stored["settings"])
            fill_fields(self._state.view(ADAPTER), stored["state"])

    def _bind(self) -> None:
        self._select, self._harq, self._report = _entry_points()


@cache
def _entry_points() -> tuple[Any, Any, Any]:
    """The compiled functions themselves. Going through their dispatchers would cost as much again."""
    state, whole = types.uint8[::1], types.int64
    return (
        _select.compile((state, whole)),
        _harq.compile((state, whole, whole, whole, whole)),
        _report.compile((state, whole, whole, types.float64)),
    )


@kernel(_nrt=False)
def _select(state: np.ndarray, slot: int) -> int:
    adapter = state.view(ADAPTER)[0]
    return policy.decide(adapter, slot, forecast(adapter.filter, slot)).mcs


@kernel(_nrt=False)
def _outlook(state: np.ndarray, slot: int) -> tuple[float, float, float]:
    adapter = state.view(ADAPTER)[0]
    outlook = forecast(adapter.filter, slot)
    return outlook.mean_db, outlook.spread_db, policy.decide(adapter, slot, outlook).rate


@kernel(_nrt=False)
def _harq(state: np.ndarray, slot: int, mcs: int, nack: int, attempt: int) -> None:
    policy.on_harq(state.view(ADAPTER)[0], slot, mcs, nack, attempt, 0, 1)


@kernel(_nrt=False)
def _report(state: np.ndarray, slot: int, cqi: int, sinr_db: float) -> None:
    if cqi == NO_CQI:
        policy.on_sinr(state.view(ADAPTER)[0], slot, sinr_db, 1)
    else:
        policy.on_cqi(state.view(ADAPTER)[0], slot, cqi, 1)
