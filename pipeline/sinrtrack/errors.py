"""The one error type for a user's mistake, and checks that raise it."""

import math
from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral, Real


class SinrtrackError(ValueError):
    """A mistake that the user can mend. The message is one line: the cause, then the remedy.

    Examples:
        >>> import sinrtrack
        >>> try:
        ...     sinrtrack.OcoEstimator(sinrtrack.BlerModel.nr(), alpha=2)
        ... except sinrtrack.SinrtrackError as error:
        ...     print(error)
        alpha is 2: give a finite number from 0 to 1
    """


def require_number(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    """Return ``value`` if it is a finite number from ``low`` to ``high``."""
    if not isinstance(value, Real) or not math.isfinite(value) or not low <= float(value) <= high:
        raise SinrtrackError(f"{name} is {value!r}: give a finite number{_span(low, high)}")
    return float(value)


def require_integer(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> int:
    """Return ``value`` if it is a whole number from ``low`` to ``high``."""
    if not isinstance(value, Integral) or not low <= int(value) <= high:
        raise SinrtrackError(f"{name} is {value!r}: give a whole number{_span(low, high)}")
    return int(value)


def require_choice(name: str, value: object, choices: Iterable[object]) -> None:
    """Refuse a ``value`` that is not among ``choices``, and list them."""
    valid = list(choices)
    if value not in valid:
        raise SinrtrackError(f"{name} is {value!r}: {suggest(value, valid)}")


def suggest(value: object, choices: Iterable[object]) -> str:
    """The remedy for a misspelt name: the nearest valid one, then all of them."""
    names = [str(choice) for choice in choices]
    near = get_close_matches(str(value), names, n=1)
    hint = f"did you mean {near[0]}? " if near else ""
    return f"{hint}choose from {', '.join(names)}"


def _span(low: float, high: float) -> str:
    if math.isinf(high):
        return "" if math.isinf(low) else f" of at least {low:,.10g}"
    return f" of at most {high:,.10g}" if math.isinf(low) else f" from {low:,.10g} to {high:,.10g}"
