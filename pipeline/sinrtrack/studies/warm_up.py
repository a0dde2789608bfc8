"""Compile a run's kernels while the scene is surveyed, which takes only one worker.

Otherwise each worker would compile each of them, all at the same time.
"""

import numpy as np

from sinrtrack.config.algorithms import Algorithm
from sinrtrack.stages.bayes_estimates import estimate_bayes
from sinrtrack.stages.estimates import estimate
from sinrtrack.stages.feedback import World, close_loops
from sinrtrack.studies.closed_loop import run_bayes, run_genie
from sinrtrack.studies.fig4 import explore


def warm_up(world: World, schemes: list[Algorithm], oco: Algorithm, with_studies: bool) -> None:
    traces = {"sinr_db": np.full((2, 20 + world.skip_slots), 10, np.float32)}
    for sent in [close_loops(scheme, world, traces, 0) for scheme in schemes if scheme.built_in][:1]:
        estimate(oco, world.beliefs, sent, traces, world.seed, 0, 0)
        estimate_bayes(world.beliefs, sent, traces, 0)
    if with_studies:
        explore(oco, 0.0, world, traces, 0)
        run_bayes(world, traces, 0)
        run_genie(world, traces, 0)
