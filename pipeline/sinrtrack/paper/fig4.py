"""Fig. 4: spectral efficiency against RMSE, as the scheme explores more."""

from itertools import product
from typing import Any

import numpy as np

from sinrtrack.config.algorithms import Algorithm
from sinrtrack.engine.job import Arrays, Gather, Job
from sinrtrack.engine.runner import Runner
from sinrtrack.leaderboard.scenario import Scenario
from sinrtrack.paper.evidence import ue_evidence
from sinrtrack.paper.plan import Plan
from sinrtrack.results.drawing import COLORS, COLUMN_IN, figure_files, new_figure
from sinrtrack.results.section import Claim, Evidence, Section, judge
from sinrtrack.results.statistics import bootstrap
from sinrtrack.results.text_tables import Rows
from sinrtrack.schemes.exploring import Exploring
from sinrtrack.simulation.measures import keeps_target

SCORES = ("rmse_db", "spectral_efficiency", "bler")
KNEE = 0.15
LABEL_STYLE = {"ha": "center", "va": "center", "fontsize": 7, "bbox": {"color": "white", "pad": 0}}
AXES_SIZE_PT = (210, 168)  # about the plot's width and height on the page


def job(plan: Plan, probabilities: list[float], runner: Runner) -> Job:
    scores = [exploring_scores(plan, probability) for probability in probabilities]
    evidence = ue_evidence(plan, runner, [])
    target = plan.scenario.beliefs.bler_target
    return Job(
        "studies", render, probabilities=probabilities, scores=scores, target=target, evidence=evidence
    )


def exploring_scores(plan: Plan, probability: float) -> Gather:
    arguments = {"estimator": plan.estimators["oco"], "probability": float(probability)}
    return Gather(plan.closed_loop_jobs("studies", explore, **arguments), SCORES)


def explore(
    estimator: Algorithm, probability: float, scenario: Scenario, traces: Arrays, first_ue: int
) -> Arrays:
    mix = estimator.factory()(scenario.beliefs, None)
    scheme = Exploring(probability, lambda bler, delay: mix, estimator.use_cqi)
    sent = scenario.run(scheme, traces["sinr_db"], first_ue)
    return {name: sent[name] for name in SCORES}


def render(probabilities: list[float], scores: list[Arrays], target: float, evidence: Evidence) -> Arrays:
    rmse_db, efficiency, bler = (np.array([one[name] for one in scores]) for name in SCORES)
    kept = np.array([keeps_target(mean, target) for mean in bler.mean(axis=1)])
    rows, table = [], [["p_e", "Mean RMSE (dB)", "bit/s/Hz", "Change from p_e = 0", "BLER"]]
    for index, probability in enumerate(probabilities):
        error, throughput = bootstrap(rmse_db[index]), bootstrap(efficiency[index])
        change = bootstrap(efficiency[index] - efficiency[0])
        columns = {**error.columns("rmse_db"), **throughput.columns("spectral_efficiency")}
        rows.append({"p_e": probability, **columns, "bler": bler[index].mean(), "keeps_target": kept[index]})
        row = [f"{probability:g}", error.text(), throughput.text(), change.text("+.2f")]
        table.append([*row, f"{bler[index].mean():.3f}" + ("" if kept[index] else " (misses the target)")])
    files = _draw(probabilities, rmse_db, efficiency, kept, rows)
    caption = (
        "The estimator of Table I picks the MCS in closed loop. With probability p_e the BLER target is "
        "drawn uniformly; otherwise a running sum steers the BLER to its target. Once exploring alone "
        "causes too many NACKs, that sum holds all other slots at the lowest MCS. Means are over "
        "UEs, and bars are their "
        "95% intervals. Those mostly show how much UEs differ: every p_e runs on the same UEs, so the change "
        "between two points is known far better. Hollow points exceed the BLER target by more than a tenth."
    )
    claims = _claims(probabilities, rmse_db, efficiency, evidence)
    claims.append(target_claim(probabilities, bler.mean(axis=1), kept, evidence))
    return Section("Fig. 4: exploration", caption, files, [table], claims).packed()


def _draw(
    probabilities: list[float], rmse_db: np.ndarray, efficiency: np.ndarray, kept: np.ndarray, rows: Rows
) -> dict[str, bytes]:
    points = np.stack([rmse_db.mean(axis=1), efficiency.mean(axis=1)], axis=1)
    with new_figure(COLUMN_IN, 2.8) as figure:
        axes = figure.subplots()
        bars: dict[str, Any] = {
            "xerr": _bars(rmse_db),
            "yerr": _bars(efficiency),
            "ecolor": "0.7",
            "elinewidth": 0.6,
        }
        axes.errorbar(*points.T, color=COLORS[0], **bars)
        axes.plot(*points[kept].T, "o", color=COLORS[0], zorder=3)
        if not kept.all():
            hollow: dict[str, Any] = {"color": COLORS[1], "markerfacecolor": "white", "zorder": 3}
            axes.plot(*points[~kept].T, "s", label="Misses the BLER target", **hollow)
            axes.legend(loc="center right")
        axes.margins(0.04, 0.08)
        _label_points(axes, probabilities, points)
        axes.set(xlabel="Mean RMSE (dB)", ylabel="Mean spectral efficiency (bit/s/Hz)")
        return figure_files("fig4", figure, rows)


def _bars(values: np.ndarray) -> np.ndarray:
    """How far each point's interval reaches down and up, from ``values`` as [p_e, ue]."""
    mean, low, high = np.transpose([bootstrap(one) for one in values])
    return np.maximum([mean - low, high - mean], 0)


def target_claim(probabilities: list[float], bler: np.ndarray, kept: np.ndarray, evidence: Evidence) -> Claim:
    missed = [f"{probability:g}" for probability, keeps in zip(probabilities, kept, strict=True) if not keeps]
    return judge(
        "The running sum steers the BLER to its target",
        f"Reproduced if the mean BLER is at most a tenth above the target at every p_e. Partly if "
        f"up to p_e = {KNEE}.",
        f"The BLER is {bler.min():.3f} to {bler.max():.3f}. "
        + (
            f"It misses the target at p_e = {', '.join(missed)}." if missed else "It never misses the target."
        ),
        evidence,
        reproduced=kept.all(),
        partly=kept[: probabilities.index(KNEE) + 1].all(),
    )


def _label_points(axes: Any, probabilities: list[float], points: np.ndarray) -> None:
    """Put each p_e on the side of its point that is furthest from the curve and from the labels so far."""
    scaled = points / np.ptp([axes.get_xlim(), axes.get_ylim()], axis=1) * AXES_SIZE_PT
    taken = np.linspace(scaled[:-1], scaled[1:], 30).reshape(-1, 2)
    angles = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    for probability, point, place in zip(probabilities, points, scaled, strict=True):
        text = f"{probability:g}" if probability else "$p_e$ = 0"
        half_size_pt = np.array([2.2 * min(len(text), 6) + 1, 4])
        offsets = (half_size_pt + 5) * np.transpose([np.cos(angles), np.sin(angles)])
        gaps = (np.abs(place + offsets[:, None] - taken) - half_size_pt).max(axis=2).min(axis=1)
        offset = offsets[gaps.argmax()]
        axes.annotate(text, point, offset, textcoords="offset points", **LABEL_STYLE)
        corners = half_size_pt * np.array(list(product((-1, 0, 1), repeat=2)))
        taken = np.vstack([taken, place + offset + corners])


def _claims(
    probabilities: list[float], rmse_db: np.ndarray, efficiency: np.ndarray, evidence: Evidence
) -> list[Claim]:
    knee, last = probabilities.index(KNEE), probabilities[-1]
    gains = [bootstrap(rmse_db[0] - rmse_db[index]) for index in (knee, -1)]
    before = float(np.mean(efficiency[0] - efficiency[knee])) / KNEE
    after = bootstrap((efficiency[knee] - efficiency[-1]) / (last - KNEE))
    return [
        judge(
            "Exploring lowers the RMSE",
            f"Reproduced if the 95% interval of the fall in mean RMSE is above 0 at p_e = {KNEE} and at the "
            "largest p_e. Partly if at one of them.",
            f"It falls by {gains[0].text()} dB at {KNEE}, and by {gains[1].text()} dB at {last:g}.",
            evidence,
            reproduced=all(gain.low > 0 for gain in gains),
            partly=any(gain.low > 0 for gain in gains),
        ),
        judge(
            f"Exploring costs throughput past p_e = {KNEE}",
            f"Reproduced if spectral efficiency falls beyond {KNEE} (95% interval), at least twice as "
            "steeply as before it. Partly if it falls with no such knee.",
            f"For each 0.1 of p_e it falls by {before / 10:.2f} bit/s/Hz before, and by "
            f"{after.value / 10:.2f} beyond.",
            evidence,
            reproduced=after.low > 0 and after.value >= 2 * before,
            partly=after.low > 0,
        ),
    ]
