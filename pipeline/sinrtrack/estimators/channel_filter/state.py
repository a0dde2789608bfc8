"""The channel filter's state, and how it starts.

It holds ``COUNT`` Kalman filters, each with its own kind of channel. The first ``SCOUTS`` keep a fixed
spread of kinds in play. The others are offspring: copies of successful filters, with their kind changed.
"""

import numpy as np

from sinrtrack.estimators.channel_filter.constants import FilterConstants
from sinrtrack.estimators.channel_filter.measured import PREDICTOR, start_predictor
from sinrtrack.estimators.feedback import START_DB

SCOUTS, COUNT = 32, 40
LOWEST_DB, HIGHEST_DB = -20.0, 45.0

_KIND = (
    "frequency",  # of the swing
    "damping",  # its decay rate ÷ its angular frequency: near 0 for a tone, near 1 for broad fading
    "power",  # its variance
    "depth",  # above 0 its fades are deeper than its peaks are high, and below 0 the reverse
    "drift",  # of the level
    "white",  # the variance of fading that nothing predicts
    "leave_rate",
)
# The level m, the swing x and its quadrature y, and the reports' bias b; then their covariances.
_MOMENTS = ("m", "x", "y", "b", "mm", "mx", "my", "mb", "xx", "xy", "xb", "yy", "yb", "bb")
_OTHERS = (
    "weight",
    "entry",  # the probability that a new regime is this one
    "jump_variance",  # of the level, on entering
    "home_frequency",  # on entering
    "phase_pull",  # how far observations have moved the swing's phase since the last review
    "step_cos",  # the turn over ``step_slots``
    "step_sin",
)
BANK = np.dtype([(name, np.float32, COUNT) for name in (*_KIND, *_MOMENTS, *_OTHERS)])
FILTER = np.dtype(
    [
        ("bank", BANK),
        ("constants", [(name, float) for name in FilterConstants._fields]),
        ("predictor", PREDICTOR),
        ("slot", int),  # that the moments describe
        ("step_slots", float),
        ("late_run", int),  # events in a row that came too late to use
        ("normaliser", float),  # 1 ÷ the sum of the weights
        ("level_db", float),  # the filters' mean level and bias at the last review
        ("bias_db", float),
        ("unreviewed_slots", float),
        ("unreviewed_events", int),
        ("evidence", int),  # events since the last birth
        ("random", int),
        ("cqi_variance", float),
        ("sinr_variance", float),
        ("sinr_offset_db", float),  # how much higher measured SINRs read than CQIs
        ("sinr_offset_count", int),
        ("has_cqi", int),
        ("started", int),
    ],
    align=True,
)


def new_filter(
    bias_db: float = 0.0, bias_spread_db: float | None = None, constants: FilterConstants | None = None
) -> np.ndarray:
    """One record before any feedback. The first two arguments are the prior of the reports' bias."""
    constants = constants or FilterConstants()
    state = np.zeros(1, FILTER)
    state["constants"] = tuple(constants)
    state["normaliser"], state["level_db"], state["bias_db"] = 1.0, START_DB, bias_db
    state["cqi_variance"] = state["sinr_variance"] = constants.report_variance
    start_predictor(state["predictor"])

    bank, kinds = state["bank"], _kinds(constants)
    for name in kinds[0]:
        bank[name] = [kind[name] for kind in kinds]
    bank["weight"] = bank["entry"] = bank["entry"] / bank["entry"].sum()
    bank["home_frequency"] = bank["frequency"]
    bank["m"], bank["mm"] = START_DB, constants.start_variance
    bank["b"], bank["bb"] = bias_db, constants.bias_variance if bias_spread_db is None else bias_spread_db**2
    power, damping = bank["power"], bank["damping"]
    bank["xx"], bank["xy"], bank["yy"] = power, power * damping, power * (1 + 2 * damping**2)
    return state


def _kinds(c: FilterConstants) -> list[dict[str, float]]:
    calm = {
        "entry": 0.15,
        "jump_variance": c.jump_variance,
        "frequency": 0.01,
        "damping": 0.5,
        "power": 0.01,
        "depth": 0.0,
        "drift": c.calm_drift,
        "white": c.calm_white,
        "leave_rate": c.leave_rate * c.calm_leave,
    }
    kinds = [
        calm,
        calm | {"drift": 8 * c.calm_drift, "white": 3 * c.calm_white},
        calm | {"entry": 0.1, "jump_variance": c.leap_variance, "drift": 6 * c.calm_drift},
        calm | {"entry": 0.03, "jump_variance": c.leap_variance, "drift": 0.15, "white": 0.3},
    ]

    broad = calm | {
        "entry": c.broad_odds / 7,
        "damping": c.broad_damping,
        "depth": c.broad_depth,
        "drift": c.broad_drift,
        "white": c.broad_white,
        "leave_rate": c.leave_rate * c.broad_leave,
    }
    for frequency, strength in (0.0008, 1), (0.003, 1), (0.005, 3), (0.014, 1.5), (0.055, 1):
        kinds.append(broad | {"frequency": frequency, "power": strength * c.broad_power})
    for power in 0.75, 4.0:  # too fast to follow
        kinds.append(broad | {"frequency": 0.1, "damping": 1.0, "power": power, "white": power})

    tones = SCOUTS - len(kinds)
    for frequency in c.lowest_frequency + c.frequency_span * np.linspace(0, 1, tones) ** c.frequency_bend:
        tone = {
            "entry": c.tone_odds / tones,
            "frequency": frequency,
            "damping": (c.tone_decay / frequency + c.tone_decay_per_turn) / (2 * np.pi),
            "power": c.tone_power * (20 * frequency) ** -c.tone_tilt,
            "drift": c.tone_drift,
            "white": c.tone_white,
            "leave_rate": c.leave_rate,
        }
        kinds.append(calm | tone)
    return kinds + [calm | {"entry": c.offspring_odds / (COUNT - SCOUTS)}] * (COUNT - SCOUTS)


def resume_from(state: np.ndarray, sinr_db: float) -> None:
    """Let a new filter start from an SINR that is known within about 2 dB."""
    state["level_db"], state["bank"]["m"], state["bank"]["mm"] = sinr_db, sinr_db, 4.0
