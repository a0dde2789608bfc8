"""``gnb.log`` of the srsRAN Project: from the scheduler's records if it has them, else the PHY's."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from sinrtrack.errors import SinrtrackError
from sinrtrack.limits import MAX_DELAY
from sinrtrack.link.tables import NO_CQI
from sinrtrack.logs.reading.formats.spans import Spans
from sinrtrack.logs.reading.formats.srsran import phy, scheduler
from sinrtrack.logs.reading.formats.srsran.block_size import recover_mcs
from sinrtrack.logs.reading.formats.srsran.metrics import has_metrics, read_metrics
from sinrtrack.logs.reading.formats.srsran.records import (
    DTX,
    HIGHEST_RNTI,
    OUTCOMES,
    Records,
    latest,
    once,
    taken,
)
from sinrtrack.logs.reading.interpret import Reading, interpret
from sinrtrack.logs.reading.log import Log, Program
from sinrtrack.logs.reading.roles import DIRECTIONS, OTHER_DIRECTION
from sinrtrack.logs.reading.rows import nothing_left
from sinrtrack.tabular.source import Source
from sinrtrack.tabular.table import FrameTable

_RECORD = re.compile(rb"\[[A-Z][\w -]{1,11}\] +\[[DIWE]\] ")
_SLOT_RECORD = re.compile(rb"\] +\[[DIWE]\] +\[ *\d+\.\d+ *\] ")


def is_srsran(source: Source) -> bool:
    """srsRAN 4G's records look alike, but count subframes where these have ``frame.slot``."""
    return _SLOT_RECORD.search(source.content) is not None and looks_like_srsran(source)


def looks_like_srsran(source: Source) -> bool:
    return _RECORD.search(source.content, 0, 2**20) is not None


def read_srsran(source: Source, reading: Reading) -> Log:
    records, direction, notes = Records(source), reading.dl_or_ul, list(source.notes)
    layer = scheduler if scheduler.GRANTS[direction] in source.content else phy
    lines = records.lines(layer.GRANTS[direction])
    grants, reports = (
        layer.downlink(records, lines) if direction == "dl" else (layer.uplink(records, lines), None)
    )
    other = OTHER_DIRECTION[direction]
    skipped = {DIRECTIONS[other]: len(records.lines(layer.GRANTS[other]))}
    grants["time"] = records.times(grants["at"].to_numpy())
    if records.shares_rntis and layer is phy:
        raise SinrtrackError(
            f"{source.name} has one RNTI in several cells, and its PHY records do not name theirs: "
            "record with mac_level: debug, or keep one cell's lines"
        )
    shares_rntis = records.shares_rntis
    del records, lines
    if grants.empty:
        if has_metrics(source):
            return read_metrics(source, reading)
        raise _without_grants(source, direction, skipped)
    if layer is phy:
        reading = _recover_mcs(source.name, grants, reading, notes)
    cut = grants[["retx", "tbs"]].isna().any(axis=1) | (grants["rnti"] < 0)
    unknown = grants["mcs"].isna() & (grants["retx"] == 0) & ~cut
    skipped |= {"cut short": int(cut.sum()), "without a certain MCS": int(unknown.sum())}
    grants = grants[~cut & ~unknown]
    if grants.empty:
        raise nothing_left(source.name, direction, skipped)
    at = grants["at"].to_numpy()
    frame, times = _frame(grants, reports, shares_rntis), grants["time"]
    table = FrameTable(source.name, frame, f"{source.name}, line", Spans(source, at, at).lines())
    table.notes += notes
    grant_lines = table.lines
    del grants
    log = interpret(table, reading, skipped)
    # The slots order the rows, so the times join them only now.
    times = times.iloc[np.searchsorted(grant_lines, log.line)]
    return replace(log, program=Program.SRSRAN, time=times if (times != "").any() else None)


def _without_grants(source: Source, direction: str, skipped: dict[str, int]) -> SinrtrackError:
    other = OTHER_DIRECTION[direction]
    return SinrtrackError(
        f"{source.name} is an srsRAN Project log without {DIRECTIONS[direction]} grants that can be matched "
        f"with their feedback: record {DIRECTIONS[direction]} traffic with mac_level: debug, or else "
        "phy_level: info, in the log section of the gNB's config"
        + (f"; or use --direction {other}" if any(skipped.values()) else "")
    )


def _recover_mcs(name: str, grants: pd.DataFrame, reading: Reading, notes: list[str]) -> Reading:
    if (grants["bits"] == 8).any():
        reading = reading.in_table(2, notes)
    if not isinstance(reading.mcs_table, int):
        raise SinrtrackError(
            f"{name} is an srsRAN Project log at info level, whose MCS is worked out from NR's table: "
            "give --mcs-table 1 (qam64), 2 (qam256) or 3 (qam64lowse), as in the gNB's config"
        )
    first = (grants["retx"] == 0).to_numpy()
    grants["mcs"] = np.nan
    if first.any():
        recovered = recover_mcs(grants[first], reading.mcs_table, reading.dl_or_ul)
        grants.loc[first, "mcs"], grants.loc[first, "fallback"] = recovered.mcs, recovered.in_table_1 * 1
    notes.append(
        "this log has no MCS, so it was worked out from each block's modulation, size and allocation "
        "(mac_level: debug records it)"
    )
    return reading


def _frame(grants: pd.DataFrame, reports: pd.DataFrame | None, by_cell: bool) -> pd.DataFrame:
    pci, rnti = np.divmod(grants["rnti"].to_numpy(), HIGHEST_RNTI + 1)
    codes, rntis = pd.factorize(rnti)
    columns = {
        "rnti": pd.Categorical.from_codes(codes, [f"{rnti:#06x}" for rnti in rntis]),
        "slot": grants["slot"].to_numpy(),
        "mcs": grants["mcs"].fillna(0).to_numpy(np.int8),
        "feedback": pd.Categorical.from_codes(grants["outcome"], OUTCOMES),
        "retx": grants["retx"].to_numpy(np.int16),
        "tb_bytes": grants["tbs"].to_numpy(np.int32),
        "dci": pd.Categorical.from_codes((grants["fallback"] == 1).astype(np.int8), ["1_1", "1_0"]),
        "feedback_delay_slots": (grants["known"] - grants["slot"])
        .fillna(1)
        .clip(1, MAX_DELAY)
        .to_numpy(np.int32),
    }
    if by_cell:
        columns["pci"] = pci
    if reports is not None:
        columns["cqi"] = _cqi(grants, reports)
    else:
        columns["sinr"] = grants["sinr"].to_numpy()
        if (grants["prbs"] > 0).all():
            columns["prbs"] = grants["prbs"].to_numpy(np.int16)
    return pd.DataFrame(columns, copy=False)


def _cqi(grants: pd.DataFrame, reports: pd.DataFrame) -> np.ndarray:
    """Each report goes with its UE's next ACK or NACK of a first transmission."""
    heard = np.flatnonzero((grants["retx"] == 0) & (grants["outcome"] < DTX))
    at = grants["answer_at"].to_numpy()[heard].astype(np.int64)
    order = np.argsort(at, kind="stable")
    report = latest(
        pd.DataFrame({"at": at[order], "rnti": grants["rnti"].to_numpy()[heard[order]]}), reports, ["rnti"]
    )
    cqi = np.full(len(grants), NO_CQI, np.int8)
    cqi[heard[order]] = np.nan_to_num(taken(reports["cqi"].to_numpy(), once(report)), nan=NO_CQI)
    return cqi
