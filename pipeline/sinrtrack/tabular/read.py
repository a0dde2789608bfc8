"""Read a user's table, whatever saved it."""

from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

from sinrtrack.errors import SinrtrackError
from sinrtrack.tabular.column import Column
from sinrtrack.tabular.delimited import DelimitedTable, find_header
from sinrtrack.tabular.source import Source, read_source
from sinrtrack.tabular.spelling import plain_name
from sinrtrack.tabular.table import Table, Use
from sinrtrack.tabular.workbook import read_workbook


def open_table(source: Source, names: Iterable[str]) -> Table:
    """The table in ``source``. The column ``names`` that may occur tell its header from a title."""
    known = frozenset(map(plain_name, names)) - {""}
    if source.kind == "netcdf":
        raise SinrtrackError(f"{source.name} is a NetCDF file, not a table: give a CSV, TSV or xlsx file")
    if source.kind == "xlsx":
        return read_workbook(source, known)
    return DelimitedTable(source, find_header(source, known))


def read_columns(
    path: Path | str,
    wanted: Mapping[str, tuple[str, ...]],
    *,
    optional: Collection[str] = (),
    text: Collection[str] = (),
    whole: Collection[str] = (),
) -> dict[str, Column]:
    """The columns of a CSV, TSV or xlsx file, which may be gzipped.

    ``wanted`` gives each key the names that its column may have, the preferred one first. Case,
    spaces and punctuation do not count. A key in ``optional`` is left out if the file lacks it.
    List in ``text`` the keys to be read with ``Column.text`` or ``labels`` (so that ``007`` is kept),
    and in ``whole`` those to be read with ``Column.numbers(whole=True)``::

        columns = read_columns(path, {"ue": ("ue", "user"), "sinr": ("sinr_db",)}, text=["ue"])
        ue_of_row, ue_names = columns["ue"].labels()
        sinr_db = columns["sinr"].numbers(-100, 100, unit="dB")
        columns["sinr"].refuse(sinr_db == 0, "is a placeholder; remove it")  # names file, line, column
    """
    table = open_table(read_source(path), [name for names in wanted.values() for name in names])
    positions = {key: at for key, names in wanted.items() if (at := table.find(names)) is not None}
    for key, names in wanted.items():
        if key not in positions and key not in optional:
            raise SinrtrackError(
                f"{table.name} has no {names[0]} column, only {table.listing()}: add it, or rename one"
            )
    table.check_widths()
    require_rows(table)
    uses: dict[int, Use] = {
        at: "labels" if key in text else "whole" if key in whole else "real" for key, at in positions.items()
    }
    columns = table.columns(uses)
    return {key: columns[at] for key, at in positions.items()}


def require_rows(table: Table) -> None:
    if not len(table.lines):
        raise SinrtrackError(f"{table.name} has a header but no rows: give one with data")
