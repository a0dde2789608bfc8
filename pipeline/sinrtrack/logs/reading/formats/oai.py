"""The statistics that OpenAirInterface's gNB prints every 128 frames, and keeps in ``nrMAC_stats.log``."""

from dataclasses import replace

import numpy as np
import pandas as pd

from sinrtrack.errors import SinrtrackError
from sinrtrack.link.tables import MCS_TABLES
from sinrtrack.logs.reading.formats.spans import Spans
from sinrtrack.logs.reading.interpret import Reading, interpret
from sinrtrack.logs.reading.log import Log, Program
from sinrtrack.logs.reading.roles import DIRECTIONS
from sinrtrack.tabular.source import Source
from sinrtrack.tabular.table import FrameTable

_MOST_BLOCKS = 2560  # in one period of 1.28 s, at 30 kHz
_MOST_ROUNDS = 8
_STRONG_SNR_DB = 10.0
_UE = rb"UE (?=[0-9a-fA-F]{1,4}: %s)"


def is_oai(source: Source) -> bool:
    return b"lsch_rounds " in source.content and len(Spans.following(source, _UE % rb"[du]lsch_rounds ")) > 0


def read_oai(source: Source, reading: Reading) -> Log:
    key = f"{reading.dl_or_ul}sch_rounds ".encode()
    lines = Spans.following(source, _UE % key)
    complete = ~np.isnan(_mcs(lines)[0])
    if not complete.any():
        raise SinrtrackError(
            f"{source.name} holds OpenAirInterface's statistics without the {DIRECTIONS[reading.dl_or_ul]}'s "
            f"MCS, as early versions print them: record its {key.decode()}lines with a newer gNB"
        )
    lines, notes = lines[complete], list(source.notes)
    ue = lines.numbers(16).astype(np.int64)
    mcs, mcs_table = _mcs(lines)
    codes, ues = pd.factorize(ue)
    frame = _count_blocks(lines, key, ue, reading.dl_or_ul).assign(
        ue=pd.Categorical.from_codes(codes, [f"{number:04x}" for number in ues]),
        slot=_report_numbers(lines, ue),
        mcs=mcs,
    )
    if np.isin(mcs_table, MCS_TABLES).all():
        frame["mcs_table"] = mcs_table
        busy = mcs_table[frame["blocks"] != 0]
        reading = reading.in_table(int(busy.max(initial=1)), notes)
    if reading.dl_or_ul == "ul":
        frame["ul_snr"] = _snr_db(lines)
    else:
        frame["cqi"] = _latest_cqi(lines, ue)
    table = FrameTable(source.name, frame, f"{source.name}, line", lines.lines())
    table.notes += notes
    log = interpret(table, reading.naming(bler_fraction="bler"), {"cut short": int((~complete).sum())})
    assert log.periods is not None
    return replace(log, program=Program.OAI, periods=replace(log.periods, mcs_is_last=True))


def _mcs(lines: Spans) -> tuple[np.ndarray, np.ndarray]:
    """``MCS (1) 15`` is MCS 15 of table 2. Older versions print ``MCS 15``."""
    rest = lines.after(b" MCS ")
    has_table = rest.letters() == ord("(")
    table, closing = rest.skip(1).digits()
    return np.where(has_table, closing.skip(1).numbers(), rest.numbers()), np.where(
        has_table, table + 1, np.nan
    )


def _snr_db(lines: Spans) -> np.ndarray:
    """Many versions print the tenths of a negative SNR with a sign of their own: −3.6 as ``-3.-6``."""
    rest = lines.after(b" SNR ")
    tenths = rest.digits()[1].skip(1)
    return rest.numbers() + np.where(tenths.letters() == ord("-"), tenths.numbers() / 10, 0)


def _count_blocks(lines: Spans, key: bytes, ue: np.ndarray, direction: str) -> pd.DataFrame:
    """Each period's first transmissions and BLER, from counters that run on since the UE attached."""
    rounds, rest = [], lines.after(key)
    for _ in range(_MOST_ROUNDS):
        count, rest = rest.digits()
        rounds.append(count)
        rest = replace(rest, start=np.where(rest.letters() == ord("/"), rest.start + 1, -1))
    lost = np.nan_to_num(lines.after(b"sch_errors ").numbers())
    totals = pd.DataFrame({
        "sent": rounds[0],
        "failed": np.where(np.isnan(rounds[1]), lost, rounds[1]),  # without HARQ there is one round
        "all_failed": np.nansum(rounds[1:], axis=0) + lost,
        "dtx": np.nan_to_num(lines.after(b"pucch0_DTX " if direction == "dl" else b"ulsch_DTX ").numbers()),
    })  # fmt: skip
    added = totals.groupby(ue).diff()
    fresh = ~(added["sent"] >= 0)
    added = added.mask(fresh, totals, axis=0).clip(lower=0)
    # A DTX causes a retransmission but says nothing about the SINR. All rounds share its counter.
    unheard = added["failed"] * (added["dtx"] / added["all_failed"].clip(lower=1)).clip(upper=1)
    if direction == "ul":
        # ulsch_DTX counts every CRC failure at an SNR of 0 dB or less. Only on a strong link is that a DTX.
        unheard *= _snr_db(lines) >= _STRONG_SNR_DB
    blocks = (added["sent"] - unheard).clip(lower=0).round()
    bler = ((added["failed"] - unheard) / blocks.clip(lower=1)).clip(upper=1)
    # In a log that starts late, the first counts span many periods. The gNB's moving average is recent.
    late = fresh & (added["sent"] > _MOST_BLOCKS)
    recent = np.minimum(lines.after(b"BLER ").numbers(), 1)
    return pd.DataFrame({"blocks": blocks.mask(late), "bler": bler.mask(late, recent)})


def _report_numbers(lines: Spans, ue: np.ndarray) -> np.ndarray:
    """Each UE has one line in a report, and its first is placed by the reports' headings."""
    headings = Spans.following(lines.source, rb"Frame\.Slot ").start
    heading = pd.Series(np.maximum(np.searchsorted(headings, lines.start) - 1, 0)).groupby(ue)
    return (heading.transform("first") + heading.cumcount()).to_numpy()


def _latest_cqi(lines: Spans, ue: np.ndarray) -> np.ndarray:
    reports = Spans.following(lines.source, _UE % rb"(?:CSI \[)?CQI ")
    known = {"at": reports.start, "ue": reports.numbers(16).astype(np.int64)}
    cqi = pd.DataFrame({**known, "cqi": reports.after(b"CQI ").numbers()})
    return pd.merge_asof(pd.DataFrame({"at": lines.start, "ue": ue}), cqi, on="at", by="ue")["cqi"].to_numpy()
