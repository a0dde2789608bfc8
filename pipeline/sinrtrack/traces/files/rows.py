"""Sort a table's rows into links, and each link's rows by time."""

from contextlib import suppress

import numpy as np
import pandas as pd

from sinrtrack.errors import SinrtrackError
from sinrtrack.tabular.column import Column, shown
from sinrtrack.tabular.links import LINK_NAMES, identify_ues
from sinrtrack.tabular.spelling import plain_name
from sinrtrack.tabular.table import Table
from sinrtrack.tabular.times import find_time, read_seconds
from sinrtrack.traces.files.guesses import is_slot_length
from sinrtrack.traces.files.matrix import NUMBER, SLOT_NAMES, Clock, check_shape


def order_rows(
    table: Table, sinr_db: np.ndarray, links: dict[str, Column], resample: bool
) -> tuple[np.ndarray, Clock]:
    """The row of each [ue, sample], and their clock. A UE with fewer rows repeats its last one.

    ``links`` has the columns that may tell links apart. Those that do not are removed from it.
    """
    time_column, times_s, remarks = _times(table)
    slot_at = table.find(SLOT_NAMES)
    slot_column = None if slot_at is None else table.column(slot_at, "whole")
    slot = None if slot_column is None else slot_column.numbers(whole=True)
    ue, names = _links(links, times_s if times_s is not None else slot, len(sinr_db))
    # A slot number that starts again in every frame says less than a time.
    if slot is not None and times_s is not None and (resample or _repeats(ue, slot).any()):
        order, slot = np.lexsort((slot, times_s, ue)), None
    else:
        order = np.lexsort((next(key for key in (slot, times_s, table.lines) if key is not None), ue))
    if slot is not None and slot_column is not None:
        _refuse_hidden_links(table, ue, slot)
        slot_column.refuse(_repeats(ue, slot), "repeats a slot; give each UE one row for every slot")
        skips = np.zeros(len(ue), bool)
        skips[order[1:]] = (np.diff(slot[order]) > 1) & (np.diff(ue[order]) == 0) & (not resample)
        whose = f"UE {shown(names[ue[skips.argmax()]])}"
        slot_column.refuse(skips, f"follows a gap of {whose}; fill it, or add traces.time=resample")
    elif times_s is not None and time_column is not None and (repeats := _repeats(ue, times_s)).any():
        _refuse_hidden_links(table, ue, times_s)
        if not _is_coarse_clock(ue, times_s, sinr_db):
            time_column.refuse(repeats, "repeats a time; name the UEs' column ue, or add a column slot")
    lengths = np.bincount(ue)
    check_shape(table.name, (len(lengths), lengths.max()))
    sample = np.minimum(np.arange(lengths.max()), lengths[:, None] - 1)
    rows = order[(np.cumsum(lengths) - lengths)[:, None] + sample]
    ordered_s, slots = (None if key is None else key[rows] for key in (times_s, slot))
    return rows, Clock(ordered_s, slots, lengths, names, remarks)


def link_columns(table: Table) -> dict[str, Column]:
    """The columns that name a UE, a cell, a carrier and so on."""
    positions = {role: table.find(names) for role, names in LINK_NAMES.items()}
    return {role: table.column(at) for role, at in positions.items() if at is not None}


def _times(table: Table) -> tuple[Column | None, np.ndarray | None, list[str]]:
    """The column of times, its seconds, and what was assumed about them."""
    if (at := find_time(table)) is None:
        return None, None, []
    column = table.column(at, "real")
    try:
        return column, *read_seconds(column)
    except SinrtrackError as error:
        # One bad cell is a mistake. If no cell is a time, the rows are still of use in the file's order.
        for row in (0, len(column) // 2):
            with suppress(SinrtrackError):
                read_seconds(column.take(np.arange(len(column)) == row))
                break
        else:
            return None, None, [f"The times cannot be read ({error})."]
        raise


def _links(links: dict[str, Column], tick: np.ndarray | None, rows: int) -> tuple[np.ndarray, list[str]]:
    """Each row's link, and the links' names. Numbered UEs are sorted; named ones keep the file's order."""
    ue = links["ue"].labels()[0] if "ue" in links else np.zeros(rows, int)
    # An RNTI is unique only within its cell. Any other name follows a UE through a handover.
    is_local = "ue" in links and (tick is None or "rnti" in plain_name(links["ue"].name))
    for role in links.keys() - {"ue"}:
        part, labels = links[role].labels()
        if len(labels) == 1 or not (is_local or _are_simultaneous(ue, part, tick)):
            del links[role]
    ue, names = identify_ues(links, rows)
    if all(map(NUMBER.fullmatch, names)):
        order = np.argsort([float(name) for name in names])
    else:
        order = pd.unique(ue) if len(links) == 1 else np.arange(len(names))
    return np.argsort(order)[ue], [names[index] for index in order]


def _are_simultaneous(ue: np.ndarray, part: np.ndarray, tick: np.ndarray | None) -> bool:
    """Whether a UE's cells or carriers run side by side, and not one after the other."""
    order = np.argsort(ue, kind="stable") if tick is None else np.lexsort((tick, ue))
    same_ue = np.diff(ue[order]) == 0
    changes = same_ue & (np.diff(part[order]) != 0)
    at_once = same_ue & (tick is not None and np.diff(tick[order]) == 0)
    return bool(
        changes.sum() > max(1, same_ue.sum() / 3) or (changes & at_once).sum() > max(1, at_once.sum() / 2)
    )


def _repeats(*keys: np.ndarray) -> np.ndarray:
    """Which rows have the same keys as an earlier row."""
    return pd.DataFrame(dict(enumerate(keys))).duplicated().to_numpy()


def _refuse_hidden_links(table: Table, ue: np.ndarray, tick: np.ndarray) -> None:
    """Name a column with a few values, such as ``run`` or ``beam``, that explains why many times repeat."""
    if _repeats(ue, tick).mean() < 0.25:
        return
    most_at_once = pd.DataFrame({"ue": ue, "tick": tick}).value_counts().max()
    for column in table.columns(dict.fromkeys(range(len(table.header)), "labels")).values():
        part, labels = column.labels()
        if len(labels) <= min(2 * most_at_once, len(ue) / 2) and not _repeats(ue, tick, part).any():
            raise SinrtrackError(
                f"{table.name} repeats a time or slot for each value of its column {shown(column.name)}: "
                "keep the rows of one value, or give each link its own name in a column ue"
            )


def _is_coarse_clock(ue: np.ndarray, times_s: np.ndarray, sinr_db: np.ndarray) -> bool:
    """Whether rows with the same time are successive samples of one link, under a clock with few digits."""
    order = np.argsort(ue, kind="stable")
    same_ue, step_s = np.diff(ue[order]) == 0, np.diff(times_s[order])
    if (step_s[same_ue] < 0).any() or not step_s[same_ue].any():
        return False
    repeats = np.append(False, same_ue & (step_s == 0))
    # Links that take turns differ more from each other than each does from its own next sample.
    within_db = np.abs(np.diff(sinr_db[order]))[repeats[1:]].mean()
    across_db = np.abs(np.diff(sinr_db[order][~repeats])).mean()
    has_cause = not (times_s % 1).any() or is_slot_length(step_s[same_ue].mean(), tolerance=0.05)
    return bool(repeats.mean() < 0.25 or (has_cause and within_db <= 2 * across_db))
