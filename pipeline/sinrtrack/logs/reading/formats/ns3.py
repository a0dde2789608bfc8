"""``RxPacketTrace.txt`` of ns-3's 5G-LENA and mmWave modules.

Its header and its rows are printed by different statements, which often disagree. This module makes
them agree, or refuses; the rest is as for any table.
"""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from sinrtrack.errors import SinrtrackError
from sinrtrack.logs.reading import words
from sinrtrack.logs.reading.interpret import Reading, interpret
from sinrtrack.logs.reading.log import Log, Program
from sinrtrack.logs.reading.roles import DIRECTIONS, OTHER_DIRECTION, usual_names
from sinrtrack.logs.reading.rows import HIGHEST_MCS, nothing_left
from sinrtrack.tabular.delimited import BLANKS, DelimitedTable
from sinrtrack.tabular.read import require_rows
from sinrtrack.tabular.spelling import plain_name
from sinrtrack.tabular.table import Table

_SIGNATURE = {"rnti", "tbsize", "mcs", "rv", "corrupt"}
# A value outside these ranges shows that the columns are not where the header says.
_RANGES = {"mcs": HIGHEST_MCS, "rank": 8, "rv": 15, "cqi": 255, "corrupt": 1}
_DIRECTION_NAMES = {plain_name(name) for name in usual_names("dl")["direction"]}
_PLACE_NAMES = {"time", "frame", "subf", "slot", "1stsym", "cellid", "bwpid", "ccid", "streamid", "rnti"}


def is_ns3(table: Table) -> bool:
    return {plain_name(name) for name in table.header} >= _SIGNATURE


def read_ns3(table: Table, reading: Reading) -> Log:
    require_rows(table)
    program = _program(table)
    skipped: dict[str, int] = {}
    _keep_direction(table, reading.dl_or_ul, skipped)
    if isinstance(table, DelimitedTable) and table.header_place.delimiter == "\t":
        table = _realigned(table, reading.dl_or_ul, skipped)
    _mend_doubled_rnti(table)
    table.check_widths()
    _check_ranges(table)
    if reading.dl_or_ul == "ul":
        _drop_repeats(table, skipped)
    columns = {"tb_bytes": "tbSize", "direction": ""}
    if table.find(["symbol#"]) is not None:
        columns["symbols"] = "symbol#"
    log = replace(interpret(table, reading.naming(**columns), skipped), program=program)
    if program in (Program.LENA, Program.EARLY_LENA) and plain_name(log.truth_name) == "sinrdb":
        log.notes.append(
            "SINR(dB) is a mean over the band, often several dB above the effective SINR estimated"
        )
    return log


def _program(table: Table) -> Program:
    names = [plain_name(name) for name in table.header if name]
    if "nsymbol" in names:
        return Program.LENA
    # 5G-LENA began as a fork of the mmWave module, and put its carrier or bandwidth part last.
    if "bwpid" in names or names[-1] == "ccid":
        return Program.EARLY_LENA
    return Program.MMWAVE if "slot" in names else Program.EARLY_MMWAVE


def _keep_direction(table: Table, direction: str, skipped: dict[str, int]) -> None:
    """The other direction's rows go first, as some versions print them with other fields."""
    skipped["cut short"] = table.drop_cut_row()
    if plain_name(table.header[0]) in ("", "unnamed0"):
        table.header[0] = "direction"
    elif not _DIRECTION_NAMES.intersection(map(plain_name, table.header)):
        if not {"DL", "UL"}.intersection(table.column(0).labels()[1]):
            table.notes.append(f"no DL/UL column: all rows are taken as {DIRECTIONS[direction]}")
            return
        table.header.insert(0, "direction")
    position = table.find(usual_names("dl")["direction"])
    assert position is not None
    other = words.is_uplink(table.column(position)) != (direction == "ul")
    skipped[DIRECTIONS[OTHER_DIRECTION[direction]]] = int(other.sum())
    if other.all():
        raise nothing_left(table.name, direction, skipped)
    table.keep_rows(~other)


def _realigned(table: DelimitedTable, direction: str, skipped: dict[str, int]) -> DelimitedTable:
    """Without blank fields, and with the tab and the CQI that some versions omit from the uplink."""
    names = "\t".join(table.header).rstrip().split("\t")
    source, place = table.source, table.header_place
    missing = len(names) - int(table.filled.max())
    if direction == "ul" and "CQI" in names and missing in (1, 2):
        if missing == 2 and "\tbwpId\trnti\t" in "\t".join(names) and "direction" in names:
            between = names.index("bwpId") - names.index("direction") - 1
            fused = re.compile(rb"UL(?:\t[^\t\n]*){%d}\t\d(?=\d)" % between)
            source = replace(source, content=fused.sub(rb"\g<0>\t", source.content))
        place = replace(place, cells=[name for name in names if name != "CQI"])
    elif "" in names or (table.filled > len(names)).any():
        place = replace(place, cells=[name.replace(" ", "") for name in names if name], delimiter=BLANKS)
    else:
        return table
    table = DelimitedTable(source, place)
    _keep_direction(table, direction, skipped)
    return table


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


def _drop_repeats(table: Table, skipped: dict[str, int]) -> None:
    """5G-LENA connects its uplink trace once for each UE, and so prints a block several times."""
    names = [plain_name(name) for name in table.header]
    if "1stsym" not in names:
        return
    columns = table.columns(
        {at: "real" for at, name in enumerate(names) if name in _PLACE_NAMES | _SIGNATURE}
    )
    repeated = pd.DataFrame({at: column.cells.to_numpy() for at, column in columns.items()}).duplicated()
    skipped["repeated"] = int(repeated.sum())
    table.keep_rows(~np.asarray(repeated))
