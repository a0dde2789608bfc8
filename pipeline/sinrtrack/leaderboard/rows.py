"""The rows of ``leaderboard.csv`` and ``per_ue.csv``. What cannot be said is None, and an empty cell."""

from itertools import product
from typing import Any

import numpy as np
from scipy.special import stdtrit

from sinrtrack.config.algorithms import BASELINE
from sinrtrack.engine.job import Arrays
from sinrtrack.leaderboard.board import Leaderboard
from sinrtrack.leaderboard.losses import LOSSES
from sinrtrack.results.text_tables import csv_bytes
from sinrtrack.simulation.measures import (
    OBJECTIVES,
    TOLERANCE,
    blers,
    keeps_target,
    measures,
    throughputs,
    user_rates_mbps,
)

Row = dict[str, Any]
Estimate = tuple[float | None, float | None, float | None]  # a value, and the ends of its 95% interval

UNKNOWN = (None, None, None)


def leaderboard_rows(board: Leaderboard) -> list[Row]:
    rows = []
    baselines = [name for name, scheme in board.schemes.items() if scheme.role == BASELINE]
    for condition, one in board.conditions.items():
        totals = {name: board.totals((condition, name)) for name in board.schemes}
        for name, row in rank(totals, baselines, one.scenario.max_bler, one.objective).items():
            scheme = board.schemes[name]
            described: Row = {"role": scheme.role, "label": scheme.label, "objective": one.objective}
            described["counts_in_mean"] = not one.scenario.target_out_of_reach
            rows.append({"condition": condition, "scheme": name, **row, **described})
    return rows


def rank(
    totals: dict[str, Arrays], baselines: list[str], max_bler: float | None, objective: str = "throughput"
) -> dict[str, Row]:
    """Each scheme's measures in one condition, and its gain over the best baseline that keeps the target."""
    measured = {name: measures(one) for name, one in totals.items()}
    keeps = {name: keeps_target(one["bler"], max_bler) for name, one in measured.items()}
    eligible = {name: value for name in baselines if keeps[name] and (value := measured[name][objective])}
    best = max(eligible, key=eligible.__getitem__, default=None)
    rows = {}
    for name, one in measured.items():
        gain = paired_gain(totals[name], totals[best], objective) if best else UNKNOWN
        rows[name] = {
            **{column: one[column] for column in ("throughput", "bler", "residual_bler")},
            "keeps_target": keeps[name],
            **_columns("gain", gain),
            **{column: one[column] for column in ("throughput_p5", "delay_slots")},
            "ues_keeping_target": _share_keeping(totals[name], max_bler),
            "bler_target": max_bler,
            "best_baseline": best,
            **one,  # every further measure
            **_columns(objective, with_interval(totals[name], objective)),
            **_mean_losses(totals[name]),
        }
        if "rates_mbps" in totals[name]:
            rows[name] |= _columns("gain_p5", gain_at_p5(totals[name], totals[best]) if best else UNKNOWN)
    return rows


def gain_at_p5(totals: Arrays, baseline: Arrays) -> Estimate:
    """The gain in the 5th percentile of a network's rates, with its interval by the jackknife over drops."""

    def ratio(kept: np.ndarray) -> float:
        own, other = (one["rates_mbps"][kept] for one in (totals, baseline))
        least = np.nanpercentile(other, 5) if (other >= 0).any() else 0
        return float(np.nanpercentile(own, 5) / least) if least else np.nan

    unit, units = totals["unit"], np.unique(totals["unit"])
    whole, without_one = ratio(unit >= 0), np.array([ratio(unit != one) for one in units])
    if np.isnan(whole):
        return UNKNOWN
    _, low, high = _student(whole, (without_one - without_one.mean()) * (len(units) - 1) / len(units))
    if low is None or high is None or np.isnan(high):
        return whole - 1, None, None
    return whole - 1, low - 1, high - 1


def per_ue(totals: Arrays) -> Arrays:
    """NaN for a UE that was never scheduled."""
    columns = {"throughput": throughputs(totals), "bler": blers(totals)}
    columns |= {name: totals.get(name, np.array(np.nan)) for name in LOSSES}
    columns["user_rate_mbps"] = user_rates_mbps(totals)
    return {name: np.where(totals["scheduled"] > 0, values, np.nan) for name, values in columns.items()}


def per_ue_csv(board: Leaderboard) -> bytes:
    parts: list[bytes] = []
    for condition, name in product(board.conditions, board.schemes):
        totals = board.totals((condition, name))
        columns = {"ue": totals["ue"], **per_ue(totals), "unit": totals["unit"]}
        rows = [
            {"condition": condition, "scheme": name, **dict(zip(columns, values, strict=True))}
            for values in zip(*columns.values(), strict=True)
        ]
        parts.append(csv_bytes(rows).partition(b"\n")[2] if parts else csv_bytes(rows))  # one header
    return b"".join(parts)


def with_interval(totals: Arrays, objective: str) -> Estimate:
    mean, errors = _mean_and_errors(totals, objective)
    return UNKNOWN if mean is None else _student(mean, errors)


def paired_gain(totals: Arrays, baseline: Arrays, objective: str = "throughput") -> Estimate:
    """The ratio of the objectives less 1, with its interval by the delta method."""
    (own, own_errors), (other, other_errors) = (
        _mean_and_errors(one, objective) for one in (totals, baseline)
    )
    if own is None or not other:
        return UNKNOWN
    ratio, low, high = _student(own / other, (own_errors - own / other * other_errors) / other)
    return (own / other - 1, None, None) if low is None or high is None else (ratio - 1, low - 1, high - 1)


def _mean_and_errors(totals: Arrays, objective: str) -> tuple[float | None, np.ndarray]:
    """The objective, and what each independent unit adds to its error."""
    amounts, counts = OBJECTIVES[objective](totals)
    if not counts.any():
        return None, np.empty(0)
    mean = float(amounts.sum() / counts.sum())
    return mean, np.bincount(totals["unit"], (amounts - mean * counts) / counts.sum())


def _student(value: float, errors: np.ndarray) -> tuple[float, float | None, float | None]:
    """Student's 95% interval of a value that cannot be negative. One unit gives no interval."""
    count = len(errors)
    if count < 2:
        return value, None, None
    half = float(stdtrit(count - 1, 0.975) * np.sqrt(count / (count - 1) * np.sum(errors**2)))
    return value, max(value - half, 0), value + half


def _columns(name: str, estimate: Estimate) -> Row:
    return dict(zip((name, f"{name}_low", f"{name}_high"), estimate, strict=True))


def _mean_losses(totals: Arrays) -> Row:
    served = totals["scheduled"] > 0
    return {name: float(totals[name][served].mean()) for name in LOSSES if name in totals and served.any()}


def _share_keeping(totals: Arrays, max_bler: float | None) -> float | None:
    sent = totals["blocks"] > 0
    if max_bler is None or not sent.any():
        return None
    return float(np.mean(blers(totals)[sent] <= TOLERANCE * max_bler))


def by_condition(rows: list[Row]) -> dict[str, dict[str, Row]]:
    nested: dict[str, dict[str, Row]] = {}
    for row in rows:
        nested.setdefault(row["condition"], {})[row["scheme"]] = row
    return nested
