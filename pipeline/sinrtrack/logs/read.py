"""Tell from its content what kind of log a file is, and read it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from sinrtrack.logs.formats.ns3 import is_ns3, read_ns3
from sinrtrack.logs.formats.run_feedback import feedback_frame
from sinrtrack.logs.formats.srsran import is_srsran, read_srsran
from sinrtrack.logs.interpret import Reading, interpret
from sinrtrack.logs.log import Log, Program
from sinrtrack.logs.roles import USUAL_NAMES
from sinrtrack.support.tabular.read import open_table
from sinrtrack.support.tabular.source import Source
from sinrtrack.support.tabular.table import FrameTable, Table


def read_log(source: Source, reading: Reading) -> Log:
    if source.kind == "netcdf":
        return replace(frame_log(feedback_frame(source), reading, source.name), program=Program.SINRTRACK)
    if is_srsran(source):
        return read_srsran(source, reading)
    usual = [name for names in USUAL_NAMES.values() for name in names]
    return _table_log(open_table(source, [*usual, *reading.columns.values()]), reading)


def frame_log(frame: pd.DataFrame, reading: Reading, name: str = "the DataFrame") -> Log:
    """The log in a DataFrame. Messages count its rows from 0, as ``iloc`` does."""
    return _table_log(FrameTable(name, frame, f"{name}, row", np.arange(len(frame))), reading)


def _table_log(table: Table, reading: Reading) -> Log:
    return read_ns3(table, reading) if is_ns3(table) else interpret(table, reading)
