"""Fitted curves over the outcomes that they were fitted to, and beside the curves that they would replace."""

import io

import numpy as np
import pandas as pd
from matplotlib import colormaps, style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import expit

from sinrtrack.logs.inference.calibration import LEVEL, Calibration

_REACH = 6  # each curve is drawn for this many scales either side of its centre
_FEWEST_BLOCKS = 5  # behind a point


def calibration_plot(calibration: Calibration, usual_center_db: np.ndarray, usual: str, kind: str) -> bytes:
    """The figure as a file of this ``kind``, such as png."""
    with style.context(["default", {"axes.grid": True, "axes.axisbelow": True, "grid.color": "#e4e4e4"}]):
        figure = Figure((11, 7), layout="constrained")
        axes = figure.subplot_mosaic([["curves", "curves"], ["center", "scale"]])
        curves = calibration.curves
        _draw_curves(axes["curves"], calibration)
        _draw_fits(axes["center"], curves, "center", usual_center_db)
        axes["center"].axhline(0, color="black", linewidth=0.8)
        axes["center"].set_ylabel("Centre, less the usual one (dB)")
        axes["center"].set_title(f"Usual curves: {usual}", fontsize="medium")
        axes["center"].legend()
        _draw_fits(axes["scale"], curves, "scale", np.zeros(len(curves)))
        axes["scale"].set(ylabel="Scale (dB)", ylim=(0, None))
        stream = io.BytesIO()
        figure.savefig(stream, format=kind, dpi=130)
    return stream.getvalue()


def _draw_curves(axes: Axes, calibration: Calibration) -> None:
    curves, outcomes, floor = calibration.curves, calibration.outcomes, calibration.floor
    steps = np.linspace(-_REACH, _REACH, 60)
    for mcs in np.flatnonzero(curves["blocks"]):
        center_db, scale_db = curves["center_db"][mcs], curves["scale_db"][mcs]
        color = colormaps["tab10"](mcs % 10)
        axes.plot(center_db + scale_db * steps, floor + (1 - floor) * expit(-steps), color=color, linewidth=1)
        axes.annotate(str(mcs), (center_db, 1.04 + 0.05 * (mcs % 2)), color=color, ha="center", size="small")
        bins = np.rint((outcomes.sinr_db - center_db) / scale_db) + _REACH
        rows = (outcomes.mcs == mcs) & (bins >= 0) & (bins <= 2 * _REACH)
        blocks, nacks, sum_db = (
            np.bincount(bins[rows].astype(int), values[rows])
            for values in (outcomes.blocks, outcomes.nacks, outcomes.blocks * outcomes.sinr_db)
        )
        shown = blocks >= _FEWEST_BLOCKS
        axes.plot(sum_db[shown] / blocks[shown], nacks[shown] / blocks[shown], ".", color=color, markersize=4)
    axes.set(xlabel="SINR (dB)", ylabel="BLER", ylim=(-0.03, 1.15))
    axes.set_title(
        f"MCS table {curves['mcs_table'][0]}: each MCS's fitted curve, and the logs' BLER as dots",
        fontsize="medium",
    )


def _draw_fits(axes: Axes, curves: pd.DataFrame, name: str, base_db: np.ndarray) -> None:
    value, low, high = (curves[f"{name}{end}_db"] - base_db for end in ("", "_low", "_high"))
    measured = curves["nacks"].between(1, curves["blocks"] - 1)
    for rows, color, label in (
        (measured, "#0072B2", f"Fitted, with its {LEVEL:.0%} interval"),
        (~measured, "#999999", "Inferred from other MCSs"),
    ):
        if rows.any():
            reach = [(value - low)[rows], (high - value)[rows]]
            axes.errorbar(curves["mcs"][rows], value[rows], reach, fmt="o", ms=3, color=color, label=label)
    axes.set_xlabel("MCS")
