"""The feedback stage: one scheme in closed loop on one block of UEs."""

import numpy as np

from sinrtrack.config.algorithms import Algorithm
from sinrtrack.engine.job import Arrays
from sinrtrack.leaderboard.scenario import Scenario, build_scheme


def close_loops(algorithm: Algorithm, scenario: Scenario, traces: Arrays, first_ue: int) -> Arrays:
    ues, parts = first_ue + np.arange(len(traces["sinr_db"])), []
    for rows, one in algorithm.by_fold(ues):
        scheme = build_scheme(one, scenario.beliefs)
        with algorithm.reporting_errors():
            parts.append({"row": rows, **scenario.run(scheme, traces["sinr_db"][rows], ues[rows].tolist())})
    order = np.argsort(np.concatenate([part.pop("row") for part in parts]))
    shared = [name for name in parts[0] if name != "delay_counts" and all(name in part for part in parts)]
    return {name: np.concatenate([part[name] for part in parts])[order] for name in shared}
