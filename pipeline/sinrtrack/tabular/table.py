"""What every kind of table offers, and how columns are found by name."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from sinrtrack.errors import SinrtrackError
from sinrtrack.tabular.column import Column, shown
from sinrtrack.tabular.spelling import cell_text, plain_name

MAX_TITLE_LINES = 200
MAX_COLUMNS = 100_000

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

    def column(self, position: int, use: Use = "labels") -> Column:
        return self.columns({position: use})[position]

    def check_widths(self) -> None:  # noqa: B027
        """Refuse a row whose fields do not line up with the header. Only text can have one."""

    def drop_cut_row(self) -> int:
        """Drop the half line that a program leaves when it is stopped. The number of rows dropped."""
        return 0

    def find(self, names: Sequence[str]) -> int | None:
        """The position of the column that has the earliest of ``names``."""
        plain = [plain_name(cell) for cell in self.header]
        present = set(plain)
        for name in (name for name in names if plain_name(name) in present):
            exact = [index for index, cell in enumerate(self.header) if cell == name]
            found = [index for index, cell in enumerate(plain) if cell and cell == plain_name(name)]
            if len(found) > 1:
                if len(exact) == 1 and len(names) == 1:
                    return exact[0]
                raise SinrtrackError(
                    f"{self.name}: columns {found[0] + 1} and {found[1] + 1} are both named "
                    f"'{shown(self.header[found[0]])}'; rename or remove one"
                )
            if found or exact:
                return (found or exact)[0]
        return None

    def listing(self) -> str:
        """The header, for a message."""
        names = [shown(cell, 24) for cell in self.header if cell]
        return ", ".join(names[:20]) + (", …" if len(names) > 20 else "")


class FrameTable(Table):
    """Cells that are in memory already."""

    def __init__(self, name: str, frame: pd.DataFrame, origin: str, lines: np.ndarray) -> None:
        super().__init__(name, frame.columns, origin, lines)
        self.frame = frame

    def keep_rows(self, rows: np.ndarray) -> None:
        self.frame, self.lines = self.frame[rows], self.lines[rows]

    def columns(self, uses: Mapping[int, Use]) -> dict[int, Column]:
        return {
            index: Column(self.header[index], index, self.frame.iloc[:, index], self.origin, self.lines)
            for index in uses
        }


def count_known(cells: Iterable[object], known: frozenset[str]) -> int:
    """How many of the plain names ``known`` a row has: the header is the row with the most."""
    return len(known.intersection(plain_name(cell) for cell in cells if isinstance(cell, str)))
