"""Traces in text files and workbooks."""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from sinrtrack.errors import SinrtrackError
from sinrtrack.tabular.column import listed, shown
from sinrtrack.tabular.delimited import DelimitedTable, numeric_start
from sinrtrack.tabular.links import LINK_NAMES
from sinrtrack.tabular.read import open_table, require_rows
from sinrtrack.tabular.source import Source, read_source
from sinrtrack.tabular.spelling import plain_name, read_numbers
from sinrtrack.tabular.table import SUMMARY_LABEL, Table
from sinrtrack.tabular.times import TIME_NAMES, find_time
from sinrtrack.traces.files.guesses import (
    FEWEST_TIMES,
    ends_with_means,
    runs_alongside,
    starts_with_short_index,
)
from sinrtrack.traces.files.matrix import (
    DEFAULT_VARIABLE,
    IN_DOUBT,
    LINEAR,
    MAX_DB,
    MIN_DB,
    NUMBER,
    SLOT_NAMES,
    SLOT_UE,
    UE_SLOT,
    Matrix,
    unit_named,
)
from sinrtrack.traces.files.rows import link_columns, order_rows

UE_NAMES = LINK_NAMES["ue"]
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


def read_table(path: Path, variable: str, layout: str | None, resample: bool) -> Matrix:
    """Bare numbers, or rows of (ue, slot, SINR), or a matrix under a header."""
    source = read_source(path)
    if error := SPREADSHEET_ERROR.match(source.content):
        raise SinrtrackError(f"{path}, line 1, column 1: '{error[0].decode()}' is not a number; correct it")
    if JSON_START.match(source.content):
        raise SinrtrackError(f"{path} is JSON: save the traces as CSV, .npy or .mat")
    sinr_names = (variable, *OTHER_SINR_NAMES) if variable == DEFAULT_VARIABLE else (variable,)
    names = [*sinr_names, *UE_NAMES, *SLOT_NAMES, *TIME_NAMES]
    start = numeric_start(source) if source.kind == "text" else None
    is_bare = start is not None and not _has_header_in_comment(source, names)
    table = DelimitedTable(source, start) if start and is_bare else open_table(source, names)
    table.drop_summary_rows()
    table.check_widths()
    if start and is_bare:
        # pandas writes its column numbers as 0, and NumPy its values as 0.0.
        first_line = source.content[start.start :].partition(b"\n")[0]
        matrix = _bare(_numbers(table, range(len(table.header))), may_have_header=b"." not in first_line)
    elif all(map(NUMBER.fullmatch, table.header)):  # a workbook, whose first row is always taken for a header
        rows = _numbers(table, range(len(table.header)))
        matrix = _bare(np.vstack([np.array(table.header, float), rows]), may_have_header=True)
    else:
        require_rows(table)
        sinr_at = table.find(sinr_names)
        matrix = (
            _wide(table, variable, layout, resample) if sinr_at is None else _long(table, sinr_at, resample)
        )
    return replace(matrix, notes=(*matrix.notes, *table.notes))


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


def _long(table: Table, sinr_at: int, resample: bool) -> Matrix:
    values, links = _numbers(table, [sinr_at])[:, 0], link_columns(table)
    rows, clock = order_rows(table, values, links, resample)
    unit = unit_named(table.header[sinr_at]) or (_unit_by_origin(table) if values.min() >= 0 else None)
    matrix = Matrix(values[rows], UE_SLOT, unit, clock=clock)
    if links.keys() - {"ue"}:
        matrix = matrix.noting(f"Each of these links is a UE: {listed(clock.names)}.")
    read = [
        sinr_at,
        table.find(SLOT_NAMES),
        find_time(table),
        *(link.position for link in links.values()),
    ]
    return _noting_unread(matrix, list(_other_columns(table, *read).values()))


def _unit_by_origin(table: Table) -> str | None:
    """ns-3's LTE module writes a linear SINR. A copy that another program saved may have been converted."""
    if not {"cellId", "IMSI"} <= set(table.header) and not _has_watts(table):
        return None
    is_original = isinstance(table, DelimitedTable) and table.source.content.startswith(b"% time")
    return LINEAR if is_original else IN_DOUBT


def _has_watts(table: Table) -> bool:
    at = table.find(["rsrp", "rx_power", "rssi"])
    powers = [] if at is None else table.column(at).labels()[1]
    return bool(powers) and all(0 < power < 1e-2 for power in read_numbers(powers, "."))


def _other_columns(table: Table, *known: int | None) -> dict[int, str]:
    """By position, the names of all but these and an index."""
    names = enumerate(table.header)
    return {at: name for at, name in names if at not in known and not INDEX_NAME.fullmatch(name)}


def _noting_unread(matrix: Matrix, names: list[str]) -> Matrix:
    return matrix.noting(f"Columns left out: {listed(names)}.") if names else matrix


def _wide(table: Table, variable: str, given_layout: str | None, resample: bool) -> Matrix:
    ue_at, slot_at, time_at = table.find(UE_NAMES), table.find(SLOT_NAMES), find_time(table)
    others = _other_columns(table, ue_at, slot_at, time_at)
    positions, layout = _numbered_columns(others)
    if not positions and given_layout == SLOT_UE:
        positions, layout = [at for at in others if not SUMMARY_LABEL.fullmatch(others[at])], SLOT_UE
    rows_are_ues, rows_are_slots = ue_at is not None, slot_at is not None or time_at is not None
    if not (rows_are_ues or rows_are_slots or layout):
        _refuse_bad_first_row(table)
    if not positions or (rows_are_ues and (rows_are_slots or layout == SLOT_UE)):
        raise SinrtrackError(
            f"{table.name} has no {variable} column, only {table.listing()}: "
            "set traces.variable to the one with the SINR, or add traces.layout=slot_ue if each is a UE"
        )
    if layout == UE_SLOT:  # sorted as text, slot_10 would come before slot_2
        positions.sort(key=lambda at: int(re.sub(r"\D", "", table.header[at])))
    first_name = table.header[positions[0]]
    values = _numbers(table, positions)
    rows, clock = order_rows(table, values[:, 0], {}, resample)
    matrix = Matrix(
        values[rows[0]],
        UE_SLOT if rows_are_ues else SLOT_UE if rows_are_slots else layout,
        unit_named(re.sub(r"\d", " ", first_name)),
        clock=replace(clock, lengths=None),
    )
    matrix = _noting_unread(matrix, [others[at] for at in sorted(others.keys() - positions)])
    return replace(matrix, usual_layout=SLOT_UE) if first_name.lower().startswith("sinr") else matrix


def _refuse_bad_first_row(table: Table) -> None:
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


def _numbers(table: Table, positions: Iterable[int]) -> np.ndarray:
    """These columns as [row, column]. A last row of their means is dropped from the table."""
    values = []
    for column in table.columns(dict.fromkeys(positions, "real")).values():
        try:
            # The range of dB tells that 12,345 has a decimal comma. Times and linear values may be beyond it.
            values.append(column.numbers(MIN_DB, MAX_DB, unit="dB"))
        except SinrtrackError:
            values.append(column.numbers(unit="dB"))
    numbers = np.column_stack(values)
    if ends_with_means(numbers):
        table.keep_rows(np.arange(len(numbers)) < len(numbers) - 1)
        table.notes.append("The last row holds the means of the others, and is left out.")
    return numbers[: len(table.lines)]
