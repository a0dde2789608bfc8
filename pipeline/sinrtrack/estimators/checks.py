"""The checks that every estimator should pass, ours and users' alike."""

import copy
import inspect
import math
from collections.abc import Callable, Iterable
from numbers import Real
from typing import Any

import numpy as np

from sinrtrack.estimators.feedback import MAX_DB, MIN_DB, Estimator
from sinrtrack.link.bler import BlerModel

Feedback = tuple[int, bool, int | None]
Build = Callable[[], Estimator]


def call_with_offered(factory: Callable[..., Any], offered: dict[str, Any]) -> Any:
    """Call ``factory`` with those of the ``offered`` arguments that it names."""
    names = inspect.signature(factory).parameters
    return factory(**{name: value for name, value in offered.items() if name in names})


def check_estimator(factory: Callable[..., Estimator]) -> None:
    """Raise ``AssertionError``, saying why, unless the estimator behaves as one must.

    It must repeat on the same feedback, not change when it is read, go on alike when it is copied, stay in
    range, and follow the SINR.

    Args:
        factory: A class or a function that builds a new estimator. It is given those of ``bler``, ``delay``,
            ``bler_target`` and ``rng`` that it names, as in a run.

    Examples:
        >>> from sinrtrack import OcoEstimator
        >>> check_estimator(OcoEstimator)
    """
    bler = BlerModel.nr()
    for delay in (1, 5):

        def build(delay: int = delay) -> Estimator:
            offered = {"bler": bler, "delay": delay, "bler_target": 0.1, "rng": np.random.default_rng(0)}
            return call_with_offered(factory, offered)

        _check_interface(build)
        feedback = _probing_feedback(bler, 12.0, 200)
        _check_repeats(build, feedback)
        _check_reading_is_free(build, feedback)
        _check_copy_continues(build, feedback)
        _check_range(build, len(bler.center_db) - 1)
        _check_learns(build, bler)


def _check_interface(build: Build) -> None:
    estimator = build()
    has_both = callable(getattr(estimator, "update", None)) and hasattr(estimator, "sinr_db")
    _require(has_both, "an estimator needs update(mcs, nack, cqi=None) and sinr_db")
    _require(isinstance(estimator.sinr_db, Real), "sinr_db must be a number, even before any feedback")


def _check_repeats(build: Build, feedback: list[Feedback]) -> None:
    first, second = build(), build()
    expected = _follow(first, feedback)
    _require(all(map(math.isfinite, expected)), "sinr_db must stay finite")
    _require(
        _follow(second, feedback) == expected,
        "two new estimators differ on the same feedback: share no state, and draw only from rng",
    )


def _check_reading_is_free(build: Build, feedback: list[Feedback]) -> None:
    unread = build()
    for mcs, nack, cqi in feedback:
        unread.update(mcs=mcs, nack=nack, cqi=cqi)
    same = _follow(build(), feedback)[-1] == unread.sinr_db == unread.sinr_db
    _require(same, "reading sinr_db changes the estimator: learn in update only")


def _check_copy_continues(build: Build, feedback: list[Feedback]) -> None:
    original = build()
    _follow(original, feedback)
    twin = copy.deepcopy(original)
    other = _probing_feedback(BlerModel.nr(), 3.0, 100)
    same = _follow(original, other) == _follow(twin, other)
    _require(same, "a deep copy continues differently: keep all state in the object")


def _check_range(build: Build, top_mcs: int) -> None:
    for extreme in ((top_mcs, False, None), (0, True, None), (top_mcs, False, 15), (0, True, 0)):
        inside = all(MIN_DB <= value <= MAX_DB for value in _follow(build(), [extreme] * 1000))
        _require(inside, f"sinr_db leaves {MIN_DB:g} to {MAX_DB:g} dB on one-sided feedback: clip it")


def _check_learns(build: Build, bler: BlerModel) -> None:
    low, high = (np.mean(_follow(build(), _probing_feedback(bler, db, 1500))[-500:]) for db in (3.0, 18.0))
    _require(
        high - low > 7.5,
        f"it settles at {low:.1f} dB on a 3 dB link and at {high:.1f} dB on an 18 dB link: "
        "it must follow the SINR",
    )
    mcs = bler.select_mcs(10.0, 0.5)
    nacked, acked = (_follow(build(), [(mcs, nack, None)] * 30)[-1] for nack in (True, False))
    _require(nacked < acked, "NACKs end higher than ACKs: check that a NACK lowers the estimate")


def _probing_feedback(bler: BlerModel, sinr_db: float, count: int) -> list[Feedback]:
    """Feedback of a steady link, at the five MCSs around the one that meets 10% BLER."""
    rng = np.random.default_rng(1)
    mcs = bler.select_mcs(sinr_db) + rng.integers(-2, 3, count)
    nack = rng.random(count) < bler.bler(sinr_db, mcs)
    cqi = int(np.searchsorted(bler.cqi_to_sinr_db, sinr_db)) - 1
    return [(int(mcs[slot]), bool(nack[slot]), None if slot % 10 else cqi) for slot in range(count)]


def _follow(estimator: Estimator, feedback: Iterable[Feedback]) -> list[float]:
    estimates = []
    for mcs, nack, cqi in feedback:
        estimator.update(mcs=mcs, nack=nack, cqi=cqi)
        estimates.append(float(estimator.sinr_db))
    return estimates


def _require(holds: Any, reason: str) -> None:
    if not holds:
        raise AssertionError(reason)
