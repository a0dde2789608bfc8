"""The tuned rivals of our own methods in a run. Each UE is scored with settings that were tuned on others."""

import numpy as np

from sinrtrack.engine.job import Arrays, Gather, Job
from sinrtrack.engine.runner import Runner
from sinrtrack.estimators.experts import FixedShare, grid_fixed_share
from sinrtrack.leaderboard.baselines import FAMILIES
from sinrtrack.leaderboard.cohorts import split
from sinrtrack.leaderboard.contest import Condition, Contest
from sinrtrack.leaderboard.entrants import BASELINE, Entrant
from sinrtrack.leaderboard.search import Knob, Outcome, Point, search
from sinrtrack.leaderboard.tuned import play_tuned
from sinrtrack.paper.plan import Plan
from sinrtrack.schemes.contract import Beliefs
from sinrtrack.simulation.measures import throughputs
from sinrtrack.simulation.replay import open_loop
from sinrtrack.simulation.scores import rmse_db

MIN_UES = 10  # in both folds together
CONDITION = "run"
SCHEMES = ("olla_tuned", "lts_tuned", "salad_tuned")  # like Table I's schemes and ours, they ignore CQI
FIXED_SHARE_KNOBS = {
    "epsilon": Knob(tuple(2.0**power for power in range(-10, 6)), 0.125),
    "mu": Knob((0.0, *(4.0**power for power in range(-10, 0))), 1e-3, limit=0),
    "lowest_eta": Knob(tuple(2.0**power for power in range(-8, 3)), 0.125),
    "highest_eta": Knob((0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 6, 8, 12, 16), 2),
    "highest_beta": Knob((0.0, 0.15, 0.3, 0.45, 0.6, 0.75, 0.9), 0.3, limit=0),
    "cross_entropy": Knob((0, 1), 1),
    "scored_on_latest": Knob((0, 1), 0),
}


def can_tune(plan: Plan) -> bool:
    return plan.tuning_ues > 0 and plan.traces.ue_count >= MIN_UES


def scheme_contest(plan: Plan, runner: Runner, tuned_in: Contest | None = None) -> Contest:
    """Tune and score the schemes as ``sinrtrack compare`` does, or score the settings of ``tuned_in``."""
    names = SCHEMES if can_tune(plan) else ()
    entrants = {name: Entrant(FAMILIES[name].label, BASELINE, play_tuned, {"name": name}) for name in names}
    condition = Condition("", plan.scenario, plan.traces, ues_per_bs=1)
    contest = Contest({CONDITION: condition}, entrants, plan.tuning_ues, runner)
    if tuned_in:
        contest.tunings = tuned_in.tunings
    if entrants:
        contest.run()
    return contest


def tuned_scheme_scores(contest: Contest) -> dict[str, Arrays]:
    """In the order of the UEs, as a run's other scores are."""
    scores = {}
    for name in contest.entrants:
        totals = contest.runner.resolve(contest.totals((CONDITION, name)))
        order, bler = np.argsort(totals["station"]), totals["first_nacks"] / totals["blocks"]
        scores[name] = {"spectral_efficiency": throughputs(totals)[order], "bler": bler[order]}
    return scores


def fixed_share_tunings(plan: Plan) -> list[Job]:
    """The settings for the even UEs and for the odd ones, or none."""
    if not can_tune(plan):
        return []
    blocks = sum(ues.start < 2 * plan.tuning_ues for ues in plan.traces.blocks)
    # Users' schemes stay out where they can, so that adding one moves no other result.
    names = [name for name, scheme in plan.schemes.items() if scheme.built_in] or list(plan.schemes)
    data_sets = [Gather(plan.feedback[name][:blocks], ["mcs", "nack"]) for name in names]
    replay = {"beliefs": plan.replay_beliefs, "skip_slots": plan.scenario.skip_slots, "data_sets": data_sets}
    folds = split(plan.traces, np.arange(plan.traces.ue_count), plan.tuning_ues)
    return [Job("tuning", tune_fixed_share, cohort=fold.tuned_on, **replay) for fold in folds]


def fixed_share_scores(plan: Plan, tunings: list[Job]) -> dict[str, Gather]:
    """The tuned Fixed-Share's RMSE on each scheme's feedback."""
    scores = {}
    for name in plan.schemes if tunings else ():
        blocks = zip(plan.traces.blocks, plan.data_set(name), strict=True)
        jobs = [
            Job("studies", score_fixed_share, tunings=tunings, first_ue=ues.start, **data)
            for ues, data in blocks
        ]
        scores[name] = Gather(jobs, ["rmse_db"])
    return scores


def tune_fixed_share(beliefs: Beliefs, skip_slots: int, data_sets: list[Arrays], cohort: Arrays) -> Arrays:
    """For the least mean log RMSE, as our tracker was fitted. The UEs take the data sets in turn."""
    mcs, nack = (
        np.array([data_sets[turn % len(data_sets)][name][ue] for turn, ue in enumerate(cohort["ue"])])
        for name in ("mcs", "nack")
    )

    def evaluate(point: Point) -> Outcome:
        errors_db = rmse_db(open_loop(_fixed_share(beliefs, point), mcs, nack), cohort["sinr_db"], skip_slots)
        return Outcome(throughput=np.exp(-np.log(errors_db.clip(1e-6)).mean()), bler=0.0)

    point, _, tried = search(evaluate, FIXED_SHARE_KNOBS, max_bler=None)
    return {"point": np.array(list(point.values())), "tried": np.array(tried)}


def fixed_share_point(tuning: Arrays) -> Point:
    return dict(zip(FIXED_SHARE_KNOBS, tuning["point"].tolist(), strict=True))


def score_fixed_share(
    tunings: list[Arrays], beliefs: Beliefs, skip_slots: int, feedback: Arrays, traces: Arrays, first_ue: int
) -> Arrays:
    sinr_db = traces["sinr_db"]
    errors_db, fold_of_row = np.empty(len(sinr_db)), (first_ue + np.arange(len(sinr_db))) % len(tunings)
    for fold in np.unique(fold_of_row):
        rows, mix = fold_of_row == fold, _fixed_share(beliefs, fixed_share_point(tunings[fold]))
        estimate_db = open_loop(mix, feedback["mcs"][rows], feedback["nack"][rows])
        errors_db[rows] = rmse_db(estimate_db, sinr_db[rows], skip_slots)
    return {"rmse_db": errors_db}


def _fixed_share(beliefs: Beliefs, point: Point) -> FixedShare:
    """Twelve experts, as in Table I."""
    return grid_fixed_share(
        beliefs.bler,
        beliefs.delay,
        alpha=0,
        beta=np.linspace(0, point["highest_beta"], 3).tolist(),
        eta=np.geomspace(point["lowest_eta"], point["highest_eta"], 4).tolist(),
        epsilon=point["epsilon"],
        mu=point["mu"],
        loss="cross_entropy" if point["cross_entropy"] else "threshold",
        scored_on="latest" if point["scored_on_latest"] else "sent",
    )
