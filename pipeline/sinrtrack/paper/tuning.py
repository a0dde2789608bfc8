"""The section that shows each tuned method's grid, and the settings that each fold chose."""

from sinrtrack.engine.job import Arrays, Job
from sinrtrack.engine.runner import Runner
from sinrtrack.leaderboard.tables import settings_table
from sinrtrack.leaderboard.tuning import TUNING_TOLERANCE
from sinrtrack.paper.plan import CONDITION, MIN_TUNING_UES, Plan
from sinrtrack.results.section import Section
from sinrtrack.results.text_tables import Cells, Rows, csv_bytes

UNTUNED = (
    f"The baselines are not tuned here, which flatters our methods: that takes {MIN_TUNING_UES} UEs and "
    "studies.tuning_ues above 0."
)


def job(plan: Plan, runner: Runner) -> Job | None:
    if not plan.can_tune:
        return None
    board = plan.leaderboard({name: one for name, one in plan.ranked_schemes.items() if one.grid}, runner)
    rows = board.tuning_rows()
    tuned = [(one, board.chosen((CONDITION, name))) for name, one in board.schemes.items()]
    for name, estimator in [*plan.study_estimators.items(), *plan.estimators.items()]:
        folds = plan.chosen_for(estimator, runner)
        rows += [one.row(CONDITION, name, fold, objective=None) for fold, one in enumerate(folds)]
        tuned.append((estimator, folds))
    edges = [
        f"{' and '.join(names)} of {algorithm.label}"
        for algorithm, folds in tuned
        if (names := dict.fromkeys(name for one in folds for name in one.on_edge))
    ]
    table = settings_table(tuned)
    return Job("studies", render, rows=rows, table=table, edges=edges, tuning_ues=plan.tuning_ues)


def render(rows: Rows, table: Cells, edges: list[str], tuning_ues: int) -> Arrays:
    warning = (
        f"On an edge of its grid, so that a wider grid might do better: {'; '.join(edges)}." if edges else ""
    )
    caption = (
        f"The even UEs (fold 0) are scored with settings tuned on up to {tuning_ues} odd ones, and the "
        f"reverse. The search seeks each scheme's highest throughput at up to {TUNING_TOLERANCE} times the "
        "BLER target, and for each estimator's lowest mean log RMSE. A scheme that then misses the target on "
        "the scored UEs gets the next best settings with a lower BLER. An end of a grid is no edge where the "
        f"setting can go no further, as at a probability of 0. {warning or 'No best point is on an edge.'}"
    )
    files = {"tuning.csv": csv_bytes(rows)}
    return Section("How the methods were tuned", caption, files, [table], summary=warning).packed()
