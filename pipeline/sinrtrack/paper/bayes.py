"""Our Bayesian tracker against the paper's estimator, tuned and untuned, and where it loses."""

from typing import Any

import numpy as np

from sinrtrack.engine.job import Arrays, Gather, Job
from sinrtrack.engine.runner import Runner
from sinrtrack.paper.bayes_estimates import STATED
from sinrtrack.paper.plan import Plan
from sinrtrack.paper.table1 import triple
from sinrtrack.paper.tuning import UNTUNED
from sinrtrack.results.drawing import PAGE_IN, figure_files, literal, new_figure
from sinrtrack.results.section import Section
from sinrtrack.results.statistics import Interval, bootstrap, percentiles, ratio
from sinrtrack.results.text_tables import Rows

FIXED_SHARE = "oco_tuned"  # in studies.estimator
HEADER = ["Data set", "Tracker's RMSE (dB)", "÷ Table I's OCO", "÷ tuned Fixed-Share"]
HEADER += ["UEs where it loses", "Worst ratio", "90% interval covers"]


def job(plan: Plan, runner: Runner) -> Job:
    return Job("studies", render, **tracking_scores(plan, runner), labels=plan.labels)


def tracking_scores(plan: Plan, runner: Runner) -> dict[str, dict[str, Gather]]:
    """Each estimator's scores on each scheme's feedback. ``tuned`` is empty where nothing is tuned."""
    is_tuned = FIXED_SHARE in plan.study_estimators and plan.can_tune
    tuned = plan.tuned_scores(plan.study_estimators[FIXED_SHARE], runner) if is_tuned else {}
    return {"bayes": plan.bayes_scores(), "oco": plan.estimator_scores("oco"), "tuned": tuned}


def rmse_ratios(bayes: dict[str, Arrays], baseline: dict[str, Arrays]) -> np.ndarray:
    """The tracker's RMSE ÷ the baseline's, as [scheme, ue]. NaN where that is 0, or did not run."""
    absent = {"rmse_db": np.array(np.nan)}
    return np.array([ratio(bayes[name]["rmse_db"], baseline.get(name, absent)["rmse_db"]) for name in bayes])


def mean_of_medians(ratios: np.ndarray) -> Interval:
    return bootstrap(ratios, lambda values, axis: np.median(values, axis=axis).mean(axis=0))


def render(
    bayes: dict[str, Arrays], oco: dict[str, Arrays], tuned: dict[str, Arrays], labels: dict[str, str]
) -> Arrays:
    to_paper, to_tuned = rmse_ratios(bayes, oco), rmse_ratios(bayes, tuned)
    baseline, ratios, baseline_name = (
        (tuned, to_tuned, "tuned Fixed-Share") if tuned else (oco, to_paper, "OCO")
    )
    rows, table = [], [HEADER]
    for index, (name, scores) in enumerate(bayes.items()):
        errors, covered = percentiles("bayes", scores["rmse_db"]), bootstrap(scores["coverage"][:, STATED])
        median, tuned_median = bootstrap(to_paper[index], np.median), bootstrap(to_tuned[index], np.median)
        row = {"scheme": name, **errors, **median.columns("ratio"), **_losses(to_paper[index])}
        row |= covered.columns("coverage")
        rows.append(row | tuned_median.columns("tuned_ratio") | _losses(to_tuned[index], "tuned_"))
        lost = ["–", "–"]
        if losses := _losses(ratios[index]):
            lost = [f"{losses['loss_share']:.0%}", f"{losses['worst_ratio']:.2f} (UE {losses['worst_ue']})"]
        medians = median.text(".3f"), tuned_median.text(".3f")
        table.append([labels[name], triple(errors, "bayes"), *medians, *lost, covered.text(".1%")])
    overall, untuned = mean_of_medians(ratios), mean_of_medians(to_paper)
    worse = bootstrap(np.mean(ratios > 1, axis=0))
    caption = (
        "BayesTracker and the paper's estimator on the same ACK/NACK feedback, without CQI. RMSE is at "
        "the 20th, 50th and 80th percentile, and a ratio is the median over UEs of the ratio of RMSEs. "
    )
    if np.isfinite(overall.value):
        caption += (
            f"Averaged over the data sets, it is {overall.text('.3f')} against {baseline_name}, and the "
            f"tracker is worse in {worse.value:.0%} of the pairs of UE and data set. "
        )
    caption += f"Against Table I's settings it is {untuned.text('.3f')}." if tuned else UNTUNED
    headlines = [untuned.headline("rmse_ratio_untuned", "oco")]
    if tuned:
        headlines += [
            overall.headline("rmse_ratio", FIXED_SHARE),
            worse.headline("rmse_loss_share", FIXED_SHARE),
        ]
    files = _draw(rows, ratios, baseline, baseline_name, labels)
    return Section("A Bayesian tracker", caption, files, [table], headlines=headlines).packed()


def _losses(ratios: np.ndarray, prefix: str = "") -> dict[str, Any]:
    if np.isnan(ratios).all():
        return {}
    losses = {
        "loss_share": np.mean(ratios > 1),
        "worst_ratio": np.nanmax(ratios),
        "worst_ue": np.nanargmax(ratios),
    }
    return {prefix + name: value for name, value in losses.items()}


def _draw(
    rows: Rows, ratios: np.ndarray, baseline: dict[str, Arrays], baseline_name: str, labels: dict[str, str]
) -> dict[str, bytes]:
    with new_figure(PAGE_IN, 2.8) as figure:
        left, right = figure.subplots(1, 2)
        for name, values in zip(baseline, ratios, strict=True):
            dots = {"alpha": 0.6, "markeredgewidth": 0, "rasterized": True}
            (line,) = right.plot(baseline[name]["rmse_db"], values, ".", **dots)
            if np.isfinite(values).any():
                label = literal(labels[name], name)
                left.ecdf(values[np.isfinite(values)], color=line.get_color(), label=label, linewidth=1)
                left.legend()
        left.axvline(1, color="k", linewidth=0.8)
        left.set(xlabel=f"Tracker's RMSE ÷ {baseline_name}'s", ylabel="CDF over UEs", title="(a) By data set")
        right.axhline(1, color="k", linewidth=0.8)
        right.set(xlabel=f"RMSE of {baseline_name} (dB)", ylabel=f"Tracker's RMSE ÷ {baseline_name}'s")
        right.set_title("(b) Each UE: the tracker loses above the line")
        return figure_files("bayes", figure, rows)
