"""Medians over held-out 5G-LENA logs, on rows with a middle MCS and an effective SINR of −5 to 30 dB.

Give each log with its MCS table: ``python -m benchmarks.log_scores 1:a.txt lte:b.txt``.
"""

import sys

import pandas as pd

from benchmarks.rows import Row, show, store
from sinrtrack.logs.inference.estimate import Method, estimate
from sinrtrack.logs.reading.interpret import Reading
from sinrtrack.logs.reading.read import read_log
from sinrtrack.tabular.source import read_source

FEWEST_SCORED_ROWS = 30


def scores(named_logs: list[str]) -> list[Row]:
    figures = []
    for table, _, name in (named.partition(":") for named in named_logs):
        log = read_log(read_source(name), Reading(int(table) if table.isdecimal() else table))
        for smooth in (False, True):
            estimates = estimate(log, Method(smooth=smooth))
            rows = estimates.rows[estimates.below_top].query("mcs > 0 and -5 <= true_sinr_db <= 30")
            if len(rows) >= FEWEST_SCORED_ROWS:
                error_db = rows["sinr_db"] - rows["true_sinr_db"]
                held = rows["true_sinr_db"].between(rows["sinr_low_db"], rows["sinr_high_db"])
                figures.append((smooth, (error_db**2).mean() ** 0.5, abs(error_db.mean()), 100 * held.mean()))
    units = {"RMSE": "dB", "Absolute bias": "dB", "Coverage of the 90% interval": "%"}
    by_log = pd.DataFrame(figures, columns=["smooth", *units])
    return [
        Row(
            f"{name}{', smoothed' * smooth}",
            part[name].median(),
            unit,
            detail=f"{len(part)} logs, {part[name].min():.1f}–{part[name].max():.1f}",
        )
        for smooth, part in by_log.groupby("smooth")
        for name, unit in units.items()
    ]


if __name__ == "__main__":
    rows = scores(sys.argv[1:]) if sys.argv[1:] else sys.exit(__doc__)
    show(rows)
    store("log_scores", rows)
