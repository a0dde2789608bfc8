"""The fast tracer's errors against Sionna RT's PathSolver, in a random slot of each of some new UEs.

``python -m benchmarks.tracing [POSITIONS]``.
"""

import sys
from dataclasses import replace

import numpy as np

from benchmarks.against_solver import ANSWERS, compare, drawn_lines, summarise
from benchmarks.channel_setup import shipped_setup
from benchmarks.rows import Row, show
from sinrtrack.channel.tracer.jobs import Channel, survey

POSITIONS = 30
# The paper's UEs come from seed 1.
SETTINGS = ("seed=2", "radio.ue_polarization=VH")
# Each kind of path, and the most that the SINR's median error may be, in dB.
LIMITS_DB = {"specular_reflection": 0.05, "refraction": 0.05, "diffraction": 0.15}


def measure(positions: int = POSITIONS, scene: str = "etoile") -> list[Row]:
    specular, rows, lines = shipped_setup(scene, *SETTINGS), [], []
    slots = np.random.default_rng(0).integers(specular.num_slots, size=positions)
    for kind, limit_db in LIMITS_DB.items():
        setup = replace(specular, tracer=replace(specular.tracer, **{kind: True}))
        surveyed, what = survey(setup), f"with {kind.replace('_', ' ')}"
        lines = lines or drawn_lines(setup, surveyed, positions)
        pairs = compare(Channel(setup, surveyed), setup, lines, slots, ANSWERS)
        median_db, worst_db = np.percentile([pair.response_error_db for pair in pairs], [50, 100]).tolist()
        worst = f"worst slot {worst_db:.1f} dB"
        rows.append(Row(f"Response error {what}, median", median_db, "dB", "≤ −25", median_db <= -25, worst))
        rows += summarise(what, pairs, limit_db)
    return rows


if __name__ == "__main__":
    show(measure(*map(int, sys.argv[1:])))
