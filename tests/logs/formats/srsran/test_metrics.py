import json

import pytest

from sinrtrack import BlerModel
from sinrtrack.logs.inference.estimate import Method, estimate

FIELDS = {"cqi": 9, "dl_mcs": 12, "dl_nof_ok": 30, "dl_nof_nok": 10, "pusch_snr_db": 7.5}
FIELDS |= {"ul_mcs": 4, "ul_nof_ok": 9, "ul_nof_nok": 1}
PAIRS = " ".join(f"{name}={value}" for name, value in FIELDS.items())
TEXTS = [
    f"2025-01-01T00:00:00.000000 [METRICS ] [I] Scheduler UE Metrics: pci=1 rnti=4601 {PAIRS}\n",
    f"2025-01-01T00:00:00.000000 [SCHED   ] [I] [  0.0] Hello\n[METRICS ] Scheduler UE rnti=0x4601 {PAIRS}\n",
    json.dumps({"ue_list": [{"ue_container": {"rnti": 0x4601, **FIELDS}}]}, indent=2, sort_keys=True),
    "==== gNB started ===\n |----DL----|----UL----\n"
    " pci rnti | cqi ri mcs brate ok nok (%) dl_bs | pusch rsrp ri mcs brate ok nok (%) bsr\n"
    " 1 4601 | 9 1.0 12 1.2M 30 10 25% 10k | 7.5 ovl 1 4 17k 9 1 10% 0\n"
    "Late: 0; Underflow: 1; Overflow: 0;\n"
    " 1 4601 | n/a n/a 0 0 0 0 0% 0 | n/a n/a 1 0 0 0 0 0% 0\n",
    "rat rnti cqi ri mcs brate ok nok (%) | pusch pucch phr mcs brate ok nok (%) bsr\n"
    "lte 4601 9 0 12 1.2M 30 10 25% | 7.5 9.9 40 4 17k 9 1 10% 0.0\n",
]


@pytest.mark.parametrize("text", TEXTS, ids=["log", "later log", "JSON", "gNB console", "eNB console"])
def test_every_form_gives_the_same_period(read_text, text):
    down, up = read_text(text), read_text(text, direction="ul")
    assert (down.mcs.tolist(), down.cqi.tolist(), down.periods.bler.tolist()) == ([12], [9], [0.25])
    assert (up.mcs.tolist(), up.periods.blocks.tolist(), up.true_sinr_db.tolist()) == ([4], [10], [7.5])
    assert down.ue_names[0].endswith("4601") and down.true_sinr_db is None


def ue(mcs, **more):
    return {"rnti": 0x4601, **FIELDS, "dl_mcs": mcs, **more}


def flat(second):
    return {
        "timestamp": 1.7e9 + second,
        "ue_list": [{"ue_container": ue(5 * pci + second, pci=pci)} for pci in (1, 2)],
    }


def by_cell(second):
    cells = [{"cell_metrics": {"pci": pci}, "ue_list": [ue(5 * pci + second)]} for pci in (1, 2)]
    return {"cells": cells, "timestamp": f"2025-01-01T00:00:0{second}.000"}


@pytest.mark.parametrize("report", [flat, by_cell])
@pytest.mark.parametrize(
    "spell",
    [
        json.dumps,
        lambda report: json.dumps(report, indent=1, sort_keys=True, separators=(",", " : ")),
        lambda report: f"Got {report}",
        lambda report: json.dumps(json.dumps(report, separators=(",", ":"))),
    ],
)
def test_json_keeps_its_cells_and_times_however_it_is_printed(read_text, report, spell):
    log = read_text("".join(spell(report(second)) + "\n" for second in (0, 1, 2, 4)))
    assert log.ue_names == ["cell1-rnti0x4601", "cell2-rnti0x4601"]
    assert log.mcs.tolist() == [5, 6, 7, 9, 10, 11, 12, 14] and log.slot.tolist() == [0, 1, 2, 4] * 2
    assert log.time.tolist() == [report(second)["timestamp"] for second in (0, 1, 2, 4)] * 2


def test_the_counters_include_retransmissions(read_text):
    """Of 1000 blocks, 500 or all fail once and are then decoded."""
    counts = [ue(12, cqi=-1, dl_nof_ok=1000, dl_nof_nok=failed) for failed in (500, 1000)]
    rows = estimate(read_text("\n".join(map(json.dumps, counts))), Method()).rows
    assert rows["sinr_db"][0] == pytest.approx(BlerModel.nr(1).center_db[12], abs=0.02)
    assert rows["is_bound"].tolist() == [False, True] and rows["bler"].tolist() == [1 / 3, 1 / 2]


def test_an_rnti_that_a_script_saved_as_text_is_hexadecimal(read_text):
    log = read_text("\n".join(str(ue(9, rnti=rnti)) for rnti in ("4a02", "4b02")))
    assert log.ue_names == ["0x4a02", "0x4b02"]
