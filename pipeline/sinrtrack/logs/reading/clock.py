"""When each row was sent: its slot, from whichever of slot, frame and time the log has."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sinrtrack.errors import SinrtrackError
from sinrtrack.tabular.column import LARGEST_WHOLE, Column, shown
from sinrtrack.tabular.times import read_times

FRAMES = 1024  # then the frame number wraps
SUBFRAMES = 10
_SPREADSHEET_DAYS = (40_000, 55_000)  # 2009 to 2050
_ROWS_FOR_NUMEROLOGY = 100  # fewer may miss the last slots of a subframe
_NR_SLOTS_S = 1e-3 / 2.0 ** np.arange(7)


@dataclass(frozen=True)
class Timing:
    order: np.ndarray  # sorts the rows by UE, then by time
    slot: np.ndarray  # in that order
    notes: tuple[str, ...] = ()


def time_rows(columns: Mapping[str, Column], ue: np.ndarray, slot_length: float | None) -> Timing:
    """Rows that nothing tells apart keep the file's order."""
    if "slot" in columns:
        columns = {**columns, **_split_frame_dot_slot(columns["slot"])}
    time, unit_s = read_times(columns["time"]) if "time" in columns else (None, None)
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
    if time is not None and slot is not None:  # the clock may be coarser than a slot
        finer = np.lexsort((slot, time[order], ue[order]))
        if not (same_ue & (np.diff(slot[finer]) < 0)).any():
            return Timing(order[finer], slot[finer])
    if time is not None:  # no slots, or slots that wrap
        slot, note = _slots_from_time(columns["time"], time[order], same_ue, unit_s, slot_length)
        return Timing(order, slot, (note,))
    assert slot is not None
    by_slot = _sorted(ue[order], slot)
    _refuse_restart(columns.get("slot") or columns["frame"], order, slot, by_slot, same_ue)
    return Timing(order[by_slot], slot[by_slot])


def slots_per(unit_slots: int, highest_slot: np.ndarray) -> np.ndarray:
    """The fewest slots in a subframe (``unit_slots`` 1) or frame (10) that a numerology allows."""
    return unit_slots << np.frexp(highest_slot // unit_slots)[1].astype(np.int64)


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

    frame, subframe, slot = counter("frame", 2**32), counter("subframe", 999), counter("slot", 2**40)
    per_frame = [SUBFRAMES << numerology for numerology in range(len(_NR_SLOTS_S))]
    if slot.max() >= per_frame[-1] or (frame.any() and any((slot // n == frame).all() for n in per_frame)):
        return slot  # it counts on through the frames
    step = np.where(same_ue, np.diff(frame), 0)
    wraps = step < -FRAMES // 2
    # Among shuffled rows a step back is no wrap.
    if frame.max() < FRAMES and wraps.any() and (in_time_order or not (step[~wraps] < 0).any()):
        turns = np.append(0, np.cumsum(wraps))
        frame += FRAMES * (turns - np.maximum.accumulate(np.where(np.append(False, same_ue), 0, turns)))
    highest = _highest_slots(columns, order, slot)
    in_frame = slots_per(SUBFRAMES, highest)
    if "subframe" not in columns or (subframe.any() and (slot * SUBFRAMES // in_frame == subframe).all()):
        return frame * in_frame + slot
    return (frame * max(SUBFRAMES, subframe.max() + 1) + subframe) * slots_per(1, highest) + slot


def _highest_slots(columns: Mapping[str, Column], order: np.ndarray, slot: np.ndarray) -> np.ndarray:
    """For each row the highest slot of its bandwidth part, as each has its own numerology."""
    carrier, part, cell = (
        columns[role].labels()[0][order] if role in columns else np.zeros(len(slot), np.int8)
        for role in ("carrier", "bwp", "cell")
    )
    in_carrier, in_cell = (pd.Series(slot).groupby(keys) for keys in ([carrier, part], [carrier, part, cell]))
    enough = in_cell.transform("size") >= _ROWS_FOR_NUMEROLOGY
    return np.where(enough, in_cell.transform("max"), in_carrier.transform("max"))


def _split_frame_dot_slot(column: Column) -> dict[str, Column]:
    """The frame and the slot, if the column spells them as in ``100.10``."""
    if column.cells.dtype.kind in "iu":
        return {}
    codes, labels = column.labels()
    if not any("." in label[-3:-1] for label in labels):
        return {}
    parts = pd.Series(labels).str.extract(r"^'?(\d{1,9})(?:\. ?(\d{1,3}))?$")
    if parts[0].isna().any() or 2 * parts[1].count() < len(parts) or not parts[1].astype(float).any():
        return {}
    frame, slot = (parts[part].fillna("0").astype(int).to_numpy()[codes] for part in (0, 1))
    if slot.max() >= SUBFRAMES and not ((slot > 0) & (slot % 10 == 0)).any():
        column.refuse(
            np.append(False, (np.diff(frame) == 0) & (np.diff(slot) < 0) & (10 * slot[1:] < slot.max() + 10)),
            "may have lost a zero, as frame.slot was saved as a number; keep it as text, or in two columns",
        )
    return {"frame": replace(column, cells=pd.Series(frame)), "slot": replace(column, cells=pd.Series(slot))}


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


def _slots_from_time(
    column: Column, time: np.ndarray, same_ue: np.ndarray, unit_s: float | None, slot_length: float | None
) -> tuple[np.ndarray, str]:
    if slot_length is None:
        gaps = np.diff(time)[same_ue]
        gaps = gaps[gaps > 0]
        slot_length = float(f"{np.quantile(gaps, 0.1, method='lower'):.4g}") if len(gaps) else 1.0
        if unit_s is None and slot_length < 0.1:
            column.refuse(
                np.array([_SPREADSHEET_DAYS[0] < time.min() and time.max() < _SPREADSHEET_DAYS[1]]),
                "may count seconds, or days as a spreadsheet does; name the column time_s, "
                "or set --slot-length",
            )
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
