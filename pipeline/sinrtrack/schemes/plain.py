"""Users' Python objects, as the loop and the replay call them."""

import inspect
import math
from numbers import Real
from typing import Any

from sinrtrack.errors import SinrtrackError, require_integer
from sinrtrack.link.tables import NO_CQI
from sinrtrack.schemes.contract import Choice

EVENTS = ("on_harq", "on_cqi", "on_sinr", "on_dtx")


class PythonScheme:
    """Any object with ``select_mcs``, given the whole contract and checked answers.

    An object with ``update(mcs, nack, cqi)`` gets each first transmission's ACK/NACK there, with the
    newest CQI that it has not had.
    """

    def __init__(self, scheme: Any, top_mcs: int) -> None:
        if not callable(getattr(scheme, "select_mcs", None)):
            raise SinrtrackError("a scheme needs the method select_mcs(slot): add it")
        self._scheme, self._top_mcs, self._cqi = scheme, top_mcs, NO_CQI
        self._takes_slot = _takes_slot(scheme.select_mcs)
        self._takes_rank = {
            name: _takes_rank(getattr(scheme, name, None)) for name in ("select_mcs", *EVENTS)
        }
        has_events = any(hasattr(scheme, name) for name in EVENTS)
        self._updates = hasattr(scheme, "update") and not (self._takes_slot and has_events)
        if not (self._takes_slot or self._updates or has_events):
            raise SinrtrackError("a scheme with select_mcs() needs update(mcs, nack, cqi): add it")

    def select_mcs(self, slot: int, rank: int = 1) -> Choice:
        named = {"rank": int(rank)} if self._takes_rank["select_mcs"] else {}
        mcs = self._scheme.select_mcs(slot, **named) if self._takes_slot else self._scheme.select_mcs(**named)
        mcs = require_integer("the result of select_mcs()", mcs, 0, self._top_mcs)
        sinr_db = read_estimate(self._scheme) if hasattr(self._scheme, "sinr_db") else math.nan
        return Choice(mcs, sinr_db, math.nan)

    def on_harq(self, slot: int, mcs: int, nack: int, attempt: int, process: int, rank: int = 1) -> None:
        if not self._updates:
            self._tell(
                "on_harq", slot, rank, int(mcs), bool(nack), attempt=int(attempt), process=int(process)
            )
        elif attempt == 0:
            give_feedback(self._scheme, mcs, nack, self._cqi)
            self._cqi = NO_CQI

    def on_dtx(self, slot: int, mcs: int, attempt: int, process: int, rank: int = 1) -> None:
        self._tell("on_dtx", slot, rank, int(mcs), attempt=int(attempt), process=int(process))

    def on_cqi(self, slot: int, cqi: int, rank: int = 1) -> None:
        self._cqi = cqi
        self._tell("on_cqi", slot, rank, int(cqi))

    def on_sinr(self, slot: int, sinr_db: float, rank: int = 1) -> None:
        self._tell("on_sinr", slot, rank, float(sinr_db))

    def _tell(self, event: str, slot: int, rank: int, *values: float, **named: int) -> None:
        if not self._updates and hasattr(self._scheme, event):
            if self._takes_rank[event]:
                named["rank"] = int(rank)
            getattr(self._scheme, event)(int(slot), *values, **named)


def give_feedback(learner: Any, mcs: int, nack: int, cqi: int) -> None:
    learner.update(mcs=int(mcs), nack=bool(nack), cqi=None if cqi == NO_CQI else int(cqi))


def read_estimate(learner: Any) -> float:
    sinr_db = learner.sinr_db
    if not isinstance(sinr_db, Real) or not math.isfinite(sinr_db) or abs(float(sinr_db)) > 1e6:
        raise SinrtrackError(
            f"sinr_db is {sinr_db!r}: keep it a finite number of dB, as an attribute or a property"
        )
    return float(sinr_db)


def _takes_rank(method: Any) -> bool:
    """``**kwargs`` does not count: it may be passed on to a method that has no ``rank``."""
    try:
        return "rank" in inspect.signature(method).parameters
    except (TypeError, ValueError):  # there is no such method, or it is built in and has no signature
        return False


def _takes_slot(select_mcs: Any) -> bool:
    first = next(iter(inspect.signature(select_mcs).parameters.values()), None)
    if first is None or first.kind in (first.VAR_POSITIONAL, first.VAR_KEYWORD):
        return False
    return first.default is first.empty or first.name == "slot"
