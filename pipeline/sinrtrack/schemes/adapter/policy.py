"""The adapter's decision, on the channel filter's forecast. docs/adapter.md has the equations."""

import math
from typing import NamedTuple

import numpy as np
from numpy import float32 as f32

from sinrtrack.estimators.channel_filter import interference, link
from sinrtrack.estimators.channel_filter.arithmetic import HALF, ONE, ZERO, looped, sigmoid, wrapper
from sinrtrack.estimators.channel_filter.constants import FilterConstants
from sinrtrack.estimators.channel_filter.link import CURVES, LINK, new_link
from sinrtrack.estimators.channel_filter.model import Forecast
from sinrtrack.estimators.channel_filter.state import LEVELS, MAX_FLOOR, singles
from sinrtrack.jit.kernels import Record, subkernel
from sinrtrack.link.bler import BlerModel
from sinrtrack.schemes.adapter.constants import PolicyConstants
from sinrtrack.schemes.adapter.target import TARGET, floor_is_refuted, lowest_mcs_share, start_target, steer

PROBE_SHARE, MAX_PROBE_DB, MAX_PROBE_RUN = 0.2, 3.0, 100
GROUP = 32
TIE = 1e-4  # in bit/s/Hz; a higher MCS must be worth this much more

SCRATCH = np.dtype(
    [
        *singles(("first_fails", "both_fail", "second_fails"), (GROUP,)),  # for one group of MCSs
        *singles(("bler", "rate", "value"), (CURVES,)),
    ]
)
ADAPTER = np.dtype(
    [
        ("link", LINK),
        ("constants", singles(PolicyConstants._fields)),
        *singles(("efficiency",), (CURVES,)),
        ("scratch", SCRATCH),
        ("min_mcs", int),
        ("max_mcs", int),
        ("target", TARGET),
        ("ack_run", int),
    ],
    align=True,
)


class Decision(NamedTuple):
    mcs: int
    rate: float  # bit/s/Hz expected per slot and layer, retransmissions included


def new_adapter(
    bler: BlerModel,
    bler_target: float | None,
    harq: str | None,
    filter_constants: FilterConstants,
    constants: PolicyConstants,
) -> np.ndarray:
    """One record before any feedback, which may use every MCS."""
    state, count = np.zeros(1, ADAPTER), len(bler.center_db)
    state["link"], state["constants"] = new_link(bler, harq, filter_constants), tuple(constants)
    state["efficiency"][0, :count], state["max_mcs"] = bler.spectral_efficiency, count - 1
    if bler_target:
        start_target(state["target"], bler_target, constants)
    return state


@looped
def decide(state: Record, slot: int, rank: int, forecast: Forecast) -> Decision:
    """The MCS with the most bits per slot, less a penalty on a first NACK."""
    curves, table = state.link, state.scratch
    variance = forecast.fading_variance + curves.rank_variance[rank] + HALF * curves.filter.ack_variance
    sinr_db = forecast.fading_db + curves.rank_db[rank] + f32(_probe_db(state, slot, math.sqrt(variance)))
    # A varying SINR needs a higher penalty, which a UE with few blocks would have no time to learn.
    spread_db = np.sqrt(variance + interference.long_run_variance(curves.filter.interference))
    penalty = f32(state.target.penalty) * (ONE + state.constants.penalty_per_db * spread_db)
    # Groups of a fixed size let the compiler use vector instructions.
    for first in range(0, state.max_mcs + 1, GROUP):
        _failure_probabilities(state, first, sinr_db, variance)
        _values(state, first, forecast.persistence, penalty)

    best = state.min_mcs
    for mcs in range(state.min_mcs + 1, state.max_mcs + 1):
        if table.value[mcs] > table.value[best] + TIE:
            best = mcs
    # Far below every curve all values are alike, and only the lowest MCS can show that the link is back.
    if table.bler[best] > 0.97 and table.bler[state.min_mcs] > 0.6:
        best = state.min_mcs
    if 1 - _place_in_cycle(slot) <= lowest_mcs_share(state.target):
        best = state.min_mcs
    return Decision(best, max(np.float64(table.rate[best]), 0.0))


@looped
def _failure_probabilities(state: Record, first_mcs: int, sinr_db: f32, variance: f32) -> None:
    """Average each MCS's BLER over the levels of interference, for a first attempt and for a second."""
    curves, table, levels = state.link, state.scratch, state.link.filter.interference
    steepness, blur, gain = (
        state.constants.decision_steepness,
        curves.filter.constants.curve_blur,
        curves.gain,
    )
    for place in range(GROUP):
        table.first_fails[place] = table.both_fail[place] = table.second_fails[place] = ZERO
    for k in range(LEVELS):
        on, share, level_db = (
            curves.filter.scratch.level_on[k],
            levels.share[k],
            sinr_db + levels.offset_db[k],
        )
        level_variance = variance + levels.variance[k] + levels.white[k]
        second_steepness = steepness / np.sqrt(level_variance + state.constants.retransmission_variance)
        for place in range(GROUP):
            mcs = np.uint64(first_mcs + place)  # unsigned, or Numba would check it for counting from the end
            short_db = curves.center_db[mcs] + curves.offset_db[mcs] - level_db
            spread_db = np.sqrt(level_variance + blur * curves.scale_db[mcs] * curves.scale_db[mcs])
            first = sigmoid(steepness * short_db / spread_db)
            gain_db = (gain + curves.own_gain[mcs]) * curves.ideal_gain_db[mcs]
            second = sigmoid(second_steepness * (short_db - gain_db))
            table.first_fails[place] += on * first
            table.both_fail[place] += on * first * second
            table.second_fails[place] += share * second


@looped
def _values(state: Record, first_mcs: int, persistence: f32, penalty: f32) -> None:
    table, floor, combines = state.scratch, state.link.filter.floor, state.link.combines != 0
    target, later_slots = f32(state.target.bler), state.constants.later_slots
    for place in range(GROUP):
        mcs = np.uint64(first_mcs + place)
        nack = floor + (ONE - floor) * table.first_fails[place]
        # The second attempt meets the same level of interference, or one that is drawn anew.
        drawn_anew = table.first_fails[place] * table.second_fails[place]
        both = persistence * table.both_fail[place] + (ONE - persistence) * drawn_anew
        # A block that fails twice is counted as lost, and still takes up more slots.
        lost = floor * nack + (ONE - floor) * both if combines else nack
        per_slot = ONE / (ONE + nack + later_slots * lost) if combines else ONE
        bits = state.efficiency[mcs] * (ONE - lost)
        value = bits - penalty * (nack - target)
        # A loss is not divided by the slots, or wasting more of them would seem to lessen it.
        table.bler[mcs], table.rate[mcs], table.value[mcs] = (
            nack,
            bits * per_slot,
            min(value * per_slot, value),
        )


@subkernel
def _place_in_cycle(slot: int) -> float:
    """From 0 to 1. It steps by the golden ratio, so it keeps in step with no frame."""
    return ((slot * 40503) & 0xFFFF) / 0x10000


@subkernel
def _probe_db(state: Record, slot: int, spread_db: float) -> float:
    """One slot in five is sent as if the SINR were higher, as only a block that may fail can reveal a rise.

    The step grows with the run of ACKs. Its second part ignores the forecast's spread, so the adapter also
    climbs away from a forecast that is confident and wrong.
    """
    if _place_in_cycle(slot) >= PROBE_SHARE:
        return 0.0
    constants = state.constants
    run = state.ack_run * (10 * state.target.bler if state.target.bler else 1.0)
    spreads = constants.probe_step + constants.probe_step_per_ack * min(run, MAX_PROBE_RUN)
    needless = 1 + state.target.penalty + constants.probe_cqi_discount * state.link.cqis_per_block
    return spreads * spread_db / needless + min((run / constants.probe_run) ** 2, MAX_PROBE_DB)


@wrapper
def on_harq(state: Record, slot: int, mcs: int, nack: bool, attempt: int, rank: int) -> None:
    link.on_harq(state.link, slot, mcs, nack, attempt, rank)
    if attempt == 0:
        state.ack_run = 0 if nack else state.ack_run + 1
        if state.target.bler:
            steer(state.target, nack, mcs <= state.min_mcs, _lowest_bler(state, rank))
            state.link.filter.max_floor = (
                0.02 * state.target.bler if floor_is_refuted(state.target) else MAX_FLOOR
            )


@subkernel
def _lowest_bler(state: Record, rank: int) -> float:
    """The BLER that the lowest MCS would have at the local mean of the SINR."""
    curves, levels, bler = state.link, state.link.filter.interference, ZERO
    needed_db = curves.center_db[state.min_mcs] + curves.offset_db[state.min_mcs] - curves.rank_db[rank]
    for k in range(LEVELS):
        short_db = needed_db - curves.filter.mean_db - levels.offset_db[k]
        spread_db = np.sqrt(ONE + levels.variance[k])
        bler += levels.share[k] * sigmoid(state.constants.decision_steepness * short_db / spread_db)
    if curves.combines:  # retransmissions fill much of a short outage, so fewer first attempts meet it
        bler *= bler
    return bler + (ONE - bler) * curves.filter.floor
