"""The paper's 100 UEs with refraction and diffraction: CPU time to trace them, memory, and Table I.

``python -m benchmarks.propagation [CASE ...]``. Times are of ``sinrtrack trace`` with the paths kept, on one
worker, with the survey and without compiling.
"""

import os
import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.chain import timed_run
from benchmarks.rows import Row, show

# Each case's kinds of path beyond the paper's, and the most time that it may take over the first case's.
CASES = {
    "specular": ((), None),
    "refraction": (("refraction",), 3),
    "diffraction": (("diffraction",), 20),
    "both": (("refraction", "diffraction"), None),
}
WARM_UP = ("ues.count=1", "num_slots=100", "tracer.rays_per_bs=20000")


def measure(cases: tuple[str, ...] = tuple(CASES)) -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        return measure_in(Path(folder), cases)


def measure_in(home: Path, cases: tuple[str, ...]) -> list[Row]:
    rows, seconds = [], {}
    for case in cases:
        kinds, limit = CASES[case]
        overrides = ["execution.workers=1", "tracer.keep_paths=true", *(f"tracer.{k}=true" for k in kinds)]
        if "refraction" not in kinds or not seconds:  # refraction compiles nothing of its own
            timed_run(home, "warm", *overrides, *WARM_UP, verb="trace")
        before = sum(os.times()[2:4])
        peak_gb = timed_run(home, case, *overrides, verb="trace").peak_gb
        seconds[case] = sum(os.times()[2:4]) - before
        if kinds and "specular" in seconds:
            ratio = seconds[case] / seconds["specular"]
            target, met = (f"≤ {limit}×", ratio <= limit) if limit else ("", None)
            detail = f"{seconds[case]:.0f} s against {seconds['specular']:.0f} s"
            rows.append(Row(f"Time, {case} ÷ specular", ratio, "×", target, met, detail))
        stored = f"paths.nc has {(home / 'trace/paths.nc').stat().st_size / 1e6:.0f} MB"
        rows.append(Row(f"Peak memory, {case}", peak_gb, "GB", "≤ 4 GB", peak_gb <= 4, stored))

        timed_run(home, case, *overrides, "studies.only=[table1]")
        table = pd.read_csv(home / "run/table1.csv")
        medians = "; ".join(f"{r.scheme} {r.baseline_p50:.2f} → {r.oco_p50:.2f}" for r in table.itertuples())
        wins = (table.oco_p50 < table.baseline_p50).sum()
        rows.append(
            Row(f"Table I, {case}: OCO's median RMSE is lower for", wins, "baselines", detail=medians)
        )
    return rows


if __name__ == "__main__":
    show(measure(tuple(sys.argv[1:] or CASES)))
