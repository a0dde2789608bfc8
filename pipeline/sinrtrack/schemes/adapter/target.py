"""How the adapter keeps a BLER target: a bounded penalty on a NACK, paid only while that can succeed.

The filter may blame NACKs on an error floor when a lower MCS would cure them. So before the target is given
up, a few blocks go out at the lowest MCS, and a sequential test on their outcomes decides.
"""

import math

import numpy as np

from sinrtrack.jit.kernels import Record, subkernel
from sinrtrack.schemes.adapter.constants import PolicyConstants

MAX_PENALTY_PER_TARGET = 6.0  # the penalty is at most this ÷ the target, in bit/s/Hz
MAX_CREDIT = 4.0  # a BLER under the target lowers the penalty's logarithm by at most this
UNAVOIDABLE_RATE = 0.02  # per block, of that running mean
NEARLY = 0.85  # an unavoidable BLER above this share of the target puts the target in doubt
# The test's log-odds that the lowest MCS fails as often as the filter says, and not a tenth as often.
LEAST, REFUTED, SHOWN, SETTLED, MOST = -6.0, -5.0, 1.0, 3.0, 7.0
DOUBT_RATE = 2e-4  # per block, at which a refutation wears off

TARGET = np.dtype(
    [
        ("bler", float),  # 0 for no target
        ("start_penalty", float),
        ("gain", float),
        ("sum_gain", float),
        ("penalty", float),  # of a first NACK, in bit/s/Hz
        ("excess", float),  # the NACKs beyond the target, times the gain
        ("excess_sum", float),
        ("unavoidable_bler", float),  # what the filter expects of the lowest MCS
        ("log_odds", float),
    ]
)


def start_target(target: np.ndarray, bler: float, constants: PolicyConstants) -> None:
    strictness = 0.1 / bler
    target["bler"], target["sum_gain"] = bler, constants.penalty_sum_gain * bler
    target["gain"] = constants.penalty_gain * strictness**0.55
    target["penalty"] = constants.start_penalty * strictness**constants.start_penalty_exponent
    target["start_penalty"] = target["penalty"]


@subkernel
def steer(target: Record, nack: bool, at_lowest_mcs: bool, lowest_bler: float) -> None:
    """Take a first transmission's outcome. ``lowest_bler`` is what the filter expects of the lowest MCS."""
    target.unavoidable_bler += UNAVOIDABLE_RATE * (lowest_bler - target.unavoidable_bler)
    if at_lowest_mcs:
        evidence = math.log(10.0) if nack else math.log(1 - 0.9 * _tested_bler(target))
        target.log_odds = min(max(target.log_odds + evidence, LEAST), MOST)
    elif target.log_odds < 0:
        target.log_odds += DOUBT_RATE

    allowed = target.bler
    if target.log_odds > SHOWN:
        allowed += 3 * max(target.unavoidable_bler - NEARLY * target.bler, 0.0)
    # A proportional-integral controller of the penalty's logarithm. Both parts are bounded.
    most = max(math.log(MAX_PENALTY_PER_TARGET / (target.bler * target.start_penalty)), 0.0)
    excess = target.excess + target.gain * (nack - allowed)
    target.excess = min(max(excess, -MAX_CREDIT), most - target.excess_sum)
    target.excess_sum = min(max(target.excess_sum + target.sum_gain * target.excess, 0.0), most)
    target.penalty = target.start_penalty * math.exp(min(target.excess + target.excess_sum, most))


@subkernel
def lowest_mcs_share(target: Record) -> float:
    """The share of blocks to send at the lowest MCS, for the test."""
    is_in_doubt = (
        target.excess > 1 if floor_is_refuted(target) else target.unavoidable_bler > NEARLY * target.bler
    )
    if not is_in_doubt:
        return 0.0
    return min(_tested_bler(target), 0.125) / (1 if REFUTED < target.log_odds < SETTLED else 8)


@subkernel
def floor_is_refuted(target: Record) -> bool:
    return target.log_odds <= REFUTED


@subkernel
def _tested_bler(target: Record) -> float:
    return min(max(target.unavoidable_bler, target.bler), 0.3)


def is_reachable(target: np.void) -> bool:
    return not (target["log_odds"] > SHOWN and target["unavoidable_bler"] > target["bler"])
