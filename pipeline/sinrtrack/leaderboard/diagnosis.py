"""The figures that show why a scheme loses: its loss by cause, its UEs one by one, and a time line."""

from itertools import cycle, product

import numpy as np

from sinrtrack.config.algorithms import BASELINE, GENIE
from sinrtrack.engine.job import Arrays, Job
from sinrtrack.leaderboard.board import Leaderboard
from sinrtrack.leaderboard.figures import figure_rows, is_best, label_of, new_panels
from sinrtrack.leaderboard.losses import LOSSES
from sinrtrack.leaderboard.rows import Row, by_condition, per_ue
from sinrtrack.results.drawing import COLORS, DASHES, figure_files, literal
from sinrtrack.results.section import Section
from sinrtrack.results.time_line import SHOWN_SLOTS, time_line_files
from sinrtrack.simulation.measures import TOLERANCE

MOST_TIME_LINES = 6


def diagnosis_jobs(board: Leaderboard, rows: list[Row]) -> list[Job]:
    shown = {condition: _shown_rows(schemes) for condition, schemes in by_condition(rows).items()}
    ues = {
        condition: [per_ue(board.totals((condition, row["scheme"]))) for row in of_condition]
        for condition, of_condition in shown.items()
    }
    with_losses = {
        name: some for name, some in shown.items() if all(LOSSES.keys() <= row.keys() for row in some)
    }
    first = next(iter(shown.values()))[:MOST_TIME_LINES]
    recordings = [board.first_recording((row["condition"], row["scheme"])) for row in first]
    return [
        *([Job("studies", loss_bars, shown=with_losses)] if with_losses else []),
        Job("studies", distributions, shown=shown, ues=ues),
        Job("studies", time_line, rows=first, recordings=recordings),
    ]


def _shown_rows(schemes: dict[str, Row]) -> list[Row]:
    """The best baseline, and every scheme that is no baseline."""
    return [row for row in schemes.values() if row["role"] != BASELINE or is_best(row)] or [*schemes.values()]


def loss_bars(shown: dict[str, list[Row]]) -> Arrays:
    drawn = {name: [row for row in rows if row["role"] != GENIE] or rows for name, rows in shown.items()}
    height_in = 0.6 + 0.27 * max(map(len, drawn.values()))
    with new_panels(len(drawn), height_in, len(LOSSES), most_across=3) as (figure, panels):
        for axes, (condition, rows) in zip(panels, drawn.items(), strict=True):
            gained, lost = np.zeros((2, len(rows)))  # a negative loss is stacked to the left of 0
            for name, label in LOSSES.items():
                loss = np.array([row[name] for row in rows])
                axes.barh(range(len(rows)), loss, left=np.where(loss < 0, gained, lost), label=label)
                gained, lost = gained + loss.clip(max=0), lost + loss.clip(min=0)
            axes.set_yticks(range(len(rows)), [label_of(row, 18) for row in rows], fontsize=7)
            axes.use_sticky_edges = False
            axes.axvline(0, color="k", linewidth=0.8)
            axes.set(title=literal(condition), ylim=(len(rows) - 0.5, -0.5))
            axes.grid(False, axis="y")
        figure.supxlabel("Loss against the genie (bit/s/Hz)", fontsize=8)
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
        files = figure_files(
            "losses", figure, figure_rows([row for rows in shown.values() for row in rows], *LOSSES)
        )
    caption = (
        "What the genie would have delivered in a scheme's slots, less what the scheme did. First "
        "transmissions are split by whether their MCS was below or above the genie's. A retransmission "
        "loses the new block that its slot could have carried, and wins back the block that it rescues."
    )
    return Section("Where the throughput is lost", caption, files).packed()


def distributions(shown: dict[str, list[Row]], ues: dict[str, list[Arrays]]) -> Arrays:
    others = dict.fromkeys(row["scheme"] for rows in shown.values() for row in rows if not is_best(row))
    styles = dict(zip(others, zip(cycle(COLORS[:6]), cycle(DASHES[1:] + DASHES[:1])), strict=False))
    axis_labels, lines = {"throughput": "Throughput (bit/s/Hz)", "bler": "BLER"}, {}
    with new_panels(2 * len(shown), 1.9, len(styles) + 1) as (figure, panels):
        for axes, (condition, measure) in zip(panels, product(shown, axis_labels), strict=True):
            for row, of_scheme in zip(shown[condition], ues[condition], strict=True):
                values = of_scheme[measure][np.isfinite(of_scheme[measure])]
                color, dashes = ("k", "-") if is_best(row) else styles[row["scheme"]]
                if len(values):
                    label = "Best baseline" if is_best(row) else label_of(row)
                    lines[label] = axes.ecdf(values, color=color, linestyle=dashes, linewidth=1)
            if measure == "bler" and (target := shown[condition][0]["bler_target"]):
                axes.axvline(TOLERANCE * target, color="0.6", linewidth=0.8)
            axes.set(title=literal(condition), xlabel=axis_labels[measure])
        figure.supylabel("CDF over UEs", fontsize=8)
        figure.legend(lines.values(), lines.keys(), loc="outside upper center", ncols=4)
        files = figure_files("per_ue", figure, [])
    del files["per_ue.csv"]  # the command writes it, with every scheme
    caption = (
        f"Each UE's throughput and BLER. A UE to the right of the grey line has over {TOLERANCE} times the "
        "target, even if its scheme keeps the target over all UEs. per_ue.csv has the numbers."
    )
    return Section("UE by UE", caption, files).packed()


def time_line(rows: list[Row], recordings: list[Arrays]) -> Arrays:
    ue, labels = recordings[0]["ue"][0], {row["scheme"]: row["label"] for row in rows}
    decisions = [{name: one[name][0, :SHOWN_SLOTS] for name in one.keys() - {"ue"}} for one in recordings]
    slots = np.arange(len(decisions[0]["mcs"]))
    files = time_line_files(f"UE {ue} in {rows[0]['condition']}", slots, labels, decisions)
    caption = (
        f"The first {len(slots)} slots of one UE. For any other, run with record=[CONDITION] and call "
        "sinrtrack.open_run(FOLDER).time_line(CONDITION, ue)."
    )
    return Section("One UE's time line", caption, files).packed()
