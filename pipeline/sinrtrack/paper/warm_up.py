"""Compile a run's kernels while the scene is surveyed, which takes only one worker.

Otherwise each worker would compile each of them, all at the same time.
"""

import numpy as np

from sinrtrack.config.algorithms import Algorithm
from sinrtrack.leaderboard.scenario import Scenario
from sinrtrack.paper.bayes_estimates import estimate_bayes
from sinrtrack.paper.estimates import close_loops, estimate
from sinrtrack.paper.fig4 import explore


def warm_up(scenario: Scenario, schemes: list[Algorithm], oco: Algorithm, with_studies: bool) -> None:
    traces = {"sinr_db": np.full((2, 20 + scenario.skip_slots), 10, np.float32)}
    for sent in [close_loops(scheme, scenario, traces, 0) for scheme in schemes if scheme.built_in][:1]:
        estimate(oco, scenario.beliefs, sent, traces, scenario.seed, 0, 0)
        if with_studies:
            estimate_bayes(scenario.beliefs, sent, traces, 0)
    if with_studies:
        explore(oco, 0.0, scenario, traces, 0)
