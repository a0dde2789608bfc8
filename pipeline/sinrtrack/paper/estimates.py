"""Table I's two steps for one block of UEs: a scheme in closed loop, then an estimator on its feedback."""

import numpy as np

from sinrtrack.config.algorithms import Algorithm
from sinrtrack.config.grid import Settings
from sinrtrack.engine.job import Arrays
from sinrtrack.estimators.experts import FixedShare, FollowTheLeader
from sinrtrack.estimators.oco import OcoEstimator
from sinrtrack.leaderboard.scenario import Scenario, build_scheme
from sinrtrack.leaderboard.search import Outcome
from sinrtrack.leaderboard.tuning import starts_of, tune
from sinrtrack.link.tables import NO_CQI
from sinrtrack.schemes.contract import Beliefs
from sinrtrack.simulation.arrival import arrived
from sinrtrack.simulation.draws import ue_rng
from sinrtrack.simulation.replay import open_loop, replay_object
from sinrtrack.simulation.scores import rmse_db

STREAM = 105  # of the random numbers
FEEDBACK = ("mcs", "nack", "cqi")


def close_loops(algorithm: Algorithm, scenario: Scenario, traces: Arrays, first_ue: int) -> Arrays:
    """One scheme in closed loop: what it sent and heard in each [ue, slot], and each UE's scores."""
    ues, parts = first_ue + np.arange(len(traces["sinr_db"])), []
    for rows, one in algorithm.by_fold(ues):
        scheme = build_scheme(one, scenario.beliefs)
        with algorithm.reporting_errors():
            parts.append({"row": rows, **scenario.run(scheme, traces["sinr_db"][rows], ues[rows].tolist())})
    order = np.argsort(np.concatenate([part.pop("row") for part in parts]))
    shared = [name for name in parts[0] if name != "delay_counts" and all(name in part for part in parts)]
    return {name: np.concatenate([part[name] for part in parts])[order] for name in shared}


def estimate(
    algorithm: Algorithm,
    beliefs: Beliefs,
    feedback: Arrays,
    traces: Arrays,
    seed: int,
    first_ue: int,
    skip_slots: int,
) -> Arrays:
    ues, estimate_db = first_ue + np.arange(len(feedback["mcs"])), np.empty(feedback["mcs"].shape, np.float32)
    for rows, one in algorithm.by_fold(ues):
        heard = {name: feedback[name][rows] for name in FEEDBACK}
        estimate_db[rows] = run_estimator(one, beliefs, heard, seed, ues[rows].tolist())
    return {"sinr_db": estimate_db, "rmse_db": rmse_db(estimate_db, traces["sinr_db"], skip_slots)}


def run_estimator(
    algorithm: Algorithm, beliefs: Beliefs, feedback: Arrays, seed: int, ues: list[int]
) -> np.ndarray:
    """The estimate in each [ue, slot], from the feedback that has arrived by then."""
    build, mcs, nack = algorithm.factory(), feedback["mcs"], feedback["nack"]
    cqi = feedback["cqi"] if algorithm.use_cqi else np.full_like(mcs, NO_CQI)
    with algorithm.reporting_errors():
        first = build(beliefs, ue_rng(seed, STREAM, ues[0]))
        compiled = type(first) in (FixedShare, FollowTheLeader, OcoEstimator)
        if algorithm.built_in and compiled and "delay" not in algorithm.options:
            return open_loop(first, mcs, nack, cqi, beliefs.delay).astype(np.float32)
        known = arrived(np.arange(mcs.shape[1]), beliefs.delay)
        estimate_db = np.empty(mcs.shape, np.float32)
        for row, ue in enumerate(ues):
            estimator = build(beliefs, ue_rng(seed, STREAM, ue))
            estimate_db[row] = replay_object(estimator, mcs[row], nack[row], cqi[row], known)
        return estimate_db


def tune_estimator(
    algorithm: Algorithm, beliefs: Beliefs, data_sets: list[Arrays], batch: Arrays, seed: int, skip_slots: int
) -> Arrays:
    """For the least mean log RMSE. The batch's UEs take the schemes' feedback, ``data_sets``, in turn."""
    ues = batch["ue"].tolist()
    feedback = {
        name: np.array([data_sets[turn % len(data_sets)][name][ue] for turn, ue in enumerate(ues)])
        for name in FEEDBACK
    }

    def evaluate(settings: Settings) -> Outcome:
        estimate_db = run_estimator(algorithm.with_settings(settings), beliefs, feedback, seed, ues)
        errors_db = rmse_db(estimate_db, batch["sinr_db"], skip_slots)
        return Outcome(objective=np.exp(-np.log(errors_db.clip(1e-6)).mean()), bler=0.0)

    return tune(evaluate, algorithm.grid, None, starts_of(algorithm.grid, algorithm.options))
