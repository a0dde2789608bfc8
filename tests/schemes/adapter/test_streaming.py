"""``LinkAdapter`` as a scheduler would use it."""

import copy
import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sinrtrack import BlerModel, LinkAdapter, SinrtrackError
from sinrtrack.link.true_link import TrueLink
from sinrtrack.schemes.adapter.scheme import AdapterScheme
from sinrtrack.schemes.contract import Beliefs
from sinrtrack.simulation.cell import Cell
from sinrtrack.simulation.driver import run_scheme

BLER, TRUE = BlerModel.nr(), BlerModel.nr(cbs=1000)
HOURS = 3 * 3600 * 2000


def cqi_of(sinr_db):
    return int(np.searchsorted(TRUE.cqi_to_sinr_db[1:], sinr_db, side="right"))


def drive(adapter, sinr_db, first_slot=0, lateness=(5, 5), cqi_period=10, cqi_bias_db=0, asks=False):
    """Send a block in every slot. Each event is late by its own draw. Return the MCSs and the NACKs."""
    rng, arriving, sent = np.random.default_rng(0), {}, []
    draws, delays = rng.logistic(size=len(sinr_db)), rng.integers(*lateness, (len(sinr_db), 2), endpoint=True)
    for slot, true_db, draw, (late, later) in zip(
        range(first_slot, 2**62), sinr_db, draws, delays.tolist(), strict=False
    ):
        for tell, *event in arriving.pop(slot, ()):
            tell(*event)
        for other in (slot + 40, max(slot - 3, 0)) if asks else ():
            for ask in adapter.select_mcs, adapter.forecast_db, adapter.interval_db, adapter.expected_rate:
                ask(other)
        mcs = adapter.select_mcs(slot)
        nack = bool(true_db + draw * TRUE.scale_db[mcs] < TRUE.center_db[mcs])
        if cqi_period and slot % cqi_period == 0:
            arriving.setdefault(slot + later, []).append(
                (adapter.on_cqi, slot, cqi_of(true_db + cqi_bias_db))
            )
        arriving.setdefault(slot + late, []).append((adapter.on_harq, slot, mcs, nack))
        sent.append((mcs, nack))
    return np.array(sent).T


def efficiency(mcs, nack):
    return np.mean(BLER.spectral_efficiency[mcs] * (1 - nack))


def wave(slots, period=300):
    return 12 + 4 * np.sin(2 * np.pi * np.arange(slots) / period)


@pytest.fixture
def used():
    adapter = LinkAdapter(BLER, harq=None)
    drive(adapter, wave(600))
    return adapter


def test_it_decides_before_any_feedback_and_more_carefully_under_a_stricter_target():
    free, usual, strict = (LinkAdapter(BLER, target, None).select_mcs(1) for target in (None, 0.1, 0.001))
    assert free >= usual > strict >= 0


def test_asking_changes_nothing():
    quiet, asked = LinkAdapter(BLER), LinkAdapter(BLER)
    np.testing.assert_array_equal(drive(quiet, wave(400)), drive(asked, wave(400), asks=True))
    assert pickle.dumps(quiet) == pickle.dumps(asked)


@pytest.mark.parametrize("restore", [copy.copy, copy.deepcopy, lambda one: pickle.loads(pickle.dumps(one))])
def test_a_restored_copy_continues_identically_and_on_its_own(used, restore):
    restored = restore(used)
    np.testing.assert_array_equal(drive(used, wave(500, 70), 600), drive(restored, wave(500, 70), 600))
    assert used.interval_db(1200) == restored.interval_db(1200)


def test_events_out_of_order_cost_no_more_than_waiting_for_them():
    shuffled = efficiency(*drive(LinkAdapter(BLER, harq=None), wave(3000), lateness=(2, 30)))
    assert shuffled > efficiency(*drive(LinkAdapter(BLER, harq=None), wave(3000), lateness=(30, 30)))


def test_a_late_report_is_taken_for_its_own_slot():
    sinr_db, adapter = wave(1500, 40), LinkAdapter(BLER)
    for slot in np.arange(0, 1500, 2).reshape(-1, 5)[:, ::-1].ravel():  # each burst is newest first
        adapter.on_sinr(slot, sinr_db[slot])
    forecast_db = [adapter.forecast_db(slot) for slot in range(1500, 1510)]
    np.testing.assert_allclose(forecast_db, wave(1510, 40)[1500:], atol=1)


def test_a_stale_event_is_ignored_but_a_clock_that_is_set_back_is_followed():
    adapter = LinkAdapter(BLER, harq=None)
    drive(adapter, np.full(400, 20.0), HOURS)
    before_db = adapter.forecast_db(HOURS + 400)
    adapter.on_cqi(3, 0)
    assert adapter.forecast_db(HOURS + 400) == pytest.approx(before_db, abs=0.05)
    drive(adapter, np.full(400, 5.0))
    assert adapter.forecast_db(400) == pytest.approx(5, abs=1.5)


def test_the_interval_widens_with_the_age_of_the_feedback_and_with_its_level(used):
    widths = [np.ptp(used.interval_db(slot)) for slot in (600, 700, HOURS)]
    assert widths == sorted(set(widths)) and math.isfinite(widths[-1])
    assert np.ptp(used.interval_db(600, 0.5)) < widths[0]


@pytest.mark.parametrize("gap", [2000, HOURS, 2**61])
@pytest.mark.parametrize("cqi_period", [0, 10])
@pytest.mark.parametrize("after_db", [0.0, 23.0])
def test_it_finds_the_channel_again_after_a_gap(used, gap, cqi_period, after_db):
    mcs, nack = drive(used, np.full(400, after_db), gap, cqi_period=cqi_period)[:, 200:]
    assert efficiency(mcs, nack) > 0.8 * BLER.spectral_efficiency[TRUE.select_mcs(after_db)]


@pytest.mark.parametrize("stuck_db", [-40.0, 60.0])
def test_it_recovers_from_a_long_time_beyond_its_range(stuck_db):
    adapter = LinkAdapter(BLER, harq=None)
    assert np.median(drive(adapter, np.full(6000, stuck_db))[0]) == (0 if stuck_db < 0 else 27)
    mcs, nack = drive(adapter, np.full(600, 12.0), 6000)[:, 300:]
    assert efficiency(mcs, nack) > 0.8 * BLER.spectral_efficiency[TRUE.select_mcs(12.0)]


@pytest.mark.parametrize("bias_db", [-4, 4])
def test_it_learns_the_bias_of_the_cqi(bias_db):
    honest, biased = (
        efficiency(*drive(LinkAdapter(BLER, harq=None), wave(2000), cqi_bias_db=bias)[:, 1000:])
        for bias in (0, bias_db)
    )
    assert biased > 0.97 * honest


def test_a_retransmission_is_evidence_at_the_combined_sinr():
    def after(nack, attempt):
        adapter = LinkAdapter(BLER)
        adapter.on_harq(0, 15, nack, attempt)
        return adapter.forecast_db(1)

    assert (
        after(True, 1) < after(True, 0) < LinkAdapter(BLER).forecast_db(1) < after(False, 1) < after(False, 0)
    )


def test_the_expected_rate_is_what_it_then_delivers():
    adapter = LinkAdapter(BLER, harq=None)
    drive(adapter, np.full(1000, 14.0))
    expected = np.mean([adapter.expected_rate(slot) for slot in range(1000, 1010)])
    assert efficiency(*drive(adapter, np.full(500, 14.0), 1000)) == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize(
    ("method", "arguments", "named"),
    [
        *[("on_harq", (700, mcs, False), "mcs") for mcs in (-1, 28, 2.5, math.nan, "3", None)],
        *[("on_harq", (700, 3, nack), "nack") for nack in (2, math.nan, "no", None)],
        ("on_harq", (700, 3, True, -1), "attempt"),
        ("on_harq", (700, 3, True, 0, -1), "process"),
        *[("on_cqi", (700, cqi), "cqi") for cqi in (-1, 16, 7.5, math.nan, None)],
        *[("on_sinr", (700, sinr_db), "sinr_db") for sinr_db in (math.nan, math.inf, -101.0, 1e3, "9", None)],
        *[(method, (-1, 3), "slot") for method in ("on_cqi", "on_sinr")],
        *[("on_harq", (slot, 3, True), "slot") for slot in (-1, 0.5, math.nan, 2**63)],
        *[(method, (math.nan,), "slot") for method in ("select_mcs", "forecast_db", "expected_rate")],
        ("interval_db", (700, 1), "level"),
    ],
)
def test_a_bad_value_is_named_and_changes_nothing(method, arguments, named):
    adapter = LinkAdapter(BLER)
    adapter.on_cqi(600, 9)
    before = pickle.dumps(adapter)
    with pytest.raises(SinrtrackError, match=f"^{named} is .*: give"):
        getattr(adapter, method)(*arguments)
    assert pickle.dumps(adapter) == before


@pytest.mark.parametrize(
    "arguments",
    [
        {"bler": None},
        {"bler_target": 0},
        {"bler_target": 10},
        {"harq": "IR"},
        {"constants": {"no_such": 1}},
        {"constants": {"start_penalty": math.nan}},
    ],
)
def test_a_bad_setting_is_refused(arguments):
    with pytest.raises(SinrtrackError):
        LinkAdapter(**{"bler": BLER} | arguments)


def test_it_takes_numpy_numbers():
    plain, numpy = LinkAdapter(BLER), LinkAdapter(BLER)
    plain.on_harq(3, 9, True, 1, 2)
    numpy.on_harq(np.int64(3), np.int8(9), np.True_, np.uint8(1), 2.0)
    plain.on_sinr(4, 7.5)
    numpy.on_sinr(4.0, np.float32(7.5))
    assert pickle.dumps(plain) == pickle.dumps(numpy)


@pytest.mark.parametrize("count", [1, 3, 127])
def test_any_number_of_curves_will_do(count):
    adapter = LinkAdapter(BlerModel(np.linspace(0, 25, count), np.full(count, 0.3)))
    for slot in range(300):
        adapter.on_harq(slot, adapter.select_mcs(slot), False)
    assert adapter.select_mcs(300) == count - 1


EVENTS = st.one_of(
    st.tuples(st.just("on_harq"), st.integers(0, 27), st.booleans(), st.integers(0, 5)),
    st.tuples(st.just("on_cqi"), st.integers(0, 15)),
    st.tuples(st.just("on_sinr"), st.floats(-100, 100)),
)
STEPS = st.one_of(st.integers(-3, 8), st.sampled_from([-HOURS, -1500, 900, HOURS]))


@settings(max_examples=100, deadline=None, derandomize=True)
@given(st.lists(st.tuples(STEPS, EVENTS), min_size=1, max_size=12), st.sampled_from([None, "chase", "ir"]))
def test_any_events_leave_it_finite(pattern, harq):
    adapter, slot = LinkAdapter(BLER, harq=harq), 0
    for step, (method, *values) in pattern * 60:
        slot = max(slot + step, 0)
        getattr(adapter, method)(slot, *values)
    low_db, high_db = adapter.interval_db(slot + 4)
    assert -100 < low_db < high_db < 100
    assert (
        0 <= adapter.expected_rate(slot + 4) <= BLER.spectral_efficiency[adapter.select_mcs(slot + 4)] + 1e-5
    )


@pytest.mark.parametrize("harq", [None, "ir"])
def test_it_decides_as_the_compiled_scheme_does(harq):
    link, beliefs = TrueLink.from_sigmoids(2, TRUE.center_db, TRUE.scale_db), Beliefs(BLER, 6, 0.1)
    cell = Cell(harq=harq, cqi_period=20, sinr_period=7, dtx=0.02)
    compiled, streamed = (
        run_scheme(scheme, beliefs, link, wave(500, 70)[None], cell)["mcs"]
        for scheme in (AdapterScheme(), lambda beliefs, rng: LinkAdapter(BLER, 0.1, harq))
    )
    np.testing.assert_array_equal(compiled, streamed)


@pytest.mark.parametrize("target", [0.1, 0.01])
def test_the_bler_stays_under_its_ceiling_where_nothing_can_be_foreseen(target):
    sinr_db = np.random.default_rng(1).normal(14, 4, 12_000)
    assert 0.7 * target < drive(LinkAdapter(BLER, target, harq=None), sinr_db)[1].mean() < 1.1 * target
