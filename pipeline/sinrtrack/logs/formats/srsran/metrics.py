"""The periodic metrics of srsRAN's base stations: in the log, as JSON, or as the console's table."""

import re
from dataclasses import replace
from io import BytesIO

import numpy as np
import pandas as pd

from sinrtrack.link.tables import LTE
from sinrtrack.logs.formats.spans import Spans
from sinrtrack.logs.interpret import Reading, interpret
from sinrtrack.logs.log import Log, Program
from sinrtrack.support.errors import SinrtrackError
from sinrtrack.support.tabular.read import open_table
from sinrtrack.support.tabular.source import Source
from sinrtrack.support.tabular.table import FrameTable

_LOG_LINE = rb"Scheduler UE(?=[^\n]* dl_nof_nok=)"
_JSON_OBJECT = rb'\{(?=[^{}]*"dl_nof_nok")'
_CONSOLE_HEADER = re.compile(rb"rnti[ |]+cqi [^\n]* mcs +brate [^\n]* mcs +brate [^\n]*")
_CONSOLE_NAMES = {b"(%)": b"bler_percent", b"bler": b"bler_percent", b"pusch": b"snr"}
_CONSOLE_SIDED = {b"mcs", b"brate", b"ok", b"nok", b"bler_percent", b"snr", b"ri"}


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


def is_console(source: Source) -> bool:
    return _CONSOLE_HEADER.search(source.content) is not None


def read_console(source: Source, reading: Reading) -> Log:
    """The table that the eNB and the gNB print after ``t`` is typed, among their other messages."""
    header = _CONSOLE_HEADER.search(source.content)
    assert header is not None
    title = source.content[source.content.rfind(b"\n", 0, header.start()) + 1 : header.end()]
    words = title.replace(b"|", b" ").split()
    share = next((at for at, word in enumerate(words) if word in (b"(%)", b"bler")), None)
    if share is None:
        raise SinrtrackError(f"{source.name} is srsRAN's console table without its (%) column: keep it whole")
    # Other lines become empty, so that each row keeps its line number.
    text = BytesIO()
    for line in BytesIO(source.content):
        cells = line.replace(b"|", b" ").split()
        if len(cells) == len(words) and cells[share].endswith(b"%"):
            text.write(b" ".join(cells))
        elif text.tell() == 0 or line.rstrip(b"\n") == title:
            text.write(b" ".join(_console_names(words, share)))
        text.write(b"\n")
    names = [name.decode(errors="replace") for name in _console_names(words, share)]
    table = open_table(replace(source, content=text.getvalue()), names)
    is_project = b"dl_bs" in words or (b"pci" in words and b"rat" not in words)
    if (
        b"rat" in words
        and reading.mcs_table is None
        and table.column(words.index(b"rat")).labels()[1] == [LTE]
    ):
        reading = replace(reading, mcs_table=LTE)
    return replace(interpret(table, reading), program=Program.SRSRAN if is_project else Program.SRSRAN_4G)


def _console_names(words: list[bytes], last_downlink: int) -> list[bytes]:
    """The two directions' columns have the same headings."""
    names = [_CONSOLE_NAMES.get(word, word) for word in words]
    return [
        (b"dl_" if at <= last_downlink else b"ul_") + name if name in _CONSOLE_SIDED else name
        for at, name in enumerate(names)
    ]
