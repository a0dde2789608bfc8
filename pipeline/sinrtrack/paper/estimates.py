"""The estimates stage: one estimator, open-loop, on one scheme's feedback for one block of UEs."""

import numpy as np

from sinrtrack.config.algorithms import Algorithm
from sinrtrack.engine.job import Arrays
from sinrtrack.estimators.experts import FixedShare, FollowTheLeader
from sinrtrack.estimators.oco import OcoEstimator
from sinrtrack.link.tables import NO_CQI
from sinrtrack.schemes.contract import Beliefs
from sinrtrack.simulation.arrival import arrived
from sinrtrack.simulation.draws import ue_rng
from sinrtrack.simulation.replay import open_loop, replay_object
from sinrtrack.simulation.scores import rmse_db

STREAM = 105


def estimate(
    algorithm: Algorithm,
    beliefs: Beliefs,
    feedback: Arrays,
    traces: Arrays,
    seed: int,
    first_ue: int,
    skip_slots: int,
) -> Arrays:
    mcs, nack = feedback["mcs"], feedback["nack"]
    cqi = feedback["cqi"] if algorithm.use_cqi else np.full_like(mcs, NO_CQI)
    estimate_db = run_estimator(algorithm, beliefs, mcs, nack, cqi, seed, first_ue)
    return {"sinr_db": estimate_db, "rmse_db": rmse_db(estimate_db, traces["sinr_db"], skip_slots)}


def run_estimator(
    algorithm: Algorithm,
    beliefs: Beliefs,
    mcs: np.ndarray,
    nack: np.ndarray,
    cqi: np.ndarray,
    seed: int,
    first_ue: int,
) -> np.ndarray:
    build = algorithm.factory()
    with algorithm.reporting_errors():
        first = build(beliefs, ue_rng(seed, STREAM, first_ue))
        compiled = type(first) in (FixedShare, FollowTheLeader, OcoEstimator)
        if algorithm.built_in and compiled and "delay" not in algorithm.options:
            return open_loop(first, mcs, nack, cqi, beliefs.delay).astype(np.float32)
        known = arrived(np.arange(mcs.shape[1]), beliefs.delay)
        estimate_db = np.empty(mcs.shape, np.float32)
        for row in range(len(mcs)):
            estimator = build(beliefs, ue_rng(seed, STREAM, first_ue + row))
            estimate_db[row] = replay_object(estimator, mcs[row], nack[row], cqi[row], known)
        return estimate_db
