"""The baselines that are tuned for each condition, and their grids."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from scipy.special import expit

from sinrtrack.leaderboard.search import Knob, Point
from sinrtrack.schemes.contract import CompiledScheme
from sinrtrack.schemes.lts import Lts
from sinrtrack.schemes.olla import CqiOlla, Olla
from sinrtrack.schemes.salad import Salad


@dataclass(frozen=True)
class Family:
    label: str
    build: Callable[..., CompiledScheme]
    knobs: dict[str, Knob]  # the first steers the BLER
    safer: int = -1  # the way along it in which the BLER falls
    other_starts: tuple[Point, ...] = ()
    reckless: Point = field(default_factory=lambda: {"target": 0.9})  # a start at which most blocks fail

    def knobs_for(self, bler_target: float) -> dict[str, Knob]:
        """The search for a scheme's own target starts at the condition's."""
        return {
            name: replace(knob, first=bler_target) if name == "target" else knob
            for name, knob in self.knobs.items()
        }


def _rounded(values: np.ndarray) -> tuple[float, ...]:
    return tuple(float(f"{value:.4g}") for value in values)


def _even(low: float, high: float, step: float) -> tuple[float, ...]:
    return _rounded(np.arange(low, high + step / 2, step).round(6))


def _doubling(low: float, high: float, per_octave: int = 1) -> tuple[float, ...]:
    return _rounded(2.0 ** np.array(_even(np.log2(low), np.log2(high), 1 / per_octave)))


def _olla(kind: type[Olla], step_db: float, first_step_db: float, **settings: float) -> Olla:
    """The first step and the last are knobs of their own, as they serve different ends."""
    first_step_db = max(first_step_db, step_db)
    return kind(first_step_db, step_db / first_step_db, **settings)


TARGET = Knob(_rounded(expit(np.arange(-12, 4, 0.05))), 0.1, stride=8)
START = Knob(_even(-10, 30, 2), 8, stride=2, limit=-10)
STEPS = {
    "step_db": Knob((1e-9, *_doubling(2**-8, 16, 2)), 0.25, stride=2, limit=1e-9),
    "first_step_db": Knob((0.0, *_doubling(0.125, 32)), 1, limit=0),
    "decay_feedbacks": Knob(_doubling(1, 2**14), 16, limit=1),
}

FAMILIES = {
    "olla_tuned": Family("OLLA, tuned", partial(_olla, Olla), {"target": TARGET, "start_db": START, **STEPS}),
    "cqi_tuned": Family(
        "OLLA on CQI, tuned",
        partial(_olla, CqiOlla),
        {
            "target": TARGET,
            "margin_db": Knob(_even(-16, 24, 0.25), 0, stride=2),
            "cqi_weight": Knob(
                (1e-6, *_doubling(2**-7, 0.25), *_even(0.375, 1.875, 0.125)), 0.25, stride=2, limit=1e-6
            ),
            **STEPS,
            "start_db": replace(START, stride=4),
        },
        # One peak follows the ACKs with large steps, and the other the CQI.
        other_starts=({"cqi_weight": 1, "step_db": 2**-6, "first_step_db": 0},),
    ),
    "lts_tuned": Family(
        "LTS, tuned",
        Lts,
        {
            "margin_db": Knob(_even(-12, 24, 0.0625), 0.5, stride=8),
            "blur_db": Knob(_doubling(2**-6, 8, 2), 0.125),
            "exploration": Knob(_even(0, 3, 0.25), 0.25, limit=0),
            "start_db": replace(START, values=_even(-10, 30, 4), first=14, stride=1),
            "prior_db": Knob(_doubling(0.25, 64), 8),
        },
        safer=1,
        reckless={"margin_db": -6},
    ),
    "salad_tuned": Family(
        "SALAD, tuned",
        Salad,
        {
            "target": TARGET,
            "eta": Knob(_doubling(2**-7, 16, 2), 0.25, stride=2),
            "probe_probability": Knob((0.0, *_doubling(2**-6, 1)), 0.25, stride=2, limit=0),
            "gain": Knob((0.0, *_doubling(2**-10, 1)), 0, stride=4, limit=0),
            "start_db": START,
            "bias_threshold": Knob(_even(-2, 4, 0.5), 0.5),
        },
    ),
}
