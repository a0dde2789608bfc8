"""Tables as CSV, Markdown, LaTeX and plain text. Users' text stays text in each."""

import csv
import io
import re
import unicodedata
from typing import Any

import numpy as np

from sinrtrack.tabular.safe_text import spreadsheet_text

Cells = list[list[str]]  # the header, then the rows
Rows = list[dict[str, Any]]

_GREEK = {"Δ": "Delta", "α": "alpha", "β": "beta", "η": "eta", "μ": "mu", "τ": "tau"}
_LATEX = {
    **{letter: f"\\{letter}" for letter in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "*": "{*}",
    "[": "{[}",  # after \\ it would open an optional argument
    **{letter: f"$\\{name}$" for letter, name in _GREEK.items()},
}


def csv_bytes(rows: Rows) -> bytes:
    """The columns are all the rows' keys. What a row lacks stays empty, as do NaN and infinity."""
    stream = io.StringIO()
    names = list(dict.fromkeys(name for row in rows for name in row))
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(_csv_cell, names))
    writer.writerows([_csv_cell(row.get(name)) for name in names] for row in rows)
    return stream.getvalue().encode()


def _csv_cell(value: Any) -> Any:
    if isinstance(value, float | np.floating):
        return f"{value:.7g}" if np.isfinite(value) else None
    return spreadsheet_text(value) if isinstance(value, str) else value


def markdown_text(text: str) -> str:
    return re.sub(r"([\\`*_|<>&~$]|\](?=[(\[]))", r"\\\1", _one_line(text))


def markdown(cells: Cells) -> str:
    escaped = [[markdown_text(cell) for cell in row] for row in cells]
    return "".join(f"| {' | '.join(row)} |\n" for row in [escaped[0], ["---"] * len(cells[0]), *escaped[1:]])


def latex(cells: Cells) -> str:
    rows = [
        " & ".join("".join(_LATEX.get(letter, letter) for letter in _one_line(cell)) for cell in row)
        for row in cells
    ]
    lines = [rf"\begin{{tabular}}{{l{'c' * (len(cells[0]) - 1)}}}", r"\hline", rows[0] + r" \\", r"\hline"]
    return "\n".join([*lines, *(row + r" \\" for row in rows[1:]), r"\hline", r"\end{tabular}", ""])


def plain(cells: Cells) -> str:
    rows = [[_one_line(cell) for cell in row] for row in cells]
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(_padded, row, widths)).rstrip() for row in rows)


def _padded(text: str, width: int) -> str:
    return text + " " * (width - _width(text))


def _width(text: str) -> int:
    """In a terminal, where a Chinese character takes two columns."""
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)


def _one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
