"""The leaderboard in words and tables, for the terminal and the report."""

from statistics import fmean
from typing import Any

from sinrtrack.config.algorithms import BASELINE, Algorithm
from sinrtrack.leaderboard.board import Leaderboard
from sinrtrack.leaderboard.rows import Row, by_condition
from sinrtrack.leaderboard.tuning import Chosen
from sinrtrack.results.text_tables import Cells
from sinrtrack.simulation.measures import TOLERANCE

NOTHING, MISSED = "-", "*"


def overview(rows: list[Row]) -> Cells:
    """Each condition's best baseline, and the gain over it of every scheme that is not a baseline."""
    nested = by_condition(rows)
    names = list(dict.fromkeys(row["scheme"] for row in rows if row["role"] != BASELINE))
    cells = [["Condition", "Best baseline", "bit/s/Hz", "BLER", *names]]
    for condition, schemes in nested.items():
        best = schemes.get(next(iter(schemes.values()))["best_baseline"], {})
        first = [
            best.get("scheme", "none"),
            _text(best.get("throughput"), ".3f"),
            _text(best.get("bler"), ".4f"),
        ]
        cells.append([condition, *first, *(_gain(schemes[name]) for name in names)])
    if names and len(nested) > 1:
        columns = [[schemes[name] for schemes in nested.values()] for name in names]
        cells.append(["Mean", "", "", "", *map(_mean_gain, columns)])
    return cells


def ranking(schemes: dict[str, Row]) -> Cells:
    """One condition's schemes: those that keep the target first, by throughput."""
    cells = [["Scheme", "bit/s/Hz", "5th percentile", "BLER", "Residual BLER", "Delay (slots)", "Gain"]]
    forms = {
        "throughput": ".3f",
        "throughput_p5": ".3f",
        "bler": ".4f",
        "residual_bler": ".2g",
        "delay_slots": ".1f",
    }
    for row in sorted(schemes.values(), key=lambda row: (not row["keeps_target"], -(row["throughput"] or 0))):
        gain = "best baseline" if row["scheme"] == row["best_baseline"] else _gain(row)
        cells.append([row["label"], *(_text(row[column], form) for column, form in forms.items()), gain])
    return cells


def settings_table(tuned: list[tuple[Algorithm, list[Chosen]]]) -> Cells:
    """Each method's grid, and the settings that each fold chose."""
    cells = [["Method", "Setting", "Grid", "Fold 0", "Fold 1"]]
    for algorithm, folds in tuned:
        for name, axis in algorithm.grid.items():
            grid = f"{len(axis.values)} values from {axis.values[0]} to {axis.values[-1]}"
            chosen = [f"{one.settings[name]}{' (edge)' * (name in one.on_edge)}" for one in folds]
            cells.append([algorithm.label, name, grid, *chosen, *[NOTHING] * (2 - len(chosen))])
    return cells


def notes(board: Leaderboard, rows: list[Row], tuning: list[dict[str, Any]]) -> list[str]:
    """What a reader must know before trusting the gains."""
    remarks = [
        "Gains are over the best baseline that keeps the BLER target, with paired 95% intervals. "
        f"{MISSED} marks a BLER above {TOLERANCE} times the target."
    ]
    found = {
        "No baseline keeps the target and carries data, so there is no gain, in": [
            row["condition"] for row in rows if row["best_baseline"] is None
        ],
        "With a single base station there is no interval, and baselines are tuned on the scored UEs, in": [
            name for name, folds in board.folds.items() if len(folds) == 1
        ],
        "A UE that is handed over stays with the scheduler of the BS that serves it longest, in": [
            name for name, one in board.conditions.items() if one.hands_over(board.runner.resolve)
        ],
        "A setting is on the edge of its grid, as tuning.csv shows, for the best baseline in": [
            one["condition"]
            for one in tuning
            if one["on_edge"]
            and by_condition(rows)[one["condition"]][one["scheme"]]["best_baseline"] == one["scheme"]
        ],
    }
    return remarks + [f"{text}: {', '.join(dict.fromkeys(names))}." for text, names in found.items() if names]


def _gain(row: Row) -> str:
    interval = (
        "" if row["gain_low"] is None else f" [{100 * row['gain_low']:+.1f}, {100 * row['gain_high']:+.1f}]"
    )
    return _text(row["gain"], "+.1%") + interval + ("" if row["keeps_target"] else f" {MISSED}")


def _mean_gain(rows: list[Row]) -> str:
    counted = [row for row in rows if row["gain"] is not None and row["counts_in_mean"]]
    mean = fmean(row["gain"] for row in counted) if counted else None
    return _text(mean, "+.1%") + ("" if all(row["keeps_target"] for row in counted) else f" {MISSED}")


def _text(value: float | None, form: str) -> str:
    return NOTHING if value is None else format(value, form)
