"""LinkAdapter in linkgym 0.4.0's default scenario, on its 50 evaluation episodes, with a BLER target of 0.1.

``python -m benchmarks.linkgym_score 0 10 1`` takes ten other seeds, of one episode each, for development.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import sinrtrack
from benchmarks.linkgym_python import linkgym_python
from benchmarks.rows import Row, show

EVALUATION = ("1000", "10", "5")
PUBLISHED_PPO_MBPS, PUBLISHED_ORACLE_MBPS = 35.82, 38.62  # from linkgym's README, for these episodes


def measure(episodes: tuple[str, ...] = EVALUATION) -> list[Row]:
    command = [linkgym_python(), "-m", "benchmarks.linkgym_bridge", *episodes]
    environment = {**os.environ, "PYTHONPATH": str(Path(sinrtrack.__file__).parents[1])}
    scores = json.loads(subprocess.check_output(command, env=environment).splitlines()[-1])
    gain, ours = scores["gain"], scores["adapter"]["goodput_mbps"]["mean"]
    played = {
        name: f"{scores[name]['goodput_mbps']['mean']:.1f} Mbit/s at a BLER of "
        f"{scores[name]['observed_tbler']['mean']:.3f}"
        for name in ("adapter", "olla")
    }
    detail = (
        f"[{gain['pct_ci_low']:.1f}, {gain['pct_ci_high']:.1f}]; {played['adapter']} against {played['olla']}"
    )
    rows = [Row("Gain over linkgym's tuned OLLA", gain["pct"], "%", "≥ 10%", gain["pct"] >= 10, detail)]
    if episodes == EVALUATION:
        published = f"it publishes {PUBLISHED_PPO_MBPS} Mbit/s, and {PUBLISHED_ORACLE_MBPS} for an oracle"
        rows.append(Row("Gain over its PPO", 100 * (ours / PUBLISHED_PPO_MBPS - 1), "%", detail=published))
    return rows


if __name__ == "__main__":
    show(measure(tuple(sys.argv[1:]) or EVALUATION))
