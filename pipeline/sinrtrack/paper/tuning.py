"""How the rivals of our own methods were tuned: each grid, and the point that each fold chose."""

from sinrtrack.engine.job import Arrays, Job
from sinrtrack.engine.runner import Runner
from sinrtrack.leaderboard.baselines import FAMILIES
from sinrtrack.leaderboard.tuned import AIM
from sinrtrack.paper import rivals
from sinrtrack.paper.plan import Plan
from sinrtrack.results.section import Section
from sinrtrack.results.text_tables import Rows, csv_bytes

FIXED_SHARE = "oco_tuned"
LABELS = {**{name: FAMILIES[name].label for name in rivals.SCHEMES}, FIXED_SHARE: "Fixed-Share, tuned"}
KNOBS = {**{name: FAMILIES[name].knobs for name in rivals.SCHEMES}, FIXED_SHARE: rivals.FIXED_SHARE_KNOBS}
UNTUNED = (
    f"The baselines are not tuned here, which flatters ours: that takes {rivals.MIN_UES} UEs and "
    "studies.tuning_ues above 0."
)


def job(plan: Plan, runner: Runner) -> Job | None:
    if not rivals.can_tune(plan):
        return None
    schemes, fixed_share = rivals.scheme_contest(plan, runner).tuning_rows(), rivals.fixed_share_tunings(plan)
    return Job("studies", render, schemes=schemes, fixed_share=fixed_share, tuning_ues=plan.tuning_ues)


def render(schemes: Rows, fixed_share: list[Arrays], tuning_ues: int) -> Arrays:
    rows = schemes + [_fixed_share_row(fold, tuning) for fold, tuning in enumerate(fixed_share)]
    table, edges = [["Baseline", "Setting", "Grid", "For the even UEs", "For the odd UEs"]], []
    for name, knobs in KNOBS.items():
        folds = [row for row in rows if row["scheme"] == name]
        for setting, knob in knobs.items():
            on_edge = [setting in row["on_edge"].split() for row in folds]
            chosen = [f"{row[setting]:g}{' (edge)' * edge}" for row, edge in zip(folds, on_edge, strict=True)]
            grid = f"{len(knob.values)} values from {knob.values[0]:g} to {knob.values[-1]:g}"
            table.append([LABELS[name], setting, grid, *chosen])
            if any(on_edge):
                edges.append(f"{setting} of {LABELS[name]}")
    caption = (
        f"The odd UEs are scored with settings tuned on up to {tuning_ues} even ones, and the reverse. A "
        f"coordinate search looks for each scheme's highest throughput at up to {AIM} times the BLER target, "
        "and for Fixed-Share's lowest mean log RMSE. A scheme that then misses the target on the scored UEs "
        "is made more cautious until it keeps it. An end of a grid is no edge where the setting can go no "
        "further, as at a probability of 0. "
    )
    if edges:
        caption += f"On an edge, so that a wider grid might do better: {'; '.join(edges)}."
    else:
        caption += "No best point is on an edge."
    return Section("How the baselines were tuned", caption, {"tuning.csv": csv_bytes(rows)}, [table]).packed()


def _fixed_share_row(fold: int, tuning: Arrays) -> dict[str, object]:
    point, knobs = rivals.fixed_share_point(tuning), rivals.FIXED_SHARE_KNOBS
    # A switch has only its two ends.
    edges = [name for name, knob in knobs.items() if len(knob.values) > 2 and knob.is_edge(point[name])]
    found = {"points_tried": int(tuning["tried"]), "on_edge": " ".join(edges)}
    return {"condition": rivals.CONDITION, "scheme": FIXED_SHARE, "fold": fold, **found, **point}
