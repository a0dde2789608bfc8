"""A UE's events, turned into bounds on the SINR. How far each curve, hint and report holds is learned.

Each such unknown is one Gaussian number, which takes a Kalman step on the evidence of the event.
"""

import math

import numpy as np
from numpy import float32 as f32

from sinrtrack.estimators.channel_filter import fading, model
from sinrtrack.estimators.channel_filter.arithmetic import ZERO, wrapper
from sinrtrack.estimators.channel_filter.constants import FilterConstants
from sinrtrack.estimators.channel_filter.model import ACK, NACK, OPEN_DB, Evidence
from sinrtrack.estimators.channel_filter.state import FILTER, new_filter, singles
from sinrtrack.jit.kernels import Record, kernel, subkernel
from sinrtrack.link.bler import BlerModel
from sinrtrack.link.tables import NUM_CQI

MAX_RANK = 4
CURVES = 128  # room for the most MCSs that a BlerModel may have
MAX_OFFSET_DB, OFFSET_LEAK = 6.0, 0.15
MAX_CQI_AGE, CQI_MEMORY = 12.0, 0.95
# The variances at the start, which are also the largest, and their growth per event.
GAIN_VARIANCE, OWN_GAIN_VARIANCE, GAIN_DRIFT = 0.1, 0.05, 1e-4
RANK_VARIANCE, RANK_DRIFT = 9.0, 0.003
AGE_VARIANCE, AGE_DRIFT = 1.0, 5e-4

LINK = np.dtype(
    [
        ("filter", FILTER),
        *singles(("center_db", "scale_db"), (CURVES,)),
        *singles(("offset_db", "offset_variance"), (CURVES,)),  # how much more each MCS needs than its curve
        # A second attempt needs (gain + own_gain) × ideal_gain_db less SINR than the first.
        *singles(("ideal_gain_db", "own_gain", "own_gain_variance"), (CURVES,)),
        *singles(("gain", "gain_variance")),
        *singles(("rank_db", "rank_variance"), (MAX_RANK + 1,)),  # a layer's SINR, over that at first_rank
        *singles(("cqi_age", "cqi_age_variance")),  # in slots, by which a CQI is older than its slot says
        *singles(("cqis_per_block",)),  # a running mean
        *singles(("cqi_edges_db",), (NUM_CQI + 1,)),
        ("first_rank", int),
        ("combines", int),
    ],
    align=True,
)


def new_link(bler: BlerModel, harq: str | None, constants: FilterConstants | None = None) -> np.ndarray:
    """One record before any feedback."""
    constants, link = constants or FilterConstants(), np.zeros(1, LINK)
    link["filter"], link["combines"] = new_filter(constants=constants), harq is not None
    mcs = np.minimum(np.arange(CURVES), len(bler.center_db) - 1)  # spare room repeats the last MCS
    center_db = link["center_db"] = bler.center_db[mcs].clip(-100, 100)
    link["scale_db"], link["offset_variance"] = (
        bler.scale_db[mcs].clip(0, 100),
        constants.curve_offset_variance,
    )
    # Two attempts at one SINR add up their SINRs under Chase combining, and their capacities otherwise.
    link["ideal_gain_db"] = 10 * np.log10(2 if harq == "chase" else 1 + np.sqrt(1 + 10 ** (center_db / 10)))
    link["gain"], link["gain_variance"] = constants.start_harq_gain, GAIN_VARIANCE
    link["own_gain_variance"], link["cqi_age_variance"] = OWN_GAIN_VARIANCE, AGE_VARIANCE

    cqi_mcs = np.abs(bler.cqi_to_sinr_db[1:, None] - bler.sinr_at_bler_db(0.1)).argmin(axis=1)
    edges_db = bler.cqi_to_sinr_db[1:] - constants.cqi_margin_scales * bler.scale_db[cqi_mcs]
    edges_db = np.maximum.accumulate(edges_db.clip(-100, 100)) + 0.01 * np.arange(NUM_CQI - 1)
    link["cqi_edges_db"] = [-OPEN_DB, *edges_db, OPEN_DB]
    return link


@kernel(_nrt=False)
def on_harq(link: Record, slot: int, mcs: int, nack: bool, attempt: int, rank: int) -> None:
    """Third and later attempts are not used: their outcome says too little about any one slot."""
    _note_rank(link, rank)
    center_db = link.center_db[mcs] + link.offset_db[mcs] - link.rank_db[rank]
    variance = link.offset_variance[mcs] + link.rank_variance[rank]
    if attempt == 0 or not link.combines:  # without combining, a retransmission is a block like any other
        # If CQIs are older than they say, the estimate lags: it is too low while the SINR rises.
        lag_db = fading.velocity_db(link.filter.bank) * min(link.cqis_per_block, 1.0)
        evidence = model.observe_ack(link.filter, slot, center_db, link.scale_db[mcs], nack, variance)
        age, age_variance = _learned(link.cqi_age, link.cqi_age_variance, evidence, lag_db)
        link.cqi_age = min(max(age, 0.0), MAX_CQI_AGE)
        link.cqi_age_variance = min(age_variance + AGE_DRIFT, AGE_VARIANCE)
        link.cqis_per_block *= CQI_MEMORY
        _learn_offset(link, mcs, evidence)
        _learn_rank(link, rank, evidence)
    elif attempt == 1:
        _on_second_attempt(link, slot, mcs, nack, center_db, variance)


@kernel(_nrt=False)
def on_cqi(link: Record, slot: int, cqi: int, rank: int) -> None:
    _note_rank(link, rank)
    link.cqis_per_block += 1 - CQI_MEMORY
    low_db, high_db = (
        link.cqi_edges_db[cqi] - link.rank_db[rank],
        link.cqi_edges_db[cqi + 1] - link.rank_db[rank],
    )
    measured_slot = slot - int(link.cqi_age + 0.5)
    evidence = model.observe_report(link.filter, measured_slot, low_db, high_db, link.rank_variance[rank])
    _learn_rank(link, rank, evidence)


@kernel(_nrt=False)
def on_sinr(link: Record, slot: int, sinr_db: float, rank: int) -> None:
    _note_rank(link, rank)
    evidence = model.observe_sinr(link.filter, slot, sinr_db - link.rank_db[rank], link.rank_variance[rank])
    _learn_rank(link, rank, evidence)


@wrapper
def _on_second_attempt(
    link: Record, slot: int, mcs: int, nack: bool, center_db: float, variance: float
) -> None:
    constants, ideal_db = link.filter.constants, link.ideal_gain_db[mcs]
    bound_db = f32(center_db - (link.gain + link.own_gain[mcs]) * ideal_db)
    variance += ideal_db**2 * (link.gain_variance + link.own_gain_variance[mcs])
    variance += constants.second_attempt_variance + link.filter.ack_variance
    evidence = model.observe(
        link.filter, slot, NACK if nack else ACK, bound_db, bound_db, f32(variance), ZERO
    )

    # The gain can be below 0: in some decoders, a first attempt at a poor SINR spoils the second.
    gain, gain_variance = _learned(link.gain, link.gain_variance, evidence, ideal_db)
    link.gain, link.gain_variance = min(max(gain, -1.0), 1.1), min(gain_variance + GAIN_DRIFT, GAIN_VARIANCE)
    gain, gain_variance = _learned(link.own_gain[mcs], link.own_gain_variance[mcs], evidence, ideal_db)
    link.own_gain[mcs] = min(max(gain, -1.5), 1.0)
    link.own_gain_variance[mcs] = min(gain_variance + GAIN_DRIFT, OWN_GAIN_VARIANCE)


@subkernel
def _learned(mean: float, variance: float, evidence: Evidence, sinr_per_unit: float) -> tuple[float, float]:
    """The Kalman step of an unknown, of which each unit acts like ``sinr_per_unit`` dB more SINR."""
    narrowing = variance * max(evidence.curvature, 0.0) * sinr_per_unit**2
    return mean + variance * evidence.slope * sinr_per_unit, variance * max(1 - narrowing, 0.05)


@subkernel
def _learn_offset(link: Record, mcs: int, evidence: Evidence) -> None:
    """No feedback can reveal an offset common to all curves. Without a leak towards 0, it would wander."""
    variance, curvature = link.offset_variance[mcs], max(evidence.curvature, 0.0)
    offset_db = link.offset_db[mcs] - variance * (
        evidence.slope + OFFSET_LEAK * curvature * link.offset_db[mcs]
    )
    link.offset_db[mcs] = min(max(offset_db, -MAX_OFFSET_DB), MAX_OFFSET_DB)
    # Most of an outcome's information goes to the SINR, so only a share of it settles the curve.
    information = link.filter.constants.curve_offset_share * curvature
    link.offset_variance[mcs] = max(variance / (1 + variance * information), min(variance, 1e-3))


@subkernel
def _note_rank(link: Record, rank: int) -> None:
    """The filter tracks a layer's SINR at the first rank that it hears of."""
    if link.first_rank == 0:
        link.first_rank = rank
        for other in range(1, MAX_RANK + 1):
            link.rank_db[other] = link.filter.constants.rank_loss_db * math.log2(rank / other)
            link.rank_variance[other] = RANK_VARIANCE * (other != rank)


@subkernel
def _learn_rank(link: Record, rank: int, evidence: Evidence) -> None:
    if rank != link.first_rank:
        rank_db, variance = _learned(link.rank_db[rank], link.rank_variance[rank], evidence, 1.0)
        link.rank_db[rank] = min(max(rank_db, -40.0), 40.0)
        link.rank_variance[rank] = min(variance + RANK_DRIFT, RANK_VARIANCE)
