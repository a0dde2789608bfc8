"""Throughput in closed loop: the schemes, the paper's estimator, our scheme, and a genie."""

import numpy as np

from sinrtrack.engine.job import Arrays, Gather, Job
from sinrtrack.schemes.bayes import BayesScheme
from sinrtrack.simulation.genie import Genie
from sinrtrack.stages.feedback import World
from sinrtrack.stages.plan import Plan
from sinrtrack.studies.drawing import COLORS, PAGE_IN, figure_files, literal, new_figure
from sinrtrack.studies.exhibit import Exhibit
from sinrtrack.studies.fig4 import exploring_scores
from sinrtrack.studies.statistics import Interval, bootstrap, ratio
from sinrtrack.studies.table1 import PAPER
from sinrtrack.studies.text_tables import Rows

SCORES = ("spectral_efficiency", "bler")
EXTRA = {"oco": "The paper's estimator", "bayes": "Bayes (ours)", "genie": "Genie"}
BAR_COLORS = {"oco": COLORS[2], "bayes": COLORS[1], "genie": "0.65"}


def job(plan: Plan) -> Job:
    return Job("studies", render, scores=all_scores(plan), labels={**plan.labels, **EXTRA})


def all_scores(plan: Plan) -> dict[str, Gather]:
    return {
        **plan.scheme_scores(),
        "oco": exploring_scores(plan, 0.0),
        "bayes": Gather(plan.closed_loop_jobs("studies", run_bayes), SCORES),
        "genie": Gather(plan.closed_loop_jobs("studies", run_genie), SCORES),
    }


def run_bayes(world: World, traces: Arrays, first_ue: int) -> Arrays:
    """Like the baselines, it gets no CQI."""
    sent = world.run(BayesScheme(uses_cqi=False), traces["sinr_db"], first_ue)
    return {name: sent[name] for name in SCORES}


def run_genie(world: World, traces: Arrays, first_ue: int) -> Arrays:
    """It knows the SINR and the true curves, and sends the MCS with the highest expected throughput."""
    sent = world.run(Genie(keeps_target=False), traces["sinr_db"], first_ue)
    return {name: sent[name] for name in SCORES}


def best_baseline(scores: dict[str, Arrays]) -> str:
    names = [name for name in scores if name in PAPER] or [name for name in scores if name not in EXTRA]
    return max(names, key=lambda name: scores[name]["spectral_efficiency"].mean())


def gain(scores: dict[str, Arrays], name: str) -> Interval:
    """Mean spectral efficiency over the best baseline's, less 1."""
    pair = np.array([scores[one]["spectral_efficiency"] for one in (name, best_baseline(scores))])
    return bootstrap(pair, lambda values, axis: ratio(*values.mean(axis=axis)) - 1)


def render(scores: dict[str, Arrays], labels: dict[str, str]) -> Arrays:
    best = best_baseline(scores)
    rows: Rows = []
    table = [["Scheme", "bit/s/Hz", "BLER", f"Gain over {labels[best]}"]]
    for name, one in scores.items():
        carried, bler, ahead = bootstrap(one["spectral_efficiency"]), one["bler"].mean(), gain(scores, name)
        first = {"scheme": name, "spectral_efficiency": carried.value, "bler": bler}
        rows.append({**first, **carried.columns("spectral_efficiency"), **ahead.columns("gain")})
        table.append([labels[name], carried.text(), f"{bler:.3f}", ahead.text("+.1%")])
    per_ue = ratio(scores["bayes"]["spectral_efficiency"], scores[best]["spectral_efficiency"]) - 1
    with new_figure(PAGE_IN, max(2.8, 0.25 * len(rows))) as figure:
        left, right = figure.subplots(1, 2, width_ratios=(3, 2))
        colors = [BAR_COLORS.get(name, COLORS[0]) for name in scores]
        bars = left.barh(range(len(rows)), [row["spectral_efficiency"] for row in rows], color=colors)
        notes = [f"{row['spectral_efficiency']:.2f} (BLER {row['bler']:.3f})" for row in rows]
        left.bar_label(bars, notes, padding=3, fontsize=7)
        left.set_yticks(range(len(rows)), [literal(labels[name], name) for name in scores])
        left.invert_yaxis()
        left.margins(x=0.5)
        left.grid(False, axis="y")
        left.set(xlabel="Mean spectral efficiency (bit/s/Hz)", title="(a) All schemes")
        right.ecdf(100 * per_ue, color=COLORS[1])
        right.axvline(0, color="k", linewidth=0.8)
        right.set(xlabel=f"Gain over {literal(labels[best], best)} (%)", ylabel="CDF over UEs")
        right.set_title("(b) Ours, UE by UE")
        files = figure_files("closed_loop", figure, rows)
    caption = (
        f"Our scheme carries {gain(scores, 'bayes').text('+.1%')} against the best baseline, "
        f"{labels[best]}, at a BLER of {scores['bayes']['bler'].mean():.3f}. It carries less on "
        f"{np.mean(per_ue < 0):.0%} of UEs. Like the baselines it gets no CQI. The genie knows each slot's "
        "SINR and the true curves. All schemes share their random draws."
    )
    return Exhibit("Throughput in closed loop", caption, files, [table]).packed()
