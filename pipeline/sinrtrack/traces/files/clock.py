"""Turn a file's samples into slots: one for one, or by following the file's clock."""

import logging
from pathlib import Path

import numpy as np

from sinrtrack.errors import SinrtrackError
from sinrtrack.limits import MAX_SLOTS
from sinrtrack.tabular.column import shown
from sinrtrack.traces.files.guesses import is_slot_length
from sinrtrack.traces.files.matrix import Clock, check_shape

log = logging.getLogger(__name__)

# A step is a gap if it is this many times as long as most steps.
GAP_STEPS = 5


def rows_as_slots(path: Path, sinr_db: np.ndarray, clock: Clock, slot_s: float, num_slots: int) -> np.ndarray:
    """Take each sample for a slot, and warn if the file's clock says otherwise."""
    lengths = _lengths(sinr_db, clock)
    if lengths.min() < lengths.max() and not 0 < num_slots <= lengths.min():
        short, long = (shown(clock.names[int(ue)]) for ue in (lengths.argmin(), lengths.argmax()))
        raise SinrtrackError(
            f"{path}: the UEs have different numbers of rows, {lengths.min():,} for UE {short} and "
            f"{lengths.max():,} for UE {long}: add num_slots={lengths.min()} to take that many of each, "
            f"or remove or complete UE {short}"
        )
    if clock.times_s is None:
        for remark in clock.remarks:
            log.warning("%s Each row is taken for a slot.", remark)
        return sinr_db[:, : lengths.min()]
    times_s = _each_ues_times_s(clock.times_s, lengths)
    steps_s = np.concatenate([np.diff(own_s) for own_s in times_s])
    step_s = steps_s[~_is_gap(steps_s)].mean()
    # Times are often rounded, so a single step may be well off.
    if abs(step_s / slot_s - 1) > 0.05 or steps_s.max() > 1.9 * slot_s:
        gap = f", with a gap of {_duration(steps_s.max())}" if steps_s.max() > 1.9 * step_s else ""
        spacing = is_slot_length(step_s) and abs(step_s / slot_s - 1) > 0.05
        other_remedy = f", or radio.subcarrier_spacing_khz={15e-3 / step_s:.0f}" if spacing else ""
        warning = (
            f"The rows of {path.name} are {_duration(np.median(steps_s))} apart{gap}, but each is taken for "
            f"a slot of {_duration(slot_s)}, so {_duration(np.ptp(times_s[0]))} become "
            f"{_duration(lengths[0] * slot_s)}. To follow the clock, add traces.time=resample{other_remedy}."
        )
        log.warning(" ".join([warning, *clock.remarks]))
    return sinr_db[:, : lengths.min()]


def resampled(path: Path, sinr_db: np.ndarray, clock: Clock, slot_s: float, num_slots: int) -> np.ndarray:
    """Interpolate in dB to every slot, from each UE's own first sample. Gaps are cut out."""
    file_times_s = clock.times_s if clock.times_s is not None or clock.slot is None else clock.slot * slot_s
    if file_times_s is None:
        cause = " ".join(clock.remarks) or "add a column or variable time_s, or leave out that key"
        raise SinrtrackError(f"{path} has no times for traces.time=resample to follow: {cause}")
    times_s = _each_ues_times_s(file_times_s, _lengths(sinr_db, clock))
    if any((np.diff(own_s) < 0).any() for own_s in times_s):
        raise SinrtrackError(f"the times in {path} go backwards: sort the samples by time")
    stretches = [np.split(np.arange(len(t)), np.flatnonzero(_is_gap(np.diff(t))) + 1) for t in times_s]
    counts = [
        np.array([np.ptp(own_s[rows]) / slot_s + 1.001 for rows in own]) // 1
        for own_s, own in zip(times_s, stretches, strict=True)
    ]
    totals = np.array([own.sum() for own in counts])
    if not 2 <= (slots := int(min(totals.min(), num_slots or np.inf))) <= MAX_SLOTS:
        raise SinrtrackError(
            f"{path} would give {slots:,} slots of {_duration(slot_s)}, and not 2 to {MAX_SLOTS:,}: "
            "give num_slots, or check the unit of its times"
        )
    check_shape(path, (len(sinr_db), slots))
    result_db = np.empty((len(sinr_db), slots), np.float32)
    for ue, own_s in enumerate(times_s):
        first = 0
        for rows, count in zip(stretches[ue], counts[ue], strict=True):
            slot = np.arange(int(min(count, slots - first)))
            since_s = own_s[rows] - own_s[rows[0]]
            result_db[ue, first + slot] = np.interp(slot * slot_s, since_s, sinr_db[ue, rows])
            first += len(slot)
    remarks = list(clock.remarks)
    steps_s = [np.diff(own_s) for own_s in times_s]
    if len(gaps_s := np.concatenate([own_s[_is_gap(own_s)] for own_s in steps_s])):
        remarks.append(
            f"Gaps that are cut out of {path.name}, so that the SINR jumps there: {len(gaps_s):,}, "
            f"the longest of {_duration(gaps_s.max())}."
        )
    if slots == totals.min() < 0.95 * totals.max():
        remarks.append(
            f"Every trace ends with that of UE {shown(clock.names[int(totals.argmin())])}, the shortest."
        )
    if (usual_s := np.median(np.concatenate(steps_s))) > 10 * slot_s:
        remarks.append(f"The samples are {_duration(usual_s)} apart, so the traces lack any faster fading.")
    if remarks:
        log.warning(" ".join(remarks))
    return result_db


def _lengths(sinr_db: np.ndarray, clock: Clock) -> np.ndarray:
    return np.full(len(sinr_db), sinr_db.shape[1]) if clock.lengths is None else clock.lengths


def _each_ues_times_s(times_s: np.ndarray, lengths: np.ndarray) -> list[np.ndarray]:
    """Each UE's own times, with the samples that share a tick of a coarse clock spread evenly over it."""
    result, repeats = [], 0
    for padded_s, length in zip(
        np.broadcast_to(times_s, (len(lengths), lengths.max())), lengths, strict=True
    ):
        own_s = padded_s[:length]
        ticks_s, first, tick, count = np.unique(
            own_s, return_index=True, return_inverse=True, return_counts=True
        )
        if 1 < len(ticks_s) < length:
            own_s = own_s + (np.arange(length) - first[tick]) / count[tick] * np.diff(ticks_s).min()
            repeats += length - len(ticks_s)
        result.append(own_s)
    if repeats:
        log.warning(
            f"Rows that repeat a time: {repeats:,}. They are taken for successive samples, under a clock "
            "with too few digits, such as whole seconds. If they are of different UEs, add a column ue."
        )
    return result


def _is_gap(steps_s: np.ndarray) -> np.ndarray:
    usual_s = np.quantile(np.abs(steps_s), 0.75, method="lower") if len(steps_s) else 0
    return np.asarray(steps_s > GAP_STEPS * usual_s)


def _duration(time_s: float) -> str:
    return f"{1e3 * time_s:.4g} ms" if abs(time_s) < 1 else f"{time_s:,.6g} s"
