"""A larger run's time ÷ the paper's run's, with kernels compiled. Memory is summed over all processes."""

import tempfile
from pathlib import Path

from benchmarks.chain import timed_run
from benchmarks.rows import Row, show

LARGER = {"UEs": "ues.count=1000", "slots": "num_slots=30000"}


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        timed_run(home, "smoke", "experiment=smoke")
        usual = timed_run(home, "usual")
        larger = {what: timed_run(home, what, size) for what, size in LARGER.items()}
    rows = []
    for what, run in larger.items():
        slower, detail = run.seconds / usual.seconds, f"{run.peak_gb:.1f} GB; {run.disk_gb:.1f} GB of files"
        rows.append(
            Row(
                f"Ten times the {what}", slower, "×", "≤ 11×, 6 GB", slower <= 11 and run.peak_gb <= 6, detail
            )
        )
    return rows


if __name__ == "__main__":
    show(measure())
