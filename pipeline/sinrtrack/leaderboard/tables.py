"""The leaderboard in words and tables, for the terminal, the report and a paper."""

from statistics import fmean

import numpy as np

from sinrtrack.config.algorithms import BASELINE, GENIE, USER, Algorithm
from sinrtrack.leaderboard.board import Leaderboard
from sinrtrack.leaderboard.rows import Row, by_condition
from sinrtrack.leaderboard.tuning import Chosen
from sinrtrack.results.latex import best_in_bold, label_cell, latex_table
from sinrtrack.results.text_tables import Cells
from sinrtrack.simulation.measures import TOLERANCE

NOTHING, MISSED = "-", "*"
RULE = (
    f"A scheme keeps the BLER target if its BLER over all UEs is at most {TOLERANCE} times the target; "
    f"{MISSED} marks one that does not. Gains are over the best baseline that keeps it."
)
# The report's columns for one condition, each with its heading and format. It leaves out the empty ones.
COLUMNS = {
    "user_rate_mbps": ("Mbit/s", ".1f"),
    "throughput": ("bit/s/Hz", ".3f"),
    "throughput_p5": ("5th percentile", ".3f"),
    "bler": ("BLER", ".4f"),
    "ues_keeping_target": ("UEs that keep the target", ".0%"),
    "residual_bler": ("Blocks lost", ".3%"),
    "delay_slots": ("Mean delivery (slots)", ".1f"),
    "delay_p99_slots": ("99th percentile (slots)", ".0f"),
}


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
    rows = _ranked(schemes)
    columns = {name: one for name, one in COLUMNS.items() if any(row.get(name) is not None for row in rows)}
    cells = [["Scheme", *(heading for heading, _ in columns.values()), "Gain"]]
    for row in rows:
        gain = "best baseline" if row["scheme"] == row["best_baseline"] else _gain(row)
        cells.append([row["label"], *(_text(row[name], form) for name, (_, form) in columns.items()), gain])
    return cells


def _ranked(schemes: dict[str, Row]) -> list[Row]:
    """One condition's schemes: those that keep the target first, and the best of them on top."""
    return sorted(schemes.values(), key=lambda row: (not row["keeps_target"], -(row[row["objective"]] or 0)))


def latex_files(rows: list[Row], schemes: dict[str, Algorithm]) -> dict[str, bytes]:
    """A table for each condition, and ``leaderboard.tex`` for all of them. The genie is never bold."""
    names = {name: label_cell(one.label, one.latex_label) for name, one in schemes.items()}
    tables = {name: _condition_latex(_ranked(one), names) for name, one in by_condition(rows).items()}
    whole = _summary_latex(rows, names) if len(tables) > 1 else next(iter(tables.values()))
    return {"leaderboard.tex": whole, **{f"leaderboard_{name}.tex": one for name, one in tables.items()}}


def _condition_latex(rows: list[Row], names: dict[str, str]) -> bytes:
    eligible = [row["keeps_target"] and row["role"] != GENIE for row in rows]
    objective = rows[0]["objective"]
    heading, form = COLUMNS[objective]
    values = best_in_bold(_numbers(rows, objective).tolist(), form, highest=True, eligible=eligible)
    gains = best_in_bold((100 * _numbers(rows, "gain")).tolist(), "+.1f", highest=True, eligible=eligible)
    cells = [["Scheme", heading, "BLER", "Gain (%)", "95% interval"]]
    for row, value, gain in zip(rows, values, gains, strict=True):
        bler = MISSED * (not row["keeps_target"]) + _text(row["bler"], ".3f")
        interval = "" if row["scheme"] == row["best_baseline"] else _interval(row).replace("-", "−")
        cells.append([names[row["scheme"]], value, bler, gain, interval])
    return latex_table(cells, f"The condition {rows[0]['condition']}. {RULE} The best that keeps it is bold.")


def _summary_latex(rows: list[Row], names: dict[str, str]) -> bytes:
    by_scheme = [[row for row in rows if row["scheme"] == name] for name in names]
    counted = [list(filter(_counts, one)) for one in by_scheme]
    gains = [100 * _numbers(one, "gain") if one else np.array([np.nan]) for one in counted]
    eligible = [all(row["keeps_target"] and row["role"] != GENIE for row in one) for one in by_scheme]
    columns = [
        best_in_bold([float(statistic(one)) for one in gains], "+.1f", highest=True, eligible=eligible)
        for statistic in (np.mean, np.min, np.max)
    ]
    cells = [["Scheme", "Mean", "Least", "Most", "Targets kept"]]
    for name, *numbers, one in zip(names, *columns, by_scheme, strict=True):
        kept = [row["keeps_target"] for row in one if row["bler_target"]]
        cells.append([names[name], *numbers, f"{MISSED * (not all(kept))}{sum(kept)} of {len(kept)}"])
    comment = f"Gains over the conditions. {RULE} The best that keeps every target is bold."
    return latex_table(cells, comment, [("Gain (%)", 3)])


def settings_table(tuned: list[tuple[Algorithm, list[Chosen]]]) -> Cells:
    """Each method's grid, and the settings that each fold chose."""
    cells = [["Method", "Setting", "Grid", "Fold 0", "Fold 1"]]
    for algorithm, folds in tuned:
        for name, axis in algorithm.grid.items():
            grid = f"{len(axis.values)} values from {axis.values[0]} to {axis.values[-1]}"
            chosen = [f"{one.settings[name]}{' (edge)' * (name in one.on_edge)}" for one in folds]
            cells.append([algorithm.label, name, grid, *chosen, *[NOTHING] * (2 - len(chosen))])
    return cells


def notes(board: Leaderboard, rows: list[Row]) -> list[str]:
    """What a reader must know before trusting the gains."""
    remarks, shares = [f"{RULE} Brackets are paired 95% intervals."], []
    for name in (name for name, one in board.schemes.items() if one.role not in (BASELINE, GENIE)):
        held = [row for row in rows if row["scheme"] == name and row["ues_keeping_target"] is not None]
        if least := min(held, key=lambda row: row["ues_keeping_target"], default=None):
            shares.append(f"{least['ues_keeping_target']:.0%} for {name} (in {least['condition']})")
    if shares:
        remarks.append(
            f"Single UEs may miss the target. The lowest share that keeps it is {', '.join(shares)}."
        )
    for name in (name for name, one in board.schemes.items() if one.grid and one.role == USER):
        tried = [one.tried for condition in board.conditions for one in board.chosen((condition, name))]
        remarks.append(
            f"{name} was tuned on up to {max(tried)} settings a fold; tuning.csv has those chosen."
        )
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
        "No scheme can keep the target, so only throughput counts and the mean leaves it out, in": [
            row["condition"] for row in rows if not row["counts_in_mean"]
        ],
    }
    return remarks + [f"{text}: {', '.join(dict.fromkeys(names))}." for text, names in found.items() if names]


def edge_warnings(board: Leaderboard, rows: list[Row]) -> list[str]:
    """For the schemes whose tuning decides a gain: the best baseline, and those that are no baseline."""
    conditions: dict[tuple[str, str], list[str]] = {}
    for row in rows:
        if row["role"] != BASELINE or row["scheme"] == row["best_baseline"]:
            folds = board.chosen((row["condition"], row["scheme"]))
            for setting in dict.fromkeys(name for one in folds for name in one.on_edge):
                conditions.setdefault((row["scheme"], setting), []).append(row["condition"])
    return [
        f"Warning: the best {setting} of {name} is on the edge of its grid in {', '.join(where)}. "
        "A wider grid might do better."
        for (name, setting), where in conditions.items()
    ]


def _gain(row: Row) -> str:
    marks = _interval(row), MISSED * (not row["keeps_target"])
    return " ".join(filter(None, (_text(row["gain"], "+.1%"), *marks)))


def _interval(row: Row) -> str:
    return "" if row["gain_low"] is None else f"[{100 * row['gain_low']:+.1f}, {100 * row['gain_high']:+.1f}]"


def _counts(row: Row) -> bool:
    return row["gain"] is not None and row["counts_in_mean"]


def _mean_gain(rows: list[Row]) -> str:
    counted = list(filter(_counts, rows))
    mean = fmean(row["gain"] for row in counted) if counted else None
    return _text(mean, "+.1%") + ("" if all(row["keeps_target"] for row in rows) else f" {MISSED}")


def _numbers(rows: list[Row], column: str) -> np.ndarray:
    return np.array([row[column] for row in rows], float)


def _text(value: float | None, form: str) -> str:
    return NOTHING if value is None else format(value, form)
