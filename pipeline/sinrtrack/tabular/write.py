"""Write a large table as CSV, several times faster than pandas, with its text safe for spreadsheets."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from sinrtrack.jit.kernels import kernel
from sinrtrack.tabular.safe_text import spreadsheet_text

_BLOCK_ROWS = 2**17
_MINUS, _POINT, _ZERO = b"-.0"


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
    if cells.dtype.kind != "f":
        letters = _digits(np.array(cells.to_numpy(np.int64, na_value=0)), 0)
        letters[cells.isna().to_numpy()] = 0
        return letters
    values = cells.to_numpy(float, na_value=np.nan)
    usual = np.abs(values) < 10.0 ** (15 - decimals)
    letters = _digits(np.rint(np.where(usual, values, 0) * 10**decimals).astype(np.int64), decimals)
    if usual.all():
        return letters
    codes, others = pd.factorize(np.where(usual, np.nan, values))
    return np.hstack([letters * usual[:, None], _letters([*map(str, others.tolist()), ""])[codes]])


@kernel
def _digits(scaled: np.ndarray, decimals: int) -> np.ndarray:
    """Each number over 10^decimals as a row of letters, padded with zero bytes."""
    width = max(len(str(np.abs(scaled).max())), decimals + 1) + 2
    letters = np.zeros((len(scaled), width), np.uint8)
    for row, value in enumerate(scaled):
        letters[row, 0] = _MINUS if value < 0 else 0
        rest, at, place = abs(value), width - 1, 0
        while rest or place <= decimals:
            if place == decimals and decimals:
                letters[row, at], at = _POINT, at - 1
            letters[row, at] = _ZERO + rest % 10
            rest, at, place = rest // 10, at - 1, place + 1
    return letters
