"""Our Bayesian tracker, open-loop and without CQI, on one scheme's feedback for one block of UEs."""

import numpy as np

from sinrtrack.engine.job import Arrays
from sinrtrack.schemes.contract import Beliefs
from sinrtrack.simulation.bayes_replay import track_bayes
from sinrtrack.simulation.scores import rmse_db

LEVELS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99)
STATED = LEVELS.index(0.9)
BAYES_SCORES = ("rmse_db", "coverage", "bound_share")


def estimate_bayes(beliefs: Beliefs, feedback: Arrays, traces: Arrays, skip_slots: int) -> Arrays:
    estimate_db, low_db, high_db = track_bayes(
        beliefs.bler, feedback["mcs"], feedback["nack"], None, beliefs.delay, LEVELS
    )
    estimate_db, sinr_db = estimate_db.astype(np.float32), traces["sinr_db"]
    return {
        "sinr_db": estimate_db,
        "low_db": low_db[STATED].astype(np.float32),
        "high_db": high_db[STATED].astype(np.float32),
        "rmse_db": rmse_db(estimate_db, sinr_db, skip_slots),
        "coverage": ((low_db <= sinr_db) & (sinr_db <= high_db)).mean(axis=2).T,
        "bound_share": np.isinf(high_db[STATED] - low_db[STATED]).mean(axis=1),
    }
