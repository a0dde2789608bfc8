"""What a Python scheme is told, and when."""

import numpy as np
import pytest

from sinrtrack import BlerModel, SinrtrackError
from sinrtrack.link.true_link import TrueLink
from sinrtrack.schemes.contract import NO_BLOCK, Beliefs
from sinrtrack.schemes.olla import Olla
from sinrtrack.simulation.arrival import arrived
from sinrtrack.simulation.cell import Cell
from sinrtrack.simulation.draws import cqi_reports, lost_feedback
from sinrtrack.simulation.driver import _step, run_scheme
from sinrtrack.simulation.state import new_loop

BLER = BlerModel.nr()
LINK = TrueLink.from_sigmoids(2, BLER.center_db, BLER.scale_db)
WAVE = 12 + 4 * np.sin(np.arange(200) / 20)[None]
CELL = Cell(cqi_period=10)
CQI = cqi_reports(CELL, LINK, WAVE, 0, [0])


def run(scheme):
    built = scheme if isinstance(scheme, Olla) else lambda *_: scheme
    return run_scheme(built, Beliefs(BLER, 5, 0.1), LINK, WAVE, CELL)


class Diary:
    def __init__(self):
        self.calls = []

    def select_mcs(self, slot):
        self.calls.append(("select", slot))
        return 10 + slot % 7

    def on_harq(self, slot, mcs, nack, attempt=0, process=0):
        self.calls.append(("harq", slot, mcs, nack, attempt))

    def on_cqi(self, slot, cqi):
        self.calls.append(("cqi", slot, cqi))


def test_each_event_comes_when_it_arrives_with_the_slot_that_it_is_about():
    diary, expected = Diary(), []
    sent = run(diary)
    for slot in range(200):
        if (past := slot - 5) >= 0:
            expected += [("cqi", past, CQI[0, past])] * (past % 10 == 0)
            expected.append(("harq", past, 10 + past % 7, sent["nack"][0, past], 0))
        expected.append(("select", slot))
    assert diary.calls == expected
    assert {type(value) for call in diary.calls for value in call} == {str, int, bool}


def test_select_mcs_is_all_that_a_scheme_needs():
    class Bare:
        def select_mcs(self, slot):
            return 3

    sent = run(Bare())
    assert (sent["mcs"] == 3).all()
    assert np.isnan(sent["sinr_db"]).all()


def test_a_plain_class_gets_each_cqi_with_its_slots_feedback():
    class Plain:
        sinr_db, updates = 1.0, ()

        def select_mcs(self, margin_db=0):
            return 12 + margin_db

        def update(self, mcs, nack, cqi):
            self.updates += ((mcs, nack, cqi),)

    sent = run(plain := Plain())
    reports = [None if cqi < 0 else cqi for cqi in CQI[0]]
    assert list(plain.updates) == list(zip([12] * 195, sent["nack"][0], reports, strict=False))


def test_olla_in_python_equals_the_compiled_one():
    class PythonOlla:
        sinr_db = 10.0

        def select_mcs(self, slot):
            return BLER.select_mcs(self.sinr_db)

        def on_harq(self, slot, mcs, nack, attempt=0, process=0):
            self.sinr_db += -1 if nack else 1 / 9

    python, compiled = run(PythonOlla()), run(Olla(1))
    for name in compiled:
        np.testing.assert_allclose(python[name], compiled[name], atol=1e-5)


@pytest.mark.parametrize("answer", [28, -1, 2.5, None])
def test_an_mcs_outside_the_table_is_refused(answer):
    diary = Diary()
    diary.select_mcs = lambda slot: answer
    with pytest.raises(SinrtrackError, match=r"select_mcs.*0 to 27"):
        run(diary)


def test_feedback_arrives_after_its_delay_and_in_order():
    slot, delay = np.array([0, 1, 1, 4, 6, 7, 20]), np.array([1, 6, 1, 1, 1, 1, 1])
    assert arrived(slot, delay).tolist() == [0, 1, 1, 1, 1, 5, 6]


def test_lost_feedback_is_told_as_a_dtx_to_a_scheme_that_listens_for_it():
    class Listener(Diary):
        def on_dtx(self, slot, mcs, attempt, process, rank):
            self.calls.append(("dtx", slot, mcs, rank))

    listener, cell = Listener(), Cell(dtx=0.3)
    run_scheme(lambda *_: listener, Beliefs(BLER, 5, 0.1), LINK, WAVE, cell)
    lost = lost_feedback(cell, 200, 0, 0)[:195]
    expected = [("dtx", slot, 10 + slot % 7, 1) for slot in np.flatnonzero(lost)]
    assert [call for call in listener.calls if call[0] == "dtx"] == expected
    assert [call[1] for call in listener.calls if call[0] == "harq"] == np.flatnonzero(~lost).tolist()


@pytest.mark.parametrize("scheduler", ["round_robin", "proportional_fair"])
def test_a_declined_slot_goes_to_another_ue_or_else_counts_as_wasted(scheduler):
    loop = new_loop(Cell(scheduler=scheduler), LINK, 5, WAVE[[0, 0]], 0, [0, 1])
    mcs = 0
    while _step(loop, 0, mcs):
        ue, slot = loop.clocks[0]["ue"], loop.clocks[0]["slot"]
        mcs = 5 if ue == 1 and slot < 150 else NO_BLOCK
    assert loop.ues["blocks"].tolist() == [0, 150]
    assert loop.ues["scheduled"].sum() == 200
