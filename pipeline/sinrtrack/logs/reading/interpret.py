"""From a table to a log: find the columns, drop the rows that say nothing, and sort the rest."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from sinrtrack.errors import SinrtrackError, require_choice, require_number
from sinrtrack.limits import MAX_DELAY
from sinrtrack.link.bler import LARGEST_CODE_BLOCK
from sinrtrack.link.tables import LTE, MCS_TABLES, NO_CQI, NUM_CQI, spectral_efficiency
from sinrtrack.logs.reading import words
from sinrtrack.logs.reading.blocks import keep_first_transmissions
from sinrtrack.logs.reading.clock import Timing, time_rows
from sinrtrack.logs.reading.log import Log, Periods
from sinrtrack.logs.reading.period_rows import keep_busy_periods, period_columns
from sinrtrack.logs.reading.roles import DIRECTIONS, FEEDBACK_ROLES, OTHER_DIRECTION, PERIOD_ROLES, ROLES
from sinrtrack.logs.reading.rows import HIGHEST_MCS, Rows, find_roles
from sinrtrack.tabular.column import Column
from sinrtrack.tabular.links import LINK_NAMES, identify_ues, ue_numbers
from sinrtrack.tabular.read import require_rows
from sinrtrack.tabular.spelling import plain_name, plain_value
from sinrtrack.tabular.table import Table, Use
from sinrtrack.tabular.times import read_times

_CRC_BITS, _MOST_PRBS = 24, 275
_NO_REPORT = {"", "-1", "-1.0", "255", "255.0"}
_FALLBACK_DCI = {"10", "00", "dci10", "dci00", "dl10", "ul00", "format10", "format00"}
_BROADCAST_RNTIS = {"p", "si", "ra", "prnti", "sirnti", "rarnti"}
_TABLE_NAMES = {"qam64": 1, "64qam": 1, "qam256": 2, "256qam": 2, "qam64lowse": 3, "64qamlowse": 3}
_USES: dict[str, Use] = {
    **dict.fromkeys(("slot", "frame", "tb_bytes", "symbols", "prbs"), "whole"),
    **dict.fromkeys(("time", "true_sinr", *PERIOD_ROLES), "real"),
}


@dataclass(frozen=True)
class Reading:
    """What the user says about a log."""

    mcs_table: int | str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # role: name, or "" to go without
    slot_length: float | None = None
    direction: str | None = None  # the downlink, unless the file has only the uplink

    def __post_init__(self) -> None:
        if self.mcs_table is not None:
            require_choice("the MCS table", self.mcs_table, (*MCS_TABLES, LTE))
        for role in self.columns:
            require_choice("a column's role", role, ROLES)
        if self.slot_length is not None:
            require_number("the slot length", self.slot_length, 1e-12)
        if self.direction is not None:
            require_choice("the direction", self.direction, DIRECTIONS)

    @property
    def dl_or_ul(self) -> str:
        return self.direction or "dl"

    def naming(self, **columns: str) -> "Reading":
        """With a format's own columns, for the roles that the user has left open."""
        taken = {plain_name(str(name)) for name in self.columns.values()} - {""}
        if self.columns.keys() & {*FEEDBACK_ROLES, *PERIOD_ROLES}:
            columns = {
                role: name for role, name in columns.items() if role not in (*FEEDBACK_ROLES, *PERIOD_ROLES)
            }
        own = {role: name for role, name in columns.items() if plain_name(name) not in taken}
        return replace(self, columns={**own, **self.columns})

    def in_table(self, mcs_table: int | str, notes: list[str]) -> "Reading":
        """For a format that knows its MCS table, whatever the user says."""
        if self.mcs_table not in (None, mcs_table):
            notes.append(f"this log uses MCS table {mcs_table}, so --mcs-table {self.mcs_table} was not used")
        return replace(self, mcs_table=mcs_table)


def interpret(
    table: Table, reading: Reading, skipped: Mapping[str, int] | None = None, all_attempts: bool = False
) -> Log:
    """``skipped`` counts the rows dropped before. With ``all_attempts``, a BLER includes retransmissions."""
    rows = _read_rows(table, reading, skipped or {})
    if renamed := period_columns(rows.columns):
        rows = _read_rows(table, replace(reading, columns={**reading.columns, **renamed}), skipped or {})
    if rows.columns.keys() & FEEDBACK_ROLES:
        periods = None
        nack = keep_first_transmissions(rows, reading.slot_length)
        mcs = rows.columns["mcs"].numbers(0, HIGHEST_MCS, whole=True).astype(np.int8)
    else:
        periods = keep_busy_periods(rows)
        nack, mcs = periods["bler"].to_numpy() > 0, np.rint(periods["mean_mcs"].to_numpy()).astype(np.int8)
        # These are srsRAN's counters, whatever script saved them.
        all_attempts |= "nacks" in rows.columns and plain_name(rows.columns["nacks"].name).endswith("nofnok")
        if all_attempts:
            rows.notes.append(
                "srsRAN's BLER counts retransmissions too, and a DTX as a failure; the estimates allow for "
                "one retransmission after each NACK"
            )
    mcs_table, in_table_1 = _mcs_table(rows, reading.mcs_table)
    kept = mcs < np.where(in_table_1, len(spectral_efficiency(1)), len(spectral_efficiency(mcs_table)))
    rows.skip("reserved MCS", ~kept)
    if mcs_table == 2 and rows.skipped.get("reserved MCS", 0) > 0.2 * len(rows):
        rows.notes.append("many rows have an MCS that table 2 reserves; the log may use table 1")
    columns = rows.columns
    ue, ue_names = identify_ues(columns, len(rows))
    if periods is None:
        timing = time_rows(columns, ue, reading.slot_length)
    else:
        slot = periods["slot"].to_numpy()[kept]
        by_period = np.lexsort((slot, ue))
        timing = Timing(by_period, slot[by_period])
    order = timing.order
    chosen = np.flatnonzero(kept)[order]

    def ordered(values: np.ndarray | None) -> np.ndarray | None:
        return None if values is None else values[order]

    truth, prbs = _truth(columns.get("true_sinr")), _grant_widths(rows)
    return Log(
        name=table.name,
        ue_names=ue_names,
        ue_values=ue_numbers(columns, ue_names),
        ue=ue[order],
        slot=timing.slot,
        mcs=mcs[chosen],
        nack=nack[chosen],
        cqi=_cqi(columns.get("cqi"), len(rows), mean=periods is not None)[order],
        cbs=ordered(_code_block_sizes(rows)),
        delay=ordered(rows.whole("delay", 1, MAX_DELAY)),
        true_sinr_db=ordered(truth),
        line=columns["mcs"].lines[order],
        mcs_table=mcs_table,
        skipped={reason: count for reason, count in rows.skipped.items() if count},
        notes=list(dict.fromkeys([*table.notes, *timing.notes, *rows.notes])),
        direction=rows.direction,
        truth_name="" if truth is None else columns["true_sinr"].name,
        in_table_1=in_table_1[chosen] if in_table_1[chosen].any() else None,
        bits_per_symbol=ordered(_bits_per_symbol(rows)),
        periods=None if periods is None else Periods.of(periods.iloc[chosen], all_attempts),
        prbs=ordered(prbs),
        time=_written_times(columns["time"], order) if "time" in columns else None,
    )


def _read_rows(table: Table, reading: Reading, skipped: Mapping[str, int]) -> Rows:
    table.drop_summary_rows()
    positions = find_roles(table, reading.columns, reading.dl_or_ul)
    uses, skipped = _USES, dict(skipped)
    if not positions.keys() & FEEDBACK_ROLES:
        uses = {**_USES, "mcs": "real", "cqi": "real"}
        skipped["cut short"] = skipped.get("cut short", 0) + table.drop_cut_row()
    table.check_widths()
    require_rows(table)
    read = table.columns({at: uses.get(role, "labels") for role, at in positions.items()})
    rows = Rows(table.name, reading.dl_or_ul, {role: read[at] for role, at in positions.items()}, skipped)
    if (
        "cell" in positions
        and "ue" not in positions
        and (gaps := words.is_missing(rows.columns["cell"])).any()
    ):
        cell = rows.columns["cell"]  # a phone logs its serving cell only now and then
        rows.columns["cell"] = replace(cell, cells=pd.Series(cell.text()).mask(gaps).ffill().bfill())
        rows.notes.append("a row without a cell is taken to be in the cell of the row above it")
    for role in {"ue", "cell", "carrier"}.intersection(positions).difference(reading.columns):
        rows.columns[role] = _with_further_columns(table, rows.columns[role], role, positions)
    if "direction" in rows.columns:
        other = words.is_uplink(rows.columns["direction"]) != (reading.dl_or_ul == "ul")
        rows.skip(DIRECTIONS[OTHER_DIRECTION[reading.dl_or_ul]], other)
    if "rnti_type" in rows.columns:
        codes, kinds = rows.columns["rnti_type"].labels()
        rows.skip("broadcast", np.array([plain_name(kind) in _BROADCAST_RNTIS for kind in kinds])[codes])
    return rows


def _with_further_columns(table: Table, column: Column, role: str, positions: Mapping[str, int]) -> Column:
    """Join any other column of this role that tells more links apart, as a gNB's ID beside its cells'."""
    names = {plain_name(name) for name in LINK_NAMES[role] if "rnti" not in name}  # a UE's RNTI can change
    for at, cell in enumerate(table.header):
        if plain_name(cell) in names and at not in positions.values():
            own, other = column.text(), table.column(at).text()
            if len(set(joined := own + "." + other)) > len(set(own)) and "" not in other:
                column = replace(column, cells=pd.Series(joined))
    return column


def _mcs_table(rows: Rows, given: int | str | None) -> tuple[int | str, np.ndarray]:
    """The log's table, and the rows that use table 1 instead."""
    in_table_1 = np.zeros(len(rows), bool)
    if "dci" in rows.columns:
        codes, formats = rows.columns["dci"].labels()
        in_table_1 = np.array([plain_name(name) in _FALLBACK_DCI for name in formats])[codes]
    if "mcs_table" in rows.columns:
        recorded, in_first = _recorded_table(rows.columns["mcs_table"])
        if given not in (None, recorded):
            raise SinrtrackError(
                f"{rows.name} records MCS table {recorded}, not {given}: leave out --mcs-table"
            )
        given, in_table_1 = recorded, in_table_1 | in_first
    if given is None:
        raise SinrtrackError(
            f"{rows.name} does not record its MCS table: give --mcs-table 1 (up to 64-QAM), "
            "2 (up to 256-QAM), 3 (low spectral efficiency) or lte"
        )
    return given, in_table_1 & (given not in (1, LTE))


def _recorded_table(column: Column) -> tuple[int | str, np.ndarray]:
    codes, labels = column.labels()
    if all(plain_value(label) == LTE for label in labels):
        return LTE, np.zeros(len(column), bool)
    recorded = np.array([_TABLE_NAMES.get(plain_name(label), 0) for label in labels])[codes]
    if not recorded.all():
        recorded = column.numbers(min(MCS_TABLES), max(MCS_TABLES), whole=True)
    other = recorded[(recorded != 1).argmax()]
    column.refuse((recorded != 1) & (recorded != other), "differs from earlier rows; split the log by table")
    return int(other), recorded == 1


def _truth(column: Column | None) -> np.ndarray | None:
    truth = None if column is None else column.numbers(-1000, 1000, optional=True, unit="dB")
    return None if truth is None or np.isnan(truth).all() else truth


def _cqi(column: Column | None, rows: int, mean: bool) -> np.ndarray:
    cqi = np.full(rows, NO_CQI, np.int8)
    if column is not None:
        codes, texts = column.labels()
        reported = np.array([text not in _NO_REPORT for text in texts])[codes]
        values = column.take(reported).numbers(0, NUM_CQI - 1, whole=not mean, optional=True)
        # For a period without a report programs write a mean of 0, and srsRAN 4G one of 0.1.
        cqi[reported] = np.where(np.isnan(values) | (mean & (values <= 0.1)), NO_CQI, np.rint(values))
    return cqi


def _code_block_sizes(rows: Rows) -> np.ndarray | None:
    if "cbs" in rows.columns:
        return rows.whole("cbs", 1, 2**30)
    tb_bytes = rows.whole("tb_bytes", 0, 2**27)
    if tb_bytes is None:
        return None
    bits = 8 * tb_bytes + _CRC_BITS
    return bits // -(-bits // LARGEST_CODE_BLOCK)


def _grant_widths(rows: Rows) -> np.ndarray | None:
    if "prbs" not in rows.columns or rows.direction == "dl":
        return None
    try:
        prbs = rows.columns["prbs"].numbers(1, _MOST_PRBS)
    except SinrtrackError as error:
        rows.notes.append(f"the grants' widths are not used: {error}")
        return None
    return prbs if np.ptp(prbs) else None


def _written_times(column: Column, order: np.ndarray) -> pd.Series:
    """Dates stay as they were written, and other times become numbers."""
    if column.cells.dtype.kind in "iufmM":
        return column.cells.iloc[order]
    texts = column.text()
    return pd.Series(texts if re.search(r":|\d[-.]\d+[-.]", texts[0]) else read_times(column)[0]).iloc[order]


def _bits_per_symbol(rows: Rows) -> np.ndarray | None:
    symbols = rows.whole("symbols", 0, 2**16)
    tb_bytes = None if symbols is None else rows.whole("tb_bytes", 0, 2**27)
    if symbols is None or tb_bytes is None:
        return None
    return (8 * tb_bytes / np.maximum(symbols, 1)).astype(np.float32)
