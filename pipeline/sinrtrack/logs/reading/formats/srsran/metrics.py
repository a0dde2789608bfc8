"""The periodic metrics of the srsRAN Project's gNB: in its log, as JSON, or as a script printed that JSON."""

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
_JSON_OBJECT = rb"""\{(?=[^{}]*["']dl_nof_nok\\?["'])"""
_JSON_KEY = rb"""["']%s\\?["'] *:[ \\"']*"""


def has_metrics(source: Source) -> bool:
    content = source.content
    return b"dl_nof_nok" in content and any(re.search(form, content) for form in (_LOG_LINE, _JSON_OBJECT))


def read_metrics(source: Source, reading: Reading) -> Log:
    """The srsRAN Project's ``Scheduler UE`` lines, or the same fields as JSON."""
    records = Spans.following(source, _LOG_LINE)
    in_log = len(records) > 0
    if not in_log:
        records = Spans.following(source, _JSON_OBJECT, until=b"}")

    def field(name: str) -> Spans:
        if in_log:
            return records.after(f" {name}=".encode())
        values = Spans.following(source, _JSON_KEY % name.encode())
        start = np.append(values.start, -1)[np.searchsorted(values.start, records.start)]
        return replace(records, start=np.where(start < records.end, start, -1))

    names = [f"{reading.dl_or_ul}_{name}" for name in ("mcs", "nof_ok", "nof_nok")]
    names.append("cqi" if reading.dl_or_ul == "dl" else "pusch_snr_db")
    frame = pd.DataFrame({name: field(name).numbers() for name in names})
    rnti = field("rnti")
    is_hexadecimal = in_log or np.isin(rnti.letters(-1), list(b"'\"")).any()  # scripts save it as text
    codes, rntis = pd.factorize(np.nan_to_num(rnti.numbers(16 if is_hexadecimal else 10)))
    frame["rnti"] = pd.Categorical.from_codes(codes, [f"{int(rnti):#06x}" for rnti in rntis])
    # Some versions name the cell once, above its UEs.
    cells = Spans.following(source, rb" pci=" if in_log else _JSON_KEY % b"pci")
    pci = pd.Series(np.append(np.nan, cells.numbers())[np.searchsorted(cells.start, records.end)])
    if pci.nunique() > 1:
        frame["pci"] = pci.fillna(-1).astype(int)
    times = records.line_times() if in_log else _json_times(records)
    timed = np.array(times) != ""
    if timed.mean() > 0.5:  # then a report without its time was cut short
        frame, records = frame.assign(time=times)[timed], records[timed]
    table = FrameTable(source.name, frame, f"{source.name}, line", records.lines())
    table.notes += source.notes
    return replace(interpret(table, reading, {"cut short": len(timed) - len(frame)}), program=Program.SRSRAN)


def _json_times(records: Spans) -> list[str]:
    """A report's time comes before its UEs, or at its very end where the keys are sorted."""
    stamps = list(
        re.finditer(_JSON_KEY % b"timestamp" + rb"""([\d:.TZ+ -]+)[\\"'\s]*(\})?""", records.source.content)
    )
    comes_last = all(stamp[2] for stamp in stamps)
    texts = ["", *(stamp[1].decode().strip() for stamp in stamps), ""]
    earlier = np.searchsorted([stamp.start() for stamp in stamps], records.start)
    return [texts[count + comes_last] for count in earlier]
