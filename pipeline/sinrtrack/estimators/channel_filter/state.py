"""The channel filter's state, and how it starts. Units are dB, dB² and slots."""

import numpy as np

from sinrtrack.estimators.channel_filter.constants import FilterConstants
from sinrtrack.estimators.channel_filter.measured import PREDICTOR, start_predictor
from sinrtrack.estimators.feedback import START_DB

FILTERS, BROAD_FILTERS = 24, 6
LEVELS, RATES = 6, 4
MAX_FLOOR = 0.4
LOWEST_DB, HIGHEST_DB = -20.0, 45.0

# What each Kalman filter assumes. These never change.
_ASSUMED = (
    "prior",  # the probability that a new channel is of this kind
    "change_rate",  # at which a channel of this kind ends, per slot
    "jump_variance",  # of the local mean, when it begins
    "drift",  # of the local mean, per slot
    "hidden_drift",  # a further drift, which reports do not show
    "white",  # the variance of fading that nothing predicts
    "report_white",  # and of noise on reports alone
    "damping",  # the fading's decay rate ÷ its angular frequency: near 0 for a tone, near 1 if broad
    "skew",  # above 0, fades are deeper than peaks are high
    "start_frequency",
    "start_power",
    "start_floor",
)
_LEARNED = (
    "weight",  # the probability of this filter
    "frequency",  # of the fading, in cycles a slot
    "power",  # the fading's variance
    "floor",  # the share of blocks that fail whatever the SINR
    "phase_error",  # how far events have moved the fading's phase since the last mixing
)
# The local mean m, the fading x and its quadrature y, and the reports' bias b; then their covariances.
_MOMENTS = ("m", "x", "y", "b", "mm", "mx", "my", "mb", "xx", "xy", "xb", "yy", "yb", "bb")


def singles(names: tuple[str, ...], shape: tuple[int, ...] = ()) -> list[tuple[str, type, tuple[int, ...]]]:
    return [(name, np.float32, shape) for name in names]


BANK = np.dtype(singles((*_ASSUMED, *_LEARNED, *_MOMENTS), (FILTERS,)))
INTERFERENCE = np.dtype(
    [
        *singles(("offset_db", "variance", "start_offset_db", "start_variance", "white"), (LEVELS,)),
        *singles(("share", "start_share"), (LEVELS,)),  # of the time that each level is on
        *singles(("switch_rate",), (RATES,)),  # the candidates for how often the level is drawn anew
        *singles(("joint",), (RATES, LEVELS)),  # the probability of each rate and level, now
        *singles(("count",)),  # the events behind ``share``
    ]
)
# Room for a call's intermediate values, as kernels cannot allocate. No call reads what another left here.
SCRATCH = np.dtype(
    [
        *singles(("mean", "variance", "with_m", "with_x", "with_y", "with_b"), (FILTERS,)),
        # An event's likelihood and its two derivatives: by filter, by filter under one level, and by level.
        *singles(("chance", "first", "second", "pair_chance", "pair_first", "pair_second"), (FILTERS,)),
        *singles(("level_on", "level_chance", "level_first", "level_second"), (LEVELS,)),
    ]
)
FILTER = np.dtype(
    [
        ("bank", BANK),
        ("interference", INTERFERENCE),
        ("scratch", SCRATCH),
        ("constants", singles(FilterConstants._fields)),
        ("predictor", PREDICTOR),
        ("slot", int),  # that the state describes
        ("started", int),
        ("late_run", int),  # events in a row that came too late to use
        ("unmixed_slots", int),
        ("unmixed_events", int),
        *singles(("mean_db", "bias_db")),  # the filters' average m and b at the last mixing
        *singles(("floor", "max_floor")),  # their average error floor, and a limit that the owner may lower
        *singles(("ack_variance", "cqi_variance", "sinr_variance")),  # the noise of each kind of event
        *singles(("sinr_offset_db",)),  # how much higher measured SINRs read than CQIs
        ("sinr_count", int),
        ("has_cqi", int),
    ],
    align=True,
)


def new_filter(
    bias_db: float = 0.0, bias_spread_db: float | None = None, constants: FilterConstants | None = None
) -> np.ndarray:
    """One record before any feedback. The first two arguments are the prior of the reports' bias."""
    constants = constants or FilterConstants()
    state = np.zeros(1, FILTER)
    state["constants"], state["mean_db"], state["bias_db"] = tuple(constants), START_DB, bias_db
    state["cqi_variance"] = state["sinr_variance"] = constants.report_variance
    state["max_floor"] = MAX_FLOOR
    start_predictor(state["predictor"])
    _start_bank(state["bank"], constants)
    _start_interference(state["interference"], constants)
    state["bank"]["b"] = bias_db
    state["bank"]["bb"] += constants.bias_variance if bias_spread_db is None else bias_spread_db**2
    return state


def resume_from(state: np.ndarray, sinr_db: float) -> None:
    """Let a new filter start from an SINR that is known within about 2 dB."""
    state["mean_db"], state["bank"]["m"], state["bank"]["mm"] = sinr_db, sinr_db, 4.0


def _start_bank(bank: np.ndarray, constants: FilterConstants) -> None:
    kinds = _kinds_of_channel(constants)
    for name in kinds[0]:
        bank[name] = [kind[name] for kind in kinds]
    bank["weight"] = bank["prior"] = bank["prior"] / bank["prior"].sum()
    for name in "frequency", "power", "floor":
        bank[name] = bank[f"start_{name}"]
    bank["m"], bank["mm"] = START_DB, constants.start_variance
    power, damping = bank["power"], bank["damping"]
    bank["xx"], bank["xy"], bank["yy"] = power, power * damping, power * (1 + 2 * damping**2)


def _kinds_of_channel(c: FilterConstants) -> list[dict[str, float]]:
    steady = {
        "prior": 0.25,
        "change_rate": c.change_rate,
        "jump_variance": 1.5,
        "drift": c.steady_drift,
        "hidden_drift": c.hidden_drift,
        "white": 0.015,
        "report_white": 0.0,
        "damping": 0.5,
        "skew": 0.0,
        "start_frequency": 0.01,
        "start_power": 0.01,
        "start_floor": 5e-4,
        "bb": 0.0,
    }
    drifting = steady | {"drift": c.fast_drift, "jump_variance": c.jump_variance}
    useless_reports = steady | {"prior": c.useless_prior, "hidden_drift": c.useless_drift, "bb": 100.0}
    useless_reports["report_white"] = 60.0
    noisy = steady | {"white": c.noisy_white, "drift": c.steady_drift / 4}
    error_floor = steady | {"prior": c.floor_prior, "start_floor": 0.2, "drift": c.tone_drift, "white": 0.4}
    kinds = [steady, drifting, useless_reports, noisy, error_floor]

    broad = steady | {
        "prior": c.broad_prior / BROAD_FILTERS,
        "change_rate": c.broad_change_rate,
        "drift": c.broad_drift,
        "white": c.fading_white,
        "damping": c.broad_damping,
        "skew": c.broad_skew,
        "start_power": c.broad_power,
    }
    for frequency in np.geomspace(c.broad_lowest_frequency, c.broad_highest_frequency, BROAD_FILTERS):
        kinds.append(broad | {"start_frequency": frequency})

    tones = FILTERS - len(kinds)
    tone = steady | {"prior": c.tone_prior / tones, "drift": c.tone_drift, "white": c.fading_white}
    for frequency in 0.0022 + c.tone_span * np.linspace(0, 1, tones) ** c.tone_crowding:
        damping = (c.tone_decay / frequency + 0.025) / (2 * np.pi)
        kinds.append(tone | {"start_frequency": frequency, "damping": damping, "start_power": c.tone_power})
    return kinds


def _start_interference(levels: np.ndarray, c: FilterConstants) -> None:
    """Level 0 is the reference. The others start spread about it, rare and vaguely placed."""
    offset_db = np.array([0, -0.3, -1, -1.7, 0.6, 1.4]) * c.level_spacing_db
    share = np.where(offset_db > 0, c.higher_share, c.lower_share).clip(0, 0.15)
    share[0] = 1 - share[1:].sum()
    levels["offset_db"] = levels["start_offset_db"] = offset_db
    levels["variance"] = levels["start_variance"] = (c.level_spread * offset_db) ** 2
    levels["share"] = levels["start_share"] = share
    levels["white"], levels["count"] = 0.15 * (offset_db != 0), c.start_count
    levels["switch_rate"] = np.geomspace(c.fastest_switch_rate, c.slowest_switch_rate, RATES)
    levels["joint"] = share / RATES
