"""The scheduler's records at debug level: each grant with its MCS, and each answer with its HARQ process."""

import numpy as np
import pandas as pd

from sinrtrack.link.tables import NUM_CQI
from sinrtrack.logs.reading.formats.spans import Spans
from sinrtrack.logs.reading.formats.srsran.records import (
    ACK,
    DTX,
    HIGHEST_TBS,
    NACK,
    NO_FEEDBACK,
    Records,
    in_same_slot,
    is_fallback,
    latest,
    once,
    process_numbers,
    read_range,
    taken,
)
from sinrtrack.logs.reading.rows import HIGHEST_MCS

GRANTS = {"dl": b"- UE PDSCH:", "ul": b"- UE PUSCH:"}
_PROCESS = ["rnti", "process"]
_LATE_SLOTS = 4  # an answer this much later than usual is for a block whose line was lost


def downlink(records: Records, lines: Spans) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The grants, and the CQI reports."""
    grants = _grants(records, lines).assign(mcs=lines.field(b" mcs=", HIGHEST_MCS))
    pdcch = records.lines(b"- DL PDCCH:")
    grants["fallback"] = (
        in_same_slot(grants, records.table(pdcch, fallback=is_fallback(pdcch)), "fallback") == 1
    )
    answers = records.lines(b"- HARQ-ACK:")
    due = grants["slot"].to_numpy() + lines.after(b" k1=").numbers()
    _answer(grants, records, answers, answers.field(b" ack=", DTX), due, earliest=1)
    csi = records.lines(b"- CSI:")
    csi = csi[csi.after(b" cqi=").found]
    return grants, records.table(csi, cqi=csi.field(b" cqi=", NUM_CQI - 1))


def uplink(records: Records, lines: Spans) -> pd.DataFrame:
    """The grants. The MCS is on the PDCCH that went out a few slots before."""
    grants = _grants(records, lines)
    pdcch = records.lines(b"- UL PDCCH:")
    pdcch = pdcch[pdcch.after(b" mcs=").found]
    row = once(latest(grants, records.table(pdcch, process=process_numbers(pdcch)), _PROCESS))
    grants["mcs"] = taken(pdcch.field(b" mcs=", HIGHEST_MCS), row)
    grants["fallback"] = taken(is_fallback(pdcch), row) == 1
    first_prb, end_prb = read_range(lines.after(b" rb=["))
    grants["prbs"] = end_prb - first_prb
    answers = records.lines(b"- CRC:")
    letter = answers.after(b" crc=").letters()
    outcome = np.select([np.isin(letter, list(b"tO1")), np.isin(letter, list(b"fK0"))], [ACK, NACK], np.nan)
    chosen = _answer(grants, records, answers, outcome, grants["slot"].to_numpy(), earliest=0)
    return grants.assign(sinr=taken(answers.after(b" sinr=").numbers(), chosen))


def _grants(records: Records, lines: Spans) -> pd.DataFrame:
    counted = lines.after(b" nrtx=").found
    retx = np.empty(len(lines))
    retx[counted], retx[~counted] = lines[counted].field(b" nrtx=", 255), lines[~counted].field(b" rv=", 3)
    tbs = lines.field(b" tbs=", HIGHEST_TBS)
    return records.table(lines, process=process_numbers(lines), retx=retx, tbs=tbs)


def _answer(
    grants: pd.DataFrame, records: Records, lines: Spans, outcome: np.ndarray, due: np.ndarray, earliest: int
) -> np.ndarray:
    """Give each grant its ``outcome``, and the place and slot of that answer. Returns the answer's row.

    An answer is ``due`` in some slot, and cannot come sooner than ``earliest`` slots after its grant.
    """
    answers = records.table(lines, process=process_numbers(lines), outcome=outcome)
    row, received = latest(answers, grants, _PROCESS), records.received(lines)
    too_early = received < taken(grants["slot"].to_numpy(), row) + earliest
    lateness = pd.Series(received - taken(due, row)).mask(too_early)
    # A satellite cell adds the same offset to every k1.
    too_late = lateness > lateness.dropna().quantile(0.25, interpolation="lower") + _LATE_SLOTS
    answers = answers.assign(row=row, received=np.where(np.isnan(received), answers["slot"], received))
    answers = answers[(row >= 0) & ~too_early & ~too_late & ~np.isnan(outcome)]
    # The gNB may listen on two resources, and then logs a DTX or a NACK beside the ACK of the same slot.
    order = np.lexsort((answers["outcome"] != ACK, answers["received"], answers["outcome"] == DTX))
    best = answers.iloc[order].drop_duplicates("row")
    chosen = np.full(len(grants), -1)
    chosen[best["row"]] = best.index
    grants["outcome"] = np.nan_to_num(taken(outcome, chosen), nan=NO_FEEDBACK).astype(np.int8)
    grants["answer_at"] = taken(lines.start, chosen)
    # An answer that is logged after a slot's grants is too late for them.
    slot = records.slots(lines)
    last_sent = taken(grants["slot"].to_numpy(), np.searchsorted(grants["at"], lines.start) - 1)
    grants["known"] = taken(slot + (slot == last_sent), chosen)
    return chosen
