"""Throughput in closed loop: the schemes, tuned baselines, the paper's estimator, our scheme, and a genie."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sinrtrack.engine.job import Arrays, Gather, Job
from sinrtrack.engine.runner import Runner
from sinrtrack.leaderboard.contest import TOLERANCE, Contest, keeps_target
from sinrtrack.paper.feedback import Scenario
from sinrtrack.paper.fig4 import exploring_scores
from sinrtrack.paper.plan import Plan
from sinrtrack.paper.rivals import SCHEMES, scheme_contest, tuned_scheme_scores
from sinrtrack.paper.table1 import PAPER
from sinrtrack.paper.tuning import LABELS, UNTUNED
from sinrtrack.results.drawing import COLORS, PAGE_IN, figure_files, literal, new_figure
from sinrtrack.results.section import Section
from sinrtrack.results.statistics import UNDEFINED, Interval, bootstrap, ratio
from sinrtrack.results.text_tables import Rows
from sinrtrack.schemes.bayes import BayesScheme
from sinrtrack.simulation.genie import Genie

SCORES = ("spectral_efficiency", "bler")
EXTRA = {"oco": "The paper's estimator", "bayes": "Bayes (ours)", "genie": "Genie"}
BAR_COLORS = {**dict.fromkeys(SCHEMES, COLORS[5]), "oco": COLORS[2], "bayes": COLORS[1], "genie": "0.65"}


def job(plan: Plan, runner: Runner) -> Job:
    labels = {**{_row_of(name, plan): LABELS[name] for name in SCHEMES}, **plan.labels, **EXTRA}
    return Job("studies", render, labels=labels, **race_fields(plan, scheme_contest(plan, runner)))


def race_fields(plan: Plan, contest: Contest) -> dict[str, Any]:
    """The fields of a ``Race``, as a job's arguments."""
    tuned = {_row_of(name, plan): scores for name, scores in tuned_scheme_scores(contest).items()}
    scores = {
        **plan.scheme_scores(),
        **tuned,
        "oco": exploring_scores(plan, 0.0),
        "bayes": Gather(plan.closed_loop_jobs("studies", run_bayes), SCORES),
        "genie": Gather(plan.closed_loop_jobs("studies", run_genie), SCORES),
    }
    untuned = [name for name in plan.schemes if name in PAPER] or list(plan.schemes)
    baselines = {"untuned": [*untuned, "oco"], "tuned": list(tuned)}
    return {"scores": scores, **baselines, "target": plan.scenario.beliefs.bler_target}


def _row_of(tuned: str, plan: Plan) -> str:
    """A user's scheme keeps its name, even if that is a tuned baseline's. No user's starts with _."""
    return f"_{tuned}" if tuned in plan.schemes else tuned


def run_bayes(scenario: Scenario, traces: Arrays, first_ue: int) -> Arrays:
    """Like the baselines, it gets no CQI."""
    sent = scenario.run(BayesScheme(uses_cqi=False), traces["sinr_db"], first_ue)
    return {name: sent[name] for name in SCORES}


def run_genie(scenario: Scenario, traces: Arrays, first_ue: int) -> Arrays:
    """It knows the SINR and the true curves, and sends the best MCS that the target allows."""
    sent = scenario.run(Genie(), traces["sinr_db"], first_ue)
    return {name: sent[name] for name in SCORES}


@dataclass(frozen=True)
class Race:
    """Each scheme's scores by UE, and which of the schemes are baselines."""

    scores: dict[str, Arrays]
    untuned: list[str]
    tuned: list[str]
    target: float

    def mean(self, name: str, score: str) -> float:
        return float(self.scores[name][score].mean())

    def keeps_target(self, name: str) -> bool:
        return keeps_target(self.mean(name, "bler"), self.target)

    def best(self, with_tuned: bool = True) -> str | None:
        """The baseline that carries the most, among those that keep the target and carry something."""
        names = self.untuned + self.tuned if with_tuned else self.untuned
        carried = {name: self.mean(name, "spectral_efficiency") for name in names if self.keeps_target(name)}
        return max(filter(carried.get, carried), key=carried.__getitem__, default=None)

    def gain(self, name: str, with_tuned: bool = True) -> Interval:
        """Mean spectral efficiency over the best baseline's, less 1, if both keep the target."""
        best = self.best(with_tuned)
        if best is None or not self.keeps_target(name):
            return UNDEFINED
        pair = np.array([self.scores[one]["spectral_efficiency"] for one in (name, best)])
        return bootstrap(pair, lambda values, axis: ratio(*values.mean(axis=axis)) - 1)

    def gain_columns(self, name: str) -> dict[str, Any]:
        """``gain`` is over all baselines, and ``gain_untuned`` over those with the paper's settings."""
        untuned = self.gain(name, with_tuned=False).columns("gain_untuned")
        return {**self.gain(name).columns("gain"), "keeps_target": self.keeps_target(name), **untuned}

    def headlines(self, prefix: str = "") -> Rows:
        gains = {"gain_untuned": False, "gain": True} if self.tuned else {"gain_untuned": False}
        rows = [
            self.gain("bayes", with_tuned).headline(prefix + name, self.best(with_tuned) or "")
            for name, with_tuned in gains.items()
        ]
        return [*rows, bootstrap(self.scores["bayes"]["bler"]).headline(f"{prefix}bler")]


def render(labels: dict[str, str], **fields: Any) -> Arrays:
    race = Race(**fields)
    best, labels = race.best(), {name: labels[name] for name in race.scores}
    gain_over = f"Gain over {labels[best]}" if best else "Gain"
    rows, table = [], [["Scheme", "bit/s/Hz", "BLER", "Keeps the target", gain_over]]
    for name, scores in race.scores.items():
        carried, bler = bootstrap(scores["spectral_efficiency"]), race.mean(name, "bler")
        first = {"scheme": name, "spectral_efficiency": carried.value, "bler": bler}
        rows.append({**first, **carried.columns("spectral_efficiency"), **race.gain_columns(name)})
        keeps = "yes" if race.keeps_target(name) else "no"
        table.append([labels[name], carried.text(), f"{bler:.3g}", keeps, race.gain(name).text("+.1%")])
    per_ue, bler = np.empty(0), race.mean("bayes", "bler")
    if best is None:
        finding = "No baseline keeps the target and carries data, so there is no gain to give."
    elif not race.keeps_target("bayes"):
        finding = f"Our scheme misses the target, at a BLER of {bler:.3g}, so it has no gain."
    else:
        per_ue = ratio(*(race.scores[name]["spectral_efficiency"] for name in ("bayes", best))) - 1
        finding = (
            f"Our scheme carries {race.gain('bayes').text('+.1%')} against the best baseline that keeps the "
            f"target ({labels[best]}), at a BLER of {bler:.3g}. It carries less on "
            f"{np.mean(per_ue < 0):.0%} of UEs."
        )
    tuning = "Tuned baselines are scored on UEs that they were not tuned on." if race.tuned else UNTUNED
    caption = (
        f"{finding} {tuning} A scheme keeps the target of {race.target:g} if its BLER is at most {TOLERANCE} "
        "times that; the others are hatched. Like the baselines, ours gets no CQI. The genie knows each "
        "slot's SINR and the true curves. All schemes share their random draws."
    )
    files = _draw(rows, labels, best, per_ue[np.isfinite(per_ue)])
    return Section("Throughput in closed loop", caption, files, [table], headlines=race.headlines()).packed()


def _draw(rows: Rows, labels: dict[str, str], best: str | None, per_ue: np.ndarray) -> dict[str, bytes]:
    with new_figure(PAGE_IN, max(2.8, 0.25 * len(rows))) as figure:
        left, right = figure.subplots(1, 2, width_ratios=(3, 2))
        colors = [BAR_COLORS.get(name, COLORS[0]) for name in labels]
        hatches = ["" if row["keeps_target"] else "////" for row in rows]
        carried = [row["spectral_efficiency"] for row in rows]
        bars = left.barh(range(len(rows)), carried, color=colors, hatch=hatches, edgecolor="white")
        notes = [f"{row['spectral_efficiency']:.2f} (BLER {row['bler']:.2g})" for row in rows]
        left.bar_label(bars, notes, padding=3, fontsize=7)
        left.set_yticks(range(len(rows)), [literal(label, name) for name, label in labels.items()])
        left.invert_yaxis()
        left.margins(x=0.5)
        left.grid(False, axis="y")
        left.set(xlabel="Mean spectral efficiency (bit/s/Hz)", title="(a) All schemes")
        if best and len(per_ue):
            right.ecdf(100 * per_ue, color=COLORS[1])
            right.axvline(0, color="k", linewidth=0.8)
            right.set(xlabel=f"Gain over {literal(labels[best], best)} (%)", ylabel="CDF over UEs")
            right.set_title("(b) Ours, UE by UE")
        else:
            right.set_visible(False)
        return figure_files("closed_loop", figure, rows)
