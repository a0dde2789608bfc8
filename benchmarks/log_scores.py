"""Scores on 27 held-out runs of ns-3.44 with 5G-LENA 4.0, which we simulated and do not publish.

To score logs of your own that hold their SINR, give each with its MCS table:
``python -m benchmarks.log_scores 1:a.txt lte:b.txt``.

The RMSE and the bias are medians over logs, on the rows with a middle MCS and an SINR of −5 to 30 dB.
The kinds of link are scored on all their rows.
"""

import sys

import pandas as pd

from benchmarks.log_intervals import scores as interval_scores
from benchmarks.rows import Row, show, store
from sinrtrack.logs.inference.estimate import Method, estimate
from sinrtrack.logs.reading.interpret import Reading
from sinrtrack.logs.reading.read import read_log
from sinrtrack.tabular.source import read_source

FEWEST_SCORED_ROWS = 30


def estimates(named_logs: list[str], smooth: bool) -> pd.DataFrame:
    parts = []
    for table, _, name in (named.partition(":") for named in named_logs):
        log = read_log(read_source(name), Reading(int(table) if table.isdecimal() else table))
        result = estimate(log, Method(smooth=smooth))
        parts.append(result.rows.assign(log=name, ue=log.ue, at_top=~result.below_top))
    return pd.concat(parts, ignore_index=True).eval("error_db = sinr_db - true_sinr_db")


def kinds_of_link(rows: pd.DataFrame) -> pd.Series:
    """A link is failing at a BLER of over 50%, and saturated at under 2% or if mostly at the top MCS."""
    link = rows.groupby(["log", "ue"])[["nack", "at_top"]].transform("mean")
    saturated = (link["nack"] < 0.02) | (link["at_top"] > 0.5)
    return saturated.map({True: "saturated", False: "ordinary"}).mask(link["nack"] > 0.5, "failing")


def median_errors(rows: pd.DataFrame, ending: str) -> list[Row]:
    scored = rows.query("not at_top and mcs > 0 and -5 <= true_sinr_db <= 30")
    errors_db = (
        scored.groupby("log").filter(lambda log: len(log) >= FEWEST_SCORED_ROWS).groupby("log")["error_db"]
    )
    by_log = {
        "RMSE": errors_db.agg(lambda own: (own**2).mean() ** 0.5),
        "Absolute bias": errors_db.mean().abs(),
    }
    return [
        Row(name + ending, each.median(), "dB", detail=f"{len(each)} logs, {each.min():.1f}–{each.max():.1f}")
        for name, each in by_log.items()
    ]


def scores(named_logs: list[str]) -> list[Row]:
    rows = estimates(named_logs, smooth=False)
    kinds = kinds_of_link(rows)
    result = median_errors(rows, "") + median_errors(rows[kinds == "ordinary"], ", ordinary links")
    for kind, part in rows.groupby(kinds):
        score = interval_scores(part)
        detail = f"{score['bounds']:.0%} are bounds; the others are {score['width_db']:.1f} dB wide"
        result.append(
            Row(
                f"Intervals that hold, {kind} links",
                100 * score["held"],
                "%",
                "≥ 80%",
                score["held"] >= 0.8,
                detail,
            )
        )
    return result + median_errors(estimates(named_logs, smooth=True), ", smoothed")


if __name__ == "__main__":
    rows = scores(sys.argv[1:]) if sys.argv[1:] else sys.exit(__doc__)
    show(rows)
    store("log_scores", rows)
