"""Estimate the SINR of each transmission in a log."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd

from sinrtrack.errors import SinrtrackError, require_choice, require_integer
from sinrtrack.estimators.experts import table1_estimator
from sinrtrack.limits import MAX_DELAY
from sinrtrack.link.bler import BlerModel
from sinrtrack.logs.inference.bounds import arrivals, intervals
from sinrtrack.logs.inference.periods import period_estimates
from sinrtrack.logs.inference.receivers import Receiver, logged_gap_db, receiver_of
from sinrtrack.logs.inference.row_curves import RowCurves, row_curves
from sinrtrack.logs.inference.uplink import with_grant_width
from sinrtrack.logs.options import DEFAULT_DELAY, ESTIMATORS
from sinrtrack.logs.reading.interpret import Reading
from sinrtrack.logs.reading.log import Log
from sinrtrack.logs.reading.read import frame_log
from sinrtrack.simulation.replay import open_loop
from sinrtrack.tabular.column import shown

# The paper's method has drifted if it is this far from ours on this many of a UE's rows.
_DRIFT_DB, _DRIFT_SHARE, _DRIFT_ROWS = 8.0, 0.1, 20


@dataclass(frozen=True)
class Method:
    """How to estimate. ``None`` takes the log's own value, or else the default."""

    estimator: str = ESTIMATORS[0]
    delay: int | None = None
    cbs: int | None = None
    smooth: bool = False

    def __post_init__(self) -> None:
        require_choice("the estimator", self.estimator, ESTIMATORS)
        if self.delay is not None:
            require_integer("the delay", self.delay, 1, MAX_DELAY)
        if self.cbs is not None:
            require_integer("the CBS", self.cbs, 1)
        require_choice("smooth", self.smooth, (False, True))
        if self.smooth and self.estimator == "paper":
            raise SinrtrackError("the paper's method cannot smooth: use the default estimator")


@dataclass(frozen=True)
class Estimates:
    rows: pd.DataFrame  # in the order of the log
    below_top: np.ndarray  # the rows below the top MCS
    sides: np.ndarray  # AT_LEAST or AT_MOST where a row is only a bound, else 0
    receiver: Receiver
    warnings: list[str]


def estimate_log(
    frame: pd.DataFrame,
    *,
    mcs_table: int | str | None = None,
    estimator: str = ESTIMATORS[0],
    delay: int | None = None,
    cbs: int | None = None,
    bler: BlerModel | None = None,
    columns: Mapping[str, str] | None = None,
    slot_length: float | None = None,
    direction: str | None = None,
    smooth: bool = False,
) -> pd.DataFrame:
    """Estimate the SINR of each first transmission or period in a log, as ``sinrtrack estimate`` does.

    Args:
        frame: The log. It needs an MCS column and an ``ack`` or ``nack`` column, or a BLER for each
            period; docs/log_formats.md lists the others. A named index is read as columns.
        mcs_table: 1, 2, 3 or ``"lte"``. It is needed unless the frame or ``bler`` records it.
        estimator: ``"bayes"``, or ``"paper"`` for the paper's method, which gives no interval.
        delay: Slots until a block's feedback is usable. By default the log's, or else 1.
        cbs: The code block size in bits. By default the log's, or else 100.
        bler: BLER curves in place of the shipped ones.
        columns: The names of unusual columns by role, as in ``{"nack": "y"}``.
        slot_length: In the unit of the time column, for a log with times but no slots.
        direction: ``"dl"``, the default, or ``"ul"``.
        smooth: Whether each estimate also uses the feedback of its own block and of later ones.

    Returns:
        The columns ``ue, slot, mcs, nack``, the estimate ``sinr_db``, and its 90% interval from
        ``sinr_low_db`` to ``sinr_high_db``. Where ``is_bound`` is set, one end is infinite. The frame's
        ``true_sinr_db`` and ``time`` follow, if it has them. Rows are sorted by UE and time, and keep the
        frame's index, or hold row positions if that was named. ``attrs["skipped"]`` counts the other rows
        by reason, ``attrs["curves"]`` names the curves, and ``attrs["notes"]`` says what was assumed.

    Example:
        A link that never fails gives only a lower bound.

        >>> import pandas as pd
        >>> log = pd.DataFrame({"mcs": 12, "acks": [900, 1000], "nacks": [100, 0]})
        >>> estimate_log(log, mcs_table=1)[["sinr_low_db", "sinr_high_db"]].round().to_numpy().tolist()
        [[5.0, 9.0], [5.0, inf]]
    """
    if not isinstance(frame, pd.DataFrame):
        raise SinrtrackError(f"the log is a {type(frame).__name__}: give a pandas DataFrame")
    if bler is not None and not isinstance(bler, BlerModel):
        raise SinrtrackError(f"bler is a {type(bler).__name__}: give a BlerModel")
    if bler is not None and bler.mcs_table is not None:
        if mcs_table not in (None, bler.mcs_table):
            raise SinrtrackError(f"bler is for MCS table {bler.mcs_table}, not {mcs_table}: make them agree")
        mcs_table = bler.mcs_table
    method = Method(estimator, delay, cbs, smooth)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    log = frame_log(frame, Reading(mcs_table, columns or {}, slot_length, direction))
    own = None if bler is None else Receiver("your own", lambda _: bler, depends_on_cbs=False)
    estimates = estimate(log, method, own)
    for message in estimates.warnings:
        warnings.warn(message, stacklevel=2)
    rows = estimates.rows.set_axis(frame.index[log.line])
    rows["ue"] = np.array(log.ue_names, object)[log.ue] if log.ue_values is None else log.ue_values[log.ue]
    rows.attrs = {
        "skipped": log.skipped,
        "notes": [*log.notes, *estimates.receiver.notes],
        "curves": estimates.receiver.name,
    }
    return rows


def estimate(log: Log, method: Method, receiver: Receiver | None = None) -> Estimates:
    receiver = receiver or receiver_of(log)
    curves = row_curves(log, receiver, method.cbs)
    if log.periods is None:
        delay = _delays(log, method.delay)
        known = arrivals(log.slot, delay, log.starts)
        gaussians = with_grant_width(log, curves, known, delay, method.smooth)
    elif method.estimator == "paper":
        raise SinrtrackError(
            f"{log.name} has a row for each period, and the paper's method needs each block's ACK or NACK: "
            "use the default estimator"
        )
    else:
        gaussians = period_estimates(log, log.periods, curves, method.smooth)
    used = np.arange(len(log.mcs)) + 1 if method.smooth or log.periods is not None else known
    gap_db = logged_gap_db(log, receiver)
    mean_db = gaussians.mean_db + gap_db
    sinr_db, low_db, high_db, sides = intervals(log, curves, used, mean_db, gaussians.spread_db)
    messages = []
    if method.estimator == "paper":
        ours_db, sinr_db = sinr_db, _paper(log, curves, known) + gap_db
        low_db = high_db = np.full(len(sinr_db), np.nan)
        messages = _drift_warnings(log, ~curves.at_top, sinr_db - ours_db)
    columns = {
        "ue": pd.Categorical.from_codes(log.ue, log.ue_names),
        "slot": log.slot,
        "mcs": log.mcs.astype(np.int64),
        "nack": log.nack.astype(np.int64),
        "sinr_db": sinr_db,
        "sinr_low_db": low_db,
        "sinr_high_db": high_db,
        "is_bound": sides != 0,
    }
    if log.true_sinr_db is not None:
        columns["true_sinr_db"] = log.true_sinr_db
    if log.periods is not None:
        columns |= {"mean_mcs": log.periods.mean_mcs, "bler": log.periods.bler, "blocks": log.periods.blocks}
    if log.time is not None:
        columns["time"] = log.time.array
    return Estimates(pd.DataFrame(columns, copy=False), ~curves.at_top, sides, receiver, messages)


def _delays(log: Log, delay: int | None) -> np.ndarray:
    if delay is None and log.delay is not None:
        return log.delay
    return np.full(len(log.mcs), delay or DEFAULT_DELAY, np.int32)


def _paper(log: Log, curves: RowCurves, known: np.ndarray) -> np.ndarray:
    """The estimator of Table I. It takes no CQI, and one set of curves: that of each UE's first block."""
    estimator = cache(lambda size: table1_estimator(curves.models[size], 1))
    sinr_db = np.empty(len(known))
    for first, end in pairwise(log.starts):
        mcs, nack = curves.curve[None, first:end], log.nack[None, first:end]
        sinr_db[first:end] = open_loop(
            estimator(curves.size[first]), mcs, nack, known=known[first:end] - first
        )
    return sinr_db


def _drift_warnings(log: Log, below_top: np.ndarray, gap_db: np.ndarray) -> list[str]:
    def count(rows: np.ndarray) -> np.ndarray:
        return np.bincount(log.ue[rows], minlength=len(log.ue_names))

    far, judged = count(below_top & (np.abs(gap_db) > _DRIFT_DB)), count(below_top)
    drifting = (far >= _DRIFT_ROWS) & (far > _DRIFT_SHARE * judged)
    if not drifting.any():
        return []
    worst = (far * drifting).argmax()
    return [
        f"the paper's method drifts on {drifting.sum():,} of {len(drifting):,} UEs: for UE "
        f"{shown(log.ue_names[worst])}, with {log.nack[log.ue == worst].mean():.1%} NACK, it is over "
        f"{_DRIFT_DB:g} dB from the default estimator on {far[worst] / judged[worst]:.0%} of the rows below "
        "the top MCS. It clips the BLER, so each of a run of ACKs or NACKs pushes it further; "
        "use the default estimator"
    ]
