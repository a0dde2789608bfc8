"""Median RMSE against each swept setting, with intervals over seeds."""

import re
from collections import defaultdict
from typing import Any

import numpy as np
from scipy.special import stdtrit

from sinrtrack.studies.drawing import COLORS, DASHES, PAGE_IN, figure_files, literal, new_figure
from sinrtrack.studies.exhibit import Exhibit
from sinrtrack.studies.text_tables import Rows

LABELS = {"baseline": "The scheme's own estimate", "oco": "OCO", "bayes": "Bayes (ours)"}


def plot_settings(rows: Rows, swept: list[str]) -> list[Exhibit]:
    settings = [name for name in swept if name != "seed"] or swept
    return [_plot(rows, setting) for setting in settings if rows]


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


def _plot(rows: Rows, setting: str) -> Exhibit:
    schemes = list(dict.fromkeys(row["scheme"] for row in rows))
    found = dict.fromkeys(name.removesuffix("_p50") for row in rows for name in row if name.endswith("_p50"))
    estimators = [name for name in found if name != "posterior_mean"]
    values: list[Any] = list(dict.fromkeys(row.get(setting) for row in rows))
    numeric = setting != "seed" and all(isinstance(value, int | float) for value in values)
    values = sorted(values) if numeric else values
    places = np.array(values if numeric else range(len(values)), float)
    lines, points = -(-len(schemes) // 3), []
    with new_figure(PAGE_IN, 2.4 * lines + 0.5) as figure:
        panels = figure.subplots(lines, 3, sharey=True, squeeze=False)
        for axes, scheme in zip(panels.flat, schemes, strict=False):
            for index, estimator in enumerate(estimators):
                groups = [
                    [row for row in rows if (row["scheme"], row.get(setting)) == (scheme, value)]
                    for value in values
                ]
                results = [over_seeds(group, f"{estimator}_p50") for group in groups]
                mean, half, _ = np.transpose(results)
                offset = 0 if numeric else 0.12 * (index - (len(estimators) - 1) / 2)
                style = {
                    "color": COLORS[index % len(COLORS)],
                    "linestyle": DASHES[index % 4] if numeric else "none",
                }
                label = literal(LABELS.get(estimator, estimator))
                axes.errorbar(
                    places + offset, mean, half, marker="osD^v"[index % 5], capsize=2, label=label, **style
                )
                for value, (middle, width, seeds) in zip(values, results, strict=True):
                    ends = {"low_db": middle - width, "high_db": middle + width}
                    interval = {"rmse_db": middle, **ends, "seeds": seeds}
                    points.append({"value": value, "scheme": scheme, "estimator": estimator, **interval})
            if not numeric or len(values) <= 6:
                names = [literal(str(value)[-24:]) for value in values]
                slanted = sum(map(len, names)) > 22
                axes.set_xticks(places, names, rotation=30 * slanted, ha="right" if slanted else "center")
            axes.set(title=literal(scheme), xlabel=literal(setting))
        for axes in panels.flat[len(schemes) :]:
            axes.set_visible(False)
        for axes in panels[:, 0]:
            axes.set(ylabel="Median RMSE (dB)", ylim=(0, None))
        figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
        name = "rmse_vs_" + re.sub(r"[^\w.]", "_", setting)
        files = figure_files(name, figure, points)
    caption = (
        "The median RMSE over UEs on each scheme's feedback, averaged over the seeds and any other swept "
        "settings. Bars are Student's 95% intervals over seeds, where there are two or more."
    )
    return Exhibit(setting, caption, files)
