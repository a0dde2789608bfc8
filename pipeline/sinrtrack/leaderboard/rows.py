"""The rows of ``leaderboard.csv``. What cannot be said is None, and an empty cell in the file."""

from typing import Any

import numpy as np
from scipy.special import stdtrit

from sinrtrack.engine.job import Arrays
from sinrtrack.leaderboard.contest import TOLERANCE, Contest, keeps_target
from sinrtrack.leaderboard.entrants import BASELINE
from sinrtrack.simulation.measures import measures, throughputs

Row = dict[str, Any]


def leaderboard(contest: Contest) -> list[Row]:
    rows = []
    for condition, one in contest.conditions.items():
        totals = {
            name: contest.runner.resolve(contest.totals((condition, name))) for name in contest.entrants
        }
        baselines = [name for name, entrant in contest.entrants.items() if entrant.role == BASELINE]
        for name, scores in rank(totals, baselines, one.scenario.beliefs.max_bler).items():
            entrant = contest.entrants[name]
            rows.append(
                {
                    "condition": condition,
                    "scheme": name,
                    **scores,
                    "role": entrant.role,
                    "label": entrant.label,
                }
            )
    return rows


def rank(totals: dict[str, Arrays], baselines: list[str], max_bler: float | None) -> dict[str, Row]:
    """Each scheme's measures in one condition, and its gain over the best baseline that keeps the target."""
    measured = {name: measures(one) for name, one in totals.items()}
    keeps = {name: keeps_target(one["bler"], max_bler) for name, one in measured.items()}
    running = {name: rate for name in baselines if keeps[name] and (rate := measured[name]["throughput"])}
    best = max(running, key=running.__getitem__, default=None)
    rows = {}
    for name, one in measured.items():
        comparable = best is not None and one["throughput"] is not None
        gain = paired_gain(totals[name], totals[str(best)]) if comparable else (None, None, None)
        rows[name] = {
            **{column: one[column] for column in ("throughput", "bler", "residual_bler")},
            "keeps_target": keeps[name],
            **dict(zip(("gain", "gain_low", "gain_high"), gain, strict=True)),
            **{column: one[column] for column in ("throughput_p5", "delay_slots")},
            "ues_keeping_target": _share_keeping(totals[name], max_bler),
            "bler_target": max_bler,
            "best_baseline": best,
        }
    return rows


def paired_gain(totals: Arrays, baseline: Arrays) -> tuple[float, float | None, float | None]:
    """The ratio of the throughputs less 1, and Student's 95% interval by the delta method.

    The base station is the independent unit, as its UEs take slots from each other. One gives no interval.
    """
    (own, own_parts), (other, other_parts) = _mean_and_parts(totals), _mean_and_parts(baseline)
    ratio = own / other
    errors = np.bincount(totals["station"], (own_parts - ratio * other_parts) / other)
    count = len(errors)
    if count < 2:
        return ratio - 1, None, None
    half = float(stdtrit(count - 1, 0.975) * np.sqrt(count / (count - 1) * np.sum(errors**2)))
    return ratio - 1, max(ratio - half, 0) - 1, ratio + half - 1


def _mean_and_parts(totals: Arrays) -> tuple[float, np.ndarray]:
    """The throughput, and each UE's part in its error."""
    rates, served = throughputs(totals), totals["scheduled"] > 0
    mean = float(rates[served].mean())
    return mean, served * (rates - mean) / served.sum()


def _share_keeping(totals: Arrays, max_bler: float | None) -> float | None:
    sent = totals["blocks"] > 0
    if max_bler is None or not sent.any():
        return None
    return float(np.mean(totals["first_nacks"][sent] <= TOLERANCE * max_bler * totals["blocks"][sent]))


def by_condition(rows: list[Row]) -> dict[str, dict[str, Row]]:
    nested: dict[str, dict[str, Row]] = {}
    for row in rows:
        nested.setdefault(row["condition"], {})[row["scheme"]] = row
    return nested
