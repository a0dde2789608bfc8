"""The heat map of gains, throughput against BLER, and one UE's time line."""

from itertools import cycle
from typing import Any

import numpy as np

from sinrtrack.config.algorithms import BASELINE, GENIE
from sinrtrack.engine.job import Arrays, Job
from sinrtrack.leaderboard.board import Leaderboard
from sinrtrack.leaderboard.rows import Row, by_condition
from sinrtrack.results.drawing import COLORS, figure_files, literal, new_figure
from sinrtrack.results.section import Section
from sinrtrack.simulation.measures import TOLERANCE

WIDTH_IN = 7.4
FULL_COLOR_PERCENT = 20
LEAST_BLER = 1e-4  # a lower one is drawn here
PANELS_ACROSS, MOST_TIME_LINES = 4, 6
TIME_LINE, TIME_LINE_SLOTS = ("mcs", "nack", "attempt"), 600


def figure_jobs(board: Leaderboard, rows: list[Row]) -> list[Job]:
    condition, schemes = next(iter(by_condition(rows).items()))
    shown = [
        row for row in schemes.values() if row["role"] != BASELINE or row["best_baseline"] == row["scheme"]
    ]
    shown = (shown or list(schemes.values()))[:MOST_TIME_LINES]
    batch = board.first_unit(condition)
    sent = [board.recording((condition, row["scheme"]), 0, batch) for row in shown]
    return [
        Job("studies", heat_map, rows=rows),
        Job("studies", throughput_against_bler, rows=rows),
        Job("studies", time_line, rows=shown, sent=sent, batch=batch),
    ]


def heat_map(rows: list[Row]) -> Arrays:
    from matplotlib.patches import Rectangle

    nested = by_condition(rows)
    grid = list(zip(*(schemes.values() for schemes in nested.values()), strict=True))  # [scheme][condition]
    shade = [
        [100 * row["gain"] if row["keeps_target"] and row["gain"] is not None else np.nan for row in line]
        for line in grid
    ]
    with new_figure(max(2 + 0.62 * len(nested), 3.5), 0.6 + 0.31 * len(grid)) as figure:
        axes = figure.subplots()
        limit = FULL_COLOR_PERCENT
        axes.pcolormesh(shade, cmap="RdBu", edgecolors="w", linewidth=0.5, vmin=-limit, vmax=limit)
        for y, line in enumerate(grid):
            for x, row in enumerate(line):
                is_dark = abs(shade[y][x]) > 0.6 * FULL_COLOR_PERCENT
                color = "w" if is_dark else "k" if row["keeps_target"] else "0.35"
                for offset, size, text in zip((0.36, 0.75), (7, 5.5), _cell_texts(row), strict=True):
                    place = {"ha": "center", "va": "center", "in_layout": False}
                    axes.text(x + 0.5, y + offset, text, place, fontsize=size, color=color)
                if row["scheme"] == row["best_baseline"]:
                    axes.add_patch(Rectangle((x, y), 1, 1, fill=False, linewidth=1.2, zorder=3))
        slanted = max(map(len, nested)) > 9
        axes.set_xticks(
            np.arange(len(nested)) + 0.5,
            list(map(literal, nested)),
            rotation=40 * slanted,
            ha="left" if slanted else "center",
        )
        axes.set_yticks(np.arange(len(grid)) + 0.5, [_label(line[0]) for line in grid])
        axes.tick_params(length=0, labeltop=True, labelbottom=False)
        axes.set(facecolor="0.87", ylim=(len(grid), 0))
        axes.grid(False)
        files = figure_files("gains", figure, _columns(rows, "gain", "gain_low", "gain_high"))
    caption = (
        "The gain in throughput over each condition's best baseline, in percent, with its paired 95% "
        "interval. Blue is a gain and red a loss. A scheme in a grey cell misses the BLER target."
    )
    return Section("Gain over the best baseline", caption, files).packed()


def _cell_texts(row: Row) -> tuple[str, str]:
    if row["scheme"] == row["best_baseline"]:
        return "best", f"{row['throughput']:.2f} bit/s/Hz"
    gain = "no gain" if row["gain"] is None else f"{100 * row['gain']:+.1f}"
    if not row["keeps_target"]:
        return gain, f"BLER {row['bler']:.3f}"
    if row["gain_low"] is None:
        return gain, ""
    return gain, f"{100 * row['gain_low']:.1f} to {100 * row['gain_high']:.1f}"


def throughput_against_bler(rows: list[Row]) -> Arrays:
    from matplotlib.ticker import NullLocator

    nested = by_condition(rows)
    first = next(iter(nested.values()))
    styles = _styles(first)
    across = min(len(nested), PANELS_ACROSS)
    down = -(-len(nested) // across)
    with new_figure(WIDTH_IN, 2 * down + 0.4 + 0.17 * -(-len(styles) // 4)) as figure:
        panels = [figure.add_subplot(down, across, number + 1) for number in range(len(nested))]
        for axes, (condition, schemes) in zip(panels, nested.items(), strict=True):
            for name, row in schemes.items():
                point = ([], []) if row["bler"] is None else (max(row["bler"], LEAST_BLER), row["throughput"])
                axes.plot(*point, linestyle="none", label=_label(row), **styles[name])
            if target := next(iter(schemes.values()))["bler_target"]:
                axes.axvspan(min(TOLERANCE * target, 1), 1, color="0.9", zorder=0)
            least = min(
                [row["bler"] for row in schemes.values() if row["bler"] is not None] + [target or 1, 0.015]
            )
            axes.set(title=literal(condition), xlim=(max(least, LEAST_BLER) / 1.6, 1), xscale="log")
            axes.xaxis.set_major_formatter("{x:g}")
            axes.xaxis.set_minor_locator(NullLocator())
        figure.supxlabel("BLER of first transmissions", fontsize=8)
        figure.supylabel("Throughput (bit/s/Hz)", fontsize=8)
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
        files = figure_files("throughput_vs_bler", figure, _columns(rows, "bler", "throughput"))
    caption = (
        "Hollow marks are baselines. The shaded BLERs miss the target. "
        f"A BLER below {LEAST_BLER:g} is drawn at that."
    )
    return Section("Throughput against BLER", caption, files).packed()


def _styles(schemes: dict[str, Row]) -> dict[str, dict[str, Any]]:
    hollow = zip(cycle("os^vD<>"), cycle(COLORS[:6]))
    filled = zip(cycle("oDsPX^v"), cycle((*COLORS[1:6], COLORS[0])))
    styles = {}
    for name, row in schemes.items():
        if row["role"] == GENIE:
            styles[name] = {"marker": "*", "color": "k", "markersize": 7}
        else:
            marker, color = next(hollow if row["role"] == BASELINE else filled)
            fill = "none" if row["role"] == BASELINE else "full"
            styles[name] = {"marker": marker, "color": color, "fillstyle": fill, "markersize": 4.5}
    return styles


def time_line(rows: list[Row], sent: list[Arrays], batch: Arrays) -> Arrays:
    true_db = sent[0]["true_sinr_db"][0]
    sent = [{name: one[name][0, :TIME_LINE_SLOTS] for name in TIME_LINE} for one in sent]
    slots = np.arange(len(sent[0]["mcs"]))
    kinds = {
        "ACK": {"marker": ".", "color": COLORS[0], "markersize": 2.5},
        "NACK": {"marker": "x", "color": COLORS[1], "markersize": 3.5},
        "Retransmission": {"marker": "|", "color": "0.5", "markersize": 3.5},
    }
    blocks = [
        {"scheme": row["scheme"], "slot": slot, "sinr_db": true_db[slot]}
        | {name: one[name][slot] for name in TIME_LINE}
        for row, one in zip(rows, sent, strict=True)
        for slot in slots[one["mcs"] >= 0]
    ]
    with new_figure(WIDTH_IN, 1.6 + 1.1 * len(rows)) as figure:
        top, *panels = figure.subplots(1 + len(rows), sharex=True)
        top.plot(slots, true_db[slots], ".-" if np.isnan(true_db).any() else "-", color="k", linewidth=0.9)
        top.set(ylabel="True SINR (dB)")
        for axes, row, one in zip(panels, rows, sent, strict=True):
            is_new = one["attempt"] == 0
            masks = (is_new & (one["nack"] == 0), is_new & (one["nack"] == 1), one["attempt"] > 0)
            for (kind, style), mask in zip(kinds.items(), masks, strict=True):
                axes.plot(slots[mask], one["mcs"][mask], linestyle="none", label=kind, **style)
            axes.set(ylabel="MCS", ylim=(-1.5, 29.5))
            axes.set_title(_label(row), loc="left", pad=2)
        panels[-1].set(xlabel="Slot")
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
        files = figure_files("time_line", figure, blocks)
    caption = f"The first {len(slots)} slots of UE {batch['ue'][0]} in the condition {rows[0]['condition']}."
    return Section("One UE's time line", caption, files).packed()


def _columns(rows: list[Row], *names: str) -> list[Row]:
    return [{name: row[name] for name in ("condition", "scheme", *names, "keeps_target")} for row in rows]


def _label(row: Row) -> str:
    return literal(row["label"][:32], row["scheme"])
