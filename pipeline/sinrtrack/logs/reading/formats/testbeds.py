"""Periodic tables with columns of their own: srsRAN 4G's UE, Colosseum's base station, and E2 reports."""

from dataclasses import replace

import numpy as np
import pandas as pd

from sinrtrack.errors import SinrtrackError
from sinrtrack.link.tables import LTE
from sinrtrack.logs.reading.formats.srsran.technology import keep_one_technology
from sinrtrack.logs.reading.interpret import Reading, interpret
from sinrtrack.logs.reading.log import Log, Program
from sinrtrack.tabular.read import require_rows
from sinrtrack.tabular.spelling import plain_name
from sinrtrack.tabular.table import FrameTable, Table

_COLOSSEUM = {
    "dl": {"blocks": "tx_pkts downlink", "bler_percent": "tx_errors downlink (%)"},
    "ul": {"blocks": "rx_pkts uplink", "bler_percent": "rx_errors uplink (%)"},
}
_HIGHEST_EARFCN = 100_000  # NR's channel numbers are higher in every band
_LOWEST_SINR_DB = 0.1  # Colosseum prints this for any that is lower, and 0 for none
# ns-O-RAN counts blocks in six bins of five MCSs. The last ends at 28.
_BIN_MCS = np.array([2, 7, 12, 17, 22, 26.5])
_BINS = [f"CARR.PDSCHMCSDist.Bin{number}" for number in range(1, 7)]
KNOWN_NAMES = (*_BINS, *(name for names in _COLOSSEUM.values() for name in names.values()))


def is_srsue(table: Table) -> bool:
    return _has(table, "time", "rsrp", "dl_mcs", "dl_snr", "dl_brate", "dl_bler")


def read_srsue(table: Table, reading: Reading) -> Log:
    """The ``ue_metrics.csv`` of srsRAN 4G and srsLTE, which the Colosseum data sets hold as ``ue1.csv``."""
    require_rows(table)
    skipped = {"cut short": table.drop_cut_row()}
    table.check_widths()
    reading = keep_one_technology(table, _in_lte(table), reading, skipped)
    columns = {"bler_percent": f"{reading.dl_or_ul}_bler", "cell": ""}
    if _has(table, "cc"):
        columns["carrier"] = "cc"
    log = interpret(table, reading.naming(**columns), skipped, all_attempts=True)
    return replace(log, program=Program.SRSRAN_4G)


def is_colosseum(table: Table) -> bool:
    return _has(table, "dl_mcs", "tx_errors downlink (%)")


def read_colosseum(table: Table, reading: Reading) -> Log:
    """The ``<IMSI>_metrics.csv`` that SCOPE's srsLTE base station writes, as in the ColO-RAN data sets."""
    columns = {role: name for role, name in _COLOSSEUM[reading.dl_or_ul].items() if _has(table, name)}
    log = interpret(table, reading.in_table(LTE, table.notes).naming(**columns), all_attempts=True)
    truth = log.true_sinr_db
    if truth is not None:
        truth = np.where(np.isin(truth, (0, _LOWEST_SINR_DB)), np.nan, truth)
    return replace(log, program=Program.SRSRAN_4G, true_sinr_db=truth)


def is_e2_report(table: Table) -> bool:
    return any(_has(table, *(name + suffix for name in _BINS)) for suffix in ("", ".UEID"))


def read_e2_report(table: Table, reading: Reading) -> Log:
    """E2 KPM measurements with the MCS in bins, as in ns-O-RAN's ``du-cell-N.txt``."""
    require_rows(table)
    if reading.dl_or_ul == "ul":
        raise SinrtrackError(f"{table.name} is an E2 report of the downlink only: leave out --direction")
    skipped = {"cut short": table.drop_cut_row()}
    table.check_widths()
    suffix = ".UEID" if _has(table, f"{_BINS[0]}.UEID") else ""  # else the row is a whole cell's
    errors = table.find(
        [f"TB.{name}{suffix}" for name in ("ErrTotalNbrDl.1", "ErrTotalNbrDl", "ErrTotNbrDl")]
    )
    if errors is None or _has(table, f"CARR.PDSCHMCSDist.Bin7{suffix}"):
        raise SinrtrackError(
            f"{table.name} is an E2 report, but not with TB.ErrTotalNbrDl and six bins of MCS: "
            "export a mean MCS and a BLER for each UE and period, as dl_mcs and dl_bler"
        )
    bins = [table.find([name + suffix]) or 0 for name in _BINS]
    others = {
        "time": table.find(["timestamp", "time"]),
        "ue": table.find(["ueImsiComplete", "UEID", "imsi", "rnti"]) if suffix else None,
        "cell": table.find(["nrCellId", "cell_id", "pci"]),
    }
    copied = {name: at for name, at in others.items() if at is not None}
    read = table.columns(dict.fromkeys([*bins, errors, *copied.values()], "real"))
    counts = np.nan_to_num(np.column_stack([read[at].numbers(0, optional=True) for at in bins]))
    blocks = counts.sum(axis=1)
    frame = pd.DataFrame({name: read[at].cells.to_numpy() for name, at in copied.items()}).assign(
        mcs=counts @ _BIN_MCS / np.maximum(blocks, 1),
        blocks=blocks,
        nacks=read[errors].numbers(0, optional=True),
    )
    periods = FrameTable(table.name, frame, table.origin, table.lines)
    periods.notes += [*table.notes, "the mean MCS comes from bins of five, so it may be off by 2"]
    program = Program.MMWAVE if _has(table, "ueImsiComplete") else Program.UNKNOWN
    return replace(interpret(periods, reading, skipped), program=program)


def _has(table: Table, *names: str) -> bool:
    return set(map(plain_name, table.header)).issuperset(map(plain_name, names))


def _in_lte(table: Table) -> np.ndarray:
    at = table.find(["earfcn"])
    if at is None:
        return np.full(len(table.lines), _has(table, "dl_turbo"))  # older than the UE's NR
    channel = table.column(at, "real").numbers(optional=True)
    return (channel > 0) & (channel < _HIGHEST_EARFCN)
