"""One measure of a sweep against one swept key. Only seeds are averaged: other keys get their own lines."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from sinrtrack.results.drawing import COLORS, DASHES, PAGE_IN, figure_files, literal, new_figure
from sinrtrack.results.section import Section
from sinrtrack.sweep.labels import key_label


class Measure(NamedTuple):
    name: str  # starts the files' names
    column: str
    ends: tuple[str, str]  # the columns of its interval
    axis_label: str
    meaning: str


RMSE = Measure(
    "rmse",
    "rmse_db",
    ("low_db", "high_db"),
    "Median RMSE (dB)",
    "The median RMSE over UEs, on each scheme's feedback",
)
GAIN = Measure(
    "gain",
    "gain_percent",
    ("low_percent", "high_percent"),
    "Gain (%)",
    "The gain over the best baseline, in the jobs where a scheme keeps the BLER target",
)
THROUGHPUT = Measure(
    "throughput", "throughput", ("low", "high"), "Throughput (bit/s/Hz)", "The mean throughput"
)
BLER = Measure("bler", "bler", ("low", "high"), "BLER", "The BLER of first transmissions")

PANELS_ACROSS, MAX_LINES = 3, 9


def over_seeds(table: pd.DataFrame, by: list[str], measure: Measure) -> pd.DataFrame:
    """For each combination of the columns ``by``: the mean, Student's 95% interval, and the seeds."""
    groups = table.groupby(by, sort=False, dropna=False)[measure.column]
    mean, count = groups.mean(), groups.count()
    half_width = stdtrit(count - 1, 0.975) * groups.sem()
    low, high = measure.ends
    columns = {measure.column: mean, low: mean - half_width, high: mean + half_width, "seeds": count}
    return pd.DataFrame(columns).reset_index()


def plot(
    table: pd.DataFrame,
    measure: Measure,
    series: list[str],
    key: str,
    other_keys: list[str],
    labels: Mapping[str, str],
) -> Section:
    """Plot ``measure`` against ``key``.

    Args:
        table: A row for each job and series, with a column for each swept key.
        series: The columns that say whose result a row is, such as ``["condition", "scheme"]``.
        other_keys: The other swept keys, but for the seed.
        labels: What to call the schemes and estimators.
    """
    all_points = over_seeds(table, [key, *series, *other_keys], measure)
    points = _arranged(all_points, measure, series, key, other_keys, labels)
    titles, lines = points.panel, points.line
    is_numeric = key != "seed" and pd.api.types.is_numeric_dtype(points[key])
    values = points[key].unique().tolist()
    places = points[key] if is_numeric else points[key].map(values.index)
    line_names = lines.groupby(points[series[-1]], sort=False).unique().explode().unique()
    count = titles.nunique()
    across = min(count, PANELS_ACROSS)
    down = -(-count // across)
    with new_figure(PAGE_IN if across > 1 else 5, 2 * down + 0.9) as figure:
        panels = figure.subplots(down, across, sharey=True, squeeze=False).ravel()
        handles = {}
        for axes, title in zip(panels, titles.unique(), strict=False):
            for index, line in enumerate(line_names):
                own = places[(titles == title) & (lines == line)].sort_values()
                if own.empty:
                    continue
                # Names have no order, so their points stand side by side and are not joined.
                shift = 0 if is_numeric else 0.5 * ((index + 0.5) / len(line_names) - 0.5)
                handles[line] = _draw_line(
                    axes, own + shift, points.loc[own.index], measure, index, is_numeric
                )
            _label_x(axes, values, is_numeric)
            axes.set(title=literal(title), xlabel=literal(key_label(key)))
        for axes in panels[count:]:
            axes.remove()
        for axes in panels[:count:across]:
            axes.set_ylabel(measure.axis_label)
        title = literal(f"In brackets: {', '.join(map(key_label, other_keys))}") if other_keys else None
        legend: dict[str, Any] = {"loc": "outside upper center", "ncols": 4, "title": title}
        figure.legend(list(handles.values()), list(map(literal, handles)), **legend)
        name = f"{measure.name}_vs_" + re.sub(r"[^\w.]", "_", key)
        files = figure_files(name, figure, all_points.rename(columns={key: "value"}).to_dict("records"))
    caption = (
        f"{measure.meaning}. Only seeds are averaged. Bars are Student's 95% intervals over seeds, where "
        "there are two or more."
    )
    if len(points) < len(all_points):
        caption += " A line that a swept key does not change is drawn once or left out; the CSV file has all."
    return Section(f"{measure.axis_label} against {key}", caption, files)


def _arranged(
    points: pd.DataFrame,
    measure: Measure,
    series: list[str],
    key: str,
    other_keys: list[str],
    labels: Mapping[str, str],
) -> pd.DataFrame:
    """The points to draw, each with the name of its ``panel`` and its ``line``."""

    def changes_with(keys: list[str]) -> pd.Series:
        """Whether each point's series depends on ``keys``."""
        fixed = [*series, *(other for other in (key, *other_keys) if other not in keys)]
        varies = points.groupby(fixed, dropna=False)[measure.column].transform("nunique", dropna=False) > 1
        return varies.groupby([points[name] for name in series]).transform("any")

    # A scheme's argument changes only that scheme's results, and copies of the others would hide them.
    if other_keys and (changes := changes_with([key])).any():
        points = points[changes]
    values = ("[" + _names(points, other_keys, labels) + "]").where(changes_with(other_keys), "")
    line = (_names(points, series[-1:], labels) + " " + values).str.strip()
    panel = _names(points, series[:-1], labels)
    if other_keys and line.nunique() > MAX_LINES:
        panel, line = _names(points, series, labels), values.replace("", "[any]")
    return points.assign(panel=panel, line=line).drop_duplicates(["panel", "line", key])


def _names(points: pd.DataFrame, columns: list[str], labels: Mapping[str, str]) -> pd.Series:
    def text(value: Any) -> str:
        return f"{value:.7g}" if isinstance(value, float) else labels.get(value, str(value))

    return pd.Series([", ".join(map(text, row)) for row in points[columns].to_numpy(object)], points.index)


def _draw_line(
    axes: Any, x: pd.Series, points: pd.DataFrame, measure: Measure, index: int, joined: bool
) -> Any:
    mean = points[measure.column]
    return axes.errorbar(
        x.to_numpy(float),
        mean.to_numpy(),
        (points[measure.ends[1]] - mean).to_numpy(),
        color=COLORS[index % len(COLORS)],
        linestyle=DASHES[index % len(DASHES)] if joined else "none",
        marker="osD^v"[index % 5],
        capsize=2,
    )


def _label_x(axes: Any, values: list[Any], is_numeric: bool) -> None:
    if is_numeric and min(values) > 0 and max(values) >= 30 * min(values):
        axes.set_xscale("log")
        axes.minorticks_off()
    if not is_numeric or len(values) <= 6:
        names = [f"{value:g}" if is_numeric else literal(str(value)[-24:]) for value in values]
        slanted = sum(map(len, names)) > 22
        places = values if is_numeric else np.arange(len(values))
        axes.set_xticks(places, names, rotation=30 * slanted, ha="right" if slanted else "center")
