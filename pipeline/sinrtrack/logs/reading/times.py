"""A column of times: numbers in some unit, times of day, or dates with times."""

import re

import numpy as np
import pandas as pd

from sinrtrack.tabular.column import Column
from sinrtrack.tabular.spelling import cell_text, plain_name

_UNITS_S = {"ms": 1e-3, "us": 1e-6, "μs": 1e-6, "ns": 1e-9, "s": 1.0, "sec": 1.0, "seconds": 1.0}
_UNIX_S = (1.2e9, 2.5e9)  # 2008 to 2049
_CLOCK_TIME = re.compile(r"\d+:\d\d|\d{4}-\d\d-\d\d")
_DATE_FORMATS = ("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y/%m/%d", "%d %b %Y", "%d-%b-%Y", "%b %d. %Y")
_PROBLEM = "is not a time such as 2025-01-31 12:00:00.0005; write it so, or in seconds"


def read_times(column: Column) -> tuple[np.ndarray, float | None]:
    """The times, and their unit in seconds if the column tells it."""
    if column.cells.dtype.kind in "mM":
        return _seconds(column, column.cells), 1.0
    if _CLOCK_TIME.search(cell_text(column.cells.iloc[0])):
        return _written_seconds(column), 1.0
    suffix = re.sub(r"^(timestamp|time|t)", "", plain_name(column.name))
    times = column.numbers(unit=suffix if suffix in _UNITS_S else "")
    since_1970 = (unit for unit in _UNITS_S.values() if _UNIX_S[0] < times.min() * unit < _UNIX_S[1])
    return times, _UNITS_S.get(suffix) or next(since_1970, None)


def _written_seconds(column: Column) -> np.ndarray:
    texts = pd.Series(column.text()).str.replace(",", ".")
    if re.match(r"\d+:", texts.iloc[0]):
        return _seconds(column, pd.to_timedelta(texts, errors="coerce"))
    if re.match(r"\d{4}-", texts.iloc[0]):
        return _seconds(column, pd.to_datetime(texts, format="ISO8601", errors="coerce", utc=True))
    parts = texts.str.rpartition(" ")
    # pandas would drop an AM or PM without a word.
    time_of_day = pd.to_timedelta(parts[2].where(parts[2].str.fullmatch(r"[\d:.]+")), errors="coerce")
    dates = [pd.to_datetime(parts[0], format=form, errors="coerce") for form in _DATE_FORMATS]
    fewest_bad = min(date.isna().sum() for date in dates)
    first, *others = (
        _seconds(column, date + time_of_day) for date in dates if date.isna().sum() == fewest_bad
    )
    for other in others:
        column.refuse(other != first, "may have the day or the month first; write dates as 2025-01-31")
    return first


def _seconds(column: Column, moments: pd.Series) -> np.ndarray:
    column.refuse(moments.isna().to_numpy(), _PROBLEM)
    return (moments - moments.min()).dt.total_seconds().to_numpy()
