"""The adapter as a streaming object: checks, and then the kernels of the compiled scheme."""

from functools import cache
from typing import Any

import numpy as np
from numba import types

from sinrtrack.errors import require_choice, require_integer, require_number
from sinrtrack.estimators.bayes.tracker import spreads_for
from sinrtrack.estimators.channel_filter import link
from sinrtrack.estimators.channel_filter.link import MAX_RANK
from sinrtrack.estimators.channel_filter.model import forecast
from sinrtrack.estimators.channel_filter.state import resume_from
from sinrtrack.estimators.feedback import checked_feedback, require_bler, whole_number
from sinrtrack.estimators.stored import VERSION, fill_fields, named_fields, version_of
from sinrtrack.jit.kernels import kernel
from sinrtrack.link.bler import BlerModel
from sinrtrack.link.harq import COMBINING, kind_of
from sinrtrack.link.tables import NO_CQI, NUM_CQI
from sinrtrack.schemes.adapter import policy
from sinrtrack.schemes.adapter.earlier import settings_and_sinr_db
from sinrtrack.schemes.adapter.policy import ADAPTER
from sinrtrack.schemes.adapter.scheme import split_constants
from sinrtrack.schemes.adapter.target import is_reachable

MAX_SLOT, MAX_NUMBER, MAX_SINR_DB = 2**62, 2**31, 100.0


class LinkAdapter:
    """Choose one UE's MCS for the most throughput, on any channel, with nothing to tune.

    Tell it of each event when it arrives, with the slot that the event is about. Events may be late, out
    of order or missing. ``rank`` is the number of MIMO layers, 1 to 4; CQIs, SINRs and rates are per layer.

    Args:
        bler: The BLER curve and the efficiency of each MCS.
        bler_target: A ceiling on the share of first transmissions that fail, or None for none.
        harq: None, "chase" or "ir". It is a hint: what a retransmission really gains is learned.
        min_mcs: The lowest MCS that it may choose.
        max_mcs: The highest MCS that it may choose, or None for the last of the table.
        constants: The output of ``sinrtrack fit-adapter``, or some of it.

    Examples:
        >>> adapter = LinkAdapter(BlerModel.nr(2, cbs=1000), max_mcs=19)
        >>> adapter.on_cqi(slot=96, cqi=15)
        >>> adapter.on_harq(slot=98, mcs=19, nack=False)
        >>> adapter.select_mcs(slot=104)
        19
    """

    def __init__(
        self,
        bler: BlerModel,
        bler_target: float | None = 0.1,
        harq: str | None = "ir",
        *,
        min_mcs: int = 0,
        max_mcs: int | None = None,
        constants: dict[str, float] | None = None,
    ) -> None:
        self._bler = require_bler(bler)
        self._mcs_count = len(bler.center_db)
        if bler_target is not None:
            bler_target = require_number("bler_target", bler_target, 1e-6, 0.999999)
        require_choice("harq", harq, COMBINING)
        self._settings = {"bler": bler, "bler_target": bler_target, "harq": harq}
        state = policy.new_adapter(bler, bler_target, kind_of(harq), *split_constants(constants))
        if max_mcs is not None:
            state["max_mcs"] = whole_number("max_mcs", max_mcs, self._mcs_count - 1)
        state["min_mcs"] = whole_number("min_mcs", min_mcs, state["max_mcs"].item())
        # As bytes: Numba takes longer to recognise a record's type than to run these kernels.
        self._state = state.view(np.uint8)
        self._select, self._harq, self._report = _entry_points()

    def select_mcs(self, slot: int, rank: int = 1) -> int:
        """The MCS for a first transmission in ``slot``. Asking changes nothing."""
        if not (type(slot) is type(rank) is int and 0 <= slot <= MAX_SLOT and 1 <= rank <= MAX_RANK):
            slot, rank = _checked(slot, rank)
        return self._select(self._state, slot, rank)

    def expected_rate(self, slot: int, rank: int = 1) -> float:
        """The bit/s/Hz per slot used, retransmissions included, that it expects of ``select_mcs(slot)``."""
        return _expectation(self._state, *_checked(slot, rank))[2]

    def forecast_db(self, slot: int, rank: int = 1) -> float:
        """The SINR that it expects in ``slot``, on the scale of the BLER curves."""
        return _expectation(self._state, *_checked(slot, rank))[0]

    def interval_db(self, slot: int, level: float = 0.9, rank: int = 1) -> tuple[float, float]:
        """(low, high) in dB, which hold the SINR of ``slot`` with probability ``level``."""
        mean_db, spread_db, _ = _expectation(self._state, *_checked(slot, rank))
        half_width_db = spread_db * spreads_for(level)
        return mean_db - half_width_db, mean_db + half_width_db

    @property
    def target_reachable(self) -> bool:
        """False while even the lowest MCS would miss the BLER target, as under an error floor or in outage.

        The adapter then gives up no more throughput for the target. Without a target this is True.
        """
        return is_reachable(self._state.view(ADAPTER)[0]["target"])

    def on_harq(
        self, slot: int, mcs: int, nack: bool, attempt: int = 0, process: int = 0, rank: int = 1
    ) -> None:
        """The outcome of the block sent in ``slot``. Attempt 0 is its first transmission."""
        if not (
            type(slot) is type(mcs) is type(attempt) is type(process) is type(rank) is int
            and (nack is False or nack is True)
            and 0 <= slot <= MAX_SLOT
            and 0 <= mcs < self._mcs_count
            and 0 <= attempt | process < MAX_NUMBER
            and 1 <= rank <= MAX_RANK
        ):
            (slot, rank), attempt = _checked(slot, rank), whole_number("attempt", attempt, MAX_NUMBER)
            whole_number("process", process, MAX_NUMBER)
            mcs, failed, _ = checked_feedback(self._bler, mcs, nack, None)
            nack = failed == 1
        self._harq(self._state, slot, mcs, nack, attempt, rank)

    def on_cqi(self, slot: int, cqi: int, rank: int = 1) -> None:
        """The CQI, 0 to 15, that the UE measured in ``slot``. If that slot is unknown, give the arrival's."""
        self._report(self._state, *_checked(slot, rank), whole_number("cqi", cqi, NUM_CQI - 1), 0.0)

    def on_sinr(self, slot: int, sinr_db: float, rank: int = 1) -> None:
        """The SINR measured in ``slot``. It may be biased and noisy."""
        if type(sinr_db) is not float or not -MAX_SINR_DB <= sinr_db <= MAX_SINR_DB:
            sinr_db = require_number("sinr_db", sinr_db, -MAX_SINR_DB, MAX_SINR_DB)
        self._report(self._state, *_checked(slot, rank), NO_CQI, sinr_db)

    def __getstate__(self) -> dict[str, Any]:
        state = named_fields(self._state.view(ADAPTER))
        return {"version": VERSION, "settings": self._settings, "state": state}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        if version_of(stored) == 0:
            settings, sinr_db = settings_and_sinr_db(stored)
            LinkAdapter.__init__(self, **settings)
            resume_from(self._state.view(ADAPTER)["link"]["filter"], sinr_db)
        else:
            LinkAdapter.__init__(self, **stored["settings"])
            fill_fields(self._state.view(ADAPTER), stored["state"])


def _checked(slot: Any, rank: Any) -> tuple[int, int]:
    if rank not in range(1, MAX_RANK + 1):
        require_integer("rank", rank, 1, MAX_RANK)
    return whole_number("slot", slot, MAX_SLOT), int(rank)


@cache
def _entry_points() -> tuple[Any, Any, Any]:
    """The compiled functions themselves. Going through their dispatchers would cost as much again."""
    state, whole = types.uint8[::1], types.int64
    return (
        _select.compile((state, whole, whole)),
        _harq.compile((state, whole, whole, whole, whole, whole)),
        _report.compile((state, whole, whole, whole, types.float64)),
    )


@kernel(_nrt=False)
def _select(state: np.ndarray, slot: int, rank: int) -> int:
    adapter = state.view(ADAPTER)[0]
    return policy.decide(adapter, slot, rank, forecast(adapter.link.filter, slot)).mcs


@kernel(_nrt=False)
def _expectation(state: np.ndarray, slot: int, rank: int) -> tuple[float, float, float]:
    adapter = state.view(ADAPTER)[0]
    expected = forecast(adapter.link.filter, slot)
    rate = policy.decide(adapter, slot, rank, expected).rate
    return expected.mean_db + adapter.link.rank_db[rank], expected.spread_db, rate


@kernel(_nrt=False)
def _harq(state: np.ndarray, slot: int, mcs: int, nack: int, attempt: int, rank: int) -> None:
    policy.on_harq(state.view(ADAPTER)[0], slot, mcs, nack != 0, attempt, rank)


@kernel(_nrt=False)
def _report(state: np.ndarray, slot: int, rank: int, cqi: int, sinr_db: float) -> None:
    if cqi == NO_CQI:
        link.on_sinr(state.view(ADAPTER)[0].link, slot, sinr_db, rank)
    else:
        link.on_cqi(state.view(ADAPTER)[0].link, slot, cqi, rank)
