"""What a trace file leaves unsaid: which lines are no SINR, the layout and the unit."""

from dataclasses import replace

import numpy as np

from sinrtrack.traces.files.matrix import SLOT_UE, UE_SLOT, Clock, Matrix

SLOT_LENGTHS_S = 1e-3 / 2.0 ** np.arange(7)
FEWEST_TIMES = 8  # fewer values may be evenly spaced by chance
HIGHEST_LIKELY_DB = 70
LOOKED_AT = 2000  # rows and columns, which is plenty for the layout


def drop_counters(matrix: Matrix, layout: str | None) -> Matrix:
    """Leave out a first column or row that counts or tells the time. A time settles the layout."""
    rows, columns = matrix.values.shape
    if columns > 1 and (step := _even_step(matrix.values.T)):
        if step == 1 and (rows >= FEWEST_TIMES or matrix.values[0, 0] in (0, 1)):
            matrix = matrix.without_first_column("an index")
        elif layout != UE_SLOT and rows >= FEWEST_TIMES and (rows > columns or is_slot_length(step)):
            clock = Clock(matrix.values[:, 0], remarks=["The first column is taken as seconds."])
            return replace(matrix.without_first_column("the time"), layout=SLOT_UE, clock=clock)
    # A row may well be a UE whose SINR is a ramp, so dropping one needs stronger evidence.
    if rows > 1 and (step := _even_step(matrix.values)):
        if step == 1 and matrix.values[0, -1] > HIGHEST_LIKELY_DB:
            return matrix.without_first_row("an index")
        if layout != SLOT_UE and columns >= FEWEST_TIMES and is_slot_length(step):
            return replace(
                matrix.without_first_row("the time"), layout=UE_SLOT, clock=Clock(matrix.values[0])
            )
    return matrix


def starts_with_short_index(values: np.ndarray) -> bool:
    """Whether one or two rows start with their number, and then jump further than they ever do again."""
    rows, columns = values.shape
    if rows > 2 or columns < FEWEST_TIMES or (values[:, 0] != np.arange(rows)).any():
        return False
    steps = np.abs(np.diff(values))
    return bool((values % 1).any() and (steps[:, 0] > steps[:, 1:].max(axis=1)).any())


def ends_with_means(values: np.ndarray) -> bool:
    """Whether the last row holds the mean of each column, to two decimals, which chance would not give."""
    above = values[:-1]
    if len(above) < FEWEST_TIMES or (above.std(axis=0) > 0.5).sum() < 2:
        return False
    return bool(np.allclose(values[-1], above.mean(axis=0), rtol=0, atol=0.0051))


def runs_alongside(line: np.ndarray, neighbour: np.ndarray) -> bool:
    """Whether two lines rise together, as those of SINR may, and a counter and its neighbour do not."""
    return bool(np.std(neighbour - line) < np.std(line) / 2)


def _even_step(lines: np.ndarray) -> float | None:
    """The step of the first line, if it rises evenly and the second does not follow it."""
    first, second = lines[:2].astype(float)
    if len(first) < 3 or not np.isfinite(lines[:2]).all():
        return None
    even, step = np.linspace(first[0], first[-1], len(first), retstep=True)
    # Times are often rounded.
    tolerance = step / 2 if len(first) >= FEWEST_TIMES else 0
    if step <= 0 or np.abs(first - even).max() > tolerance or runs_alongside(first, second):
        return None
    return float(step)


def is_slot_length(step: float, tolerance: float = 0.002) -> bool:
    """Whether a step in seconds is the slot of some NR numerology."""
    return bool(np.isclose(step, SLOT_LENGTHS_S, rtol=tolerance, atol=0).any())


def is_unlabelled_long_table(values: np.ndarray) -> bool:
    """Whether rows are (ue, slot, SINR) in some order: two columns hold every pair of their values once."""
    if values.shape[1] != 3 or len(values) < FEWEST_TIMES or (values[:, :2] % 1).any():
        return False
    counts = [len(np.unique(column)) for column in values.T[:2]]
    return counts[0] * counts[1] == len(values) == len(np.unique(values[:, :2], axis=0))


def likely_layout(matrix: Matrix) -> str | None:
    """The layout that is usual for the kind of file, unless the shape and the values speak against it.

    Traces have more slots than UEs as a rule, and change less from slot to slot than from UE to UE.
    """
    if 1 in matrix.values.shape:
        return UE_SLOT if len(matrix.values) == 1 else SLOT_UE
    usual = matrix.usual_layout
    other, values = (SLOT_UE, matrix.values) if usual == UE_SLOT else (UE_SLOT, matrix.values.T)
    ues, slots = values.shape
    corner = np.nan_to_num(values[:LOOKED_AT, :LOOKED_AT].astype(float), posinf=0, neginf=0)
    ue_step, slot_step = (np.abs(np.diff(corner, axis=axis)).mean() for axis in (0, 1))
    beyond_chance = 1.1 + 6 / np.sqrt(corner.size)
    looks_usual, looks_turned = slot_step * beyond_chance < ue_step, 0 < ue_step * beyond_chance < slot_step
    if slots >= 4 * ues and ues < 16:
        return usual
    if ues <= 4 * slots:
        return None if looks_turned else usual
    if looks_turned and ues >= 16 * slots:
        return other
    return usual if looks_usual and slots >= 16 else None


def looks_linear(values: np.ndarray) -> bool:
    """Whether values that are never negative are too high for dB, or have a long upper tail."""
    low, high = values.min(), values.max()
    median = np.median(values)
    long_tail = low > 0 and values.mean() > 1.25 * median and (high > 40 or low < median / 20)
    return bool(high > HIGHEST_LIKELY_DB or median > 50 or long_tail)
