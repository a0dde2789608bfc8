"""SINR traces from a formula: steps, sinusoids and AR(1)."""

import numpy as np

from sinrtrack.config.settings import TracesConfig
from sinrtrack.engine.job import Arrays
from sinrtrack.errors import require_number

SOURCES = ("step", "sinusoid", "ar1")
STREAM = 104


def check_synthetic(traces: TracesConfig) -> tuple[float, float, float]:
    """The mean, the swing, and the correlation or the period."""
    mean_db = require_number("traces.mean_db", traces.mean_db, -50, 80)
    swing_db = require_number("traces.swing_db", traces.swing_db, 0, 50)
    if traces.source == "ar1":
        return mean_db, swing_db, require_number("traces.correlation", traces.correlation, -1, 1)
    return mean_db, swing_db, require_number("traces.period_slots", traces.period_slots, 2)


def synthesise(traces: TracesConfig, num_slots: int, seed: int, first_ue: int, count: int) -> Arrays:
    """``count`` UEs. Each has random numbers of its own, so it is the same in any block."""
    mean_db, swing_db, parameter = check_synthetic(traces)
    rngs = [np.random.default_rng([seed, STREAM, first_ue + row]) for row in range(count)]
    draw = {"ar1": _ar1, "sinusoid": _sinusoid, "step": _square_wave}[traces.source]
    shapes = np.array([draw(parameter, num_slots, rng) for rng in rngs])
    return {"sinr_db": (mean_db + swing_db * shapes).astype(np.float32)}


def _ar1(correlation: float, num_slots: int, rng: np.random.Generator) -> np.ndarray:
    from scipy.signal import lfilter

    innovations = rng.standard_normal(num_slots)
    innovations[1:] *= np.sqrt(1 - correlation**2)
    return lfilter([1], [1, -correlation], innovations)


def _sinusoid(period_slots: float, num_slots: int, rng: np.random.Generator) -> np.ndarray:
    return np.sin(2 * np.pi * (np.arange(num_slots) / period_slots + rng.random()))


def _square_wave(period_slots: float, num_slots: int, rng: np.random.Generator) -> np.ndarray:
    return np.where(_sinusoid(period_slots, num_slots, rng) < 0, -1.0, 1.0)
