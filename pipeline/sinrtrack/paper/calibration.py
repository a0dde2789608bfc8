"""How often our tracker's intervals hold the true SINR."""

import numpy as np

from sinrtrack.engine.job import Arrays, Job
from sinrtrack.paper.bayes_estimates import LEVELS, STATED
from sinrtrack.paper.plan import Plan
from sinrtrack.results.drawing import PAGE_IN, figure_files, literal, new_figure
from sinrtrack.results.section import Section
from sinrtrack.results.statistics import bootstrap

COVERED = "Share of slots covered"


def job(plan: Plan) -> Job:
    return Job("studies", render, bayes=plan.bayes_scores(), labels=plan.labels)


def stated_coverage(bayes: dict[str, Arrays]) -> np.ndarray:
    """Each UE's coverage of the 90% interval, over all data sets."""
    return np.mean([scores["coverage"][:, STATED] for scores in bayes.values()], axis=0)


def render(bayes: dict[str, Arrays], labels: dict[str, str]) -> Arrays:
    rows = []
    with new_figure(PAGE_IN, 2.8) as figure:
        left, right = figure.subplots(1, 2)
        left.plot([0, 1], [0, 1], "k", linewidth=0.8, label="Ideal")
        right.axvline(LEVELS[STATED], color="k", linewidth=0.8)
        for name, scores in bayes.items():
            covered = scores["coverage"].mean(axis=0)
            (line,) = left.plot(LEVELS, covered, ".-", linewidth=1, label=literal(labels[name], name))
            right.ecdf(scores["coverage"][:, STATED], color=line.get_color(), linewidth=1)
            for level, share in zip(LEVELS, covered, strict=True):
                rows.append({"scheme": name, "level": level, "coverage": share})
        left.set(xlabel="Stated level", ylabel=COVERED, title="(a) All UEs", xlim=(0, 1), ylim=(0, 1))
        left.legend()
        right.set(xlabel=COVERED, ylabel="CDF over UEs", title="(b) The 90% interval, UE by UE")
        files = figure_files("calibration", figure, rows)
    per_ue = stated_coverage(bayes)
    overall = bootstrap(per_ue)
    open_ended = np.mean([scores["bound_share"] for scores in bayes.values()])
    caption = (
        f"The 90% interval holds the true SINR in {overall.text('.1%')} of slots; for the worst "
        f"UE, in {per_ue.min():.0%}. In {open_ended:.2%} of slots it is open at one end, because feedback "
        "only bounds the SINR."
    )
    return Section("Calibration", caption, files, headlines=[overall.headline("coverage")]).packed()
