"""A column of times: numbers in some unit, times of day, or dates with times."""

import re
from contextlib import suppress

import numpy as np
import pandas as pd

from sinrtrack.errors import SinrtrackError
from sinrtrack.tabular.column import Column, shown
from sinrtrack.tabular.spelling import cell_text, plain_name
from sinrtrack.tabular.table import Table

_UNITS_S = {
    **dict.fromkeys(("s", "sec", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "μs", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "minutes"), 60.0),
}
_STEMS = ("time", "timestamp", "t", "datetime", "time_utc", "utc_time", "sim_time", "elapsed", "elapsed_time")
# The usual names of a column of times. One that tells its unit is preferred.
TIME_NAMES = (*(f"{stem}_{unit}" for unit in _UNITS_S for stem in _STEMS), *_STEMS, "seconds")
# Any plain name that may be a time's, such as gpstimems.
_TIME_LIKE = re.compile(rf"(t|elapsed|.*(time|timestamp|date|epoch|utc))(?P<unit>{'|'.join(_UNITS_S)})?")
_DAY_S = 86_400
_UNIX_S = (1.2e9, 2.5e9)  # 2008 to 2049
_CLOCK_TIME = re.compile(r"\d+:\d\d|\d{4}[-.]\d\d[-.]\d\d")
# As phones' logging apps write a time: 2025.01.31_12.00.00
_DOTTED = r"^(\d{4})[-.](\d\d)[-.](\d\d)[_ T](\d\d)[-.:](\d\d)[-.:](\d\d)"
_TWELVE_HOUR = r"(?i)(\d+)(:[\d:.]+) ?([ap])m$"
_DATE_FORMATS = ("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y/%m/%d", "%d %b %Y", "%d-%b-%Y", "%b %d. %Y")
_PROBLEM = "is not a time such as 2025-01-31 12:00:00.0005; write it so, or in seconds"


def read_times(column: Column) -> tuple[np.ndarray, float | None]:
    """The times, and their unit in seconds if the column tells it."""
    if column.cells.dtype.kind in "mM":
        return _seconds(column, column.cells), 1.0
    if _CLOCK_TIME.search(cell_text(column.cells.iloc[0])):
        return _written_seconds(column), 1.0
    unit = named_unit(column.name)
    times = column.numbers(unit=unit)
    since_1970 = (each for each in (1, 1e-3, 1e-6, 1e-9) if _UNIX_S[0] < times.min() * each < _UNIX_S[1])
    return times, _UNITS_S.get(unit) or next(since_1970, None)


def named_unit(name: str) -> str:
    """The unit in a name such as ``Time (ms)``, or an empty string."""
    match = _TIME_LIKE.fullmatch(plain_name(name))
    return (match and match["unit"]) or ""


def find_time(table: Table) -> int | None:
    """The position of the column of times: one with a usual name, or one like ``gps_time`` that rises."""
    if (at := table.find(TIME_NAMES)) is not None:
        return at
    for at in (at for at, name in enumerate(table.header) if _TIME_LIKE.fullmatch(plain_name(name))):
        with suppress(SinrtrackError):
            steps = np.diff(read_times(table.column(at, "real"))[0])
            if (steps > 0).sum() > max(5 * (steps < 0).sum(), len(steps) / 20):
                return at
    return None


def read_seconds(column: Column) -> tuple[np.ndarray, list[str]]:
    """The times in seconds, and a sentence if that unit had to be assumed."""
    times, unit_s = read_times(column)
    assumed = f"'{shown(column.name)}' is taken as seconds; name it time_ms if it has milliseconds."
    return times * (unit_s or 1), [] if unit_s else [assumed]


def _written_seconds(column: Column) -> np.ndarray:
    texts = pd.Series(column.text()).str.replace(",", ".")
    if re.search(_TWELVE_HOUR, texts.iloc[0]):
        texts = texts.str.replace(_TWELVE_HOUR, _as_24_hour, regex=True)
    if re.match(r"\d+:", texts.iloc[0]):
        seconds = _seconds(column, pd.to_timedelta(texts, errors="coerce"))
        if np.diff(seconds).min(initial=0) < -0.8 * _DAY_S:  # the clock passes midnight
            seconds = np.unwrap(seconds, period=_DAY_S)
        return seconds - seconds.min()
    if re.match(_DOTTED, texts.iloc[0]) and not re.match(r"\d{4}-\d\d-\d\d[ T]\d\d:", texts.iloc[0]):
        texts = texts.str.replace(_DOTTED, r"\1-\2-\3 \4:\5:\6", regex=True)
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


def _as_24_hour(time: re.Match[str]) -> str:
    return f"{int(time[1]) % 12 + 12 * (time[3] in 'pP'):02}{time[2]}"


def _seconds(column: Column, moments: pd.Series) -> np.ndarray:
    column.refuse(moments.isna().to_numpy(), _PROBLEM)
    return (moments - moments.min()).dt.total_seconds().to_numpy()
