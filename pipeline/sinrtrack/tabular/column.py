"""One column of a user's table, which knows where each of its cells came from."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sinrtrack.errors import SinrtrackError
from sinrtrack.tabular.spelling import MISSING, cell_text, plain_value, read_numbers

LARGEST_WHOLE = 2.0**53  # floats count exactly up to here


def shown(text: str, width: int = 40) -> str:
    """A user's text, fit for one line of a terminal."""
    short = text if len(text) <= width else f"{text[: width - 1]}…"
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in short)


def listed(names: Iterable[str], most: int = 8) -> str:
    """A user's names, for a message."""
    texts = [shown(name, 80) for name in names]
    return ", ".join(texts[:most]) + ", …" * (len(texts) > most)


@dataclass(frozen=True)
class Column:
    name: str
    position: int  # from 0
    cells: pd.Series
    origin: str  # "log.csv, line"
    lines: np.ndarray  # of each cell
    delimiter: str = ""
    file_marks: str = ""  # the decimal marks that other numbers of the file plainly have

    def __len__(self) -> int:
        return len(self.cells)

    def take(self, rows: np.ndarray) -> "Column":
        """The cells that a mask selects."""
        return self if rows.all() else replace(self, cells=self.cells[rows], lines=self.lines[rows])

    def error(self, row: int, problem: str) -> SinrtrackError:
        """The error for one cell. ``problem`` continues a sentence that starts with its value."""
        text = cell_text(self.cells.iloc[row])
        value = f"'{shown(text)}'" if text else "an empty cell"
        place = f"{self.origin} {self.lines[row]}, column {self.position + 1} ({shown(self.name)})"
        return SinrtrackError(f"{place}: {value} {problem}")

    def refuse(self, bad: np.ndarray, problem: str) -> None:
        """Raise the error for the first cell that a mask selects, if there is one."""
        if bad.any():
            raise self.error(int(bad.argmax()), problem)

    def labels(self) -> tuple[np.ndarray, list[str]]:
        """The distinct trimmed texts, and for each cell its index among them."""
        try:
            codes, values = pd.factorize(self.cells, use_na_sentinel=False)
        except TypeError:  # a DataFrame can hold lists
            codes, values = pd.factorize(self.cells.map(str))
        merged, texts = pd.factorize(np.array([cell_text(value) for value in values.tolist()], dtype=object))
        return merged[codes], texts.tolist()

    def text(self) -> np.ndarray:
        """Each cell as trimmed text."""
        codes, texts = self.labels()
        return np.array(texts, dtype=object)[codes]

    def numbers(
        self,
        low: float = -math.inf,
        high: float = math.inf,
        *,
        whole: bool = False,
        optional: bool = False,
        unit: str = "",
    ) -> np.ndarray:
        """Each cell as a finite float from ``low`` to ``high``.

        With ``optional``, missing and infinite values give NaN. A ``unit`` may follow each number.
        """
        if whole:
            low, high = max(low, -LARGEST_WHOLE), min(high, LARGEST_WHOLE)
        rule = _Rule(low, high, whole, optional)
        if self.cells.dtype.kind in "iuf":
            values = self.cells.to_numpy(float, na_value=np.nan)
            self.refuse(rule.broken(values, np.isnan(values)), rule.problem)
        else:
            values = self._spelt_numbers(rule, unit.lower())
        return np.where(np.isinf(values), np.nan, values) if optional else values

    def _spelt_numbers(self, rule: "_Rule", unit: str) -> np.ndarray:
        """Read the column with each decimal mark, and keep the reading that fits all of it."""
        codes, labels = self.labels()
        texts = [plain_value(label).removesuffix(unit).rstrip() for label in labels]
        missing = np.fromiter((text in MISSING for text in texts), bool, len(texts))
        has_comma = any("," in text for text in texts)
        point = read_numbers(texts, ".")
        bad_point = rule.broken(point, missing)
        if not (has_comma or bad_point.any() or self._may_group_with_points(texts, rule)):
            return point[codes]
        comma = read_numbers(texts, ",")
        bad_comma = rule.broken(comma, missing)
        # Without a sign of decimal commas, a stray 1.234 among whole numbers is a mistake, not 1234.
        if not has_comma and self.delimiter != ";" and np.nanmax(np.abs(point), initial=0) >= 1000:
            self.refuse(bad_point[codes], rule.problem)
        if bad_point.any() and bad_comma.any():
            self.refuse((bad_point & bad_comma)[codes], rule.problem)
            rarer = min(bad_point[codes], bad_comma[codes], key=np.count_nonzero)
            self.refuse(rarer, "has another decimal mark than the other rows; use the same one in all")
        if bad_point.any() or bad_comma.any():
            return (comma if bad_point.any() else point)[codes]
        # Both readings fit, so the rest of the file decides.
        if self.file_marks == "," or (self.file_marks == "." and has_comma):
            return (comma if self.file_marks == "," else point)[codes]
        if not (has_comma and self.delimiter == ";" and not rule.whole):
            self.refuse(
                ((point != comma) & ~missing)[codes],
                "is ambiguous, as its mark may be a decimal mark or separate thousands; "
                "save the file with decimal points and no thousands separators",
            )
        return comma[codes]

    def _may_group_with_points(self, texts: list[str], rule: "_Rule") -> bool:
        """Whether anything suggests that 1.800 means 1800 here."""
        if "," in self.file_marks or (rule.whole and self.delimiter == ";"):
            return True
        # A program that writes 900 without decimals would not write 1.8 as 1.800.
        has_hundreds = any(len(text) == 3 and text.isdecimal() for text in texts)
        is_padded = any("." in text and text.endswith("0") for text in texts)
        return has_hundreds and (is_padded or self.delimiter == ";")


@dataclass(frozen=True)
class _Rule:
    low: float
    high: float
    whole: bool
    optional: bool

    def broken(self, values: np.ndarray, missing: np.ndarray) -> np.ndarray:
        good = np.isfinite(values) & (values >= self.low) & (values <= self.high)
        if self.whole:
            good &= values == np.floor(values)
        if self.optional:
            good |= missing if self.whole else missing | np.isinf(values)
        return ~good

    @property
    def problem(self) -> str:
        span = f" from {self.low:,.10g}" if self.low > -LARGEST_WHOLE else ""
        span += f" to {self.high:,.10g}" if self.high < LARGEST_WHOLE else ""
        return f"is not a {'whole ' if self.whole else ''}number{span}; correct it or remove the row"
