"""Write a table as CSV, with its text safe for spreadsheets."""

import csv
from collections.abc import Iterator

import pandas as pd

from sinrtrack.tabular.safe_text import spreadsheet_text

_BLOCK_ROWS = 2**16


def csv_blocks(frame: pd.DataFrame, decimals: int, exact: tuple[str, ...] = ()) -> Iterator[bytes]:
    """The CSV in pieces. Missing values are empty, and truth values are 0 and 1.

    The columns in ``exact`` hold numbers or dates, which are neither rounded nor marked as text.
    """
    usual = frame.drop(columns=list(exact), errors="ignore")
    texts = {
        name: cells.astype("category").map(lambda value: spreadsheet_text(str(value)), na_action="ignore")
        for name, cells in usual.items()
        if cells.dtype.kind not in "biuf"
    }
    letters = {letter for cells in texts.values() for letter in "".join(cells.dropna().unique())}
    # A spreadsheet may split at a semicolon or tab that is not quoted, and run what follows.
    quoting = csv.QUOTE_NONNUMERIC if letters & set(";\t") else csv.QUOTE_MINIMAL
    # Excel reads a file without the byte order mark in the local code page.
    yield b"" if "".join(letters).isascii() else "\ufeff".encode()
    frame = frame.assign(**texts).astype(dict.fromkeys(usual.select_dtypes(bool), "int8"))
    for start in range(0, max(len(frame), 1), _BLOCK_ROWS):
        block = frame.iloc[start : start + _BLOCK_ROWS].round(dict.fromkeys(usual, decimals))
        yield block.to_csv(index=False, header=not start, quoting=quoting, lineterminator="\n").encode()
