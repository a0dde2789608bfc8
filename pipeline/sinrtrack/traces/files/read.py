"""Read a user's SINR traces, in dB, as [ue, slot]."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sinrtrack.errors import SinrtrackError, require_choice
from sinrtrack.traces.files import guesses
from sinrtrack.traces.files.arrays import read_array
from sinrtrack.traces.files.clock import resampled, rows_as_slots
from sinrtrack.traces.files.matrix import (
    IN_DOUBT,
    LAYOUTS,
    LINEAR,
    MAX_DB,
    MIN_DB,
    SLOT_UE,
    UNITS,
    Clock,
    Matrix,
    check_shape,
)
from sinrtrack.traces.files.tables import read_table

log = logging.getLogger(__name__)

HIGH_MEDIAN_DB = 30  # rare in dB, and ordinary as a linear SINR
ZERO_AS_LINEAR = 1e-10  # the ray tracer's SINR where there is no path


class FileTraces(NamedTuple):
    sinr_db: np.ndarray
    description: str  # what was read, for the user to check


def read_traces(
    path: Path,
    variable: str,
    layout: str | None = None,
    unit: str | None = None,
    time: str = "rows",
    slot_s: float = 5e-4,
    num_slots: int = 0,
) -> FileTraces:
    """The first five arguments are the keys of ``traces``. The result may be longer than ``num_slots``."""
    require_choice("traces.time", time, ("rows", "resample"))
    if layout is not None:
        require_choice("traces.layout", layout, LAYOUTS)
    if unit is not None:
        require_choice("traces.unit", unit.lower(), UNITS)
    matrix = _by_ue(
        path, read_array(path, variable) or read_table(path, variable, layout, time == "resample"), layout
    )
    matrix = _in_db(path, matrix, unit and unit.lower())
    to_slots = resampled if time == "resample" else rows_as_slots
    sinr_db = np.array(to_slots(path, matrix.values, matrix.clock, slot_s, num_slots), np.float32, order="C")
    ues, slots = sinr_db.shape
    if ues > 1 and slots >= guesses.FEWEST_TIMES and (np.diff(matrix.values[0]) > 0).all():
        matrix = matrix.noting("UE 0 only ever rises: if it is the time, remove it.")
    summary = (
        f"Read {ues:,} UE{'s' * (ues > 1)} and {slots:,} slots from {path.name}: "
        f"{sinr_db.min():.1f} to {sinr_db.max():.1f} dB, median {np.median(sinr_db):.1f}."
    )
    return FileTraces(sinr_db, " ".join([summary, *matrix.notes]))


def _by_ue(path: Path, matrix: Matrix, layout: str | None) -> Matrix:
    if matrix.layout is None:
        if guesses.is_unlabelled_long_table(matrix.values):
            raise SinrtrackError(
                f"{path} seems to have a row for each UE and slot: save it as a CSV whose header "
                "names the columns ue, slot and sinr_db"
            )
        matrix = guesses.drop_counters(matrix, layout)
    elif layout not in (None, matrix.layout):
        raise SinrtrackError(f"{path} names its UEs or slots itself: leave out traces.layout={layout}")
    layout = layout or matrix.layout or guesses.likely_layout(matrix)
    if layout is None:
        rows, columns = matrix.values.shape
        raise SinrtrackError(
            f"{path} does not say which way round it is: add traces.layout=ue_slot for {rows:,} UEs of "
            f"{columns:,} slots, or traces.layout=slot_ue for {columns:,} UEs of {rows:,} slots"
        )
    if layout == SLOT_UE:
        matrix = replace(matrix, values=matrix.values.T).noting("Each row is a slot.")
    check_shape(path, matrix.values.shape)
    if matrix.values.shape[1] < 2:
        raise SinrtrackError(f"{path} has one slot for each UE: give two or more, or check traces.layout")
    if (times_s := matrix.clock.times_s) is not None and times_s.shape[-1] != matrix.values.shape[1]:
        return replace(
            matrix, clock=Clock(remarks=["The times are as many as the UEs: check traces.layout."])
        )
    return matrix


def _in_db(path: Path, matrix: Matrix, unit: str | None) -> Matrix:
    values = matrix.values
    _refuse(path, values, ~np.isfinite(values), "a finite SINR")
    unit = unit or matrix.unit
    if unit in (None, IN_DOUBT) and values.min() >= 0:
        if unit == IN_DOUBT or guesses.looks_linear(values):
            raise SinrtrackError(
                f"{path} holds values from {values.min():.3g} to {values.max():.3g}, which may be linear: "
                "add traces.unit=linear, or traces.unit=db if they are in dB"
            )
        doubt = "The file names no unit, and is taken as dB: add traces.unit=linear if it is linear."
        if np.median(values) > HIGH_MEDIAN_DB:
            log.warning(doubt)
        else:
            matrix = matrix.noting(doubt)
    if unit == LINEAR:
        _refuse(path, values, values < 0, "traces.unit=db, or a linear SINR of at least 0")
        values = 10 * np.log10(np.maximum(values, ZERO_AS_LINEAR, dtype=float))
        matrix = replace(matrix, values=values).noting("The file's values are linear.")
    _refuse(path, values, (values < MIN_DB) | (values > MAX_DB), f"an SINR from {MIN_DB:g} to {MAX_DB:g} dB")
    return matrix


def _refuse(path: Path, values: np.ndarray, bad: np.ndarray, wanted: str) -> None:
    if bad.any():
        ue, slot = np.unravel_index(bad.argmax(), bad.shape)
        raise SinrtrackError(
            f"{path}: UE {ue}, slot {slot} is {values[ue, slot]}: give {wanted} for every slot"
        )
