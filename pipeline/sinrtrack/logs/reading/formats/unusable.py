"""Logs that hold no MCS with its feedback in a form that we read, and what to export instead."""

import re
from collections.abc import Iterator

from sinrtrack.errors import SinrtrackError
from sinrtrack.tabular.source import Source

_HEAD_BYTES = 2**21
_BLOCKS = "a CSV with a row for each block (time, rnti, mcs, ack)"
_PERIODS = "a CSV with a row for each UE and period (time, rnti, dl_mcs, dl_bler)"
_SRSRAN_4G = (
    "give the UE's metrics CSV (metrics_csv_enable = true in ue.conf), or the table that the eNB's console "
    "prints after you type t"
)
_QCAT = (
    rb"(?m)^(?:\d{4} \w{3} +\d+\s+)?[\d:.]{8,}\s+(?:\[\w\w\]\s+0x[0-9A-F]{4}|\[0x[0-9A-F]{4}\])\s"
    rb"|^%QCAT VERSION|^%MOBILE PARSED MESSAGE"
)
# What shows the program, what the file is, and the remedy.
_KINDS = (
    (
        rb"(?m)^# lte(?:enb|ue|mme) version|^[\d:. -]{12,26} \[(?:PHY|MAC|RLC|PDCP|RRC|NAS)\] +(?:DL|UL|-) ",
        "an Amarisoft log",
        f"export {_BLOCKS} from its PDSCH and PUCCH lines, or {_PERIODS} from the remote API's ue_get",
    ),
    (
        _QCAT,
        "a QCAT or QXDM text export",
        "export the records of 0xB887 (NR5G MAC PDSCH Status) or 0xB173 (LTE PDSCH Stat Indication) as a "
        "CSV with the columns Frame, Slot, RNTI Type, MCS, RV and CRC State",
    ),
    (
        rb"UE_ID +CL +RNTI [^\n]* txok ",
        "the table of an Amarisoft console",
        f"export {_PERIODS}, with retx / (retx + txok) as the BLER",
    ),
    (
        rb"(?m)^[\dT:.-]{15,26} \[(?:PHY\d+(?:-\w+)?|ENB|UE|S1AP|STCK|USIM) *\] +(?:\[[DIWE]\]|Info|Debug) "
        # It pads a layer's name to 4 or 7 letters and counts subframes. The srsRAN Project pads to 8.
        rb"|\d \[(?:[\w -]{4}|[\w -]{7})\] \[[DIWE]\] |\] \[[DIWE]\] \[ *\d+\] |Software Radio Systems LTE",
        "a log of srsRAN 4G, such as enb.log",
        _SRSRAN_4G,
    ),
    (
        rb"\Atime[;,]nof_ue[;,]dl_brate[;,]ul_brate(?![^\n]*mcs)",
        "the metrics CSV of srsRAN 4G's eNB, which has the cell's bit rates but no MCS",
        _SRSRAN_4G,
    ),
    (
        rb"(?m)\A(?![\s\S]*\[SCHED)[\s\S]*?^- (?:UE P[DU]SCH|HARQ-ACK): ue=",
        "a part of an srsRAN Project log without the lines that give the slot",
        "give the whole gnb.log, or keep its [SCHED] lines too",
    ),
    (
        rb"(?m)^ *(?:\d+|lte|nr) +[0-9a-f]+ [^\n%]{15,60}\d% [^\n%]{0,15}\|[^\n%]{15,60}\d%",
        "srsRAN's console table without its header",
        "keep the line that names the columns",
    ),
    (
        rb'"type": ?"metrics"[\s\S]{0,2000}?"ue_container"[\s\S]{0,2000}?"ue_rnti"',
        "the JSON report of srsRAN 4G's eNB",
        f"export its ue_container entries as {_PERIODS}",
    ),
    (
        rb"\[(?:NR_MAC|NR_PHY|NR_RRC|GNB_APP|ENB_APP)\] ",
        "an OpenAirInterface log without the periodic dlsch_rounds lines",
        "give the gNB's output at log level info, recorded while a UE is connected",
    ),
    (
        rb"\A% ?time\(?s?\)?\tcellId\t(?:bwpId\t)?IMSI\tRNTI\t(?![^\n]*correct)"
        rb"|\ATime\tCellId\tRNTI\tBWPId\t",
        "an ns-3 trace without the outcome of each block",
        "give DlRxPhyStats.txt or UlRxPhyStats.txt of the LTE module, or RxPacketTrace.txt of 5G-LENA",
    ),
    (
        rb"\A(?![^\n]*(?i:mcs))[^\n]*(?:DRB\.UEThp|DRB\.Pdcp|RRU\.Prb)",
        "an E2 KPM report without an MCS",
        f"give the DU's report with CARR.PDSCHMCSDist and TB.ErrTotalNbrDl, or export {_PERIODS}",
    ),
    (
        rb'\A\s*(?:\[\s*)?\{\s*"',
        "JSON other than srsRAN's metrics",
        f"convert it to {_BLOCKS}, or {_PERIODS}",
    ),
)


def is_qcat_table(source: Source) -> bool:
    """A record's table has bars between its cells, and would pass for a whole file's."""
    head = source.content[:_HEAD_BYTES]
    return b" |" in head and all(re.search(pattern, head) for pattern in (rb"\n +\|#", _QCAT))


def refusals(source: Source) -> Iterator[SinrtrackError]:
    """The error for each kind of unusable log that the file looks like."""
    head = source.content[:_HEAD_BYTES] if source.kind == "text" else b""
    for pattern, what, remedy in _KINDS:
        if re.search(pattern, head):
            yield SinrtrackError(f"{source.name} is {what}, and cannot be used: {remedy}")
