"""Throughput in closed loop: the schemes, tuned baselines, the paper's estimator, our scheme, and a genie."""

import numpy as np

from sinrtrack.config.algorithms import BASELINE, GENIE, OURS, USER
from sinrtrack.engine.job import Arrays, Job
from sinrtrack.engine.runner import Runner
from sinrtrack.leaderboard.board import Leaderboard
from sinrtrack.leaderboard.rows import Row, rank
from sinrtrack.paper.plan import CONDITION, Plan
from sinrtrack.paper.tuning import UNTUNED
from sinrtrack.results.drawing import COLORS, PAGE_IN, figure_files, literal, new_figure
from sinrtrack.results.section import Section
from sinrtrack.results.statistics import Interval, bootstrap, ratio
from sinrtrack.results.text_tables import Rows
from sinrtrack.simulation.measures import TOLERANCE, blers, throughputs

BAR_COLORS = {BASELINE: COLORS[0], OURS: COLORS[1], USER: COLORS[2], GENIE: "0.65"}
GAIN = ("gain", "gain_low", "gain_high")


def job(plan: Plan, runner: Runner) -> Job | None:
    if "bayes" not in plan.study_schemes:
        return None
    board = plan.leaderboard(plan.ranked_schemes, runner)
    rows = closed_loop_rows(board)
    ours, per_ue = rows["bayes"], np.empty(0)
    if ours["gain"] is not None:
        pair = (throughputs(board.totals((CONDITION, name))) for name in ("bayes", ours["best_baseline"]))
        per_ue = ratio(*pair) - 1
    arguments = {"rows": rows, "per_ue": per_ue, "headlines": headlines(board, rows), "tuned": plan.can_tune}
    return Job("studies", render, **arguments, target=plan.scenario.beliefs.bler_target)


def closed_loop_rows(board: Leaderboard) -> dict[str, Row]:
    """``gain`` is over all baselines, and ``gain_untuned`` over those with the paper's settings.

    A scheme that misses the target has neither.
    """
    totals = {name: board.totals((CONDITION, name)) for name in board.schemes}
    max_bler = board.conditions[CONDITION].scenario.beliefs.max_bler
    baselines = [name for name, scheme in board.schemes.items() if scheme.role == BASELINE]
    to_untuned = rank(totals, [name for name in baselines if not board.schemes[name].grid], max_bler)
    rows = {}
    for name, row in rank(totals, baselines, max_bler).items():
        keeps, untuned = row["keeps_target"], to_untuned[name]
        rows[name] = {
            "scheme": name,
            "spectral_efficiency": row["throughput"],
            "bler": row["bler"],
            "spectral_efficiency_low": row["throughput_low"],
            "spectral_efficiency_high": row["throughput_high"],
            **{column: row[column] if keeps else None for column in GAIN},
            "keeps_target": keeps,
            **{column.replace("gain", "gain_untuned"): untuned[column] if keeps else None for column in GAIN},
            "ues_keeping_target": row["ues_keeping_target"],
            "best_baseline": row["best_baseline"],
            "best_untuned_baseline": untuned["best_baseline"],
            "role": board.schemes[name].role,
            "label": board.schemes[name].label,
        }
    return rows


def interval(row: Row, name: str) -> Interval:
    return Interval(*np.array([row[name + end] for end in ("", "_low", "_high")], float).tolist())


def headlines(board: Leaderboard, rows: dict[str, Row], prefix: str = "") -> Rows:
    """Of our scheme."""
    ours, against = rows["bayes"], {"gain_untuned": "best_untuned_baseline"}
    if board.tunings:
        against["gain"] = "best_baseline"
    gains = [interval(ours, name).headline(prefix + name, ours[best] or "") for name, best in against.items()]
    return [*gains, bootstrap(blers(board.totals((CONDITION, "bayes")))).headline(f"{prefix}bler")]


def render(rows: dict[str, Row], per_ue: np.ndarray, headlines: Rows, tuned: bool, target: float) -> Arrays:
    ours, labels = rows["bayes"], {name: row["label"] for name, row in rows.items()}
    best = ours["best_baseline"]
    gain_over = f"Gain over {labels[best]}" if best else "Gain"
    table = [["Scheme", "bit/s/Hz", "BLER", "Keeps the target", "UEs that keep it", gain_over]]
    for row in rows.values():
        carried, gain = interval(row, "spectral_efficiency").text(), interval(row, "gain").text("+.1%")
        keeps = "yes" if row["keeps_target"] else "no", f"{row['ues_keeping_target']:.0%}"
        table.append([row["label"], carried, f"{row['bler']:.3g}", *keeps, gain])
    if best is None:
        finding = "No baseline keeps the target and carries data, so there is no gain to give."
    elif not ours["keeps_target"]:
        finding = f"Bayes misses the target, at a BLER of {ours['bler']:.3g}, so it has no gain."
    else:
        finding = (
            f"Bayes carries {interval(ours, 'gain').text('+.1%')} against the best baseline that keeps "
            f"the target ({labels[best]}), at a BLER of {ours['bler']:.3g}. It carries less on "
            f"{np.mean(per_ue < 0):.0%} of UEs."
        )
    tuning = "Tuned schemes are scored on UEs that they were not tuned on." if tuned else UNTUNED
    caption = (
        f"{finding} {tuning} A scheme keeps the target of {target:g} if its BLER over all UEs is at most "
        f"{TOLERANCE} times that; the others are hatched. Like the baselines, Bayes gets no CQI. The genie "
        "knows each slot's SINR and the true curves. All schemes share their random draws."
    )
    files = _draw(list(rows.values()), labels, best, per_ue[np.isfinite(per_ue)])
    return Section("Throughput in closed loop", caption, files, [table], headlines=headlines).packed()


def _draw(rows: Rows, labels: dict[str, str], best: str | None, per_ue: np.ndarray) -> dict[str, bytes]:
    with new_figure(PAGE_IN, max(2.8, 0.25 * len(rows))) as figure:
        left, right = figure.subplots(1, 2, width_ratios=(3, 2))
        colors = [BAR_COLORS[row["role"]] for row in rows]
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
            right.set_title("(b) The Bayes scheme, UE by UE")
        else:
            right.set_visible(False)
        return figure_files("closed_loop", figure, rows)
