"""Tell from its content what kind of log a file is, and read it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from sinrtrack.errors import SinrtrackError
from sinrtrack.logs.reading.formats import ns3, ns3_lte, oai, testbeds
from sinrtrack.logs.reading.formats.run_feedback import feedback_frame
from sinrtrack.logs.reading.formats.srsran import console, metrics
from sinrtrack.logs.reading.formats.srsran.read import is_srsran, looks_like_srsran, read_srsran
from sinrtrack.logs.reading.formats.unusable import is_qcat_table, refusals
from sinrtrack.logs.reading.interpret import Reading, interpret
from sinrtrack.logs.reading.log import Log, Program
from sinrtrack.logs.reading.roles import DIRECTIONS, usual_names
from sinrtrack.tabular.read import open_table
from sinrtrack.tabular.source import Source
from sinrtrack.tabular.table import FrameTable, Table

_TEXT_FORMATS = (
    (is_srsran, read_srsran),
    (oai.is_oai, oai.read_oai),
    (metrics.has_metrics, metrics.read_metrics),
    (console.is_console, console.read_console),
)
_TABLE_FORMATS = (
    (ns3.is_ns3, ns3.read_ns3),
    (ns3_lte.is_ns3_lte, ns3_lte.read_ns3_lte),
    (testbeds.is_srsue, testbeds.read_srsue),
    (testbeds.is_colosseum, testbeds.read_colosseum),
    (testbeds.is_e2_report, testbeds.read_e2_report),
)


def read_log(source: Source, reading: Reading) -> Log:
    if source.kind == "netcdf":
        if reading.dl_or_ul == "ul":
            raise SinrtrackError(f"{source.name} is a run's feedback, all downlink: leave out --direction")
        return replace(frame_log(feedback_frame(source), reading, source.name), program=Program.SINRTRACK)
    if source.kind == "text":
        for recognises, read in _TEXT_FORMATS:
            if recognises(source):
                return read(source, reading)
        if is_qcat_table(source):
            raise next(refusals(source))
    usual = [name for side in DIRECTIONS for names in usual_names(side).values() for name in names]
    try:
        return _table_log(
            open_table(source, [*usual, *testbeds.KNOWN_NAMES, *reading.columns.values()]), reading
        )
    except SinrtrackError as error:
        # Only now, so that a table is never refused for a word in a comment.
        if refusal := next(refusals(source), None):
            raise refusal from error
        if source.kind == "text" and looks_like_srsran(source):
            return read_srsran(source, reading)
        raise


def frame_log(frame: pd.DataFrame, reading: Reading, name: str = "the DataFrame") -> Log:
    """The log in a DataFrame. Messages count its rows from 0, as ``iloc`` does."""
    return _table_log(FrameTable(name, frame, f"{name}, row", np.arange(len(frame))), reading)


def _table_log(table: Table, reading: Reading) -> Log:
    read = next((read for recognises, read in _TABLE_FORMATS if recognises(table)), interpret)
    return read(table, reading)
