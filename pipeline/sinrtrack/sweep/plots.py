"""A sweep's RMSEs or gains against each swept setting, with intervals over seeds."""

import re
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from sinrtrack.config.algorithms import BASELINE
from sinrtrack.results.drawing import COLORS, DASHES, PAGE_IN, figure_files, literal, new_figure
from sinrtrack.results.section import Section
from sinrtrack.results.text_tables import Rows

LABELS = {"baseline": "The scheme's own estimate", "oco": "OCO", "bayes": "Bayes (ours)"}


class Chart(NamedTuple):
    """Which of the rows' columns make the panels, the lines and the heights."""

    name: str
    panel: str
    line: str
    height: str
    ends: tuple[str, str]  # what the interval's columns are called
    axis: dict[str, Any]
    caption: str


RMSE = Chart(
    name="rmse",
    panel="scheme",
    line="estimator",
    height="rmse_db",
    ends=("low_db", "high_db"),
    axis={"ylabel": "Median RMSE (dB)", "ylim": (0, None)},
    caption="The median RMSE over UEs on each scheme's feedback",
)
GAIN = Chart(
    name="gain",
    panel="condition",
    line="scheme",
    height="gain_percent",
    ends=("low_percent", "high_percent"),
    axis={"ylabel": "Gain (%)"},
    caption="The gain over the best baseline in the jobs where a scheme keeps the BLER target",
)


def plot_rmse(rows: Rows, setting: str) -> Section:
    found = dict.fromkeys(name.removesuffix("_p50") for row in rows for name in row if name.endswith("_p50"))
    estimators = [name for name in found if name != "posterior_mean"]
    long = [row | {"estimator": one, "rmse_db": row.get(f"{one}_p50")} for one in estimators for row in rows]
    return _plot(long, setting, RMSE)


def plot_gains(rows: Rows, setting: str) -> Section:
    """Of the schemes that are not baselines, if there are any."""
    shown = [row for row in rows if row["role"] != BASELINE] or rows
    counts = [row["keeps_target"] == "True" and row["gain"] != "" for row in shown]
    percents = [100 * row["gain"] if counted else None for row, counted in zip(shown, counts, strict=True)]
    return _plot(
        [row | {"gain_percent": one} for row, one in zip(shown, percents, strict=True)], setting, GAIN
    )


def over_seeds(rows: Rows, column: str) -> tuple[float, float, int]:
    """The mean, the half-width of Student's 95% interval, and the seeds. Jobs of one seed count once."""
    by_seed = defaultdict(list)
    for row in rows:
        if isinstance(row.get(column), int | float):
            by_seed[row.get("seed")].append(row[column])
    means = [np.mean(values) for values in by_seed.values()]
    count = len(means)
    half = stdtrit(count - 1, 0.975) * np.std(means, ddof=1) / count**0.5 if count > 1 else np.nan
    return float(np.mean(means)) if means else np.nan, float(half), count


def _plot(rows: Rows, setting: str, chart: Chart) -> Section:
    titles, lines, values = (
        list(dict.fromkeys(row.get(column, "") for row in rows))
        for column in (chart.panel, chart.line, setting)
    )
    groups = defaultdict(list)
    for row in rows:
        groups[row[chart.panel], row[chart.line], row.get(setting, "")].append(row)
    numeric = setting != "seed" and all(isinstance(value, int | float) for value in values)
    values = sorted(values) if numeric else values
    places = np.array(values if numeric else range(len(values)), float)
    down, points = -(-len(titles) // 3), []
    with new_figure(PAGE_IN, 2.4 * down + 0.5) as figure:
        panels = figure.subplots(down, 3, sharey=True, squeeze=False)
        for axes, title in zip(panels.flat, titles, strict=False):
            for index, line in enumerate(lines):
                results = [over_seeds(groups[title, line, value], chart.height) for value in values]
                mean, half, _ = np.transpose(results)
                offset = 0 if numeric else 0.12 * (index - (len(lines) - 1) / 2)
                style = {
                    "color": COLORS[index % len(COLORS)],
                    "linestyle": DASHES[index % 4] if numeric else "none",
                }
                label = literal(LABELS.get(line, line))
                axes.errorbar(
                    places + offset, mean, half, marker="osD^v"[index % 5], capsize=2, label=label, **style
                )
                for value, (middle, width, seeds) in zip(values, results, strict=True):
                    interval = {
                        chart.height: middle,
                        chart.ends[0]: middle - width,
                        chart.ends[1]: middle + width,
                    }
                    known = {name: None if np.isnan(number) else number for name, number in interval.items()}
                    points.append(
                        {"value": value, chart.panel: title, chart.line: line, **known, "seeds": seeds}
                    )
            if not numeric or len(values) <= 6:
                names = [literal(str(value)[-24:]) for value in values]
                slanted = sum(map(len, names)) > 22
                axes.set_xticks(places, names, rotation=30 * slanted, ha="right" if slanted else "center")
            axes.set(title=literal(title), xlabel=literal(setting))
        for axes in panels.flat[len(titles) :]:
            axes.set_visible(False)
        for axes in panels[:, 0]:
            axes.set(**chart.axis)
        figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
        name = f"{chart.name}_vs_" + re.sub(r"[^\w.]", "_", setting)
        files = figure_files(name, figure, points)
    caption = (
        f"{chart.caption}, averaged over the seeds and any other swept settings. "
        "Bars are Student's 95% intervals over seeds, where there are two or more."
    )
    return Section(setting, caption, files)
