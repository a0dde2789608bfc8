"""Intervals over UEs."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

RESAMPLES = 2000


class Interval(NamedTuple):
    value: float
    low: float
    high: float

    def text(self, form: str = ".2f") -> str:
        return f"{self.value:{form}} [{self.low:{form}}, {self.high:{form}}]"

    def columns(self, name: str) -> dict[str, float]:
        return {name: self.value, f"{name}_low": self.low, f"{name}_high": self.high}


def bootstrap(values: np.ndarray, statistic: Callable[..., Any] = np.mean) -> Interval:
    """A 95% percentile interval of ``statistic(values, axis=-1)``, where ``values`` is [..., ue].

    UEs are resampled whole, so paired results stay paired.
    """
    count = values.shape[-1]
    rng = np.random.default_rng(0)
    batch = min(max(2_000_000 // values.size, 1), RESAMPLES)
    draws = [
        statistic(values[..., rng.integers(0, count, (batch, count))], axis=-1)
        for _ in range(-(-RESAMPLES // batch))
    ]
    low, high = np.percentile(np.concatenate(draws), [2.5, 97.5])
    return Interval(float(statistic(values, axis=-1)), float(low), float(high))


def percentiles(name: str, values: np.ndarray) -> dict[str, float]:
    return {f"{name}_p{level}": float(np.percentile(values, level)) for level in (20, 50, 80)}


def ratio(values: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """Safe where the reference is nothing, as on a link that carries no data."""
    return values / np.maximum(reference, 1e-9)
