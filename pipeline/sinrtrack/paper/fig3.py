"""Fig. 3: where Fixed-Share and Follow-the-Leader rank among their own experts."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sinrtrack.config.algorithms import Algorithm
from sinrtrack.config.settings import Fig3Config, StudiesConfig
from sinrtrack.engine.job import Arrays, Gather, Job
from sinrtrack.engine.runner import Runner
from sinrtrack.estimators.experts import FixedShare, FollowTheLeader, expert_grid
from sinrtrack.leaderboard.scenario import Scenario
from sinrtrack.paper.evidence import ue_evidence
from sinrtrack.paper.plan import Plan
from sinrtrack.results.drawing import COLUMN_IN, DASHES, figure_files, new_figure
from sinrtrack.results.section import Claim, Evidence, Section, judge
from sinrtrack.results.statistics import Interval, bootstrap
from sinrtrack.schemes.contract import Beliefs
from sinrtrack.simulation.draws import cqi_reports
from sinrtrack.simulation.replay import open_loop
from sinrtrack.simulation.scores import rmse_db

RULES = {"fixed_share": "Fixed-Share", "follow_the_leader": "Follow-the-Leader"}
TOP_SHARE, CLAIMED_SHARE = 0.2, 0.85
MIN_EXPERTS = 10


@dataclass(frozen=True)
class Ranking:
    """The figure's own experts and CQI, under the reading that ``estimator.oco`` gives."""

    grid: Fig3Config
    loss: str
    scored_on: str
    momentum_rule: str
    skip_slots: int

    @classmethod
    def of(cls, settings: StudiesConfig, oco: Algorithm) -> "Ranking":
        defaults = {"loss": "threshold", "scored_on": "sent", "momentum_rule": "text"}
        reading = {name: oco.options.get(name, default) for name, default in defaults.items()}
        return cls(settings.fig3, **reading, skip_slots=settings.skip_slots)

    @property
    def size(self) -> int:
        return len(self.grid.alpha) * len(self.grid.beta) * len(self.grid.eta)


def job(plan: Plan, settings: StudiesConfig, runner: Runner) -> Job:
    dataset, ranking = settings.dataset, Ranking.of(settings, plan.estimators["oco"])
    shared = {"ranking": ranking, "scenario": plan.keyed_scenario, "beliefs": plan.replay_beliefs}
    blocks = [
        Job("studies", score, **shared, first_ue=ues.start, feedback=feedback, traces=traces)
        for ues, feedback, traces in zip(
            plan.traces.blocks, plan.feedback[dataset], plan.traces.jobs, strict=True
        )
    ]
    errors, evidence = Gather(blocks, ["experts", *RULES]), ue_evidence(plan, runner, [dataset])
    return Job(
        "studies", render, errors=errors, label=plan.labels[dataset], ranking=ranking, evidence=evidence
    )


def score(**data: Any) -> Arrays:
    """Each UE's RMSE under each expert and each rule."""
    shared, led = errors_db(FixedShare, **data), errors_db(FollowTheLeader, **data)
    return {"fixed_share": shared[:, 0], "follow_the_leader": led[:, 0], "experts": shared[:, 1:]}


def errors_db(
    rule: type[FixedShare | FollowTheLeader],
    ranking: Ranking,
    scenario: Scenario,
    first_ue: int,
    beliefs: Beliefs,
    feedback: Arrays,
    traces: Arrays,
) -> np.ndarray:
    """The RMSE as [ue, 1 + expert]: the rule's, and then each expert's."""
    grid, sinr_db = ranking.grid, traces["sinr_db"]
    period = scenario.cell.cqi_period if grid.cqi_period is None else grid.cqi_period
    noisy = replace(scenario.cell, cqi_noise=grid.cqi_noise, cqi_period=period)
    cqi = cqi_reports(noisy, scenario.link, sinr_db, scenario.seed, range(first_ue, first_ue + len(sinr_db)))
    experts = expert_grid(beliefs.bler, grid.alpha, grid.beta, grid.eta, momentum_rule=ranking.momentum_rule)
    mix = rule(experts, delay=beliefs.delay, loss=ranking.loss, scored_on=ranking.scored_on)
    errors = []
    for row, truth_db in enumerate(sinr_db):  # one at a time, as all the experts' estimates are large
        paths_db = open_loop(
            mix, feedback["mcs"][[row]], feedback["nack"][[row]], cqi[[row]], with_experts=True
        )
        errors.append(rmse_db(paths_db[0], truth_db, ranking.skip_slots))
    return np.array(errors)


def top_places(experts: int) -> int:
    return max(int(TOP_SHARE * experts), 1)


def top_claim(share: Interval, experts: int, evidence: Evidence) -> Claim:
    return judge(
        "Fixed-Share is in the top 20% of experts for nearly 90% of UEs",
        f"Reproduced if it is for {CLAIMED_SHARE:.0%} of UEs or more. Partly if for more than half.",
        f"It ranks in the top {top_places(experts)} of {experts} for {share.text('.0%')} of UEs.",
        _with_experts(evidence, experts),
        reproduced=share.value >= CLAIMED_SHARE,
        partly=share.value > 0.5,
    )


def _with_experts(evidence: Evidence, experts: int) -> Evidence:
    few = f"Experts in this run: {experts}." if experts < MIN_EXPERTS else ""
    return Evidence(f"{MIN_EXPERTS} experts, and {evidence.minimum}", evidence.lacking or few)


def rank(errors_db: np.ndarray, experts_db: np.ndarray) -> np.ndarray:
    """For each UE, 1 plus the number of experts with a lower RMSE."""
    return 1 + (experts_db < errors_db[:, None] - 1e-9).sum(axis=1)


def render(errors: Arrays, label: str, ranking: Ranking, evidence: Evidence) -> Arrays:
    count = errors["experts"].shape[1]
    top = top_places(count)
    ranks = {rule: rank(errors[rule], errors["experts"]) for rule in RULES}
    places = np.arange(1, count + 2)
    cdfs = {rule: np.searchsorted(np.sort(ranks[rule]), places, "right") / len(ranks[rule]) for rule in RULES}
    with new_figure(COLUMN_IN, 2.6) as figure:
        axes = figure.subplots()
        axes.axvspan(0.5, top + 0.5, color="0.92", label=f"Top {TOP_SHARE:.0%}", zorder=0)
        for (rule, name), dashes in zip(RULES.items(), DASHES, strict=False):
            axes.step(places, cdfs[rule], dashes, where="post", label=name)
        axes.set(xlabel=f"Rank among the {count} experts (1 is best)", ylabel="CDF over UEs")
        axes.set(xlim=(0.5, count + 1), ylim=(0, 1.02))
        axes.legend(loc="lower right")
        rows = [{"rank": place, **{rule: cdfs[rule][place - 1] for rule in RULES}} for place in places]
        files = figure_files("fig3", figure, rows)
    shares = {rule: bootstrap(ranks[rule] <= top) for rule in RULES}
    lead = bootstrap(ranks["follow_the_leader"] - ranks["fixed_share"])
    table = [["Rule", f"UEs in the top {top}", "Median rank", "Median RMSE (dB)"]] + [
        [name, shares[rule].text(".0%"), f"{np.median(ranks[rule]):g}", f"{np.median(errors[rule]):.2f}"]
        for rule, name in RULES.items()
    ]
    claims = [
        top_claim(shares["fixed_share"], count, evidence),
        judge(
            "Fixed-Share beats Follow-the-Leader",
            "Reproduced if the 95% interval of its lead in mean rank is above 0. Partly if only the lead "
            "itself is.",
            f"It leads by {lead.text('.1f')} places.",
            _with_experts(evidence, count),
            reproduced=lead.low > 0,
            partly=lead.value > 0,
        ),
    ]
    caption = (
        f"On the feedback of {label}, with each CQI off by ±{ranking.grid.cqi_noise}. A rule's rank for a UE "
        "is 1 plus the number of single experts with a lower RMSE. Both rules use the "
        f"{ranking.loss.replace('_', '-')} loss; Fixed-Share has ε = 1 and μ = 0.0005."
    )
    return Section("Fig. 3: self-tuning", caption, files, [table], claims).packed()
