"""Traces in text files and workbooks."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from sinrtrack.errors import SinrtrackError
from sinrtrack.tabular.column import shown
from sinrtrack.tabular.delimited import DelimitedTable, numeric_start
from sinrtrack.tabular.read import open_table, require_rows
from sinrtrack.tabular.source import Source, read_source
from sinrtrack.tabular.spelling import plain_name
from sinrtrack.tabular.table import Table
from sinrtrack.traces.files.guesses import FEWEST_TIMES, runs_alongside, starts_with_short_index
from sinrtrack.traces.files.matrix import (
    DEFAULT_VARIABLE,
    MAX_DB,
    MIN_DB,
    SLOT_NAMES,
    SLOT_UE,
    TIME_NAMES,
    UE_NAMES,
    UE_SLOT,
    Matrix,
    unit_named,
)

NUMBER = re.compile(r"[-+]?\d*\.?\d+(e[-+]?\d+)?", re.IGNORECASE)
OTHER_SINR_NAMES = ("sinr", "sinr_lin", "sinr_linear", "snr_db", "snr", "snr_lin", "snr_linear")
INDEX_NAME = re.compile(r"|Unnamed: 0(\.\d+)?|index|Row")  # as pandas and MATLAB write it
JSON_START = re.compile(rb'\s*(\[\s*[\[{]|\{\s*")')
SPREADSHEET_ERROR = re.compile(rb"#(N/A|[A-Z/0]+[!?])")  # which would pass for a comment
# Numbered columns, with the layout that their names tell. MATLAB names them for their variable, or Var.
NUMBERED_COLUMNS = {
    re.compile(r"(sinr[a-z_ ()-]*)?(ue|user)[a-z_ ()-]*\d+[a-z_ ()]*", re.IGNORECASE): SLOT_UE,
    re.compile(r"(slot|tti|time|t)[_ -]*\d+", re.IGNORECASE): UE_SLOT,
    re.compile(r"sinr[a-z_ ()-]*\d+[a-z_ ()]*", re.IGNORECASE): None,
}
ANY_NUMBERED_COLUMN = re.compile(r"([a-z_ ]*)\d+", re.IGNORECASE)


def read_table(path: Path, variable: str, layout: str | None) -> Matrix:
    """Bare numbers, or rows of (ue, slot, SINR), or a matrix under a header."""
    source = read_source(path)
    if error := SPREADSHEET_ERROR.match(source.content):
        raise SinrtrackError(f"{path}, line 1, column 1: '{error[0].decode()}' is not a number; correct it")
    if JSON_START.match(source.content):
        raise SinrtrackError(f"{path} is JSON: save the traces as CSV, .npy or .mat")
    sinr_names = (variable, *OTHER_SINR_NAMES) if variable == DEFAULT_VARIABLE else (variable,)
    names = [*sinr_names, *UE_NAMES, *SLOT_NAMES, *TIME_NAMES]
    start = numeric_start(source) if source.kind == "text" else None
    if start and not _has_header_in_comment(source, names):
        table: Table = DelimitedTable(source, start)
        table.check_widths()
        # pandas writes its column numbers as 0, and NumPy its values as 0.0.
        first_line = source.content[start.start :].partition(b"\n")[0]
        return _bare(_numbers(table, list(range(len(table.header)))), may_have_header=b"." not in first_line)
    table = open_table(source, names)
    table.check_widths()
    if all(map(NUMBER.fullmatch, table.header)):  # a workbook, whose first row is always taken for a header
        rows = _numbers(table, list(range(len(table.header))))
        return _bare(np.vstack([np.array(table.header, float), rows]), may_have_header=True)
    require_rows(table)
    if (sinr_at := table.find(sinr_names)) is None:
        return _wide(table, variable, layout)
    return _long(table, sinr_at)


def _has_header_in_comment(source: Source, names: list[str]) -> bool:
    """``numpy.savetxt`` puts a # before the header. Other comments are prose."""
    if not source.content.startswith(b"#"):
        return False
    known = set(map(plain_name, names))
    header = open_table(source, names).header
    return len(header) > 1 and all(
        plain_name(cell) in known or any(form.fullmatch(cell) for form in NUMBERED_COLUMNS) for cell in header
    )


def _bare(values: np.ndarray, may_have_header: bool) -> Matrix:
    matrix = Matrix(values)
    if may_have_header and len(values) > 1 and np.array_equal(values[0], np.arange(values.shape[1])):
        whole_numbers = not (values % 1).any()
        if not (whole_numbers and runs_alongside(values[0], values[1])):
            return matrix.without_first_row("a header")
    return matrix.without_first_column("an index") if starts_with_short_index(values) else matrix


def _long(table: Table, sinr_at: int) -> Matrix:
    ue_at, slot_at, time_at = map(table.find, (UE_NAMES, SLOT_NAMES, TIME_NAMES))
    others = _other_columns(table, ue_at, slot_at, time_at, sinr_at)
    if others and ue_at is None and slot_at is None and time_at is not None:
        times = table.column(time_at)
        repeated = times.cells.duplicated().to_numpy()
        times.refuse(repeated, "repeats a time; name the UEs' column ue, or add a column slot")
    values = _numbers(table, [sinr_at])[_row_order(table, ue_at, slot_at, time_at), 0]
    return _noting_unread(Matrix(values, UE_SLOT, unit_named(table.header[sinr_at])), list(others.values()))


def _other_columns(table: Table, *known: int | None) -> dict[int, str]:
    """By position, the names of all but these and an index."""
    names = enumerate(table.header)
    return {at: name for at, name in names if at not in known and not INDEX_NAME.fullmatch(name)}


def _noting_unread(matrix: Matrix, names: list[str]) -> Matrix:
    listing = ", ".join(map(shown, names[:5])) + ", …" * (len(names) > 5)
    return matrix.noting(f"Columns left out: {listing}.") if names else matrix


def _wide(table: Table, variable: str, given_layout: str | None) -> Matrix:
    ue_at, slot_at, time_at = map(table.find, (UE_NAMES, SLOT_NAMES, TIME_NAMES))
    others = _other_columns(table, ue_at, slot_at, time_at)
    positions, layout = _numbered_columns(others)
    if not positions and given_layout == SLOT_UE:
        positions, layout = list(others), SLOT_UE
    rows_are_ues, rows_are_slots = ue_at is not None, slot_at is not None or time_at is not None
    if not (rows_are_ues or rows_are_slots or layout):
        _refuse_spoilt_first_row(table)
    if not positions or (rows_are_ues and (rows_are_slots or layout == SLOT_UE)):
        raise SinrtrackError(
            f"{table.name} has no {variable} column, only {table.listing()}: "
            "set traces.variable to the one with the SINR, or add traces.layout=slot_ue if each is a UE"
        )
    if layout == UE_SLOT:  # sorted as text, slot_10 would come before slot_2
        positions.sort(key=lambda at: int(re.sub(r"\D", "", table.header[at])))
    first_name = table.header[positions[0]]
    matrix = Matrix(
        _numbers(table, positions)[_row_order(table, None, slot_at, time_at)[0]],
        UE_SLOT if rows_are_ues else SLOT_UE if rows_are_slots else layout,
        unit_named(re.sub(r"\d", " ", first_name)),
    )
    matrix = _noting_unread(matrix, [others[at] for at in sorted(others.keys() - positions)])
    return replace(matrix, usual_layout=SLOT_UE) if first_name.lower().startswith("sinr") else matrix


def _refuse_spoilt_first_row(table: Table) -> None:
    """A row of SINR with a cell that is no number must not pass for a header, whose numbers count up."""
    numbers = [float(cell) for cell in table.header if NUMBER.fullmatch(cell)]
    odd = [at for at, cell in enumerate(table.header) if not NUMBER.fullmatch(cell)]
    counts = not np.any(np.mod(numbers, 1)) or (len(numbers) >= FEWEST_TIMES and np.all(np.diff(numbers) > 0))
    if len(numbers) >= len(odd) > 0 and not counts:
        raise SinrtrackError(
            f"{table.name}, first row, column {odd[0] + 1}: '{shown(table.header[odd[0]])}' is not a number; "
            "correct it, or name the columns ue_0, ue_1 and so on"
        )


def _numbered_columns(names: dict[int, str]) -> tuple[list[int], str | None]:
    """The positions of the columns that hold SINR, and the layout if their names tell it."""
    for form, layout in NUMBERED_COLUMNS.items():
        if positions := [at for at, name in names.items() if form.fullmatch(name)]:
            return positions, layout
    stems = {match[1] if (match := ANY_NUMBERED_COLUMN.fullmatch(name)) else None for name in names.values()}
    alike = (len(stems) == 1 and None not in stems) or all(map(NUMBER.fullmatch, names.values()))
    return list(names) if alike else [], None


def _numbers(table: Table, positions: list[int]) -> np.ndarray:
    """These columns as [row, column]."""
    values = []
    for column in table.columns(dict.fromkeys(positions, "real")).values():
        try:
            # The range of dB tells that 12,345 has a decimal comma. Times and linear values may be beyond it.
            values.append(column.numbers(MIN_DB, MAX_DB, unit="dB"))
        except SinrtrackError:
            values.append(column.numbers(unit="dB"))
    return np.column_stack(values)


def _row_order(table: Table, ue_at: int | None, slot_at: int | None, time_at: int | None) -> np.ndarray:
    """The row of each [ue, slot]. Numbered UEs are sorted; named ones keep the order of the file."""
    rows = len(table.lines)
    ue, names = (np.zeros(rows, int), ["0"]) if ue_at is None else table.column(ue_at).labels()
    if all(map(NUMBER.fullmatch, names)):
        ue = np.argsort(np.argsort([float(name) for name in names]))[ue]
    if len(set(np.bincount(ue))) > 1:
        raise SinrtrackError(
            f"{table.name}: the UEs have different numbers of rows: give every UE the same slots"
        )
    if slot_at is None:
        return np.lexsort((_times(table, time_at), ue)).reshape(len(names), -1)
    column = table.column(slot_at, "whole")
    slot = column.numbers(whole=True)
    order = np.lexsort((slot, ue)).reshape(len(names), -1)
    broken = np.zeros(rows, bool)
    broken[order[:, 1:]] = np.diff(slot[order]) != 1
    column.refuse(broken, "repeats a slot or follows a gap; give each UE one row for every slot")
    return order


def _times(table: Table, time_at: int | None) -> np.ndarray:
    """What to sort the rows by. Without times that are plain numbers, they keep the order of the file."""
    if time_at is not None:
        with suppress(SinrtrackError):
            return table.column(time_at, "real").numbers()
    return table.lines
