"""The records of a ``gnb.log``: which slot each belongs to, and how its lines are joined."""

import numpy as np
import pandas as pd

from sinrtrack.logs.reading.clock import FRAMES, SUBFRAMES, slots_per
from sinrtrack.logs.reading.formats.spans import Spans
from sinrtrack.tabular.source import Source

# The log's own numbers, then one for a block that got no answer.
OUTCOMES = ("NACK", "ACK", "DTX", "")
NACK, ACK, DTX, NO_FEEDBACK = range(4)
HIGHEST_RNTI, HIGHEST_PROCESS, HIGHEST_TBS = 0xFFFF, 31, 2**27
_HEADING = (
    rb"\[(?:SCHED *\] +\[\w\] +\[ *(?=\d+\.\d)"
    rb"|[\w -]{0,6}PHY\d* *\] +\[\w\] +\[ *(?=\d+\.\d+ *\] P[DU][SC]CH:))"
)
_REORDERED_FRAMES = 32  # records of several threads can be this far out of order


class Records:
    """A slot is written ``frame.slot``. Here it counts on through the frames and their wrap."""

    def __init__(self, source: Source) -> None:
        self.source = source
        headings = Spans.following(source, _HEADING)
        frame, slot = _frame_and_slot(headings)
        self.per_frame = int(slots_per(SUBFRAMES, slot.max(initial=0)))
        steps = (np.diff(frame, prepend=frame[:1]) + _REORDERED_FRAMES) % FRAMES - _REORDERED_FRAMES
        self._starts, self._slots = headings.start, (frame[:1] + np.cumsum(steps)) * self.per_frame + slot
        self._cells = headings.after(b" pci=").numbers()
        self.shares_rntis = False
        if len(np.unique(self._cells[self._cells >= 0])) > 1:
            grants = self.lines(rb"(?:UE P[DU]SCH|[:,] [DU]L): ue=\d+ (?=(?:c-)?rnti=)")
            cells = pd.Series(self._cell(grants)).groupby(grants.after(b"rnti=").numbers(16))
            self.shares_rntis = bool((cells.nunique() > 1).any())

    def lines(self, pattern: bytes) -> Spans:
        """What follows ``pattern``, unless the log starts within that record."""
        spans = Spans.following(self.source, pattern)
        return spans[np.searchsorted(self._starts, spans.start) > 0]

    def table(self, lines: Spans, **columns: np.ndarray) -> pd.DataFrame:
        """A row for each line: its place ``at`` in the file, its ``slot`` and ``rnti``, and ``columns``.

        If cells share an RNTI, ``rnti`` has the cell's PCI above its 16 bits, so that no join mixes them.
        """
        rnti = lines.field(b"rnti=", HIGHEST_RNTI, 16)
        if self.shares_rntis:
            rnti += (HIGHEST_RNTI + 1) * self._cell(lines)
        rnti = np.nan_to_num(rnti, nan=-1).astype(np.int32)
        return pd.DataFrame(
            {"at": lines.start, "slot": self.slots(lines), "rnti": rnti, **columns}, copy=False
        )

    def _cell(self, lines: Spans) -> np.ndarray:
        own = lines.after(b" pci=").numbers()
        return np.where(np.isnan(own), self._cells[np.searchsorted(self._starts, lines.start) - 1], own)

    def times(self, places: np.ndarray) -> list[str]:
        """The date and time of the record at each of these places in the file."""
        starts = self._starts[np.searchsorted(self._starts, places) - 1]
        return Spans(self.source, starts, starts).line_times()

    def slots(self, lines: Spans) -> np.ndarray:
        return self._slots[np.searchsorted(self._starts, lines.start) - 1].astype(np.int64)

    def received(self, lines: Spans) -> np.ndarray:
        """The slot in which an event was received, a little before its record. NaN if it is not given."""
        frame, slot = _frame_and_slot(lines.after(b"slot_rx=", b"rx_slot="))
        now, lap = self.slots(lines), FRAMES * self.per_frame
        return now + (frame * self.per_frame + slot - now + lap // 2) % lap - lap // 2


def process_numbers(lines: Spans) -> np.ndarray:
    return np.nan_to_num(lines.field(b" h_id=", HIGHEST_PROCESS), nan=-1).astype(np.int8)


def read_range(spans: Spans) -> tuple[np.ndarray, np.ndarray]:
    """``3, 9)`` or ``3..9)``"""
    first, rest = spans.digits()
    return first, rest.skip(2).digits()[0]


def is_fallback(pdcch: Spans) -> np.ndarray:
    """Whether the DCI format is 1_0 or 0_0."""
    return pdcch.after(b" format=").letters(2) == ord("0")


def latest(events: pd.DataFrame, earlier: pd.DataFrame, by: list[str]) -> np.ndarray:
    """For each event the position of the last row of ``earlier`` above it with the same keys, or -1."""
    numbered = earlier[["at", *by]].assign(row=np.arange(len(earlier)))
    return pd.merge_asof(events[["at", *by]], numbered, on="at", by=by)["row"].fillna(-1).to_numpy(np.int64)


def once(rows: np.ndarray) -> np.ndarray:
    """``rows`` with -1 for each that has come before."""
    return np.where(pd.Series(rows).duplicated(), -1, rows)


def in_same_slot(grants: pd.DataFrame, others: pd.DataFrame, column: str) -> np.ndarray:
    """For each grant this column of the row of ``others`` with the same UE and slot, or NaN."""
    keys = ["rnti", "slot"]
    return grants[keys].merge(others.drop_duplicates(keys), how="left", on=keys)[column].to_numpy(float)


def taken(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """``values`` at ``rows``, and NaN at -1."""
    return np.append(values, np.nan)[rows]


def _frame_and_slot(spans: Spans) -> tuple[np.ndarray, np.ndarray]:
    frame, rest = spans.digits()
    return frame, rest.skip(1).digits()[0]
