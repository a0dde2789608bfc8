"""Write a large table as CSV, several times faster than pandas, with its text safe for spreadsheets."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from sinrtrack.tabular.safe_text import spreadsheet_text

_BLOCK_ROWS = 2**17
_POWERS = 10 ** np.arange(18, -1, -1)


def csv_blocks(frame: pd.DataFrame, decimals: int) -> Iterator[bytes]:
    """The CSV in pieces. Missing values are empty, and truth values are 0 and 1."""
    names = {name: _spell_text(cells) for name, cells in frame.items() if cells.dtype.kind not in "biuf"}
    # Excel reads a file without the mark in the local code page.
    mark = "" if all(letters.max(initial=0) < 128 for letters, _ in names.values()) else "\ufeff"
    yield f"{mark}{','.join(frame.columns)}\n".encode()
    for start in range(0, len(frame), _BLOCK_ROWS):
        rows = slice(start, start + _BLOCK_ROWS)
        parts = []
        for name, cells in frame.iloc[rows].items():
            if name in names:
                letters, codes = names[name]
                parts.append(letters[codes[rows]])
            else:
                parts.append(_spell_numbers(cells, decimals))
            parts.append(np.full((len(cells), 1), ord(","), np.uint8))
        # Each cell is padded with zero bytes to its column's width, and these are dropped.
        block = np.hstack(parts)
        block[:, -1] = ord("\n")
        yield block[block != 0].tobytes()


def _letters(texts: list[str]) -> np.ndarray:
    padded = np.array([text.encode() for text in texts], dtype=bytes)
    return padded.view(np.uint8).reshape(len(texts), padded.itemsize)


def _spell_text(cells: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    codes, values = pd.factorize(cells)
    texts = [spreadsheet_text(str(value)) for value in values]
    # Semicolons and tabs are quoted too: a spreadsheet may split there, and run what follows.
    quoted = ['"' + text.replace('"', '""') + '"' if set(text) & set(',;\t"\r\n') else text for text in texts]
    return _letters([*quoted, ""]), codes


def _spell_numbers(cells: pd.Series, decimals: int) -> np.ndarray:
    if cells.dtype.kind == "f":
        codes, values = pd.factorize(cells.round(decimals) + 0.0)  # adding 0 turns -0 into 0
        return _letters([*(f"{value:.{decimals}f}" for value in values.tolist()), ""])[codes]
    whole = cells.to_numpy(np.int64, na_value=0)
    size = np.abs(whole)[:, None]
    powers = _POWERS[max(size.max(), 1) >= _POWERS]
    digits = np.where((size >= powers) | (powers == 1), size // powers % 10 + ord("0"), 0)
    letters = np.column_stack([np.where(whole < 0, ord("-"), 0), digits]).astype(np.uint8)
    letters[cells.isna().to_numpy()] = 0
    return letters
