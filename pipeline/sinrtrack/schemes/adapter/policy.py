"""The adapter's decisions, on the channel filter's forecast. docs/adapter.md has the equations."""

import math
from typing import NamedTuple

import numpy as np

from sinrtrack.estimators.channel_filter import model
from sinrtrack.estimators.channel_filter.constants import FilterConstants
from sinrtrack.estimators.channel_filter.model import OPEN_DB, Forecast
from sinrtrack.estimators.channel_filter.state import FILTER, new_filter
from sinrtrack.jit.kernels import Record, kernel, subkernel
from sinrtrack.jit.lanes import WIDTH, clip, every, exp, lanes, largest, maximum, sqrt, where_positive
from sinrtrack.link.bler import MAX_MCS_COUNT, BlerModel
from sinrtrack.link.tables import NUM_CQI


class PolicyConstants(NamedTuple):
    """From ``sinrtrack fit-adapter``. Those of the price are chosen by trial, for a BLER target of 0.1."""

    steepness: float = 1.65  # of the chance of a NACK, in spreads
    curve_variance: float = 0.8  # per squared scale of a BLER curve
    skew: float = 0.275  # per depth and spread
    return_share: float = 0.275  # how far the SINR has returned to its level by a retransmission
    start_price: float = 1.7  # of a NACK, in bit/s/Hz
    start_price_power: float = 0.55  # it grows as this power of 0.1 ÷ the target
    price_gain: float = 0.04  # of its logarithm, per NACK over the target
    price_gain_power: float = 0.45
    early_gain: float = 6.0  # the share by which that gain is higher at first
    early_blocks: float = 60.0  # after so many, half of that is left
    price_per_db: float = 0.1  # of spread; a wide forecast is also the least to be trusted
    probe_spreads: float = 0.3
    probe_spreads_per_ack: float = 0.00991
    offset_variance: float = 0.0357  # of a curve's centre, in dB²
    offset_trust: float = 0.075  # the share of an ACK's information that settles that centre
    cqi_margin: float = 0.337  # in scales of its curve, by which a CQI's threshold is taken to lie below ours


TARGET_SHARE = 0.99  # aiming a little low pays for the debt that holds the price up
OUTAGE_SHARE = 0.5  # of a NACK at the lowest MCS, which no price can avert
MAX_CREDIT, MAX_LOG_PRICE = 50.0, 4.0
PROBE_SHARE, MAX_ACK_RUN = 0.2, 100
MAX_OFFSET_DB, OFFSET_LEAK = 1.5, 0.15
ATTEMPTS = 4  # that a block is taken to have
RATE_PER_DB = 0.25  # the slope of the MCS tables, in bit/s/Hz
ROOM = -(-MAX_MCS_COUNT // WIDTH) * WIDTH

CURVES = np.dtype(
    [
        ("mcs", np.float32, ROOM),
        ("efficiency", np.float32, ROOM),
        ("scale_squared", np.float32, ROOM),
        ("offset_db", np.float32, ROOM),  # how much more than its curve says the UE needs for this MCS
        ("offset_information", np.float32, ROOM),
        ("needed_db", np.float32, ATTEMPTS * ROOM),  # for each attempt, the SINR at which half decode by it
    ]
)
ADAPTER = np.dtype(
    [
        ("filter", FILTER),
        ("curves", CURVES),
        ("constants", [(name, float) for name in PolicyConstants._fields]),
        ("cqi_edges_db", float, NUM_CQI + 1),
        ("mcs_count", int),
        ("attempts", int),  # that a decision looks at
        ("allowance", float),  # NACKs per first transmission
        ("debt", float),  # NACKs beyond the allowance
        ("start_price", float),
        ("price_gain", float),
        ("price", float),
        ("ack_run", int),
        ("blocks", float),
        ("ignores_retransmissions", int),
        ("ignores_reports", int),
    ],
    align=True,
)


class Decision(NamedTuple):
    mcs: int
    rate: float  # bit/s/Hz expected per slot, retransmissions included


def new_adapter(
    bler: BlerModel,
    bler_target: float | None,
    harq: str | None,
    filter_constants: FilterConstants,
    constants: PolicyConstants,
) -> np.ndarray:
    """One record before any feedback."""
    state = np.zeros(1, ADAPTER)
    state["filter"], state["constants"] = new_filter(constants=filter_constants), tuple(constants)
    count = state["mcs_count"] = len(bler.center_db)
    curves = state["curves"][0]
    # Spare lanes repeat the last MCS.
    mcs = curves["mcs"] = np.minimum(np.arange(ROOM), count - 1)
    curves["efficiency"] = bler.spectral_efficiency[mcs]
    curves["scale_squared"] = bler.scale_db[mcs].clip(0, 100) ** 2
    curves["needed_db"] = _needed_db(bler.center_db[mcs].clip(-100, 100), harq).ravel()
    cqi_mcs = np.abs(bler.cqi_to_sinr_db[1:, None] - bler.sinr_at_bler_db(0.1)).argmin(axis=1)
    edges_db = bler.cqi_to_sinr_db[1:] - constants.cqi_margin * bler.scale_db[cqi_mcs]
    edges_db = np.maximum.accumulate(edges_db.clip(-100, 100)) + 0.01 * np.arange(NUM_CQI - 1)
    state["cqi_edges_db"] = [-OPEN_DB, *edges_db, OPEN_DB]

    # Under a usual target a third attempt is too rare to weigh.
    state["attempts"] = 1 if harq is None else 2 if (bler_target or 1) <= 0.2 else ATTEMPTS
    state["allowance"] = TARGET_SHARE * bler_target if bler_target else 1.0
    state["price_gain"] = constants.price_gain
    if bler_target:
        state["price_gain"] *= (0.1 / bler_target) ** constants.price_gain_power
        price = constants.start_price * (0.1 / bler_target) ** constants.start_price_power
        state["price"] = state["start_price"] = price
    return state


def _needed_db(center_db: np.ndarray, harq: str | None) -> np.ndarray:
    """By [attempt, mcs], the SINR in every attempt that combines to the curve's centre."""
    sinr, count = 10 ** (center_db / 10), np.arange(1, ATTEMPTS + 1)[:, None]
    if harq is None:
        return np.tile(center_db, (ATTEMPTS, 1))
    return 10 * np.log10(np.expm1(np.log1p(sinr) / count) if harq == "ir" else sinr / count)


@subkernel
def decide(state: Record, slot: int, outlook: Forecast) -> Decision:
    """The MCS with the most bits per slot, less a price on a first NACK."""
    constants = state.constants
    sinr_db = outlook.mean_db
    if (slot * 40503) & 0xFFFF < PROBE_SHARE * 0x10000:  # by the golden ratio, in step with no frame
        hope = constants.probe_spreads + constants.probe_spreads_per_ack * state.ack_run
        sinr_db += hope * outlook.spread_db / (1 + state.price)
    change_db = constants.return_share * (outlook.level_db - outlook.mean_db)
    price = state.price * (1 + constants.price_per_db * outlook.spread_db)
    skew = constants.skew * outlook.depth * outlook.spread_db

    best_worth, best_mcs, best_rate = every(-math.inf), every(0.0), every(0.0)
    for first in range(0, state.mcs_count, WIDTH):
        curve = lanes(state.curves, first)
        unit = constants.steepness / sqrt(
            outlook.spread_db**2 + constants.curve_variance * curve.scale_squared
        )
        margin = (sinr_db - curve.needed_db - curve.offset_db) * unit
        nack = 1.0 / (1.0 + exp(margin / maximum(1.0 + skew * clip(margin, -3.0, 8.0), 0.6)))
        pending, repeats = nack, every(0.0)
        for attempt in range(1, state.attempts):
            repeats += pending
            needed_db = lanes(state.curves, attempt * ROOM + first).needed_db
            pending /= 1.0 + exp((sinr_db + change_db - needed_db) * unit)
        bits, share = curve.efficiency * (1.0 - pending), 1.0 / (1.0 + repeats)
        # A retransmission displaces a later block, which is worth more in a fade and less at a peak.
        worth = share * (bits - price * (nack - state.allowance) - RATE_PER_DB * change_db * repeats)
        better = worth - best_worth
        best_mcs, best_rate = (
            where_positive(better, curve.mcs, best_mcs),
            where_positive(better, share * bits, best_rate),
        )
        best_worth = maximum(worth, best_worth)
    # Far below every curve, all are worth the same nothing: then the lowest wins.
    worse = largest(best_worth) - best_worth - 1e-5
    mcs = -largest(where_positive(worse, -math.inf, -1.0 * best_mcs))
    return Decision(int(mcs), largest(where_positive(worse, 0.0, best_rate)))


@subkernel
def on_harq(state: Record, slot: int, mcs: int, nack: int, attempt: int, process: int, rank: int) -> None:
    curves, constants = state.curves, state.constants
    repeated = attempt > 0 and state.attempts > 1  # without combining, it is a block like any other
    if (attempt >= ATTEMPTS and repeated) or (attempt > 0 and state.ignores_retransmissions):
        return
    variance = constants.offset_variance / (1 + constants.offset_variance * curves.offset_information[mcs])
    bound_db = curves.needed_db[attempt * repeated * ROOM + mcs] + np.float64(curves.offset_db[mcs])
    blur = state.filter.constants.curve_variance * curves.scale_squared[mcs] + variance
    _, slope, curvature = model.observe_bound(state.filter, slot, bound_db, blur, nack != 0, repeated)
    if attempt > 0:
        return

    # No feedback can reveal an offset common to all curves. Without the leak it would wander.
    offset_db = curves.offset_db[mcs] - variance * (slope + OFFSET_LEAK * curvature * curves.offset_db[mcs])
    curves.offset_db[mcs] = min(max(offset_db, -MAX_OFFSET_DB), MAX_OFFSET_DB)
    curves.offset_information[mcs] = min(
        curves.offset_information[mcs] + constants.offset_trust * curvature, 1e3
    )

    state.ack_run = 0 if nack else min(state.ack_run + 1, MAX_ACK_RUN)
    debt = state.debt + nack * (1.0 if mcs > 0 else OUTAGE_SHARE) - state.allowance
    state.debt = min(max(debt, -MAX_CREDIT), MAX_LOG_PRICE / state.price_gain)
    state.blocks += 1
    haste = 1 + constants.early_gain / (1 + state.blocks / constants.early_blocks)
    state.price = state.start_price * math.exp(min(haste * state.price_gain * state.debt, MAX_LOG_PRICE))


@kernel(inline="always")
def on_cqi(state: Record, slot: int, cqi: int, rank: int) -> None:
    if not state.ignores_reports:
        model.observe_report(state.filter, slot, state.cqi_edges_db[cqi], state.cqi_edges_db[cqi + 1], 0.0)


@kernel(inline="always")
def on_sinr(state: Record, slot: int, sinr_db: float, rank: int) -> None:
    if not state.ignores_reports:
        model.observe_sinr(state.filter, slot, sinr_db)
