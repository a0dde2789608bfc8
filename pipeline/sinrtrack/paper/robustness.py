"""Two claims without a figure in the paper: few experts suffice, and wrong BLER curves do little harm."""

from dataclasses import replace

import numpy as np

from sinrtrack.engine.job import Arrays, Gather, Job
from sinrtrack.engine.runner import Runner
from sinrtrack.estimators.experts import FixedShare, expert_grid, table1_experts
from sinrtrack.link.bler import BlerModel, shipped_fits
from sinrtrack.paper.curves import believed_curves
from sinrtrack.paper.evidence import ue_evidence
from sinrtrack.paper.plan import Plan
from sinrtrack.results.section import Evidence, Section, judge
from sinrtrack.results.statistics import bootstrap
from sinrtrack.results.text_tables import csv_bytes
from sinrtrack.schemes.contract import Beliefs
from sinrtrack.simulation.replay import open_loop
from sinrtrack.simulation.scores import rmse_db

# Four times as many experts as Table I's, over the same range.
DENSE_BETA, DENSE_ETA = [0, 0.1, 0.2, 0.3], np.geomspace(0.5, 3, 12).tolist()
VARIANTS = {
    "table1": "As in Table I: 12 experts, and the believed curves",
    "more_experts": "48 experts over the same range",
    "true_curves": "The curves of the true code block size",
}
SMALL_LOSS = 0.05


def job(plan: Plan, dataset: str, runner: Runner) -> Job:
    link = plan.link
    true_bler = believed_curves(shipped_fits(), replace(link, believed_cbs=link.true_cbs))
    blocks = [Job("studies", replay, true_bler=true_bler, **data) for data in plan.data_set(dataset)]
    return Job(
        "studies",
        render,
        errors=Gather(blocks, list(VARIANTS)),
        label=plan.labels[dataset],
        curves_differ=link.believed_cbs != link.true_cbs,
        evidence=ue_evidence(plan, runner, [dataset]),
    )


def replay(
    true_bler: BlerModel, beliefs: Beliefs, skip_slots: int, feedback: Arrays, traces: Arrays
) -> Arrays:
    """Each UE's RMSE under each variant."""
    experts = {
        "table1": table1_experts(beliefs.bler),
        "more_experts": expert_grid(beliefs.bler, [0], DENSE_BETA, DENSE_ETA),
        "true_curves": table1_experts(true_bler),
    }
    errors = {}
    for name, grid in experts.items():
        estimate_db = open_loop(FixedShare(grid, delay=beliefs.delay), feedback["mcs"], feedback["nack"])
        errors[name] = rmse_db(estimate_db, traces["sinr_db"], skip_slots)
    return errors


def render(errors: Arrays, label: str, curves_differ: bool, evidence: Evidence) -> Arrays:
    rows, table = [], [["Estimator", "Mean RMSE (dB)", "Table I's less this (dB)"]]
    losses = {name: bootstrap(errors["table1"] - errors[name]) for name in VARIANTS}
    for name, text in VARIANTS.items():
        mean = bootstrap(errors[name])
        rows.append({"variant": name, **mean.columns("rmse_db"), **losses[name].columns("loss_db")})
        table.append([text, mean.text(), "–" if name == "table1" else losses[name].text("+.3f")])
    same_curves = "" if curves_differ else "This run believes the true code block size."
    cases = {
        "more_experts": ("About ten experts are enough", "12 experts in place of 48", evidence.lacking),
        "true_curves": (
            "The estimator is robust to wrong BLER curves",
            "the believed curves in place of the true size's",
            evidence.lacking or same_curves,
        ),
    }
    claims = []
    for name, (claim, change, lacking) in cases.items():
        loss, allowed_db = losses[name], SMALL_LOSS * errors[name].mean()
        rule = (
            f"Reproduced if {change} raise the mean RMSE by less than {SMALL_LOSS:.0%}, over the whole 95% "
            f"interval. Partly if by less than {2 * SMALL_LOSS:.0%}."
        )
        measured = f"The mean RMSE of {errors[name].mean():.2f} dB changes by {loss.text('+.3f')} dB."
        verdict = {"reproduced": loss.high < allowed_db, "partly": loss.high < 2 * allowed_db}
        claims.append(judge(claim, rule, measured, Evidence(evidence.minimum, lacking), **verdict))
    caption = f"Fixed-Share without CQI, on the feedback of {label}. Brackets are 95% intervals over UEs."
    files = {"robustness.csv": csv_bytes(rows)}
    return Section("Few experts, and wrong BLER curves", caption, files, [table], claims).packed()
