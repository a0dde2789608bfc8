"""From a table to a log: find the columns, drop the rows that say nothing, and sort the rest."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from sinrtrack.link.bler import LARGEST_CODE_BLOCK
from sinrtrack.link.tables import MCS_TABLES, NO_CQI, NUM_CQI, spectral_efficiency
from sinrtrack.logs import words
from sinrtrack.logs.clock import time_rows
from sinrtrack.logs.log import LTE, Log
from sinrtrack.logs.roles import FEEDBACK_ROLES, USUAL_NAMES, VAGUE_NAMES
from sinrtrack.logs.ues import identify_ues, ue_numbers
from sinrtrack.support.errors import SinrtrackError, require_choice, require_number
from sinrtrack.support.limits import MAX_DELAY
from sinrtrack.support.tabular.column import Column, shown
from sinrtrack.support.tabular.read import require_rows
from sinrtrack.support.tabular.spelling import plain_name
from sinrtrack.support.tabular.table import Table, Use

HIGHEST_MCS = 31
_LTE_MCS_COUNT = 29
_CRC_BITS = 24
_NO_REPORT = {"", "-1", "-1.0", "255", "255.0"}
_USES: dict[str, Use] = {"slot": "whole", "frame": "whole", "time": "real", "true_sinr": "real"}


@dataclass(frozen=True)
class Reading:
    """What the user says about a log."""

    mcs_table: int | str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # role: name, or "" to go without
    slot_length: float | None = None

    def __post_init__(self) -> None:
        if self.mcs_table is not None:
            require_choice("the MCS table", self.mcs_table, (*MCS_TABLES, LTE))
        for role in self.columns:
            require_choice("a column's role", role, USUAL_NAMES)
        if self.slot_length is not None:
            require_number("the slot length", self.slot_length, 1e-12)


class _Rows:
    """The columns by role, and a count of the rows that were dropped from them."""

    def __init__(self, name: str, columns: dict[str, Column], skipped: Mapping[str, int]) -> None:
        self.name, self.columns, self.skipped = name, columns, dict(skipped)

    def skip(self, reason: str, rows: np.ndarray) -> None:
        if rows.any():
            self.skipped[reason] = self.skipped.get(reason, 0) + int(rows.sum())
            self.columns = {role: column.take(~rows) for role, column in self.columns.items()}
        if rows.all():
            raise nothing_left(self.name, self.skipped)

    def whole(self, role: str, low: int, high: int) -> np.ndarray | None:
        return (
            self.columns[role].numbers(low, high, whole=True).astype(np.int32)
            if role in self.columns
            else None
        )


def nothing_left(name: str, skipped: Mapping[str, int]) -> SinrtrackError:
    counts = ", ".join(f"{count:,} {reason}" for reason, count in skipped.items() if count)
    return SinrtrackError(
        f"{name} has no first downlink transmission with an ACK or NACK (skipped: {counts}): "
        "give a log with downlink traffic"
    )


def interpret(table: Table, reading: Reading, skipped: Mapping[str, int] | None = None) -> Log:
    """``skipped`` counts the rows that were dropped before."""
    positions = _find_roles(table, reading.columns)
    table.check_widths()
    require_rows(table)
    read = table.columns({at: _USES.get(role, "labels") for role, at in positions.items()})
    rows = _Rows(table.name, {role: read[at] for role, at in positions.items()}, skipped or {})
    del read
    mcs_table, mcs, nack = _keep_first_downlink(rows, reading.mcs_table)
    columns = rows.columns
    ue, ue_names = identify_ues(columns, len(mcs))
    timing = time_rows(columns, ue, reading.slot_length)
    order = timing.order
    truth = (
        columns["true_sinr"].numbers(-1000, 1000, optional=True, unit="dB")
        if "true_sinr" in columns
        else None
    )
    cbs, delay = _code_block_sizes(rows), rows.whole("delay", 1, MAX_DELAY)
    notes = [*table.notes, *timing.notes]
    if "cqi" in columns and "without a transmission" in rows.skipped:
        notes.append("a CQI counts only in the row of a first transmission")
    if mcs_table == 2 and rows.skipped.get("reserved MCS", 0) > 0.2 * len(mcs):
        notes.append("many rows have an MCS that table 2 reserves; the log may use table 1")
    return Log(
        name=table.name,
        ue_names=ue_names,
        ue_values=ue_numbers(columns, ue_names),
        ue=ue[order],
        slot=timing.slot,
        mcs=mcs[order],
        nack=nack[order],
        cqi=_cqi(columns.get("cqi"), len(mcs))[order],
        cbs=None if cbs is None else cbs[order],
        delay=None if delay is None else delay[order],
        true_sinr_db=None if truth is None or np.isnan(truth).all() else truth[order],
        line=columns["mcs"].lines[order],
        mcs_table=mcs_table,
        skipped={reason: count for reason, count in rows.skipped.items() if count},
        notes=notes,
        truth_name=columns["true_sinr"].name if "true_sinr" in columns else "",
    )


def _find_roles(table: Table, named: Mapping[str, str]) -> dict[str, int]:
    positions: dict[str, int] = {}
    for role, name in named.items():
        if name != "":
            at = table.find([str(name)])
            if at is None:
                raise SinrtrackError(
                    f"{table.name} has no column '{shown(str(name))}': choose from {table.listing()}"
                )
            if at in positions.values():
                raise SinrtrackError(f"the column '{shown(str(name))}' is given two roles: keep one")
            positions[role] = at
    settled = set(named)
    if positions.keys() & FEEDBACK_ROLES:
        settled.update(FEEDBACK_ROLES)
    if "time" in positions:
        settled.update(("slot", "frame", "subframe"))
    for role, names in USUAL_NAMES.items():
        if role in settled or (role == "feedback" and positions.keys() & FEEDBACK_ROLES):
            continue
        if role == "true_sinr" and table.find(["sinr_low_db"]) is not None:
            names = names[:1]  # in our own output, sinr_db is the estimate
        if (at := table.find(names)) is not None and at not in positions.values():
            positions[role] = at
    if "ack" in positions and "nack" in positions and "ack" not in settled:
        vague = [role for role in ("ack", "nack") if plain_name(table.header[positions[role]]) in VAGUE_NAMES]
        if len(vague) == 1:
            del positions[vague[0]]
    if "mcs" not in positions:
        raise SinrtrackError(
            f"{table.name} has no MCS column, only {table.listing()}: name it with --column mcs=NAME"
        )
    if not positions.keys() & FEEDBACK_ROLES:
        raise SinrtrackError(
            f"{table.name} has no ACK or NACK column, only {table.listing()}: which holds the feedback, and "
            "does 1 mean ACK or NACK? Say so with --column ack=NAME or --column nack=NAME"
        )
    return positions


def _keep_first_downlink(
    rows: _Rows, mcs_table: int | str | None
) -> tuple[int | str, np.ndarray, np.ndarray]:
    """The MCS table, and the MCS and NACK of the rows that stay."""
    if "direction" in rows.columns:
        rows.skip("uplink", words.is_uplink(rows.columns["direction"]))
    outcome = words.outcomes(rows.columns)
    silent = outcome == words.NO_FEEDBACK
    idle = silent & words.is_missing(rows.columns["mcs"]) if silent.any() else silent
    rows.skip("without a transmission", idle)
    outcome = outcome[~idle]
    for role, retransmits_if in (("retx", True), ("new_tx", False)):
        if role in rows.columns:
            again = words.is_set(rows.columns[role]) == retransmits_if
            rows.skip("retransmission", again)
            outcome = outcome[~again]
    for reason, code in (("DTX", words.DTX), ("without feedback", words.NO_FEEDBACK)):
        rows.skip(reason, outcome == code)
        outcome = outcome[outcome != code]
    mcs_table = _mcs_table(rows, mcs_table)
    mcs = rows.columns["mcs"].numbers(0, HIGHEST_MCS, whole=True).astype(np.int8)
    reserved = mcs >= (len(spectral_efficiency(mcs_table)) if isinstance(mcs_table, int) else _LTE_MCS_COUNT)
    rows.skip("reserved MCS", reserved)
    return mcs_table, mcs[~reserved], outcome[~reserved] == words.NACK


def _mcs_table(rows: _Rows, given: int | str | None) -> int | str:
    recorded = rows.whole("mcs_table", min(MCS_TABLES), max(MCS_TABLES))
    if recorded is None:
        if given is None:
            raise SinrtrackError(
                f"{rows.name} does not record its MCS table: give --mcs-table 1 (up to 64-QAM) "
                "or --mcs-table 2 (up to 256-QAM)"
            )
        return given
    rows.columns["mcs_table"].refuse(
        recorded != recorded[0], "differs from the first row; split the log by table"
    )
    if given not in (None, recorded[0]):
        raise SinrtrackError(
            f"{rows.name} records MCS table {recorded[0]}, not {given}: leave out --mcs-table"
        )
    return int(recorded[0])


def _cqi(column: Column | None, rows: int) -> np.ndarray:
    cqi = np.full(rows, NO_CQI, np.int8)
    if column is not None:
        codes, texts = column.labels()
        reported = np.array([text not in _NO_REPORT for text in texts])[codes]
        values = column.take(reported).numbers(0, NUM_CQI - 1, whole=True, optional=True)
        cqi[reported] = np.nan_to_num(values, nan=NO_CQI)
    return cqi


def _code_block_sizes(rows: _Rows) -> np.ndarray | None:
    if "cbs" in rows.columns:
        return rows.whole("cbs", 1, 2**30)
    tb_bytes = rows.whole("tb_bytes", 0, 2**27)
    if tb_bytes is None:
        return None
    bits = 8 * tb_bytes + _CRC_BITS
    return bits // -(-bits // LARGEST_CODE_BLOCK)
