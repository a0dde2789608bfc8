"""The ``tune:`` block of a scheme or an estimator: the values to search for each of its arguments."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from scipy.special import expit

from sinrtrack.errors import SinrtrackError, require_choice, require_integer, require_number

MAX_VALUES = 10_000  # of one argument
# Ways to list many values: [first, last, step] of x, and the value that each x stands for.
SCALES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "range": np.asarray,
    "log2": np.exp2,
    "log_odds": expit,
}
KEYS = ("values", *SCALES, "stride", "limit", "restart", "restart_without_target")

Settings = dict[str, Any]  # a value for each tuned argument


@dataclass(frozen=True)
class Axis:
    """One argument's values. Numbers are in rising order."""

    values: tuple[Any, ...]
    stride: int = 1  # the search first moves by this many values, and then by half as many
    limit: Any = None  # one end or both, if the argument has no meaning beyond, as at a probability of 0
    restart: Any = None  # a second search starts here
    restart_without_target: Any = None  # and more start here under HARQ with no BLER target

    def index(self, value: Any) -> int:
        """Of the nearest value, or of the middle one if nothing is near."""
        if _are_numbers([value, *self.values]):
            return int(np.abs(np.subtract(self.values, value)).argmin())
        return self.values.index(value) if value in self.values else len(self.values) // 2

    def is_edge(self, value: Any) -> bool:
        """Whether a better value may lie beyond the ones listed."""
        is_scale = len(self.values) > 1 and _are_numbers(self.values)
        limits = self.limit if isinstance(self.limit, list) else [self.limit]
        return is_scale and value in (self.values[0], self.values[-1]) and value not in limits


def read_grid(place: str, block: Any) -> dict[str, Axis]:
    if not isinstance(block, dict):
        raise SinrtrackError(f"{place} is {block!r}: list each argument's values, as in {{step: [0.1, 1]}}")
    return {name: _read_axis(f"{place}.{name}", one) for name, one in block.items() if one is not None}


def _read_axis(place: str, entry: Any) -> Axis:
    """A list of values, or a mapping of ``KEYS``."""
    keys = dict(entry) if isinstance(entry, dict) else {"values": entry}
    for key in keys:
        require_choice(f"a key of {place}", key, KEYS)
    values = keys.pop("values", [])
    if not isinstance(values, list):
        raise SinrtrackError(f"{place} is {values!r}: give a list of values in square brackets")
    for scale in SCALES.keys() & keys.keys():
        values = values + _rounded(SCALES[scale](_spaced(f"{place}.{scale}", keys.pop(scale))))
    require_integer(f"the number of values in {place}", len(values), 1, MAX_VALUES)
    require_integer(f"{place}.stride", keys.get("stride", 1), 1, MAX_VALUES)
    if _are_numbers(values):
        values = sorted(set(values))
    return Axis(tuple(values), **keys)


def _spaced(place: str, numbers: Any) -> np.ndarray:
    if not isinstance(numbers, list) or len(numbers) != 3:
        raise SinrtrackError(f"{place} is {numbers!r}: give [first, last, step]")
    first = require_number(f"the first value of {place}", numbers[0])
    last = require_number(f"the last value of {place}", numbers[1], first)
    step = require_number(f"the step of {place}", numbers[2], max((last - first) / MAX_VALUES, 1e-9))
    if all(isinstance(number, int) for number in numbers):
        return np.arange(numbers[0], numbers[1] + 1, numbers[2])
    return np.arange(first, last + step / 2, step).round(12)


def _rounded(values: np.ndarray) -> list[Any]:
    return [value if isinstance(value, int) else float(f"{value:.4g}") for value in values.tolist()]


def _are_numbers(values: Any) -> bool:
    return all(isinstance(value, Real) and not isinstance(value, bool) for value in values)
