"""Of a table whose rows sum up periods, keep those with traffic, and find their BLER and their place."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from sinrtrack.logs.reading import words
from sinrtrack.logs.reading.clock import time_rows
from sinrtrack.logs.reading.rows import HIGHEST_MCS, Rows
from sinrtrack.tabular.column import Column, shown
from sinrtrack.tabular.links import identify_ues
from sinrtrack.tabular.spelling import plain_name, plain_value, read_numbers
from sinrtrack.tabular.times import read_times

_SHORTEST_PERIOD_S = 0.1  # of a BLER column that was named as the NACK
_FEWEST_RISES = 8  # that show a count to be a running total


def period_columns(columns: Mapping[str, Column]) -> dict[str, str]:
    """New roles for an ack or nack column that turns out to sum up periods; else none."""
    if "ack" in columns and "nack" in columns:
        several = _numbers(columns["ack"]) + _numbers(columns["nack"]) > 2
        if several.sum() > max(1, 0.2 * len(several)):
            return {"ack": "", "nack": "", "acks": columns["ack"].name, "nacks": columns["nack"].name}
    elif "nack" in columns and "bler" in plain_name(columns["nack"].name) and "slot" not in columns:
        time, unit_s = read_times(columns["time"]) if "time" in columns else (np.zeros(1), None)
        gaps = np.diff(np.unique(time))
        if unit_s and len(gaps) and np.median(gaps) * unit_s >= _SHORTEST_PERIOD_S:
            return {"nack": "", "bler": columns["nack"].name}
    return {}


def keep_busy_periods(rows: Rows) -> pd.DataFrame:
    """The rows that stay as ``slot, mean_mcs, bler, blocks``."""
    rows.skip("without traffic", _detached(rows))
    ue, _ = identify_ues(rows.columns, len(rows))
    order, slot = _count_periods(rows, ue)
    counts: dict[str, np.ndarray] = {
        role: _per_period(rows, role, ue, order)
        for role in ("acks", "nacks", "blocks", "traffic")
        if role in rows.columns
    }
    blocks, bler = _blocks_and_bler(rows, counts)
    mean_mcs = rows.columns["mcs"].numbers(-1, 255, optional=True)
    # Most programs write zeros for a period in which nothing was sent.
    # A rate is 0 also when all blocks fail, but a total of bytes stands still only when none is sent.
    stale = "traffic" in counts and _is_total(rows.columns["traffic"])
    quiet = ((bler == 0) | stale) & ~(counts.get("traffic", mean_mcs) > 0)
    idle = np.isnan(mean_mcs + bler) | (blocks == 0) | (np.isnan(blocks) & quiet)
    rows.columns["mcs"].refuse(
        ~idle & ((mean_mcs < 0) | (mean_mcs > HIGHEST_MCS)),
        f"is not a number from 0 to {HIGHEST_MCS}; correct it or remove the row",
    )
    rows.skip("without traffic", idle)
    periods = pd.DataFrame({"slot": slot, "mean_mcs": mean_mcs, "bler": bler, "blocks": blocks})
    return periods[~idle]


def _detached(rows: Rows) -> np.ndarray:
    """The periods with neither an MCS nor a UE or cell, as before a UE attaches."""
    nameless = np.zeros(len(rows), bool)
    for role in rows.columns.keys() & {"ue", "cell"}:
        nameless |= words.is_missing(rows.columns[role])
    return nameless & ~(rows.columns["mcs"].numbers(optional=True) > 0) if nameless.any() else nameless


def _is_total(traffic: Column) -> bool:
    return "aggr" in plain_name(traffic.name)


def _numbers(column: Column) -> np.ndarray:
    codes, labels = column.labels()
    return read_numbers([plain_value(label) for label in labels], ".")[codes]


def _count_periods(rows: Rows, ue: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The order by UE and time, and each row's period."""
    slot = np.empty(len(ue), np.int64)
    if "time" not in rows.columns:
        timing = time_rows(rows.columns, ue, None)
        slot[timing.order] = timing.slot
        rows.notes += [note.replace("successive slots", "successive periods") for note in timing.notes]
        return timing.order, slot
    time, _ = read_times(rows.columns["time"])
    order = np.argsort(ue, kind="stable")
    same_ue = np.diff(ue[order]) == 0
    gaps = np.diff(time[order])
    back = same_ue & (gaps < 0)
    # A clock that starts again, as when runs are appended, leaves the rows in order.
    restarts = back & (time[order][1:] <= time[order][np.searchsorted(ue[order], ue[order])][1:])
    if back.sum() > restarts.sum() or 3 * back.sum() > same_ue.sum():
        order = np.lexsort((time, ue))
        gaps = np.diff(time[order])
    forward = gaps[same_ue & (gaps > 0)]
    length = float(np.quantile(forward, 0.5, method="lower")) if len(forward) else 1.0
    passed = np.append(0, np.cumsum(np.where(same_ue, np.maximum(np.rint(gaps / length), 1), 0)))
    first = np.searchsorted(ue[order], ue[order])
    slot[order] = passed - passed[first] + np.rint((time[order][first] - time.min()) / length)
    return order, slot


def _per_period(rows: Rows, role: str, ue: np.ndarray, order: np.ndarray) -> np.ndarray:
    """A count for each period, although the column may hold a running total."""
    column = rows.columns[role]
    values = column.numbers(0, optional=True) if role != "traffic" else _amounts(column)
    same_ue = np.append(False, np.diff(ue[order]) == 0)
    if not _counts_on(rows, role, order, same_ue):
        return values
    rows.notes.append(
        f"'{shown(column.name)}' is read as a running total, so each UE's first row is left out"
    )
    added = np.diff(values[order], prepend=0)
    values = np.empty(len(values))
    values[order] = np.where(same_ue & (added >= 0), added, 0)
    return values


def _counts_on(rows: Rows, role: str, order: np.ndarray, same_ue: np.ndarray) -> bool:
    if role == "traffic":
        return _is_total(rows.columns[role])
    # Failures can be too rare to tell by, so the counts decide together.
    counts = [rows.columns[name] for name in ("blocks", "acks", "nacks") if name in rows.columns]
    steps = np.diff([count.numbers(0, optional=True)[order] for count in counts], prepend=0)[:, same_ue]
    return bool((steps[0] > 0).sum() >= max(_FEWEST_RISES, 20 * (steps < 0).any(axis=0).sum()))


def _amounts(column: Column) -> np.ndarray:
    """Above zero where there was traffic. A rate may be spelt in any way, such as ``1.2Mbps``."""
    if column.cells.dtype.kind in "iuf":
        return column.cells.to_numpy(float, na_value=np.nan)
    codes, labels = column.labels()
    texts = pd.Series(labels, dtype=object)
    return pd.to_numeric(texts, errors="coerce").fillna(texts.str.contains("[1-9]") * 1.0).to_numpy()[codes]


def _blocks_and_bler(rows: Rows, counts: Mapping[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    acks, nacks, blocks = (counts.get(role) for role in ("acks", "nacks", "blocks"))
    if acks is not None and nacks is not None:
        blocks = acks + nacks
    elif acks is not None and blocks is not None:
        nacks = blocks - acks
    if nacks is None or blocks is None:
        return np.full(len(rows), np.nan) if blocks is None else blocks, _written_bler(rows)
    # A failure can be counted in the period after its block.
    return blocks, np.clip(nacks / np.where(blocks > 0, blocks, 1), 0, 1)


def _shares(column: Column, whole: int, unit: str = "") -> np.ndarray:
    """NaN where there is none, for which some programs write -1."""
    values = column.numbers(-1, whole, optional=True, unit=unit)
    column.refuse((values < 0) & (values > -1), "is below 0; correct it or remove the row")
    return np.where(values < 0, np.nan, values)


def _written_bler(rows: Rows) -> np.ndarray:
    if "bler_fraction" in rows.columns:
        return _shares(rows.columns["bler_fraction"], 1)
    column = rows.columns.get("bler_percent") or rows.columns["bler"]
    values = _shares(column, 100, "%")
    signed = column.cells.dtype.kind not in "iuf" and any("%" in label for label in column.labels()[1])
    if "bler_percent" in rows.columns or "%" in column.name or signed:
        return values / 100
    failing = values[values > 0]
    # A moving average of retransmissions over blocks can pass 1 by a little.
    percent = (failing > 2).any() or (failing > 1).sum() > 0.05 * len(failing) or (failing == 1).all()
    if len(failing):
        taken, other = ("a percentage", "bler_fraction") if percent else ("a fraction", "bler_percent")
        name = shown(column.name)
        rows.notes.append(f"'{name}' is read as {taken}; if it is not, give --column '{other}={name}'")
    return values / 100 if percent else np.minimum(values, 1)
