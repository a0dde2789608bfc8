"""The physical layer's records, which a log at info level has: no MCS, and ACKs without a HARQ process."""

import numpy as np
import pandas as pd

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
    read_range,
    taken,
)

GRANTS = {"dl": rb"\] PDSCH:(?= rnti=0x)", "ul": rb"\] PUSCH:(?= rnti=0x)"}
_UPLINK = rb"\] PU[SC]CH:(?= rnti=0x)"
# The scheduler's summary of a slot tells what the physical layer does not.
_SUMMARIES = {"dl": rb"[:,] DL:(?= ue=| c-rnti=)", "ul": rb"[:,] UL:(?= ue=| rnti=)"}
_CQI_BITS, _WIDEBAND_BITS = 4, 11
_FIRST_COMMON_RNTI = 0xFFF0  # paging and system information
_BITS = {b"Q": 2, b"1": 4, b"6": 6, b"2": 8}  # by the modulation's first letter


def downlink(records: Records, lines: Spans) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The grants to UEs, and the CQI reports."""
    grants = _grants(records, lines, "dl")
    pdcch = records.lines(rb"\] PDCCH:(?= rnti=0x[^\n]* format=1_)")
    fallback = in_same_slot(grants, records.table(pdcch, fallback=is_fallback(pdcch)), "fallback")
    grants["fallback"] = np.nan_to_num(fallback, nan=-1)
    grants.loc[fallback == 1, "layers"] = 1
    grants = grants[grants["k1"].notna() & (grants["rnti"] < _FIRST_COMMON_RNTI)].reset_index(drop=True)
    uplink_lines = records.lines(_UPLINK)
    _answer(grants, records, uplink_lines[uplink_lines.after(b" ack=").found])
    return _mark_retransmissions(grants), _reports(records, uplink_lines)


def uplink(records: Records, lines: Spans) -> pd.DataFrame:
    grants = _grants(records, lines, "ul")
    letter = lines.after(b" crc=").letters()
    outcome = np.select([letter == ord("O"), letter == ord("K")], [ACK, NACK], NO_FEEDBACK)
    sinr = lines.after(b" sinr=", b" snr=").numbers()
    grants = grants.assign(outcome=outcome, sinr=sinr, known=grants["slot"] + 1, fallback=-1)
    return _mark_retransmissions(grants)


def _grants(records: Records, lines: Spans, direction: str) -> pd.DataFrame:
    first_prb, end_prb = read_range(lines.after(b" prb=["))
    first_symbol, end = read_range(lines.after(b" symb=["))
    letter, has_sizes = lines.after(b" mod=").letters(), lines.after(b" tbs=").found.all()
    grants = records.table(
        lines,
        process=lines.after(b" h_id=", b" harq_id=").numbers(),
        prbs=end_prb - first_prb,
        symbols=end - first_symbol,
        end=end,
        bits=np.select([letter == ord(start) for start in _BITS], list(_BITS.values()), 0),
        tbs=lines.field(b" tbs=", HIGHEST_TBS) if has_sizes else np.full(len(letter), np.nan),
        rv=lines.after(b" rv=").numbers(),
        k1=lines.after(b" k1=").numbers(),
    )
    summaries = records.lines(_SUMMARIES[direction])
    letter = summaries.after(b" newtx=").letters()
    told = records.table(
        summaries,
        process=summaries.after(b" h_id=").numbers(),
        k1=summaries.after(b" k1=").numbers(),
        layers=summaries.after(b" ri=").numbers(),
        retx=np.where(letter == 0, np.nan, letter == ord("f")),
    )
    for name in ("process", "k1", "layers", "retx"):
        known = pd.Series(in_same_slot(grants, told[["rnti", "slot", name]], name))
        grants[name] = grants[name].fillna(known) if name in grants else known
    return grants.fillna({"layers": 0})


def _answer(grants: pd.DataFrame, records: Records, lines: Spans) -> None:
    """The bits that a UE sends in a slot answer the grants that were due then, in their order."""
    bits = lines.after(b" ack=")
    answers = records.table(lines, row=np.arange(len(lines)), unheard=bits.letters() == ord("2"))
    due = grants[["rnti"]].assign(slot=grants["slot"] + grants["k1"].astype(np.int64))
    row = np.nan_to_num(in_same_slot(due, answers.sort_values("unheard", kind="stable"), "row"), nan=-1)
    row = row.astype(np.int64)
    together = due.iloc[np.argsort(grants["slot"], kind="stable")].groupby(["rnti", "slot"])["rnti"]
    place, count = together.cumcount().sort_index().to_numpy(), together.transform("size").sort_index()
    # With another number of bits, a line was lost and no bit has a certain owner.
    whole = taken(bits.digits()[1].start - bits.start, row) == count.to_numpy()
    outcome = np.full(len(grants), NO_FEEDBACK)
    outcome[whole] = np.minimum(bits[row[whole]].letters(place[whole]) - ord("0"), DTX)
    grants["outcome"], grants["known"] = outcome, due["slot"] + 1
    grants["answer_at"] = taken(lines.start, row)


def _mark_retransmissions(grants: pd.DataFrame) -> pd.DataFrame:
    again = grants["rv"] > 0
    # Some cells send every attempt with RV 0. Then a failed block's size comes again in its process.
    if not again.any():
        before = grants.groupby(["rnti", "process"])[["tbs", "outcome"]].shift()
        again = (before["tbs"] == grants["tbs"]) & before["outcome"].isin((NACK, DTX))
    return grants.assign(retx=grants["retx"].fillna(again.astype(float)))


def _reports(records: Records, lines: Spans) -> pd.DataFrame:
    """A wideband report ends with the CQI, after the rank and the precoder."""
    bits = lines.after(b" csi1=")
    width = bits.digits()[1].start - bits.start
    last = np.column_stack([bits.letters(np.maximum(width - back, 0)) for back in range(_CQI_BITS, 0, -1)])
    heard = (width >= _CQI_BITS) & (width <= _WIDEBAND_BITS) & np.isin(last, list(b"01")).all(axis=1)
    cqi = (last[heard] == ord("1")) @ 2 ** np.arange(_CQI_BITS)[::-1]
    return records.table(lines[heard], cqi=cqi)
