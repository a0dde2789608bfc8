"""One self-contained page with a plot for each UE.

The plots are SVG paths, written directly: Matplotlib would take a minute for the 600 UEs of a run.
"""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import jinja2
import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from sinrtrack.logs.inference.bounds import INTERVAL_LEVEL
from sinrtrack.logs.inference.estimate import Estimates
from sinrtrack.logs.reading.log import Log
from sinrtrack.logs.writing.summary import Summary

WIDTH, HEIGHT = 880, 190  # of the axes, in pixels
_BIN_WIDTH = 2
_ARROW_SPACING = 12
_GAP_WIDTH = 60  # lines are broken over a longer silence


@dataclass(frozen=True)
class Plot:
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    paths: dict[str, str]  # by CSS class
    averaged: bool


def page_html(log: Log, estimates: Estimates, summary: Summary) -> str:
    spans = pairwise(log.starts[: len(summary.ues) + 1])
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    return environment.from_string(Path(__file__).with_name("page.html.j2").read_text("utf-8")).render(
        summary=summary,
        warnings=estimates.warnings,
        plots=[_plot(estimates.rows.iloc[first:end]) for first, end in spans],
        has_truth=log.true_sinr_db is not None,
        level=f"{INTERVAL_LEVEL:.0%}" if estimates.rows["sinr_low_db"].notna().any() else "",
        periodic=log.periods is not None,
        width=WIDTH,
        height=HEIGHT,
    )


def _plot(rows: pd.DataFrame) -> Plot:
    slot = rows["slot"].to_numpy()
    start, span = (slot[0], slot[-1] - slot[0]) if slot[-1] > slot[0] else (slot[0] - 1, 2)
    bins = np.rint((slot - start) / span * (WIDTH / _BIN_WIDTH))
    rows = rows.assign(nack=rows.get("bler", rows["nack"]))
    means = (
        rows.drop(columns=["ue", "slot", "mcs", "time"], errors="ignore")
        .astype(float)
        .set_axis(bins)
        .rename_axis("bin")
    )
    ends = means[["sinr_low_db", "sinr_high_db"]].to_numpy()
    lines = means.filter(["sinr_db", "true_sinr_db"]).to_numpy()
    means["at_least"], means["at_most"] = ends[:, 1] == np.inf, ends[:, 0] == -np.inf
    low_db = min(np.nanmin(lines) - 2, ends[means["at_least"], 0].min(initial=np.inf) - 1)
    high_db = max(np.nanmax(lines) + 2, ends[means["at_most"], 1].max(initial=-np.inf) + 1)
    means[["sinr_low_db", "sinr_high_db"]] = np.clip(ends, low_db, high_db)
    means = means.groupby("bin").mean()
    x = means.index.to_numpy() * _BIN_WIDTH

    def y(sinr_db: pd.Series | np.ndarray) -> np.ndarray:
        return (high_db - np.asarray(sinr_db)) / (high_db - low_db) * HEIGHT

    pieces = np.split(np.arange(len(x)), np.flatnonzero(np.diff(x) > _GAP_WIDTH) + 1)
    estimate, low, high = (y(means[name]) for name in ("sinr_db", "sinr_low_db", "sinr_high_db"))
    truth = y(means["true_sinr_db"]) if "true_sinr_db" in means else np.full(len(x), np.nan)
    paths = {
        "interval": "".join(
            _path(np.r_[x[at], x[at][::-1]], np.r_[low[at], high[at][::-1]]) for at in pieces
        ),
        "truth": "".join(_path(x[at], truth[at]) for at in pieces),
        "estimate": "".join(_path(x[at], estimate[at]) for at in pieces),
        "bound": _arrows(x[means["at_least"] >= 0.5], 8, -8)
        + _arrows(x[means["at_most"] >= 0.5], HEIGHT - 24, 8),
        "nack": "".join(
            f"M{at:.0f} {HEIGHT}v-{3 + 11 * share:.0f}"
            for at, share in zip(x, means["nack"], strict=True)
            if share
        ),
    }
    x_ticks, y_ticks = _ticks(start, start + span, 7), _ticks(low_db, high_db, 5)
    return Plot(
        [(round((tick - start) / span * WIDTH, 1), f"{tick:,.0f}") for tick in x_ticks],
        [(round(at, 1), f"{tick + 0:g}") for at, tick in zip(y(y_ticks), y_ticks, strict=True)],
        paths,
        averaged=len(x) < len(slot),
    )


def _path(x: np.ndarray, y: np.ndarray) -> str:
    points = [f"{a:.0f} {b:.1f}" for a, b in zip(x.tolist(), y.tolist(), strict=True) if b == b]
    return f"M{' '.join(points)}h0" if points else ""  # h0 shows a lone point as a dot


def _arrows(x: np.ndarray, y: float, rise: float) -> str:
    """Arrowheads that point to a bound's open side, thinned so that they do not overlap."""
    apart = x[np.unique(x // _ARROW_SPACING, return_index=True)[1]]
    return "".join(f"M{at - 4:.0f} {y}l4 {rise}l4 {-rise}z" for at in apart)


def _ticks(low: float, high: float, most: int) -> np.ndarray:
    ticks = np.asarray(MaxNLocator(most, steps=[1, 2, 5, 10], integer=True).tick_values(low, high))
    return ticks[(ticks >= low) & (ticks <= high)]
