"""docs/adapter.md in plain NumPy: matrices, exact functions, and derivatives by finite differences.

``state`` is the dictionary of named fields that a pickle of the adapter holds.
"""

import numpy as np
from scipy.linalg import expm
from scipy.special import expit

ORDER = "mxyb"
STEP_DB = 0.01


def moments(bank, j):
    """Filter j's mean and covariance of z = (m, x, y, b)."""
    names = [["".join(sorted(a + b, key=ORDER.index)) for b in ORDER] for a in ORDER]
    return np.array([bank[name][j] for name in ORDER]), np.array([[bank[n][j] for n in row] for row in names])


def state_equation(bank, j, slots):
    """F and Q of z' = F z + noise of covariance Q. A negative ``slots`` runs the process backwards."""
    damping, omega = float(bank["damping"][j]), 2 * np.pi * float(bank["frequency"][j])
    stationary = bank["power"][j] * np.array([[1, damping], [damping, 1 + 2 * damping**2]])
    oscillator = expm(omega * abs(slots) * np.array([[-damping, 1], [-1, -damping]]))
    if slots < 0:
        oscillator = stationary @ oscillator.T @ np.linalg.inv(stationary)
    hidden_drift = bank["hidden_drift"][j] + 4e-4 * np.clip(bank["b"][j], 0, 6) ** 2
    transition, hidden = np.eye(4), np.array([1, 0, 0, -1])
    noise = abs(slots) * (np.diag([bank["drift"][j], 0, 0, 0]) + hidden_drift * np.outer(hidden, hidden))
    transition[1:3, 1:3], noise[1:3, 1:3] = oscillator, stationary - oscillator @ stationary @ oscillator.T
    return transition, noise


def predicted(bank, j, z, covariance, slots):
    transition, noise = state_equation(bank, j, slots)
    return transition @ z, transition @ covariance @ transition.T + noise


def observed(bank, j, z, covariance, lead, is_report):
    """The mean and variance of the SINR or of a report ``lead`` slots on, and its covariance with z."""
    then, then_covariance = predicted(bank, j, z, covariance, lead)
    stretch = 1 / np.clip(1 + bank["skew"][j] * then[1], 0.4, 2)
    gradient = np.array([1, stretch**2, 0, is_report])
    variance = gradient @ then_covariance @ gradient + bank["white"][j] + is_report * bank["report_white"][j]
    with_z = covariance @ state_equation(bank, j, lead)[0].T @ gradient
    return then[0] + stretch * then[1] + is_report * then[3], variance, with_z


def level_transitions(levels, slots):
    """By [rate, level before, level after]."""
    kept = np.exp(-levels["switch_rate"] * abs(slots))[:, None, None]
    return kept * np.eye(len(levels["share"])) + (1 - kept) * levels["share"]


def outcome_likelihood(state, center_db, nack):
    floor = state["bank"]["floor"][:, None]

    def likelihood(mean_db, variance):
        decodes = (1 - floor) * expit(
            state["constants"]["ack_steepness"] * (mean_db - center_db) / variance**0.5
        )
        return (1 - decodes if nack else decodes) + 5e-5

    return likelihood


def normal_cdf(z):
    return expit(1.5976 * z + 0.0706 * z**3)


def report_likelihood(low_db, high_db):
    def likelihood(mean_db, variance):
        below_low, below_high = (
            normal_cdf((end_db - mean_db) / variance**0.5) for end_db in (low_db, high_db)
        )
        return below_high - below_low + 1e-6

    return likelihood


def slope_and_curvature(log_likelihood):
    below, at, above = (log_likelihood(shift) for shift in (-STEP_DB, 0, STEP_DB))
    return (above - below) / (2 * STEP_DB), (2 * at - above - below) / STEP_DB**2


def filter_step(state, slot, likelihood, noise, count, is_report):
    """One event. Return what the filter should hold afterwards, and the evidence for the other unknowns."""
    bank, levels = state["bank"], state["interference"]
    ahead, lead = max(slot - state["slot"], 0), min(slot - state["slot"], 0)
    priors = [predicted(bank, j, *moments(bank, j), ahead) for j in range(len(bank["m"]))]
    seen = [observed(bank, j, *prior, lead, is_report) for j, prior in enumerate(priors)]
    mean_db, variance, with_z = map(np.array, zip(*seen, strict=True))
    joint = np.einsum("rk,rkl->rl", levels["joint"], level_transitions(levels, ahead))
    to_event = level_transitions(levels, lead)
    on, weight = np.einsum("rk,rkl->l", joint, to_event), bank["weight"]

    def pairs(shift_db=0.0):  # by [filter, level]
        all_variance = variance[:, None] + noise + levels["variance"] + levels["white"]
        return likelihood(mean_db[:, None] + levels["offset_db"] + shift_db, all_variance)

    slope, curvature = slope_and_curvature(lambda shift: np.log(pairs(shift) @ on))
    curvature = np.clip(curvature * (variance + noise), -0.15, 0.95) / (variance + noise)
    chance, each_level = weight @ pairs() @ on, np.eye(len(on))
    level_slope, level_curvature = slope_and_curvature(
        lambda shift: np.log([weight @ pairs(shift * one) @ on for one in each_level])
    )
    share_step = count / min(levels["count"] + count, state["constants"]["max_count"])
    narrowed = levels["variance"] * np.clip(1 - levels["variance"] * level_curvature, 0.05, 1.5)
    return {
        "z": np.array([z for z, _ in priors]) + slope[:, None] * with_z,
        "covariance": np.array([one for _, one in priors])
        - np.einsum("j,ja,jb->jab", curvature, with_z, with_z),
        "weight": weight * (pairs() @ on) / chance,
        "joint": joint * (to_event @ (weight @ pairs())) / chance,
        "offset_db": levels["offset_db"] + levels["variance"] * level_slope,
        "variance": np.minimum(narrowed, levels["start_variance"]),
        "share": levels["share"] + share_step * (on * (weight @ pairs()) / chance - levels["share"]),
        "evidence": slope_and_curvature(lambda shift: np.log(weight @ pairs(shift) @ on)),
    }


def decision(state, slot):
    """The value and the expected rate of each MCS, in a slot that is no probe."""
    link, policy, count = state["link"], state["constants"], state["max_mcs"] + 1
    channel = link["filter"]
    bank, levels, constants, lead = (
        channel["bank"],
        channel["interference"],
        channel["constants"],
        slot - channel["slot"],
    )
    means_db, variances = np.array(
        [observed(bank, j, *moments(bank, j), lead, 0)[:2] for j in range(len(bank["m"]))]
    ).T
    mean_db = bank["weight"] @ means_db
    variance = (
        (bank["weight"] @ variances**0.5) ** 2 + constants["lead_drift"] * lead + channel["ack_variance"] / 2
    )
    variance += constants["disagreement_share"] * bank["weight"] @ (means_db - mean_db) ** 2
    on, share = np.einsum("rk,rkl->l", levels["joint"], level_transitions(levels, lead)), levels["share"]
    persistence = levels["joint"].sum(axis=1) @ np.exp(-levels["switch_rate"] * lead)

    # By [mcs, level].
    short_db = (link["center_db"] + link["offset_db"])[:count, None] - mean_db - levels["offset_db"]
    gain_db = ((link["gain"] + link["own_gain"]) * link["ideal_gain_db"])[:count, None]
    level_variance, steepness = variance + levels["variance"] + levels["white"], policy["decision_steepness"]
    first = expit(
        steepness
        * short_db
        / (level_variance + constants["curve_blur"] * link["scale_db"][:count, None] ** 2) ** 0.5
    )
    second = expit(
        steepness * (short_db - gain_db) / (level_variance + policy["retransmission_variance"]) ** 0.5
    )

    floor, target = bank["weight"] @ bank["floor"], state["target"]
    nack = lost = floor + (1 - floor) * first @ on
    slots = 1.0
    if link["combines"]:
        both = persistence * (first * second) @ on + (1 - persistence) * (first @ on) * (second @ share)
        lost = floor * nack + (1 - floor) * both
        slots = 1 + nack + policy["later_slots"] * lost
    spread_db = (variance + np.cov(levels["offset_db"], aweights=share, bias=True)) ** 0.5
    penalty, bits = (
        target["penalty"] * (1 + policy["penalty_per_db"] * spread_db),
        state["efficiency"][:count] * (1 - lost),
    )
    value = bits - penalty * (nack - target["bler"])
    return np.where(value > 0, value / slots, value), bits / slots
