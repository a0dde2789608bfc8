"""Tables as CSV, Markdown and plain text. Users' text stays text in each."""

import re
from typing import Any

import numpy as np
from tabulate import tabulate

from sinrtrack.tabular.safe_text import spreadsheet_text

Cells = list[list[str]]  # the header, then the rows
Rows = list[dict[str, Any]]


def csv_bytes(rows: Rows) -> bytes:
    """The columns are all the rows' keys. What a row lacks stays empty, as do NaN and infinity."""
    import pandas as pd  # here, so that a worker that writes no table starts sooner

    table = pd.DataFrame(
        [{name: _csv_cell(value) for name, value in row.items()} for row in rows], dtype=object
    )
    return table.rename(columns=_csv_cell).to_csv(index=False, lineterminator="\n").encode()


def _csv_cell(value: Any) -> Any:
    if isinstance(value, float | np.floating):
        return f"{value:.7g}" if np.isfinite(value) else None
    return spreadsheet_text(value) if isinstance(value, str) else value


def markdown_text(text: str) -> str:
    return re.sub(r"([\\`*_|<>&~$]|\](?=[(\[]))", r"\\\1", one_line(text))


def markdown(cells: Cells) -> str:
    escaped = [[markdown_text(cell) for cell in row] for row in cells]
    return "".join(f"| {' | '.join(row)} |\n" for row in [escaped[0], ["---"] * len(cells[0]), *escaped[1:]])


def plain(cells: Cells) -> str:
    """For a terminal."""
    return tabulate([map(one_line, row) for row in cells], tablefmt="plain", disable_numparse=True)


def one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
