"""Tables in text: find the header and the delimiter, then let pandas read the columns."""

import csv
import io
import re
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise

import numpy as np
import pandas as pd

from sinrtrack.errors import SinrtrackError
from sinrtrack.tabular.column import Column
from sinrtrack.tabular.records import FIELDS, FILLED, LINE, START, scan_records
from sinrtrack.tabular.source import Source
from sinrtrack.tabular.spelling import cell_text, plain_value, read_numbers
from sinrtrack.tabular.table import MAX_TITLE_LINES, Table, Use, count_known

BLANKS = " "  # as a delimiter: any run of spaces and tabs
_DELIMITERS = "\t;,|"
_HEAD_BYTES = 2**21
_SURELY_A_HEADER = 6  # known names on one line
_SAMPLE_BYTES = 2**16  # enough to see a file's decimal mark
_PLAIN_DECIMAL = re.compile(r"-?(?![1-9]\d{0,2}[.,]\d{3}\b)\d+(?P<mark>[.,])\d+")


@dataclass(frozen=True)
class Header:
    cells: list[str]
    delimiter: str
    line: int  # from 1
    start: int  # byte offsets of its line
    end: int


def find_header(source: Source, known: frozenset[str]) -> Header:
    """The line near the top with the most ``known`` names, split in the way that fits the next line."""
    best, best_score = None, -np.inf
    lines = [*islice(_filled_lines(source.content), MAX_TITLE_LINES + 1), (0, 0, 0, "")]
    for (number, start, end, text), (*_, below) in pairwise(lines):
        for delimiter in [mark for mark in _DELIMITERS if mark in text] or [BLANKS]:
            cells = _split(text.lstrip("#% ") if text[0] in "#%" else text, delimiter)
            # A title can name columns too, but it seldom has the shape of the row below it.
            fits = len(cells) == len(_split(below, delimiter)) and all(cell.strip() for cell in cells[1:2])
            hits = count_known(cells, known)
            prose = delimiter == BLANKS and hits < _SURELY_A_HEADER
            score = hits + 0.5 * fits * (len(cells) > 1) if fits or not prose else min(hits, 0.4)
            if score > best_score:
                best, best_score = Header(cells, delimiter, number, start, end), score
    if best is None:
        raise SinrtrackError(f"{source.name} has no header near its top: start it with the columns' names")
    return best


def numeric_start(source: Source) -> Header | None:
    """A stand-in for the header of a file whose first line, comments aside, holds only numbers."""
    for number, start, _, text in _filled_lines(source.content):
        if not text.startswith("#"):
            delimiter = next((mark for mark in _DELIMITERS if mark in text), BLANKS)
            cells = [plain_value(cell) for cell in _split(text.rstrip(f"{delimiter} "), delimiter)]
            if np.isnan(read_numbers([cell.replace(",", ".") for cell in cells], ".")).any():
                return None
            return Header(["unnamed"] * len(cells), delimiter, number - 1, start, start)
    return None


def _filled_lines(content: bytes) -> Iterator[tuple[int, int, int, str]]:
    start = 0
    for number, line in enumerate(io.BytesIO(content[:_HEAD_BYTES]), 1):
        text = line.decode(errors="replace").rstrip("\n")
        if text.strip(f'{_DELIMITERS} "'):
            yield number, start, start + len(line), text
        start += len(line)


def _split(text: str, delimiter: str) -> list[str]:
    line = " ".join(text.split()) if delimiter == BLANKS else text
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [text]


class DelimitedTable(Table):
    """The rows below ``header``, without empty ones, comments and repeats of the header."""

    def __init__(self, source: Source, header: Header) -> None:
        self.source, self.header_place = source, header
        body = np.frombuffer(source.content, np.uint8, offset=header.end)
        records, in_quotes = scan_records(body, ord(header.delimiter), source.content.count(b"\n") + 1)
        lines = records[:, LINE] + (header.line + 1)
        if in_quotes:
            raise SinrtrackError(
                f"{source.name}, line {lines[-1]}: a quote is never closed; close or remove it"
            )
        # A line with the look of a row is no comment: it may start with #DIV/0! or a name such as #1.
        marked = np.isin(body[records[:, START]], list(b"#`"))
        spaced = body.take(records[:, START] + 1, mode="clip") == ord(" ") if len(body) else marked
        comment = marked & (spaced | (2 * records[:, FILLED] <= len(header.cells)))
        keep = (records[:, FILLED] > 0) & ~comment & ~self._repeats_header(body, records[:, START])
        super().__init__(source.name, header.cells, f"{source.name}, line", lines[keep])
        self.notes += source.notes
        self.fields, self.filled = records[keep, FIELDS], records[keep, FILLED]
        self._starts = records[keep, START]
        self._kept, self._lengths = keep, np.diff(records[:, START], append=np.uint32(len(body)))

    def keep_rows(self, rows: np.ndarray) -> None:
        self.lines, self.fields, self.filled = self.lines[rows], self.fields[rows], self.filled[rows]
        self._starts = self._starts[rows]
        self._kept[np.flatnonzero(self._kept)[~rows]] = False

    def row_texts(self, row: int) -> list[str]:
        stream = io.BytesIO(self.source.content)
        stream.seek(self.header_place.end + int(self._starts[row]))
        line = stream.readline().decode(errors="replace").rstrip("\n")
        return [cell_text(cell) for cell in _split(line, self.header_place.delimiter)]

    def drop_cut_row(self) -> int:
        if self.source.content.endswith(b"\n") or len(self.lines) < 2 or not self._kept[-1]:
            return 0
        cut = bool(self.filled[-1] < min(self.filled[:-1].min(), len(self.header)))
        self.keep_rows(np.arange(len(self.lines)) < len(self.lines) - cut)
        return int(cut)

    def _repeats_header(self, body: np.ndarray, starts: np.ndarray) -> np.ndarray:
        text = self.source.content[self.header_place.start : self.header_place.end]
        rows = np.flatnonzero(starts.astype(np.int64) + len(text) <= len(body))
        for offset, byte in enumerate(text):
            rows = rows[body[starts[rows] + offset] == byte]
            if not len(rows):
                break
        repeats = np.zeros(len(starts), bool)
        repeats[rows] = bool(text)
        return repeats

    def check_widths(self) -> None:
        named = max((index + 1 for index, cell in enumerate(self.header) if cell), default=0)
        unnamed_tail = self.filled > len(self.header)
        # A row that is wider than the others has been split once too often, even if its end is blank.
        usual = np.bincount(self.fields).argmax() if len(self.fields) else 0
        bad = (self.fields < named) | unnamed_tail | (self.fields > max(usual, len(self.header) + 1))
        if bad.any():
            row = bad.argmax()
            comma = self.header_place.delimiter == "," and self.fields[row] > len(self.header)
            place = self.header_place
            model = f"the header on line {place.line}" if place.end > place.start else "the first row"
            raise SinrtrackError(
                f"{self.origin} {self.lines[row]}: {self.fields[row]} fields, but {model} "
                f"has {len(self.header)}; correct or remove the line"
                + (", and put decimal commas in quotes" if comma else "")
            )

    def columns(self, uses: Mapping[int, Use]) -> dict[int, Column]:
        cells = self._read({index: "object" if use == "labels" else None for index, use in uses.items()})
        # What pandas did not read as plain numbers is read again as it is spelt: 1.000 may mean 1000.
        trusted = {"labels": "O", "whole": "i", "real": "if"}
        spelt = [
            at for at in uses if cells[at].dtype.kind not in trusted[uses[at]] or self._may_group(cells[at])
        ]
        cells |= self._read(dict.fromkeys(spelt, "object"))
        marks = self.header_place.delimiter, self._decimal_marks
        return {at: Column(self.header[at], at, cells[at], self.origin, self.lines, *marks) for at in uses}

    def _may_group(self, cells: pd.Series) -> bool:
        """Whether every point in a column of floats may separate thousands, as in 1.800."""
        if cells.dtype.kind != "f":
            return False
        values = np.abs(cells.dropna().to_numpy())
        values = values[values > 0]
        if not len(values) or values.min() < 1 or values.max() >= 1000 or (values != values.round(3)).any():
            return False
        has_fraction = values % 1 > 0
        example = values[has_fraction.argmax()] if has_fraction.any() else values.min()
        return f"{example:.3f}".encode() in self.source.content

    @cached_property
    def _decimal_marks(self) -> str:
        """The marks of numbers that can be read in one way only, such as 14,5 or 0.125."""
        start = self.header_place.end
        lines = self.source.content[start : start + _SAMPLE_BYTES].decode(errors="replace").split("\n")
        # The last line of the sample may end within a number.
        lines = lines[:-1] if start + _SAMPLE_BYTES < len(self.source.content) else lines
        cells = {cell.strip() for line in lines for cell in _split(line, self.header_place.delimiter)}
        numbers = filter(None, map(_PLAIN_DECIMAL.fullmatch, cells))
        return "".join(sorted({number["mark"] for number in numbers}))

    def _read(self, dtypes: dict[int, str | None]) -> dict[int, pd.Series]:
        if not dtypes or not len(self.lines):
            return {index: pd.Series([], dtype=object) for index in dtypes}
        delimiter = self.header_place.delimiter
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)  # such a column is read again
            frame = pd.read_csv(
                io.BytesIO(self._rows_text()),
                sep=r"\s+" if delimiter == BLANKS else delimiter,
                usecols=list(dtypes),
                dtype={str(index): dtype for index, dtype in dtypes.items() if dtype},
                index_col=False,
                skipinitialspace=True,
                skip_blank_lines=False,
                keep_default_na=False,
                na_values=[""],
            )
        if len(frame) != len(self.lines):
            raise SinrtrackError(f"{self.name}: its quotes do not pair up; save it again as plain CSV")
        return {index: frame[str(index)] for index in dtypes}

    def _rows_text(self) -> bytes:
        """The kept records under a header of positions."""
        body = np.frombuffer(self.source.content, np.uint8, offset=self.header_place.end)
        rows = body if self._kept.all() else body[np.repeat(self._kept, self._lengths)]
        numbers = self.header_place.delimiter.join(map(str, range(len(self.header))))
        return b"".join([f"{numbers}\n".encode(), rows.data])
