"""``gnb.log`` of the srsRAN Project, with the scheduler at debug level."""

import re
from array import array
from dataclasses import replace

import numpy as np
import pandas as pd

from sinrtrack.link.tables import NO_CQI, NUM_CQI
from sinrtrack.logs.clock import FRAMES, SUBFRAMES, slots_per
from sinrtrack.logs.interpret import HIGHEST_MCS, Reading, interpret
from sinrtrack.logs.log import Log, Program
from sinrtrack.support.errors import SinrtrackError
from sinrtrack.support.limits import MAX_DELAY
from sinrtrack.support.tabular.column import shown
from sinrtrack.support.tabular.source import Source
from sinrtrack.support.tabular.table import FrameTable

_RECORD = re.compile(rb"\[[A-Z][\w -]{1,11}\] +\[[DIWE]\] ")
_EVENT = re.compile(
    rb"\[SCHED *\] +\[\w\] +\[ *(?P<frame>\d{1,4})\.(?P<slot>\d{1,3}) *\]"
    rb"|- (?P<kind>UE PDSCH|UE PUSCH|HARQ-ACK|CSI):(?P<fields>.*)"
)
_FIELD = re.compile(rb" (?:t?c-)?(rnti|h_id|mcs|nrtx|tbs|ack|cqi|slot_rx)=([^\s:,]*)")
_HIGHEST = {b"rnti": 0xFFFF, b"h_id": 31, b"mcs": HIGHEST_MCS, b"nrtx": 255, b"tbs": 2**27, b"ack": 2}
_HIGHEST[b"cqi"] = NUM_CQI - 1
# The first three are the log's own numbers.
_OUTCOMES = ["NACK", "ACK", "DTX", ""]
_NACK, _ACK, _DTX, _NO_FEEDBACK = range(4)
_REORDERED_FRAMES = 8  # records of several threads can be this far out of order


def is_srsran(source: Source) -> bool:
    return source.kind == "text" and _RECORD.search(source.content, 0, 2**20) is not None


def read_srsran(source: Source, reading: Reading) -> Log:
    reader = _Reader(source)
    reader.read()
    if not reader.rows["line"]:
        raise SinrtrackError(
            f"{source.name} is an srsRAN log without the scheduler's 'UE PDSCH' lines, which hold the MCS: "
            "record downlink traffic with mac_level: debug in the log section of the gNB's config"
        )
    table = FrameTable(source.name, reader.frame(), f"{source.name}, line", np.array(reader.rows["line"]))
    table.notes += source.notes
    return replace(interpret(table, reading, reader.skipped), program=Program.SRSRAN)


class _Reader:
    """Joins each transmission with its feedback, by RNTI and HARQ process."""

    def __init__(self, source: Source) -> None:
        self.source = source
        names = "line rnti mcs nrtx tbs frame slot outcome cqi known_frame known_slot known_late"
        self.rows = {name: array("i") for name in names.split()}
        self.skipped = {"uplink": 0}
        self.waiting: dict[tuple[int, int], int] = {}  # the latest row of each HARQ process
        self.unused_cqi: dict[int, int] = {}
        self.now: tuple[int, int] | None = None  # frames, counted on through wraps, and slot
        self.last_sent: tuple[int, int] | None = None
        self.highest_slot = 0
        self.line, self.counted_to = 1, 0
        self.fields: dict[bytes, bytes] = {}

    def read(self) -> None:
        content = self.source.content
        handlers = {b"UE PDSCH": self._transmission, b"HARQ-ACK": self._feedback, b"CSI": self._report}
        for event in _EVENT.finditer(content):
            if event["frame"]:
                self._tick(int(event["frame"]), int(event["slot"]))
            elif event["kind"] == b"UE PUSCH":
                self.skipped["uplink"] += 1
            elif self.now is not None:  # else the log starts within a record
                self.line += content.count(b"\n", self.counted_to, event.start())
                self.counted_to = event.start()
                self.fields = dict(reversed(_FIELD.findall(event["fields"])))
                try:
                    handlers[event["kind"]](self.now)
                except SinrtrackError:
                    if event.end() < len(content):
                        raise
                    self.skipped["cut short"] = 1  # the gNB was stopped while it wrote

    def frame(self) -> pd.DataFrame:
        rows = {name: np.array(values, np.int64) for name, values in self.rows.items()}
        per_frame = slots_per(SUBFRAMES, self.highest_slot)
        slot = rows["frame"] * per_frame + rows["slot"]
        known = rows["known_frame"] * per_frame + rows["known_slot"] + rows["known_late"]
        codes, rntis = pd.factorize(rows["rnti"])
        return pd.DataFrame({
            "ue": pd.Categorical.from_codes(codes, [f"{rnti:#06x}" for rnti in rntis]),
            "slot": slot,
            "mcs": rows["mcs"],
            "feedback": pd.Categorical.from_codes(rows["outcome"], _OUTCOMES),
            "cqi": rows["cqi"],
            "retx": rows["nrtx"],
            "tb_bytes": rows["tbs"],
            "feedback_delay_slots": np.clip(known - slot, 1, MAX_DELAY),
        })  # fmt: skip

    def _tick(self, frame: int, slot: int) -> None:
        self.highest_slot = max(self.highest_slot, slot)
        if self.now is not None:
            frame = self.now[0] + (frame - self.now[0] + _REORDERED_FRAMES) % FRAMES - _REORDERED_FRAMES
        self.now = frame, slot

    def _transmission(self, now: tuple[int, int]) -> None:
        row = {name: self._number(name.encode()) for name in ("rnti", "mcs", "nrtx", "tbs")}
        self.waiting[row["rnti"], self._number(b"h_id")] = len(self.rows["line"])
        row |= {"line": self.line, "frame": now[0], "slot": now[1], "outcome": _NO_FEEDBACK, "cqi": NO_CQI}
        for name, values in self.rows.items():
            values.append(row.get(name, 0))
        self.last_sent = now

    def _feedback(self, now: tuple[int, int]) -> None:
        rnti, outcome = self._number(b"rnti"), self._number(b"ack")
        row, rows = self.waiting.get((rnti, self._number(b"h_id"))), self.rows
        if row is None or self._predates(row):
            return
        # The gNB may listen on two resources, and then logs a DTX beside the real answer.
        if rows["outcome"][row] not in (_DTX, _NO_FEEDBACK) and (rows["outcome"][row], outcome) != (
            _NACK,
            _ACK,
        ):
            return
        rows["outcome"][row] = outcome
        rows["known_frame"][row], rows["known_slot"][row] = now
        rows["known_late"][row] = now == self.last_sent
        if outcome != _DTX and rows["nrtx"][row] == 0:
            rows["cqi"][row] = self.unused_cqi.pop(rnti, rows["cqi"][row])

    def _predates(self, row: int) -> bool:
        """Whether this feedback was received before the row was sent: it is about an earlier block."""
        received = re.fullmatch(rb"(\d{1,4})\.(\d{1,3})", self.fields.get(b"slot_rx", b""))
        if received is None:
            return False
        frames = (int(received[1]) - self.rows["frame"][row] + FRAMES // 2) % FRAMES - FRAMES // 2
        return (frames, int(received[2])) <= (0, self.rows["slot"][row])

    def _report(self, _now: tuple[int, int]) -> None:
        if b"cqi" in self.fields:
            self.unused_cqi[self._number(b"rnti")] = self._number(b"cqi")

    def _number(self, name: bytes) -> int:
        text = self.fields.get(name)
        try:
            value = int(text or b"", 16 if name == b"rnti" else 10)
        except ValueError:
            value = -1
        if 0 <= value <= _HIGHEST[name]:
            return value
        place = f"{self.source.name}, line {self.line}"
        if text is None:
            raise SinrtrackError(
                f"{place}: no {name.decode()}= field; remove the line, or use a newer srsRAN"
            )
        content = self.source.content
        column = content.find(name + b"=", self.counted_to) - content.rfind(b"\n", 0, self.counted_to)
        raise SinrtrackError(
            f"{place}, column {column} ({name.decode()}): '{shown(text.decode(errors='replace'))}' is not a "
            f"whole number from 0 to {_HIGHEST[name]:,}; correct or remove the line"
        )
