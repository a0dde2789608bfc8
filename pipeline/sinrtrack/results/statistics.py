"""Intervals over UEs."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

RESAMPLES = 2000
NOTHING = 1e-6  # a throughput or an RMSE below this is too small to divide by


def shown(value: float, form: str) -> str:
    """A dash stands for a number that does not exist."""
    return format(value, form) if np.isfinite(value) else "–"


class Interval(NamedTuple):
    value: float
    low: float
    high: float

    def text(self, form: str = ".2f") -> str:
        if not np.isfinite(self).all():
            return shown(self.value, form)
        return f"{self.value:{form}} [{self.low:{form}}, {self.high:{form}}]"

    def columns(self, name: str) -> dict[str, float]:
        return {name: self.value, f"{name}_low": self.low, f"{name}_high": self.high}

    def headline(self, name: str, against: str = "") -> dict[str, Any]:
        return {"name": name, **self._asdict(), "against": against}


UNDEFINED = Interval(np.nan, np.nan, np.nan)


def bootstrap(values: np.ndarray, statistic: Callable[..., Any] = np.mean) -> Interval:
    """A 95% percentile interval of ``statistic(values, axis=-1)``, where ``values`` is [..., ue].

    UEs are resampled whole, so paired results stay paired. One UE gives no interval.
    """
    count = values.shape[-1]
    if count < 2:
        return UNDEFINED._replace(value=float(statistic(values, axis=-1)))
    rng = np.random.default_rng(0)
    batch = min(max(2_000_000 // values.size, 1), RESAMPLES)
    draws = [
        statistic(values[..., rng.integers(0, count, (batch, count))], axis=-1)
        for _ in range(-(-RESAMPLES // batch))
    ]
    low, high = np.percentile(np.concatenate(draws), [2.5, 97.5])
    return Interval(float(statistic(values, axis=-1)), float(low), float(high))


def rank_correlation(one: np.ndarray, other: np.ndarray) -> Interval:
    """Spearman's, over UEs, with the ranks of the whole sample. It is 0 if either has only one value."""
    import pandas as pd

    def correlation(ranks: np.ndarray, axis: int) -> np.ndarray:
        first, second = ranks - ranks.mean(axis=axis, keepdims=True)
        scale = np.sqrt((first**2).sum(axis=axis) * (second**2).sum(axis=axis))
        return (first * second).sum(axis=axis) / np.maximum(scale, NOTHING)

    return bootstrap(pd.DataFrame([one, other]).rank(axis=1).to_numpy(), correlation)


def percentiles(name: str, values: np.ndarray) -> dict[str, float]:
    return {f"{name}_p{level}": float(np.percentile(values, level)) for level in (20, 50, 80)}


def ratio(values: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """NaN where the reference is nothing, as on a link that carries no data."""
    return values / np.where(reference > NOTHING, reference, np.nan)
