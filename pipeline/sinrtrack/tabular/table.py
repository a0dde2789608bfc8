"""What every kind of table offers, and how columns are found by name."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from sinrtrack.errors import SinrtrackError
from sinrtrack.tabular.column import Column, listed, shown
from sinrtrack.tabular.spelling import MISSING, cell_text, plain_name, plain_value

MAX_TITLE_LINES = 200
MAX_COLUMNS = 100_000
_MOST_SUMMARY_ROWS = 12
# What a spreadsheet's user calls a row or a column that sums up the others.
SUMMARY_LABEL = re.compile(
    r"(grand |overall )?(totals?|sum|mean|average|avg|median|std|stdev|std\.? ?dev|min(imum)?|max(imum)?"
    r"|count|overall|summe|gesamt|mittelwert|moyenne)( ?\(.*\)| si?nr| value)?[.:]?",
    re.IGNORECASE,
)

# How a column will be used, so that a reader can take the fastest way that is safe.
Use = Literal["labels", "whole", "real"]


class Table(ABC):
    """Rows under a header."""

    def __init__(self, name: str, header: Iterable[object], origin: str, lines: np.ndarray) -> None:
        self.name = name
        self.header = [cell_text(cell) for cell in header]
        if len(self.header) > MAX_COLUMNS:
            raise SinrtrackError(f"{name} is over the limit of {MAX_COLUMNS:,} columns: keep those you need")
        self.origin = origin
        self.lines = lines
        self.notes: list[str] = []

    @abstractmethod
    def columns(self, uses: Mapping[int, Use]) -> dict[int, Column]:
        """The columns at these positions."""

    @abstractmethod
    def keep_rows(self, rows: np.ndarray) -> None:
        """Drop the rows that a mask does not select."""

    @abstractmethod
    def row_texts(self, row: int) -> list[str]:
        """One row's cells, as trimmed text."""

    def drop_summary_rows(self) -> None:
        """Drop the rows at either end that start with a word such as Total or Mean, and note them."""
        count = len(self.lines)
        labels: dict[int, str] = {}
        for rows in (range(count), range(count - 1, -1, -1)):
            for row in rows[:_MOST_SUMMARY_ROWS]:
                label = next(filter(None, self.row_texts(row)), "")
                if not SUMMARY_LABEL.fullmatch(label):
                    break
                labels[row] = label
        if labels:
            # A word that starts several rows is the name of a UE, such as Max.
            starts = [*np.delete(self.column(0).text(), list(labels)), *labels.values()]
            labels = {row: label for row, label in labels.items() if starts.count(label) == 1}
        if 0 < len(labels) < count:
            self.keep_rows(~np.isin(np.arange(count), list(labels)))
            self.notes.append(f"Rows left out, as they sum up the others: {listed(labels.values())}.")

    def is_empty(self, position: int) -> bool:
        """Whether a column has no value in any row."""
        first = self.row_texts(0)[position : position + 1] if len(self.lines) else []
        if any(plain_value(text) not in MISSING for text in first):
            return False
        return all(plain_value(text) in MISSING for text in self.column(position).labels()[1])

    def column(self, position: int, use: Use = "labels") -> Column:
        return self.columns({position: use})[position]

    def check_widths(self) -> None:  # noqa: B027
        """Refuse a row whose fields do not line up with the header. Only text can have one."""

    def drop_cut_row(self) -> int:
        """Drop the half line that a program leaves when it is stopped. The number of rows dropped."""
        return 0

    def find(self, names: Sequence[str]) -> int | None:
        """The position of the column that has the earliest of ``names``. An empty one comes last."""
        by_name: dict[str, list[int]] = {}
        for at, cell in enumerate(self.header):
            by_name.setdefault(plain_name(cell) or cell, []).append(at)
        matches = [found for name in names if (found := by_name.get(plain_name(name) or name))]
        if len({at for found in matches for at in found}) > 1:
            filled = ([at for at in found if not self.is_empty(at)] for found in matches)
            matches = [next(filter(None, filled), matches[0])]
        if not matches:
            return None
        found = matches[0]
        exact = [at for at in found if self.header[at] == names[0]]
        if len(found) > 1 and not len(exact) == len(names) == 1:
            raise SinrtrackError(
                f"{self.name}: columns {found[0] + 1} and {found[1] + 1} are both named "
                f"'{shown(self.header[found[0]])}'; rename or remove one"
            )
        return (exact or found)[0]

    def listing(self) -> str:
        """The header, for a message, with names whole so that a user can copy one."""
        return listed(filter(None, self.header), most=40)


class FrameTable(Table):
    """Cells that are in memory already."""

    def __init__(self, name: str, frame: pd.DataFrame, origin: str, lines: np.ndarray) -> None:
        super().__init__(name, frame.columns, origin, lines)
        self.frame = frame

    def keep_rows(self, rows: np.ndarray) -> None:
        self.frame, self.lines = self.frame[rows], self.lines[rows]

    def row_texts(self, row: int) -> list[str]:
        return [cell_text(cell) for cell in self.frame.iloc[row]]

    def columns(self, uses: Mapping[int, Use]) -> dict[int, Column]:
        return {
            index: Column(self.header[index], index, self.frame.iloc[:, index], self.origin, self.lines)
            for index in uses
        }


def count_known(cells: Iterable[object], known: frozenset[str]) -> int:
    """How many of the plain names ``known`` a row has: the header is the row with the most."""
    return len(known.intersection(plain_name(cell) for cell in cells if isinstance(cell, str)))
