"""``make compare`` after a cold ``make reproduce``, and how one condition on AR(1) traces grows.

Each ratio is of CPU times, workers included, that were measured in this one run.
"""

import os
import tempfile
from pathlib import Path

from benchmarks.chain import timed_run
from benchmarks.rows import Row, show

ONE = ("conditions=[harq]", "traces=ar1", "ues.count=40", "num_slots=1500")
LARGER = {"UEs": "ues.count=400", "slots": "num_slots=15000"}


def cost(home: Path, cache: str, *overrides: str, verb: str = "compare") -> tuple[float, float]:
    """CPU seconds, and the peak memory in GB."""
    before, run, after = os.times(), timed_run(home, cache, *overrides, verb=verb), os.times()
    user_s, system_s = (
        after.children_user - before.children_user,
        after.children_system - before.children_system,
    )
    return user_s + system_s, run.peak_gb


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        (cold_s, _), (whole_s, whole_gb) = cost(home, "paper", verb="run"), cost(home, "paper")
        small_s, small_gb = cost(home, "small", *ONE)
        larger = {what: cost(home, what, *ONE, size) for what, size in LARGER.items()}
    rows = [
        Row(
            "CPU time ÷ a cold run's", whole_s / cold_s, "×", detail=f"{whole_s:.0f} s against {cold_s:.0f} s"
        ),
        Row("Peak memory", whole_gb, "GB", "< 2 GB", whole_gb < 2),
    ]
    for what, (seconds, peak_gb) in larger.items():
        slower, grown = seconds / small_s, peak_gb / small_gb
        met, detail = max(slower, grown) <= 11, f"memory {grown:.1f}×"
        rows.append(Row(f"Ten times the {what}", slower, "×", "≤ 11×", met, detail))
    return rows


if __name__ == "__main__":
    show(measure())
