"""Our Bayesian tracker against the estimator of Table I, open-loop, and where it loses."""

import numpy as np

from sinrtrack.engine.job import Arrays, Job
from sinrtrack.stages.bayes_estimates import STATED
from sinrtrack.stages.plan import Plan
from sinrtrack.studies.drawing import PAGE_IN, figure_files, literal, new_figure
from sinrtrack.studies.exhibit import Exhibit
from sinrtrack.studies.statistics import Interval, bootstrap, percentiles, ratio
from sinrtrack.studies.table1 import triple

HEADER = ["Data set", "Our RMSE (dB)", "Ours ÷ OCO, median", "UEs where ours loses", "Worst ratio"]
HEADER += ["90% interval covers"]


def job(plan: Plan) -> Job:
    scores = {"bayes": plan.bayes_scores(), "oco": plan.estimator_scores("oco")}
    return Job("studies", render, **scores, labels=plan.labels)


def rmse_ratios(bayes: dict[str, Arrays], oco: dict[str, Arrays]) -> np.ndarray:
    """Our RMSE ÷ the paper's, as [scheme, ue]."""
    return np.array([ratio(bayes[name]["rmse_db"], oco[name]["rmse_db"]) for name in bayes])


def mean_of_medians(ratios: np.ndarray) -> Interval:
    return bootstrap(ratios, lambda values, axis: np.median(values, axis=axis).mean(axis=0))


def render(bayes: dict[str, Arrays], oco: dict[str, Arrays], labels: dict[str, str]) -> Arrays:
    ratios = rmse_ratios(bayes, oco)
    rows, table = [], [HEADER]
    for (name, scores), values in zip(bayes.items(), ratios, strict=True):
        errors, median = percentiles("bayes", scores["rmse_db"]), bootstrap(values, np.median)
        covered = bootstrap(scores["coverage"][:, STATED])
        losses = {"loss_share": np.mean(values > 1), "worst_ratio": values.max(), "worst_ue": values.argmax()}
        columns = {**errors, **median.columns("ratio"), **losses, **covered.columns("coverage")}
        rows.append({"scheme": name, **columns})
        lost = f"{losses['loss_share']:.0%}", f"{values.max():.2f} (UE {values.argmax()})"
        table.append([labels[name], triple(errors, "bayes"), median.text(".3f"), *lost, covered.text(".1%")])
    with new_figure(PAGE_IN, 2.8) as figure:
        left, right = figure.subplots(1, 2)
        for name, values in zip(bayes, ratios, strict=True):
            line = left.ecdf(values, label=literal(labels[name], name), linewidth=1)
            dots = {"color": line.get_color(), "alpha": 0.6, "markeredgewidth": 0, "rasterized": True}
            right.plot(oco[name]["rmse_db"], values, ".", **dots)
        left.axvline(1, color="k", linewidth=0.8)
        left.set(xlabel="Our RMSE ÷ OCO's", ylabel="CDF over UEs", title="(a) By data set")
        left.legend()
        right.axhline(1, color="k", linewidth=0.8)
        right.set(xlabel="OCO's RMSE (dB)", ylabel="Our RMSE ÷ OCO's")
        right.set_title("(b) Each UE: ours loses above the line")
        files = figure_files("bayes", figure, rows)
    caption = (
        "BayesTracker and the estimator of Table I on the same ACK/NACK feedback; ours gets no CQI. The "
        "median over UEs of the ratio of their RMSEs, averaged over the data sets, is "
        f"{mean_of_medians(ratios).text('.3f')}. Ours is worse in {np.mean(ratios > 1):.0%} of the pairs of "
        "UE and data set. RMSE is at the 20th, 50th and 80th percentile."
    )
    return Exhibit("A Bayesian tracker", caption, files, [table]).packed()
