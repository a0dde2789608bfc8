"""When each row was sent: its slot, from whichever of slot, frame and time the log has."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sinrtrack.errors import SinrtrackError
from sinrtrack.tabular.column import LARGEST_WHOLE, Column, shown
from sinrtrack.tabular.spelling import cell_text, plain_name

FRAMES = 1024  # then the frame number wraps
SUBFRAMES = 10
_NR_SLOTS_S = 1e-3 / 2.0 ** np.arange(7)
_UNITS_S = {"ms": 1e-3, "us": 1e-6, "μs": 1e-6, "ns": 1e-9, "s": 1.0, "sec": 1.0, "seconds": 1.0}
_CLOCK_TIME = re.compile(r"\d+:\d\d|\d{4}-\d\d-\d\d")


@dataclass(frozen=True)
class Timing:
    order: np.ndarray  # sorts the rows by UE, then by time
    slot: np.ndarray  # in that order
    notes: tuple[str, ...] = ()


def time_rows(columns: Mapping[str, Column], ue: np.ndarray, slot_length: float | None) -> Timing:
    """Rows that nothing tells apart keep the file's order."""
    time, unit_s = _times(columns["time"]) if "time" in columns else (None, None)
    order = _sorted(ue, time)
    same_ue = np.diff(ue[order]) == 0
    if "frame" in columns and ("slot" in columns or "subframe" in columns):
        slot = _frame_slots(columns, order, same_ue, in_time_order=time is not None)
    elif "slot" in columns:
        slot = columns["slot"].numbers(whole=True).astype(np.int64)[order]
    elif time is None:
        first = np.searchsorted(ue[order], ue[order])
        note = "no slot or time column: each UE's rows are taken as successive slots"
        return Timing(order, np.arange(len(ue)) - first, (note,))
    else:
        slot = None
    if slot is not None and not (same_ue & (np.diff(slot) < 0)).any():
        return Timing(order, slot)
    if time is not None:  # no slots, or slots that wrap
        slot, note = _slots_from_time(columns["time"], time[order], same_ue, unit_s, slot_length)
        return Timing(order, slot, (note,))
    assert slot is not None
    by_slot = _sorted(ue[order], slot)
    _refuse_restart(columns.get("slot") or columns["frame"], order, slot, by_slot, same_ue)
    return Timing(order[by_slot], slot[by_slot])


def slots_per(unit_slots: int, highest_slot: float) -> int:
    """The fewest slots in a subframe (``unit_slots`` 1) or frame (10) that a numerology allows."""
    return unit_slots << int(highest_slot // unit_slots).bit_length()


def _sorted(ue: np.ndarray, key: np.ndarray | None) -> np.ndarray:
    # NumPy sorts 16-bit numbers in linear time, and most logs are in time order already.
    order = np.argsort(ue.astype(np.uint16) if ue.max() < 2**16 else ue, kind="stable")
    if key is None or not ((np.diff(key[order]) < 0) & (np.diff(ue[order]) == 0)).any():
        return order
    by_key = np.argsort(key, kind="stable")
    return by_key[_sorted(ue[by_key], None)]


def _frame_slots(
    columns: Mapping[str, Column], order: np.ndarray, same_ue: np.ndarray, in_time_order: bool
) -> np.ndarray:
    def counter(role: str, highest: int) -> np.ndarray:
        if role not in columns:
            return np.zeros(len(order), np.int64)
        return columns[role].numbers(0, highest, whole=True).astype(np.int64)[order]

    frame, subframe, slot = counter("frame", 2**32), counter("subframe", 999), counter("slot", 2**20)
    step = np.where(same_ue, np.diff(frame), 0)
    wraps = step < -FRAMES // 2
    # Among shuffled rows a step back is no wrap.
    if frame.max() < FRAMES and wraps.any() and (in_time_order or not (step[~wraps] < 0).any()):
        turns = np.append(0, np.cumsum(wraps))
        frame += FRAMES * (turns - np.maximum.accumulate(np.where(np.append(False, same_ue), 0, turns)))
    if "subframe" not in columns:
        return frame * slots_per(SUBFRAMES, slot.max()) + slot
    return (frame * max(SUBFRAMES, subframe.max() + 1) + subframe) * slots_per(1, slot.max()) + slot


def _refuse_restart(
    column: Column, order: np.ndarray, slot: np.ndarray, by_slot: np.ndarray, same_ue: np.ndarray
) -> None:
    """Sorting would interleave the laps of a counter that wraps, or two runs in one file."""
    back = same_ue & (np.diff(slot) < 0)
    lap = np.append(0, np.cumsum(back))
    met_again = same_ue & (np.diff(slot[by_slot]) == 0) & (np.diff(lap[by_slot]) != 0)
    forward = np.count_nonzero(same_ue & (np.diff(slot) > 0))
    if 3 * back.sum() < forward and met_again.sum() > max(2 * back.sum(), 0.02 * len(slot)):
        raise column.error(
            order[back.argmax() + 1],
            "starts the count again, so the rows cannot be put in order; add a frame or time column, "
            "split the runs, or keep the file's order with --column slot=",
        )


def _times(column: Column) -> tuple[np.ndarray, float | None]:
    """The times, and their unit in seconds if the column tells it."""
    if column.cells.dtype.kind in "mM" or _CLOCK_TIME.search(cell_text(column.cells.iloc[0])):
        return _clock_seconds(column), 1.0
    suffix = re.sub(r"^(timestamp|time|t)", "", plain_name(column.name))
    return column.numbers(unit=suffix if suffix in _UNITS_S else ""), _UNITS_S.get(suffix)


def _clock_seconds(column: Column) -> np.ndarray:
    moments = column.cells
    if moments.dtype.kind not in "mM":
        texts = pd.Series(column.text()).str.replace(",", ".")
        if re.match(r"\d+:", texts.iloc[0]):
            moments = pd.to_timedelta(texts, errors="coerce")
        else:
            moments = pd.to_datetime(texts, format="ISO8601", errors="coerce", utc=True)
    column.refuse(
        moments.isna().to_numpy(),
        "is not a time such as 2025-01-31 12:00:00.0005, in which day and month cannot be confused; "
        "write it so, or in seconds",
    )
    return (moments - moments.min()).dt.total_seconds().to_numpy()


def _slots_from_time(
    column: Column, time: np.ndarray, same_ue: np.ndarray, unit_s: float | None, slot_length: float | None
) -> tuple[np.ndarray, str]:
    if slot_length is None:
        gaps = np.diff(time)[same_ue]
        gaps = gaps[gaps > 0]
        slot_length = float(f"{np.quantile(gaps, 0.1, method='lower'):.4g}") if len(gaps) else 1.0
        if unit_s is None and slot_length < 0.1:
            unit_s = 1.0  # in any smaller unit, no slot is so short
        if unit_s is not None:
            fitting = _NR_SLOTS_S[1.25 * slot_length * unit_s >= _NR_SLOTS_S]
            slot_length = fitting.max(initial=_NR_SLOTS_S[-1]) / unit_s
    start = time.min()
    if max(-start, time.max()) >= LARGEST_WHOLE * slot_length:
        raise SinrtrackError(f"a slot of {slot_length:g} is too short for these times: set --slot-length")
    slot = np.rint((time - start) / slot_length) + np.rint(start / slot_length)
    note = (
        f"slots are counted from '{shown(column.name)}' in steps of {slot_length:g} (--slot-length sets it)"
    )
    return slot.astype(np.int64), note
