"""Run a plain Python object in the same closed loop as the compiled schemes."""

import math
from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np

from sinrtrack.link.tables import NO_CQI
from sinrtrack.schemes.loop import Beliefs, Channel, Scheme, Sent, close_loop
from sinrtrack.support.errors import SinrtrackError, require_integer


class PlainScheme(Scheme):
    """``build`` gives an object with ``select_mcs()``, ``update(mcs, nack, cqi)`` and ``sinr_db``."""

    def __init__(self, build: Callable[[Beliefs, np.random.Generator], Any]) -> None:
        self.build = build

    def start(self, beliefs: Beliefs, num_slots: int, rng: np.random.Generator) -> Any:
        return self.build(beliefs, rng)

    def loop(self, state: Any, channel: Channel, sent: Sent) -> None:
        top_mcs = len(channel.log_odds) - 1

        def choose(scheme: Any, slot: int) -> tuple[int, float]:
            return require_integer(
                "the result of select_mcs()", scheme.select_mcs(), 0, top_mcs
            ), read_estimate(scheme)

        close_loop.py_func(choose, give_feedback, state, channel, sent)


def give_feedback(learner: Any, slot: int, mcs: int, nack: int, cqi: int) -> None:
    learner.update(mcs=int(mcs), nack=bool(nack), cqi=None if cqi == NO_CQI else int(cqi))


def read_estimate(learner: Any) -> float:
    sinr_db = learner.sinr_db
    if not isinstance(sinr_db, Real) or not math.isfinite(sinr_db) or abs(float(sinr_db)) > 1e6:
        raise SinrtrackError(
            f"sinr_db is {sinr_db!r}: keep it a finite number of dB, as an attribute or a property"
        )
    return float(sinr_db)
