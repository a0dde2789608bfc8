"""The table that srsRAN's gNB, eNB and UE print after ``t`` is typed, among their other messages."""

import re
from collections.abc import Iterator
from dataclasses import replace
from io import BytesIO

import numpy as np

from sinrtrack.errors import SinrtrackError
from sinrtrack.logs.reading.formats.srsran.technology import keep_one_technology
from sinrtrack.logs.reading.interpret import Reading, interpret
from sinrtrack.logs.reading.log import Log, Program
from sinrtrack.tabular.delimited import BLANKS, DelimitedTable, Header
from sinrtrack.tabular.source import Source

_HEADER = re.compile(rb" mcs +(?:brate|snr) [^\n]{1,80} mcs +(?:brate|buff) ")
_SHARES = (b"(%)", b"bler")
_RENAMED = {**dict.fromkeys(_SHARES, b"bler_percent"), b"pusch": b"snr", b"cc": b"carrier"}
_SIDED = {b"mcs", b"brate", b"ok", b"nok", b"bler_percent", b"snr"}
_PLAIN = {b"rat", b"carrier", b"pci", b"rnti", b"cqi"}


def is_console(source: Source) -> bool:
    return _HEADER.search(source.content) is not None


def read_console(source: Source, reading: Reading) -> Log:
    header = _HEADER.search(source.content)
    assert header is not None
    start, end = source.content.rfind(b"\n", 0, header.start()) + 1, source.content.find(b"\n", header.end())
    words = _words(source.content[start : end if end > 0 else None])
    places = _places(words)
    if not {b"dl_bler_percent", b"ul_bler_percent"} <= places.keys():
        raise SinrtrackError(f"{source.name} is srsRAN's console table without its (%) column: keep it whole")
    # A UE has no RNTI column, and stays the same UE in another cell.
    names = [name for name in places if b"rnti" in places or name != b"pci"]
    text = BytesIO()
    text.writelines(_rows(source.content, words, names))
    table = DelimitedTable(
        replace(source, content=text.getvalue()), Header([name.decode() for name in names], BLANKS, 0, 0, 0)
    )
    skipped: dict[str, int] = {}
    if b"rat" in names and len(table.lines):
        codes, technologies = table.column(names.index(b"rat")).labels()
        reading = keep_one_technology(table, (np.array(technologies) == "lte")[codes], reading, skipped)
    is_project = b"rnti" in words and b"pci" in words and b"rat" not in words
    log = interpret(table, reading, skipped, all_attempts=True)
    return replace(log, program=Program.SRSRAN if is_project else Program.SRSRAN_4G)


def _words(line: bytes) -> list[bytes]:
    return line.replace(b"|", b" ").split()


def _places(words: list[bytes]) -> dict[bytes, int]:
    """The position of each useful column. The two directions' columns have the same headings."""
    places: dict[bytes, int] = {}
    for at, word in enumerate(words):
        name = _RENAMED.get(word, word)
        if name in _SIDED:
            places.setdefault((b"ul_" if b"dl_bler_percent" in places else b"dl_") + name, at)
        elif name in _PLAIN:
            places.setdefault(name, at)
    return places


def _rows(content: bytes, first_header: list[bytes], names: list[bytes]) -> Iterator[bytes]:
    """The cells under ``names``. Other lines become empty, so that each row keeps its line number."""
    layouts = {len(first_header): _places(first_header)}
    for line in BytesIO(content):
        cells = _words(line)
        places = layouts.get(len(cells))
        if places and cells[places[b"dl_bler_percent"]].endswith(b"%"):
            yield b" ".join([cells[places[name]] for name in names])
        # A UE's table grows by two columns while it hears a neighbour.
        elif not places and _HEADER.search(line) and _places(cells).keys() >= set(names):
            layouts[len(cells)] = _places(cells)
        yield b"\n"
