"""Runs that cannot support a verdict get none, and print no number that does not exist."""

import re

import numpy as np
import pytest

import sinrtrack
from sinrtrack.paper.evidence import evidence_of

UES, SLOTS = 20, 220
OF_UES = "studies.only=[table1,fig3,fig4]"  # the claims of Fig. 2 rest on the same evidence
SWINGS_DB = np.linspace(1, 5, UES)[:, None] * np.sin(np.arange(SLOTS) / 15)
THIN = {
    "one UE": (10 + SWINGS_DB[-1:], []),
    "constant traces": (np.full((UES, SLOTS), 10.0), []),
    # Each estimate stays at its start of 10 dB, so every RMSE is 0 for half of the UEs.
    "no feedback in time": (10 + SWINGS_DB * (np.arange(UES) % 2)[:, None], [f"feedback.delay={SLOTS + 1}"]),
    "nothing delivered": (SWINGS_DB - 50, []),
}
SMALL = ["studies.fig1.repeats=4", "studies.fig4.probabilities=[0,0.15,0.3]", "studies.tuning_ues=1"]


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run_on(sinr_db, *overrides):
    np.save("sinr.npy", sinr_db)
    source = ["traces=file", "traces.file=sinr.npy", "traces.layout=ue_slot", "traces.unit=db"]
    return sinrtrack.run([*source, *SMALL, "execution.workers=1", "execution.block_ues=20", *overrides])


@pytest.mark.slow
@pytest.mark.parametrize("case", THIN)
def test_a_thin_run_is_not_judged_and_prints_only_numbers(case):
    sinr_db, overrides = THIN[case]
    run = run_on(sinr_db, *overrides)
    assert [claim["verdict"] for claim in run.manifest["claims"]] == ["cannot be judged"] * 17
    for path in run.folder.iterdir():
        if path.suffix in (".csv", ".md", ".tex", ".html"):
            text = re.sub(r'"data:[^"]*"', "", path.read_text())
            assert re.findall(r"(?i)\b(?:nan|inf)\b|-100\.0%", text) == [], path.name
    if case == "nothing delivered":
        table = run.table("closed_loop")
        assert table.gain.isna().all() and not table.keeps_target.any()


def test_the_least_evidence_gets_verdicts_and_less_gets_none():
    claims = run_on(10 + SWINGS_DB[1:], "studies.only=[table1]").manifest["claims"]
    assert {claim["verdict"] for claim in claims} == {"cannot be judged"}
    claims = run_on(10 + SWINGS_DB, OF_UES).manifest["claims"]
    assert len(claims) == 7 and "cannot be judged" not in {claim["verdict"] for claim in claims}
    assert all("It needs" in claim["rule"] for claim in claims)


@pytest.mark.parametrize(
    ("varying", "constant", "bler", "feedbacks", "enough"),
    [
        (20, 20, 0.1, 200, True),
        (19, 0, 0.1, 200, False),
        (20, 21, 0.1, 200, False),
        (20, 0, 0.1, 199, False),
        (20, 0, 0.02, 200, False),
        (20, 0, 0.98, 200, False),
    ],
)
def test_each_minimum_counts(varying, constant, bler, feedbacks, enough):
    swing_db = np.repeat([1.0, 0.0], [varying, constant])
    assert (not evidence_of(swing_db, np.full(len(swing_db), bler), feedbacks).lacking) == enough
