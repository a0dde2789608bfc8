"""The figures that show who wins where: the heat map of gains, and throughput against BLER."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import cycle
from textwrap import fill
from typing import Any

import numpy as np

from sinrtrack.config.algorithms import BASELINE, GENIE
from sinrtrack.engine.job import Arrays, Job
from sinrtrack.leaderboard.rows import Row, by_condition
from sinrtrack.results.drawing import COLORS, PAGE_IN, figure_files, literal, new_figure
from sinrtrack.results.section import Section
from sinrtrack.simulation.measures import TOLERANCE

FULL_COLOR_PERCENT = 20
LEAST_BLER = 1e-4  # a lower one is drawn here
PANELS_ACROSS = 4
LABEL_LETTERS = 26  # in one line


def figure_jobs(rows: list[Row]) -> list[Job]:
    return [Job("studies", heat_map, rows=rows), Job("studies", throughput_against_bler, rows=rows)]


def heat_map(rows: list[Row]) -> Arrays:
    from matplotlib.patches import Rectangle

    nested = by_condition(rows)
    grid = list(zip(*(schemes.values() for schemes in nested.values()), strict=True))  # [scheme][condition]
    shade = [
        [100 * row["gain"] if row["keeps_target"] and row["gain"] is not None else np.nan for row in line]
        for line in grid
    ]
    labels = [label_of(line[0]) for line in grid]
    row_in = max(0.31, 0.13 * max(label.count("\n") + 1 for label in labels))
    with new_figure(max(2.6 + 0.68 * len(nested), 3.5), max(0.9 + row_in * len(grid), 2.2)) as figure:
        axes = figure.subplots()
        limit = FULL_COLOR_PERCENT
        mesh = axes.pcolormesh(shade, cmap="RdBu", edgecolors="w", linewidth=0.5, vmin=-limit, vmax=limit)
        figure.colorbar(mesh, label="Gain over the best baseline (%)", extend="both", aspect=30, pad=0.02)
        for y, line in enumerate(grid):
            for x, row in enumerate(line):
                is_dark = abs(shade[y][x]) > 0.6 * FULL_COLOR_PERCENT
                color = "w" if is_dark else "k" if row["keeps_target"] else "0.35"
                for offset, size, text in zip((0.36, 0.75), (7, 5.5), _cell_texts(row), strict=True):
                    place = {"ha": "center", "va": "center", "in_layout": False}
                    axes.text(x + 0.5, y + offset, text, place, fontsize=size, color=color)
                if is_best(row):
                    axes.add_patch(Rectangle((x, y), 1, 1, fill=False, linewidth=1.2, zorder=3))
        slanted = max(map(len, nested)) > 9
        axes.set_xticks(
            np.arange(len(nested)) + 0.5,
            list(map(literal, nested)),
            rotation=40 * slanted,
            ha="left" if slanted else "center",
        )
        axes.set_yticks(np.arange(len(grid)) + 0.5, labels)
        axes.tick_params(length=0, labeltop=True, labelbottom=False)
        axes.set(facecolor="0.87", ylim=(len(grid), 0))
        axes.grid(False)
        files = figure_files("gains", figure, figure_rows(rows, "gain", "gain_low", "gain_high"))
    caption = (
        "The gain over each condition's best baseline, in percent, with its paired 95% interval. Blue is a "
        f"gain and red a loss. A scheme in a grey cell has a BLER above {TOLERANCE} times the target."
    )
    return Section("Gain over the best baseline", caption, files).packed()


def _cell_texts(row: Row) -> tuple[str, str]:
    if is_best(row):
        unit = "bit/s/Hz" if row["objective"] == "throughput" else "Mbit/s"
        return "best", f"{row[row['objective']]:.3g} {unit}"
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
    with new_panels(len(nested), 2, len(styles)) as (figure, panels):
        for axes, (condition, schemes) in zip(panels, nested.items(), strict=True):
            for name, row in schemes.items():
                point = ([], []) if row["bler"] is None else (max(row["bler"], LEAST_BLER), row["throughput"])
                axes.plot(*point, linestyle="none", label=label_of(row), **styles[name])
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
        files = figure_files("throughput_vs_bler", figure, figure_rows(rows, "bler", "throughput"))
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


@contextmanager
def new_panels(
    count: int, height_in: float, legend_entries: int, most_across: int = PANELS_ACROSS
) -> Iterator[tuple[Any, list[Any]]]:
    across = min(count, most_across)
    down = -(-count // across)
    with new_figure(PAGE_IN, height_in * down + 0.5 + 0.17 * -(-legend_entries // 4)) as figure:
        yield figure, [figure.add_subplot(down, across, number + 1) for number in range(count)]


def is_best(row: Row) -> bool:
    return bool(row["scheme"] == row["best_baseline"])


def figure_rows(rows: list[Row], *names: str) -> list[Row]:
    return [{name: row[name] for name in ("condition", "scheme", *names, "keeps_target")} for row in rows]


def label_of(row: Row, letters: int = LABEL_LETTERS) -> str:
    return literal(fill(row["label"], letters, max_lines=6), row["scheme"])
