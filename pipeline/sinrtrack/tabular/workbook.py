"""Tables in xlsx workbooks."""

import io
import warnings
import zipfile
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from sinrtrack.errors import SinrtrackError
from sinrtrack.tabular.column import shown
from sinrtrack.tabular.source import Source, too_large
from sinrtrack.tabular.spelling import cell_text
from sinrtrack.tabular.table import MAX_TITLE_LINES, FrameTable, count_known

MAX_UNPACKED_BYTES = 2**30
MAX_CELLS = 50_000_000
_EXCEL_ROWS = 2**20


def read_workbook(source: Source, known: frozenset[str]) -> FrameTable:
    """The sheet whose header has the most ``known`` names."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise too_large(source.name, f"{MAX_UNPACKED_BYTES / 2**30:.3g} GiB for an unpacked workbook")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(source.content), read_only=True, data_only=True)
            return _read_sheet(source.name, *_choose_sheet(source.name, book.worksheets, known))
    except SinrtrackError:
        raise
    except Exception as error:  # openpyxl has no error type of its own for a damaged file
        raise SinrtrackError(
            f"{source.name} is a zip archive but not a readable xlsx workbook: unpack it, or save it as CSV"
        ) from error


def _choose_sheet(name: str, sheets: list[Any], known: frozenset[str]) -> tuple[Any, int]:
    """The sheet, and the row of its header."""
    found = []
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs store wrong ones
        scores = [
            (count_known(row, known), sum(isinstance(cell, str) for cell in row))
            for row in islice(sheet.iter_rows(values_only=True), MAX_TITLE_LINES)
        ]
        if scores:
            found.append((max(scores)[0], sheet, scores.index(max(scores)) + 1))
    if not found:
        raise SinrtrackError(f"{name} is empty: give a workbook with a header and rows")
    found.sort(key=lambda entry: -entry[0])
    if len(found) > 1 and found[0][0] == found[1][0] > 0:
        raise SinrtrackError(
            f"{name}: sheets '{shown(found[0][1].title)}' and '{shown(found[1][1].title)}' both hold "
            "such a table; save the one you mean as a file of its own"
        )
    return found[0][1:]


def _read_sheet(name: str, sheet: Any, header_line: int) -> FrameTable:
    cells = sheet.iter_rows(min_row=header_line, values_only=True)
    header = tuple(next(cells))
    rows: list[tuple[Any, ...]] = []
    lines = []
    for line, row in enumerate(cells, header_line + 1):
        if line > _EXCEL_ROWS or len(rows) * len(header) > MAX_CELLS:
            raise too_large(name, f"{_EXCEL_ROWS:,} rows or {MAX_CELLS:,} cells in a sheet")
        row = (*row, *[None] * (len(header) - len(row)))[: len(header)]
        if row != header and any(cell_text(cell) for cell in row):
            rows.append(row)
            lines.append(line)
    frame = pd.DataFrame(rows, columns=[cell_text(cell) for cell in header], dtype=object).infer_objects()
    return FrameTable(name, frame, f"{name}, sheet '{shown(sheet.title)}', row", np.array(lines))
