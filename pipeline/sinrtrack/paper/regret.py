"""Measured regret against the horizon T, for the paper's section on guarantees."""

import numpy as np

from sinrtrack.engine.job import Arrays, Gather, Job
from sinrtrack.engine.runner import Runner
from sinrtrack.estimators.experts import FixedShare, FollowTheLeader, table1_experts
from sinrtrack.estimators.feedback import MAX_DB, MIN_DB
from sinrtrack.estimators.oco import MAX_SCALE_DB, MIN_SCALE_DB, OcoEstimator
from sinrtrack.link.bler import BlerModel
from sinrtrack.paper.evidence import ue_evidence
from sinrtrack.paper.plan import Plan
from sinrtrack.results.drawing import COLORS, DASHES, PAGE_IN, figure_files, new_figure
from sinrtrack.results.section import Claim, Evidence, Section, judge
from sinrtrack.results.statistics import bootstrap, percentiles
from sinrtrack.schemes.contract import Beliefs
from sinrtrack.simulation.replay import open_loop

DIAMETER_DB, MAX_GRADIENT = MAX_DB - MIN_DB, 1 / MIN_SCALE_DB
CONSTANTS_DB = np.linspace(MIN_DB, MAX_DB, 4501)
SEGMENTS = 5
CURVES = {
    "ogd_vs_best_constant": (0, "Against the best constant"),
    "ogd_vs_true_sinr": (0, "Against the true SINR"),
    "fixed_share_vs_best_expert": (1, "Fixed-Share, best expert"),
    "follow_the_leader_vs_best_expert": (1, "FTL, best expert"),
    "fixed_share_vs_switching": (1, "Fixed-Share, best in each fifth"),
    "follow_the_leader_vs_switching": (1, "FTL, best in each fifth"),
}


def job(plan: Plan, dataset: str, runner: Runner) -> Job:
    slots = plan.traces.num_slots
    horizons = np.unique(np.geomspace(min(10, slots), slots, 14).round().astype(int))
    shared = {"horizons": horizons, "beliefs": plan.scenario.beliefs}
    blocks = [
        Job("studies", measure, **shared, feedback=feedback, traces=traces)
        for feedback, traces in zip(plan.feedback[dataset], plan.traces.jobs, strict=True)
    ]
    regrets = Gather(blocks, list(CURVES))
    evidence = ue_evidence(plan, runner, [dataset])
    return Job(
        "studies", render, horizons=horizons, regrets=regrets, evidence=evidence, label=plan.labels[dataset]
    )


def cross_entropy(bler: BlerModel, sinr_db: np.ndarray, mcs: np.ndarray, nack: np.ndarray) -> np.ndarray:
    """The paper's convex loss, with the estimator's clipped scale."""
    margin = (sinr_db - bler.center_db[mcs]) / bler.scale_db.clip(MIN_SCALE_DB, MAX_SCALE_DB)[mcs]
    return np.logaddexp(0, np.where(nack, margin, -margin))


def measure(horizons: np.ndarray, beliefs: Beliefs, feedback: Arrays, traces: Arrays) -> Arrays:
    """Each curve as [ue, horizon]. The guarantees assume no delay, so none is applied."""
    bler, mcs, nack = beliefs.bler, feedback["mcs"], feedback["nack"]
    regrets = {name: np.empty((len(mcs), len(horizons))) for name in CURVES}
    outcomes = np.arange(2 * len(bler.center_db))[:, None]
    happened = 2 * mcs.astype(int) + nack
    constant_losses = cross_entropy(bler, CONSTANTS_DB, outcomes // 2, outcomes % 2)

    def mistakes(estimator: OcoEstimator | FixedShare | FollowTheLeader) -> np.ndarray:
        margin_db = open_loop(estimator, mcs, nack) - bler.center_db[mcs]
        wrong = np.where(nack, margin_db, -margin_db) > 0
        return np.pad(wrong.cumsum(axis=1, dtype=np.int32), ((0, 0), (1, 0)))

    experts = table1_experts(bler)
    expert_totals = np.array([mistakes(expert) for expert in experts])
    totals = {
        "fixed_share": mistakes(FixedShare(experts)),
        "follow_the_leader": mistakes(FollowTheLeader(experts)),
    }
    for index, horizon in enumerate(horizons):
        seen = mcs[:, :horizon], nack[:, :horizon]
        ogd = OcoEstimator(bler, eta=DIAMETER_DB / (MAX_GRADIENT * np.sqrt(horizon)))
        loss = cross_entropy(bler, open_loop(ogd, *seen), *seen).sum(axis=1)
        counts = np.array([np.bincount(row[:horizon], minlength=len(outcomes)) for row in happened])
        regrets["ogd_vs_best_constant"][:, index] = loss - (counts @ constant_losses).min(axis=1)
        true_loss = cross_entropy(bler, traces["sinr_db"][:, :horizon], *seen).sum(axis=1)
        regrets["ogd_vs_true_sinr"][:, index] = loss - true_loss
        edges = np.linspace(0, horizon, SEGMENTS + 1).round().astype(int)
        switching = np.diff(expert_totals[..., edges]).min(axis=0).sum(axis=1)
        best = expert_totals[..., horizon].min(axis=0)
        for rule, total in totals.items():
            regrets[f"{rule}_vs_best_expert"][:, index] = total[:, horizon] - best
            regrets[f"{rule}_vs_switching"][:, index] = total[:, horizon] - switching
    return regrets


def render(horizons: np.ndarray, regrets: Arrays, label: str, evidence: Evidence) -> Arrays:
    bound = DIAMETER_DB * MAX_GRADIENT * np.sqrt(horizons)
    rows = []
    with new_figure(PAGE_IN, 2.8) as figure:
        panels = figure.subplots(1, 2)
        panels[0].plot(horizons, bound, ":", color="k", label="Static bound $DG\\sqrt{T}$")
        for index, (name, (panel, title)) in enumerate(CURVES.items()):
            low, median, high = np.percentile(regrets[name], [20, 50, 80], axis=0)
            color = COLORS[index % 2]
            panels[panel].plot(horizons, median, DASHES[index // 4], color=color, label=title)
            panels[panel].fill_between(horizons, low, high, color=color, alpha=0.1, linewidth=0)
            for horizon, values, limit in zip(horizons, regrets[name].T, bound, strict=True):
                row = {"curve": name, "horizon": horizon, **percentiles("regret", values)}
                rows.append({**row, "regret_max": values.max(), "bound": limit if index == 0 else None})
        panels[0].set_yscale("symlog", linthresh=10)
        panels[0].set(title="(a) OGD, cross-entropy loss", ylabel="Regret (nats)")
        panels[1].set(title="(b) Expert advice, threshold loss", ylabel="Regret (mistakes)")
        for axes in panels:
            axes.set(xscale="log", xlabel="Horizon T (slots)")
            axes.legend()
        files = figure_files("regret", figure, rows)
    worst = (regrets["ogd_vs_best_constant"] / bound).max()
    caption = (
        f"Median over UEs, with the 20th to 80th percentile, on the feedback of {label} replayed without "
        f"delay. (a) For each T, OGD runs anew with η = D / (G √T), where D = {DIAMETER_DB:g} dB is the "
        f"range and G = {MAX_GRADIENT:g} bounds the gradient. The largest static regret of any UE at any T "
        f"is {worst:.1%} of the bound. Static regret turns negative where tracking beats every constant. "
        "(b) The paper's 12 experts, against the best one in hindsight and against the best one in each "
        "fifth of the horizon."
    )
    return Section("Regret", caption, files, claims=claims(regrets, bound, evidence)).packed()


def claims(regrets: Arrays, bound: np.ndarray, evidence: Evidence) -> list[Claim]:
    shares = regrets["ogd_vs_best_constant"] / bound
    at_end = {rule: regrets[f"{rule}_vs_switching"][:, -1] for rule in ("fixed_share", "follow_the_leader")}
    lead = bootstrap(at_end["follow_the_leader"] - at_end["fixed_share"])
    return [
        judge(
            "OGD's static regret stays under its √T bound",
            "Reproduced if it does for every UE at every horizon. Partly if for the median UE.",
            f"At most it is {shares.max():.1%} of the bound.",
            evidence,
            reproduced=shares.max() <= 1,
            partly=np.median(shares, axis=0).max() <= 1,
        ),
        judge(
            "Fixed-Share follows a changing best expert",
            "Reproduced if its regret against the best expert of each fifth of the run is lower than "
            "Follow-the-Leader's, with the 95% interval of the paired difference above 0. Partly if "
            "only its mean is.",
            f"Its regret is {at_end['fixed_share'].mean():.1f} mistakes. Follow-the-Leader's differs from "
            f"that by {lead.text('+.1f')}.",
            evidence,
            reproduced=lead.low > 0,
            partly=lead.value > 0,
        ),
    ]
