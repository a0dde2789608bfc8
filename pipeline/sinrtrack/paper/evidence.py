"""The least that a run must offer before a claim about UEs is judged on it."""

import numpy as np

from sinrtrack.engine.job import Arrays, Gather, Job
from sinrtrack.engine.runner import Runner
from sinrtrack.paper.plan import Plan
from sinrtrack.results.section import Evidence

MIN_UES = 20  # with fewer, even a win on all of them could hide a loss on one UE in seven
MIN_SWING_DB, MIN_FEEDBACKS, MIN_OF_EACH = 0.1, 200, 5


def ue_evidence(plan: Plan, runner: Runner, schemes: list[str]) -> Evidence:
    """For a claim that rests on the feedback of ``schemes``, or of all if none is named."""
    scores = plan.scheme_scores()
    bler = [runner.resolve(scores[name])["bler"] for name in schemes or scores]
    feedbacks = plan.traces.num_slots - max(plan.scenario.beliefs.delay, plan.replay_beliefs.delay)
    return evidence_of(swings_db(plan, runner), np.mean(bler, axis=0), feedbacks)


def evidence_of(swing_db: np.ndarray, bler: np.ndarray, feedbacks: int) -> Evidence:
    """From each UE's standard deviation of SINR and its BLER, and the feedbacks that reach it in time."""
    has_acks_and_nacks = np.minimum(bler, 1 - bler) * feedbacks >= MIN_OF_EACH
    count = int(np.sum((swing_db >= MIN_SWING_DB) & has_acks_and_nacks & (feedbacks >= MIN_FEEDBACKS)))
    minimum = (
        f"{MIN_UES} UEs, and at least half of all, whose SINR varies (by {MIN_SWING_DB} dB or more) and "
        f"whose feedback informs ({MIN_FEEDBACKS} in time, with {MIN_OF_EACH} ACKs and {MIN_OF_EACH} NACKs)"
    )
    enough = count >= max(MIN_UES, len(bler) / 2)
    return Evidence(minimum, "" if enough else f"Such UEs in this run: {count} of {len(bler)}.")


def swings_db(plan: Plan, runner: Runner) -> np.ndarray:
    jobs = [Job("studies", swing, traces=traces) for traces in plan.traces.jobs]
    runner.ensure("studies", jobs)
    return runner.resolve(Gather(jobs, ["swing_db"]))["swing_db"]


def swing(traces: Arrays) -> Arrays:
    return {"swing_db": traces["sinr_db"].std(axis=1, dtype=float)}
