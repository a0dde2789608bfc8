"""``make compare`` after a cold ``make reproduce``, and how one condition on AR(1) traces grows."""

import tempfile
from pathlib import Path

from benchmarks.chain import timed_run
from benchmarks.rows import Row, show

ONE = ("conditions=[harq]", "traces=ar1", "ues.count=40", "num_slots=1500")
LARGER = {"UEs": "ues.count=400", "slots": "num_slots=15000"}


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        cold, whole = timed_run(home, "paper"), timed_run(home, "paper", verb="compare")
        small = timed_run(home, "small", *ONE, verb="compare")
        larger = {what: timed_run(home, what, *ONE, size, verb="compare") for what, size in LARGER.items()}
    ratio, detail = whole.seconds / cold.seconds, f"{whole.seconds:.0f} s against {cold.seconds:.0f} s"
    rows = [
        Row("Time ÷ a cold run's", ratio, "×", "≤ 3×", ratio <= 3, detail),
        Row("Peak memory", whole.peak_gb, "GB", "< 2 GB", whole.peak_gb < 2),
    ]
    for what, run in larger.items():
        slower, grown = run.seconds / small.seconds, run.peak_gb / small.peak_gb
        met, detail = max(slower, grown) <= 11, f"memory {grown:.1f}×"
        rows.append(Row(f"Ten times the {what}", slower, "×", "≤ 11×", met, detail))
    return rows


if __name__ == "__main__":
    show(measure())
