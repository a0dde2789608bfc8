"""The ways in which people spell names, numbers and missing values."""

import re
import unicodedata
from functools import lru_cache

import numpy as np
import pandas as pd

MISSING = frozenset({"", "-", "--", "–", "—", "na", "n/a", "#n/a", "nan", "-nan", "<na>", "none", "null"})
_INVISIBLE = str.maketrans("\u00a0\u202f", "  ", "\u200b\u200e\u200f\u2060\ufeff")
_HEXADECIMAL = re.compile(r"0x[0-9a-f]{1,13}")


@lru_cache(2**17)
def plain_name(name: str) -> str:
    """A column's name without case, spaces or punctuation: ``SINR (dB)`` gives ``sinrdb``."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


def cell_text(value: object) -> str:
    """A cell as trimmed text. A spreadsheet's ``7.0`` gives ``7``."""
    if isinstance(value, str):
        text = value.strip()
        return text if text.isascii() else unicodedata.normalize("NFC", text.translate(_INVISIBLE)).strip()
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else str(int(value)) if value.is_integer() else str(value)
    return cell_text(value.decode(errors="replace")) if isinstance(value, bytes) else str(value)


def plain_value(text: str) -> str:
    """Lower case, ASCII digits and signs, and without the marks that keep a cell as text in a spreadsheet."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate({0x2212: "-", 0x2019: "'"})
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    return text.removeprefix("'").strip().lower()


def read_numbers(texts: list[str], decimal: str) -> np.ndarray:
    """Plain values as numbers with this decimal mark, and NaN for those that are not."""
    point, group = re.escape(decimal), "[, ']" if decimal == "." else "[. ']"
    simple = re.compile(rf"[+-]?(\d+{point}?\d*|{point}\d+)(e[+-]?\d+)?|[+-]?inf", re.ASCII).fullmatch
    grouped = re.compile(rf"[+-]?[1-9]\d{{0,2}}({group}\d{{3}})+({point}\d*)?", re.ASCII).fullmatch

    def number(text: str) -> float:
        if len(text) > 100:
            return np.nan
        if simple(text):
            return float(text.replace(",", "."))
        if grouped(text):
            return float(re.sub(group, "", text).replace(",", "."))
        return int(text, 16) if _HEXADECIMAL.fullmatch(text) else np.nan

    return np.fromiter(map(number, texts), float, len(texts))
