"""The section on tuning: each grid, the settings that each fold chose, and the tuned estimators' RMSE."""

import logging

import numpy as np

from sinrtrack.engine.job import Arrays, Job
from sinrtrack.engine.runner import Runner
from sinrtrack.leaderboard.tables import settings_table
from sinrtrack.leaderboard.tuning import TUNING_TOLERANCE
from sinrtrack.paper.plan import CONDITION, MIN_TUNING_UES, Plan
from sinrtrack.paper.table1 import triple
from sinrtrack.results.section import Section
from sinrtrack.results.statistics import bootstrap, percentiles
from sinrtrack.results.text_tables import Cells, Rows, csv_bytes

log = logging.getLogger(__name__)

UNTUNED = (
    "The baselines are not tuned here, which flatters the tracker and its scheme. Tuning takes "
    f"{MIN_TUNING_UES} UEs and studies.tuning_ues above 0."
)


def job(plan: Plan, runner: Runner) -> Job | None:
    if not plan.can_tune:
        return None
    board = plan.leaderboard({name: one for name, one in plan.ranked_schemes.items() if one.grid}, runner)
    rows = board.tuning_rows()
    tuned = [(one, board.chosen((CONDITION, name))) for name, one in board.schemes.items()]
    estimators = {
        f"_{name}" if name in plan.estimators else name: one for name, one in plan.study_estimators.items()
    }
    estimators |= plan.estimators
    for name, estimator in estimators.items():
        folds = plan.chosen_for(estimator, runner)
        rows += [one.row(CONDITION, name, fold, objective=None) for fold, one in enumerate(folds)]
        tuned.append((estimator, folds))
    edges = [
        f"{' and '.join(names)} of {algorithm.label}"
        for algorithm, folds in tuned
        if (names := dict.fromkeys(name for one in folds for name in one.on_edge))
    ]
    warning = f"On the edge of its grid, so a wider one might do better: {'; '.join(edges)}." if edges else ""
    if warning and plan.tunes_table_1:
        log.warning("Warning: %s", warning)
    return Job(
        "studies",
        render,
        rows=rows,
        settings=settings_table(tuned),
        warning=warning,
        tuning_ues=plan.tuning_ues,
        errors={name: plan.tuned_scores(one, runner) for name, one in estimators.items()},
        labels={name: one.label for name, one in estimators.items()},
        data_sets=plan.labels,
    )


def render(
    rows: Rows,
    settings: Cells,
    warning: str,
    tuning_ues: int,
    errors: dict[str, dict[str, Arrays]],
    labels: dict[str, str],
    data_sets: dict[str, str],
) -> Arrays:
    """``errors`` is by estimator and then by scheme. The first estimator is the reference for the others."""
    reference, compared = next(iter(errors)), []
    table = [
        ["Data set", "Estimator", "RMSE (dB)", f"Mean less that of {labels[reference]}", "UEs where lower"]
    ]
    for scheme, label in data_sets.items():
        for name, by_scheme in errors.items():
            rmse_db = by_scheme[scheme]["rmse_db"]
            row = {"scheme": scheme, "estimator": name, **percentiles("rmse", rmse_db)}
            row |= bootstrap(rmse_db, np.median).columns("rmse_p50")
            paired = ["–", "–"]
            if name != reference:
                differences_db = rmse_db - errors[reference][scheme]["rmse_db"]
                mean, wins = bootstrap(differences_db), np.mean(differences_db < 0)
                row |= {**mean.columns("difference_db"), "win_share": wins, "against": reference}
                paired = [mean.text("+.2f"), f"{wins:.0%}"]
            compared.append(row)
            table.append([label, labels[name], triple(row, "rmse"), *paired])
    caption = (
        f"The even UEs (fold 0) are scored with settings tuned on up to {tuning_ues} odd ones, and the "
        f"reverse. The search seeks each scheme's highest throughput at up to {TUNING_TOLERANCE} times the "
        "BLER target, and each estimator's lowest mean log RMSE. A scheme that then misses the target on "
        "the scored UEs gets the next best settings with a lower BLER. An end of a grid is no edge where the "
        f"setting can go no further, as at a probability of 0. {warning or 'No best point is on an edge.'} "
        "The second table has each estimator's RMSE at the 20th, 50th and 80th percentile over UEs, and its "
        "paired difference from the tuned baseline, with a 95% interval."
    )
    files = {"tuning.csv": csv_bytes(rows), "estimators.csv": csv_bytes(compared)}
    return Section("How the methods were tuned", caption, files, [settings, table]).packed()
