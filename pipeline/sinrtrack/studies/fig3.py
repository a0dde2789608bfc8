"""Fig. 3: where Fixed-Share and Follow-the-Leader rank among their own experts."""

from dataclasses import replace

import numpy as np

from sinrtrack.config.settings import Fig3Config, StudiesConfig
from sinrtrack.engine.job import Arrays, Gather, Job
from sinrtrack.estimators.experts import ExpertMix, FixedShare, FollowTheLeader, expert_grid
from sinrtrack.estimators.oco import OcoEstimator
from sinrtrack.schemes.contract import Beliefs
from sinrtrack.simulation.draws import cqi_reports
from sinrtrack.simulation.replay import open_loop
from sinrtrack.stages.feedback import World
from sinrtrack.stages.plan import Plan
from sinrtrack.stages.scores import rmse_db
from sinrtrack.studies.drawing import COLUMN_IN, DASHES, figure_files, new_figure
from sinrtrack.studies.exhibit import Exhibit, judge
from sinrtrack.studies.statistics import bootstrap

RULES = {"fixed_share": "Fixed-Share", "follow_the_leader": "Follow-the-Leader"}
TOP_SHARE = 0.2


def job(plan: Plan, settings: StudiesConfig) -> Job:
    dataset, grid = settings.dataset, settings.fig3
    blocks = [
        Job("studies", score, world=plan.keyed_world, grid=grid, first_ue=ues.start, **data)
        for ues, data in zip(plan.traces.blocks, plan.data_set(dataset), strict=True)
    ]
    errors = Gather(blocks, ["experts", *RULES])
    return Job("studies", render, errors=errors, label=plan.labels[dataset], cqi_noise=grid.cqi_noise)


def score(
    world: World, grid: Fig3Config, first_ue: int, beliefs: Beliefs, feedback: Arrays, traces: Arrays
) -> Arrays:
    """Each UE's RMSE under each expert and each rule."""
    sinr_db, delay = traces["sinr_db"], beliefs.delay
    noisy, ues = replace(world.cell, cqi_noise=grid.cqi_noise), range(first_ue, first_ue + len(sinr_db))
    cqi = cqi_reports(noisy, world.link, sinr_db, world.seed, ues)
    experts = expert_grid(beliefs.bler, grid.alpha, grid.beta, grid.eta)

    def error_db(estimator: ExpertMix | OcoEstimator) -> np.ndarray:
        return rmse_db(open_loop(estimator, feedback["mcs"], feedback["nack"], cqi, delay), sinr_db)

    return {
        "fixed_share": error_db(FixedShare(experts, delay=delay)),
        "follow_the_leader": error_db(FollowTheLeader(experts, delay=delay)),
        "experts": np.transpose([error_db(expert) for expert in experts]),
    }


def rank(errors_db: np.ndarray, experts_db: np.ndarray) -> np.ndarray:
    """For each UE, 1 plus the number of experts with a lower RMSE."""
    return 1 + (experts_db < errors_db[:, None] - 1e-9).sum(axis=1)


def render(errors: Arrays, label: str, cqi_noise: int) -> Arrays:
    count = errors["experts"].shape[1]
    top = max(int(TOP_SHARE * count), 1)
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
        judge(
            "Fixed-Share is in the top 20% of experts for nearly 90% of UEs",
            "Reproduced if it is for 85% of UEs or more. Partly if for more than half.",
            f"It ranks in the top {top} of {count} for {shares['fixed_share'].text('.0%')} of UEs.",
            reproduced=shares["fixed_share"].value >= 0.85,
            partly=shares["fixed_share"].value > 0.5,
        ),
        judge(
            "Fixed-Share beats Follow-the-Leader",
            "Reproduced if the 95% interval of its lead in mean rank is above 0. Partly if only the lead "
            "itself is.",
            f"It leads by {lead.text('.1f')} places.",
            reproduced=lead.low > 0,
            partly=lead.value > 0,
        ),
    ]
    caption = (
        f"On the feedback of {label}, with each CQI off by ±{cqi_noise}. A rule's rank for a UE is 1 plus "
        "the number of single experts with a lower RMSE. Both rules use the threshold loss; Fixed-Share "
        "has ε = 1 and μ = 0.0005."
    )
    return Exhibit("Fig. 3: self-tuning", caption, files, [table], claims).packed()
