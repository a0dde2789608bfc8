"""``RxPacketTrace.txt`` of ns-3's 5G-LENA and mmWave modules.

Its header and its rows are printed by different statements, which often disagree. This module makes
them agree, or refuses; the rest is as for any table.
"""

from dataclasses import replace

import numpy as np

from sinrtrack.logs import words
from sinrtrack.logs.interpret import HIGHEST_MCS, Reading, interpret, nothing_left
from sinrtrack.logs.log import Log, Program
from sinrtrack.logs.roles import USUAL_NAMES
from sinrtrack.support.errors import SinrtrackError
from sinrtrack.support.tabular.delimited import BLANKS, DelimitedTable
from sinrtrack.support.tabular.read import require_rows
from sinrtrack.support.tabular.spelling import plain_name
from sinrtrack.support.tabular.table import Table

_SIGNATURE = {"rnti", "tbsize", "mcs", "rv", "corrupt"}
# A value outside these ranges shows that the columns are not where the header says.
_RANGES = {"mcs": HIGHEST_MCS, "rank": 8, "rv": 15, "cqi": 255, "corrupt": 1}
_DIRECTION_NAMES = {plain_name(name) for name in USUAL_NAMES["direction"]}


def is_ns3(table: Table) -> bool:
    return {plain_name(name) for name in table.header} >= _SIGNATURE


def read_ns3(table: Table, reading: Reading) -> Log:
    require_rows(table)
    skipped: dict[str, int] = {}
    _keep_downlink(table, skipped)
    if (
        isinstance(table, DelimitedTable)
        and table.header_place.delimiter == "\t"
        and _has_blank_fields(table)
    ):
        cells = [name.replace(" ", "") for name in table.header if name]
        table = DelimitedTable(table.source, replace(table.header_place, cells=cells, delimiter=BLANKS))
        _keep_downlink(table, skipped)
    _mend_doubled_rnti(table)
    table.check_widths()
    _check_ranges(table)
    log = interpret(
        table, replace(reading, columns={"tb_bytes": "tbSize", "direction": "", **reading.columns}), skipped
    )
    return replace(log, program=_program(table))


def _program(table: Table) -> Program:
    names = [plain_name(name) for name in table.header if name]
    if "nsymbol" in names:
        return Program.LENA
    # 5G-LENA began as a fork of the mmWave module, and put its carrier or bandwidth part last.
    return Program.EARLY_LENA if "bwpid" in names or names[-1] == "ccid" else Program.MMWAVE


def _keep_downlink(table: Table, skipped: dict[str, int]) -> None:
    """Uplink rows go first, as some versions print them with other fields."""
    if isinstance(table, DelimitedTable) and not table.source.content.endswith(b"\n"):
        # A simulation that was stopped leaves half a line.
        whole = np.ones(len(table.lines), bool)
        whole[-1] = len(whole) == 1 or table.filled[-1] >= min(table.filled[:-1].min(), len(table.header))
        skipped["cut short"] = int(not whole[-1])
        table.keep_rows(whole)
    if plain_name(table.header[0]) in ("", "unnamed0"):
        table.header[0] = "direction"
    elif not _DIRECTION_NAMES.intersection(map(plain_name, table.header)):
        if not {"DL", "UL"}.intersection(table.column(0).labels()[1]):
            table.notes.append("no DL/UL column: all rows are taken as downlink")
            return
        table.header.insert(0, "direction")
    position = table.find(USUAL_NAMES["direction"])
    assert position is not None
    uplink = words.is_uplink(table.column(position))
    skipped["uplink"] = int(uplink.sum())
    if uplink.all():
        raise nothing_left(table.name, skipped)
    table.keep_rows(~uplink)


def _has_blank_fields(table: DelimitedTable) -> bool:
    names = "\t".join(table.header).rstrip().split("\t")
    return "" in names or bool((table.filled > len(names)).any())


def _mend_doubled_rnti(table: Table) -> None:
    rnti, size, cqi = (table.find([name]) for name in ("rnti", "tbSize", "CQI"))
    if rnti is None or size != rnti + 1:
        return
    columns = table.columns({rnti: "labels", size: "labels"})
    if not columns[rnti].cells.equals(columns[size].cells):
        return
    named = sum(map(bool, table.header))
    one_more = isinstance(table, DelimitedTable) and bool((table.filled == named + 1).all())
    if not one_more and (cqi is None or cqi < rnti):
        raise SinrtrackError(
            f"{table.name}: its columns are shifted, as the rows repeat rnti where the header has tbSize; "
            "correct the header so that it names each field of a row"
        )
    if not one_more:
        del table.header[cqi or 0]
    table.header.insert(size, "repeated")
    table.notes.append(
        f"the rows print rnti twice{'' if one_more else ' and omit CQI'}, unlike the header; "
        "the columns were shifted back"
    )


def _check_ranges(table: Table) -> None:
    limits = {at: highest for name, highest in _RANGES.items() if (at := table.find([name])) is not None}
    for at, column in table.columns(dict.fromkeys(limits, "whole")).items():
        try:
            column.numbers(0, limits[at], whole=True, optional=plain_name(column.name) == "cqi")
        except SinrtrackError as error:
            raise SinrtrackError(f"{error}, or correct the header if the columns are shifted") from error
