"""``DlRxPhyStats.txt`` and ``UlRxPhyStats.txt`` of ns-3's LTE module."""

from dataclasses import replace

import pandas as pd

from sinrtrack.errors import SinrtrackError
from sinrtrack.link.tables import LTE
from sinrtrack.logs.reading.interpret import Reading, interpret
from sinrtrack.logs.reading.log import Log, Program
from sinrtrack.logs.reading.roles import DIRECTIONS
from sinrtrack.tabular.read import require_rows
from sinrtrack.tabular.spelling import plain_name
from sinrtrack.tabular.table import Table

_SIGNATURE = {"time", "cellid", "rnti", "layer", "mcs", "size", "rv", "ndi", "correct"}
_SUBFRAME_S = 1e-3


def is_ns3_lte(table: Table) -> bool:
    return {plain_name(name) for name in table.header} >= _SIGNATURE


def read_ns3_lte(table: Table, reading: Reading) -> Log:
    require_rows(table)
    # Only the downlink has transmission modes.
    direction = "ul" if table.find(["txMode"]) is None else "dl"
    if reading.direction not in (None, direction):
        raise SinrtrackError(
            f"{table.name} is ns-3 LTE's trace of the {DIRECTIONS[direction]}: leave out --direction, "
            f"or give {reading.dl_or_ul.capitalize()}RxPhyStats.txt"
        )
    skipped = {"cut short": table.drop_cut_row()}
    table.check_widths()
    time = table.column(table.find(["time"]) or 0, "real").numbers()
    # Here the NDI does not toggle: it is 1 for new data.
    columns = {"ue": "RNTI", "stream": "layer", "ack": "correct", "new_tx": "ndi", "tb_bytes": "size"}
    if (time % 1 == 0).all():
        columns |= {"slot": "time", "time": ""}
    else:  # some forks print seconds
        reading = replace(reading, slot_length=reading.slot_length or _SUBFRAME_S)
    reading = replace(reading.in_table(LTE, table.notes), direction=direction).naming(**columns)
    log = interpret(table, reading, skipped)
    return replace(log, program=Program.NS3_LTE, time=pd.Series(log.slot) if log.time is None else log.time)
