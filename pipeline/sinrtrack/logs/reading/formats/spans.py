"""The lines of a text log that match a pattern, and the numbers in them, a whole column at a time."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from sinrtrack.errors import SinrtrackError
from sinrtrack.jit.kernels import kernel
from sinrtrack.tabular.column import shown
from sinrtrack.tabular.source import Source

_SPACE, _MINUS, _PLUS, _POINT, _ZERO, _NINE, _A, _F, _X = b" -+.09afx"
_TIMESTAMP = re.compile(rb"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{1,9})?")
_WORD = re.compile(rb"[^\s,:]*")


@dataclass(frozen=True)
class Spans:
    """Stretches of a file, in its order. A start of -1 is a stretch that was looked for and not found."""

    source: Source
    start: np.ndarray
    end: np.ndarray

    @classmethod
    def following(cls, source: Source, pattern: bytes, until: bytes = b"\n") -> "Spans":
        """From the end of each match to ``until``, or to the next match if that comes first."""
        start = np.fromiter((match.end() for match in re.finditer(pattern, source.content)), np.int64)
        spans = cls(source, start, np.append(start[1:], len(source.content))[: len(start)])
        stop = spans.after(until).start
        return replace(spans, end=np.where(stop < 0, spans.end, stop - len(until)))

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, rows: np.ndarray) -> "Spans":
        return Spans(self.source, self.start[rows], self.end[rows])

    @property
    def found(self) -> np.ndarray:
        return self.start >= 0

    @property
    def _text(self) -> np.ndarray:
        return np.frombuffer(self.source.content, np.uint8)

    def after(self, *keys: bytes) -> "Spans":
        """What follows the first of ``keys`` that each stretch has."""
        start = np.full(len(self), -1)
        for key in keys:
            unsettled = np.where(start < 0, self.start, -1)
            start = np.maximum(start, _find(self._text, unsettled, self.end, np.frombuffer(key, np.uint8)))
        return replace(self, start=start)

    def letters(self, offset: np.ndarray | int = 0) -> np.ndarray:
        """The byte at this offset in each stretch, or 0."""
        at = self.start + offset
        return np.where(self.found & (at < self.end), self._text.take(at, mode="clip"), 0)

    def numbers(self, base: int = 10) -> np.ndarray:
        """The number that each stretch starts with, or NaN."""
        return _read(self._text, self.start, self.end, base, True)[0]

    def digits(self) -> tuple[np.ndarray, "Spans"]:
        """The whole number that each stretch starts with, and what follows it."""
        values, stop = _read(self._text, self.start, self.end, 10, False)
        return values, replace(self, start=stop)

    def skip(self, letters: int) -> "Spans":
        return replace(self, start=np.where(self.found, self.start + letters, -1))

    def field(self, key: bytes, highest: int, base: int = 10) -> np.ndarray:
        """The number after ``key``, which each stretch must have. NaN where the file was cut short."""
        values = self.after(key)
        numbers = values.numbers(base)
        good = (numbers >= 0) & (numbers <= highest) & (numbers == np.floor(numbers))
        bad = ~good & (self.end < len(self.source.content))
        if bad.any():
            raise self._error(int(bad.argmax()), values, key.decode().strip(" ="), highest)
        return np.where(good, numbers, np.nan)

    def lines(self) -> np.ndarray:
        count = self.source.content.count
        gaps = (count(b"\n", *pair) for pair in pairwise(map(int, np.append(0, self.start))))
        return np.cumsum(np.fromiter(gaps, np.int64, len(self))) + 1

    def line_times(self) -> list[str]:
        """The date and time with which each stretch's line starts, or an empty text."""
        content = self.source.content
        starts = (content.rfind(b"\n", 0, at) + 1 for at in self.start.tolist())
        found = (_TIMESTAMP.search(content, start, start + 48) for start in starts)
        return [match[0].decode() if match else "" for match in found]

    def _error(self, row: int, values: "Spans", name: str, highest: int) -> SinrtrackError:
        content, at = self.source.content, int(values.start[row])
        line = content.count(b"\n", 0, self.start[row]) + 1
        place = f"{self.source.name}, line {line}"
        if at < 0:
            return SinrtrackError(f"{place}: no {name} field; remove the line, or use a newer version")
        column = at - len(name) - 1 - content.rfind(b"\n", 0, at)
        word = _WORD.findall(content[at : at + 80])[0].decode(errors="replace")
        return SinrtrackError(
            f"{place}, column {column} ({name}): '{shown(word)}' is not a whole number from 0 to "
            f"{highest:,}; correct or remove the line"
        )


@kernel
def _find(text: np.ndarray, start: np.ndarray, end: np.ndarray, key: np.ndarray) -> np.ndarray:
    """Where the first ``key`` in each stretch ends, or -1."""
    found = start.copy()
    for row in range(len(start)):
        found[row] = -1
        if start[row] < 0:
            continue
        for at in range(start[row], end[row] - len(key) + 1):
            same = 0
            while same < len(key) and text[at + same] == key[same]:
                same += 1
            if same == len(key):
                found[row] = at + same
                break
    return found


@kernel
def _read(
    text: np.ndarray, start: np.ndarray, end: np.ndarray, base: int, fractions: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The number at the start of each stretch and where it ends, or NaN and -1."""
    values, stops = np.empty(len(start)), start.copy()
    for row in range(len(start)):
        at, stop = start[row], end[row] if start[row] >= 0 else -1
        while at < stop and text[at] == _SPACE:
            at += 1
        sign = 1.0
        if at < stop and (text[at] == _MINUS or text[at] == _PLUS):
            sign, at = -1.0 if text[at] == _MINUS else 1.0, at + 1
        if base == 16 and at + 1 < stop and text[at + 1] == _X:
            at += 2
        value, scale, digits, past_point = 0.0, 1.0, 0, False
        while at < stop:
            letter = text[at] | _SPACE  # lower case
            if _ZERO <= text[at] <= _NINE or (base == 16 and _A <= letter <= _F):
                value = value * base + (letter - _ZERO if letter <= _NINE else letter - _A + 10)
                scale, digits = scale * base if past_point else scale, digits + 1
            elif text[at] == _POINT and fractions and not past_point:
                past_point = True
            else:
                break
            at += 1
        values[row] = sign * value / scale if digits else np.nan
        stops[row] = at if digits else -1
    return values, stops
