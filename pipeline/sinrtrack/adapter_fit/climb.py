"""An evolution strategy on the constants' logarithms, with mirrored samples and Adam's steps."""

from collections.abc import Iterator, Sequence

import numpy as np

from sinrtrack.adapter_fit.mix import Trial
from sinrtrack.schemes.adapter.scheme import SHIPPED, AdapterScheme

PAIRS, NUDGE, FIRST_STEP = 200, 0.2, 0.05
MAX_LOG_CHANGE = 3.0
# A BLER beyond this many times the target costs more than it brings, up to where it is an outage.
FREE_EXCESS, EXCESS_COST, MOST_EXCESS = 1.1, 0.3, 1.8
HIGHEST = {"filter_offspring_share": 0.6, "filter_frequency_span": 0.4}


def worth(trial: Trial, constants: dict[str, float]) -> float:
    measured, target = trial.play(AdapterScheme(constants)), trial.beliefs.max_bler
    excess = np.clip((measured["bler"] or 0) / target, FREE_EXCESS, MOST_EXCESS) if target else FREE_EXCESS
    return float(np.log((measured["throughput"] or 0) + 0.01) - EXCESS_COST * np.log(excess / FREE_EXCESS))


def climb(trials: Sequence[Trial], steps: int) -> Iterator[dict[str, float]]:
    """Yield the constants after each step. It starts from the shipped ones."""
    rng, (logs, momentum, power) = np.random.default_rng(0), np.zeros((3, len(SHIPPED)))
    for step in range(steps):
        nudges = NUDGE * rng.standard_normal((PAIRS, len(logs)))
        rises = [
            worth(trials[number], _constants(logs + nudge)) - worth(trials[number], _constants(logs - nudge))
            for number, nudge in zip(rng.integers(len(trials), size=PAIRS), nudges, strict=True)
        ]
        limit = np.percentile(np.abs(rises), 97)  # or one unlucky trial would steer the step
        gradient = np.clip(rises, -limit, limit) @ nudges
        momentum, power = 0.7 * momentum + 0.3 * gradient, 0.95 * power + 0.05 * gradient**2
        pace = FIRST_STEP * (1 - step / steps) * np.sqrt(1 - 0.95 ** (step + 1))
        logs = np.clip(logs + pace * momentum / np.sqrt(power + 1e-12), -MAX_LOG_CHANGE, MAX_LOG_CHANGE)
        yield {name: float(f"{value:.3g}") for name, value in _constants(logs).items()}


def _constants(logs: np.ndarray) -> dict[str, float]:
    values = np.multiply(list(SHIPPED.values()), np.exp(logs)).tolist()
    return {name: min(value, HIGHEST.get(name, np.inf)) for name, value in zip(SHIPPED, values, strict=True)}
