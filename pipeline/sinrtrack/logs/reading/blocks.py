"""Of a table with a row for each block, keep the first transmissions that got an answer."""

import numpy as np
import pandas as pd

from sinrtrack.logs.reading import words
from sinrtrack.logs.reading.clock import time_rows
from sinrtrack.logs.reading.rows import Rows
from sinrtrack.tabular.links import identify_ues
from sinrtrack.tabular.spelling import plain_name


def keep_first_transmissions(rows: Rows, slot_length: float | None) -> np.ndarray:
    """Whether each row that stays is a NACK."""
    outcome = words.outcomes(rows.columns)

    def skip(reason: str, dropped: np.ndarray) -> None:
        nonlocal outcome
        rows.skip(reason, dropped)
        outcome = outcome[~dropped]

    silent = outcome == words.NO_FEEDBACK
    if silent.any():
        skip("without a transmission", silent & words.is_missing(rows.columns["mcs"]))
    if _needs_ndi(rows):
        skip("retransmission", _repeats_by_ndi(rows, outcome, slot_length))
    for role, retransmits_if in (("retx", True), ("new_tx", False)):
        if role in rows.columns:
            skip("retransmission", words.is_set(rows.columns[role]) == retransmits_if)
    skip("DTX", outcome == words.DTX)
    skip("without feedback", outcome == words.NO_FEEDBACK)
    if "cqi" in rows.columns and "without a transmission" in rows.skipped:
        rows.notes.append("a CQI counts only in the row of a first transmission")
    return outcome == words.NACK


def _needs_ndi(rows: Rows) -> bool:
    """The redundancy version comes round to 0 again, so unlike a count it does not settle the matter."""
    columns = rows.columns
    counted = "new_tx" in columns or ("retx" in columns and plain_name(columns["retx"].name) != "rv")
    return "ndi" in columns and "process" in columns and not counted


def _repeats_by_ndi(rows: Rows, outcome: np.ndarray, slot_length: float | None) -> np.ndarray:
    """The rows whose new data indicator has not toggled since their HARQ process last failed."""
    ue, _ = identify_ues(rows.columns, len(rows))
    order = time_rows(rows.columns, ue, slot_length).order
    process, _ = rows.columns["process"].labels()
    ndi = words.truth_values(rows.columns["ndi"])
    now = pd.DataFrame({"ndi": ndi[order], "acked": (outcome[order] == words.ACK).astype(float)})
    before = now.groupby([ue[order], process[order]]).shift()
    after_ack = before["acked"] == 1
    # Some simulators write 1 for all new data instead of toggling.
    if (now["ndi"][after_ack] == 1).all() and (before["ndi"][after_ack] == 1).any():
        return ndi == 0
    repeats = np.empty(len(rows), bool)
    repeats[order] = (now["ndi"] == before["ndi"]) & ~after_ack
    return repeats
