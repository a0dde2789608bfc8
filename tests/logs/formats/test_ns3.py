import io

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sinrtrack import SinrtrackError, estimate_log

LENA = (
    "Time direction frame subF slot 1stSym nSymbol cellId bwpId rnti tbSize mcs rank rv "
    "SINR(dB) CQI corrupt TBler"
)
OLD = "frame subF slot 1stSym symbol# cellId rnti tbSize mcs rv SINR(dB) corrupt TBler bwpId"
MMWAVE = "time frame subF 1stSym symbol# cellId rnti ccId tbSize mcs rv SINR(dB) corrupt TBler"
# The header, then the fields that a downlink row really has. _ is a blank field.
VERSIONS = [
    (LENA, LENA),
    (LENA.replace("rnti", "streamId rnti").replace(" rank", ""),) * 2,
    (LENA.replace(" CQI", ""), LENA.replace(" CQI", "") + " _"),
    (f"_ {OLD}", f"direction {OLD}"),
    (OLD, f"direction {OLD}"),
    (f"DL/UL {MMWAVE}", f"direction {MMWAVE}"),
    (f"_ {MMWAVE}", f"direction {MMWAVE}".replace("corrupt", "_ corrupt")),
    (LENA, LENA.replace("rnti", "rnti rnti").replace(" CQI", "") + " _"),
    (LENA, LENA.replace("rnti", "rnti rnti")),
]
BLOCK = {
    "direction": "DL",
    "cellId": 1,
    "rnti": 2,
    "mcs": 9,
    "rv": 0,
    "corrupt": 0,
    "SINR(dB)": 7.25,
    "CQI": 6,
}
blocks = st.fixed_dictionaries({
    "direction": st.sampled_from(["DL", "DL", "UL"]),
    "cellId": st.integers(1, 2),
    "rnti": st.integers(1, 3),
    "mcs": st.integers(0, 28),
    "rv": st.sampled_from([0, 0, 0, 1, 3]),
    "corrupt": st.integers(0, 1),
    "SINR(dB)": st.integers(-999, 9999).map(lambda value: value / 100),
    "CQI": st.integers(0, 15),
})  # fmt: skip


def trace(header, fields, rows):
    lines = [header.replace("_", "").replace(" ", "\t")]
    for count, block in enumerate(rows):
        values = {"frame": count // 10, "subF": count % 10, "tbSize": 500, "rank": 1, "_": " ", **block}
        values["time"] = values["Time"] = count / 1000
        cells = [str(values.get(name, 0)) for name in fields.split()]
        if block["direction"] == "UL":  # some versions leave out a tab there
            cells[7:9] = ["".join(cells[7:9])]
        lines.append("\t".join(cells))
    return "\n".join(lines) + "\n"


@settings(derandomize=True, deadline=None, database=None, max_examples=70)
@given(st.sampled_from(VERSIONS), st.lists(blocks, max_size=14))
def test_every_version_gives_the_first_downlink_transmissions(read_text, version, rows):
    rows = [*rows, BLOCK]
    log = read_text(trace(*version, rows))
    expected = sorted(
        (
            f"cell{row['cellId']}-rnti{row['rnti']}",
            slot,
            row["mcs"],
            row["corrupt"],
            row["SINR(dB)"],
            row["CQI"] if "CQI" in version[1] else -1,
        )
        for slot, row in enumerate(rows)
        if row["direction"] == "DL" and row["rv"] == 0
    )
    names = [log.ue_names[ue] for ue in log.ue]
    assert list(zip(names, log.slot, log.mcs, log.nack, log.true_sinr_db, log.cqi, strict=True)) == expected
    assert log.skipped.get("uplink", 0) == sum(row["direction"] == "UL" for row in rows)
    assert sum(log.skipped.values()) == len(rows) - len(expected)
    assert set(log.cbs) == {4024}


@pytest.mark.parametrize(
    "fields",
    [
        LENA.replace(" CQI", ""),
        LENA.replace("cellId", "cellId cellId").replace(" CQI", ""),
        LENA.replace("mcs", "mcs mcs").replace(" CQI", ""),
        LENA.replace(" rank", "") + " TBler",
        LENA.replace("rank", "rank rank"),
    ],
)
def test_other_shifts_are_refused(read_text, fields):
    with pytest.raises(SinrtrackError, match=r"line 2.* header"):
        read_text(trace(LENA, fields, [BLOCK] * 3))


def test_a_last_line_that_was_cut_short_is_skipped(read_text):
    log = read_text(trace(LENA, LENA, [BLOCK] * 3)[:-15])
    assert len(log.mcs) == 2 and log.skipped == {"cut short": 1}


def test_a_trace_that_pandas_has_read():
    text = trace(*VERSIONS[3], [BLOCK, {**BLOCK, "rv": 1}])
    rows = estimate_log(pd.read_csv(io.StringIO(text), sep="\t"), mcs_table=1)
    assert rows["ue"].tolist() == ["cell1-rnti2"] and rows.attrs["skipped"] == {"retransmission": 1}


@pytest.mark.parametrize("fields", ["whole", "without CQI", "without CQI and a tab"])
def test_the_uplink_is_read_once(read_text, fields):
    def line(slot, rnti, corrupt):
        ue = f"1{rnti}" if "tab" in fields else f"1\t{rnti}"
        cqi = "255\t" if fields == "whole" else ""
        return f"0.1\tUL\t0\t{slot}\t0\t1\t12\t3\t{ue}\t90\t7\t1\t0\t4.5\t{cqi}{corrupt}\t0.5\n"

    log = read_text(trace(LENA, LENA, [BLOCK]) + line(1, 12, 0) + 2 * line(2, 12, 1), direction="ul")
    assert log.ue_names == ["cell3-rnti12"] and log.nack.tolist() == [False, True]
    assert log.mcs.tolist() == [7, 7] and log.true_sinr_db.tolist() == [4.5, 4.5]
    assert log.skipped == {"downlink": 1, "repeated": 1}


@pytest.mark.parametrize(("version", "program"), [(0, "LENA"), (3, "EARLY_LENA"), (5, "EARLY_MMWAVE")])
def test_the_header_tells_the_module(read_text, version, program):
    assert read_text(trace(*VERSIONS[version], [BLOCK])).program.name == program


def test_the_effective_sinr_is_the_truth(read_text):
    header = f"{LENA} effSINR(dB)"
    assert read_text(trace(header, header, [{**BLOCK, "effSINR(dB)": 3}])).true_sinr_db.tolist() == [3]
