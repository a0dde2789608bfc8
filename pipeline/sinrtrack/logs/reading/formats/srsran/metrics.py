"""The periodic metrics of the srsRAN Project's gNB, in its log or as JSON."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from sinrtrack.logs.reading.formats.spans import Spans
from sinrtrack.logs.reading.interpret import Reading, interpret
from sinrtrack.logs.reading.log import Log, Program
from sinrtrack.tabular.source import Source
from sinrtrack.tabular.table import FrameTable

_LOG_LINE = rb"Scheduler UE(?=[^\n]* dl_nof_nok=)"
_JSON_OBJECT = rb'\{(?=[^{}]*"dl_nof_nok")'


def has_metrics(source: Source) -> bool:
    content = source.content
    return b"dl_nof_nok" in content and any(re.search(form, content) for form in (_LOG_LINE, _JSON_OBJECT))


def read_metrics(source: Source, reading: Reading) -> Log:
    """The srsRAN Project's ``Scheduler UE`` lines, or the same fields as JSON."""
    records, spelling, base = Spans.following(source, _LOG_LINE), " {}=", 16
    if not len(records):
        records, spelling, base = Spans.following(source, _JSON_OBJECT, until=b"}"), '"{}":', 10

    def field(name: str) -> Spans:
        return records.after(spelling.format(name).encode())

    names = [f"{reading.link}_{name}" for name in ("mcs", "nof_ok", "nof_nok")]
    names.append("cqi" if reading.link == "dl" else "pusch_snr_db")
    frame = pd.DataFrame({name: field(name).numbers() for name in names})
    codes, rntis = pd.factorize(np.nan_to_num(field("rnti").numbers(base)))
    frame["rnti"] = pd.Categorical.from_codes(codes, [f"{int(rnti):#06x}" for rnti in rntis])
    table = FrameTable(source.name, frame, f"{source.name}, line", records.lines())
    table.notes += source.notes
    return replace(interpret(table, reading), program=Program.SRSRAN)
