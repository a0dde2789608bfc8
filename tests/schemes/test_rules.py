"""Each rule of the baselines that see CQI, on short sequences worked out by hand."""

from functools import cache

import numba
import numpy as np
import pytest

from sinrtrack import BlerModel, FixedShare, OcoEstimator
from sinrtrack.schemes.contract import NO_BLOCK, Beliefs
from sinrtrack.schemes.inner_loop import mcs_of_cqi
from sinrtrack.schemes.lts import Lts
from sinrtrack.schemes.oai import Oai
from sinrtrack.schemes.oco import CqiOco
from sinrtrack.schemes.olla import CqiOlla
from sinrtrack.schemes.salad import Salad
from sinrtrack.schemes.srsran import Srsran

BLER = BlerModel.nr(2, 100)
CQI_DB = BLER.cqi_to_sinr_db
PERIOD = 200  # OAI's 100 ms, in slots


@cache
def callable_from_python(subkernel):
    return numba.njit(lambda states, *values: subkernel(states[0], *values))


class Ue:
    """One UE's compiled scheme, called event by event."""

    def __init__(self, scheme, harq="ir"):
        self.kernels, self.state = scheme.kernels, scheme.start(Beliefs(BLER, 1, 0.1, harq))

    def choice(self, slot=0):
        return callable_from_python(self.kernels.select_mcs)(self.state, slot, 1, np.array([0.5]))

    def mcs(self, slot=0):
        return self.choice(slot).mcs

    def cqi(self, cqi, rank=1):
        callable_from_python(self.kernels.on_cqi)(self.state, 0, cqi, rank)
        return self

    def harq(self, mcs, acks=0, nacks=0, attempt=0):
        for nack in [0] * acks + [1] * nacks:
            callable_from_python(self.kernels.on_harq)(self.state, 0, mcs, nack, attempt, 0, 1)
        return self

    def dtx(self, mcs, count=1):
        for _ in range(count):
            callable_from_python(self.kernels.on_dtx)(self.state, 0, mcs, 0, 0, 1)
        return self

    @property
    def offset(self):
        return self.state["offset"].item()


def test_a_cqi_maps_to_the_mcs_of_the_same_efficiency_in_ts_38_214():
    assert mcs_of_cqi(BlerModel.nr(1))[1:].tolist() == [0, 0, 2, 4, 6, 8, 11, 13, 15, 18, 20, 22, 24, 26, 28]
    assert mcs_of_cqi(BlerModel.nr(2))[1:].tolist() == [0, *range(1, 28, 2)]
    assert mcs_of_cqi(BlerModel.nr(3))[1:].tolist() == list(range(0, 29, 2))


def test_srsran_starts_at_cqi_3_and_sends_nothing_at_cqi_0():
    ue = Ue(Srsran())
    assert [ue.mcs(), ue.cqi(0).mcs(), ue.cqi(1).mcs(), ue.cqi(15).mcs()] == [3, NO_BLOCK, 0, 27]


def test_srsran_interpolates_between_cqis_and_rounds_down():
    ue = Ue(Srsran()).cqi(10)  # MCS 17, and CQI 9 is MCS 15
    assert ue.harq(17, nacks=1).mcs() == 16  # CQI 9.901 is MCS 16.8
    assert ue.harq(16, nacks=4).mcs() == 16  # 9.505 is 16.01
    assert ue.harq(16, nacks=1).mcs() == 15  # 9.406 is 15.8
    assert ue.harq(15, acks=95).mcs() == 16  # 9.501


def test_srsran_learns_from_stale_grants_retransmissions_and_dtx():
    ue = Ue(Srsran()).cqi(10)
    assert ue.harq(5, nacks=1).offset == pytest.approx(-0.099)  # it would pick MCS 17 now
    assert ue.harq(5, acks=2, nacks=1, attempt=1).offset == pytest.approx(-0.196)
    assert ue.dtx(5).offset == pytest.approx(-0.295)


def test_srsran_holds_its_offset_at_the_ends_of_the_table_and_within_four_cqis():
    ue = Ue(Srsran()).cqi(10)
    assert ue.harq(27, acks=5).harq(0, nacks=5).offset == 0
    assert ue.harq(27, nacks=1).harq(0, acks=1).offset == pytest.approx(-0.098)
    assert ue.harq(9, nacks=60).mcs() == 9  # CQI 6
    assert ue.cqi(2).mcs() == 0  # not below CQI 1
    assert ue.cqi(10).harq(9, acks=8100).mcs() == 25  # CQI 14


def periods(ue, count, acks=0, nacks=0, dtx=0, first=1):
    """The MCS after each of so many like periods."""
    ue.mcs((first - 1) * PERIOD)
    return [ue.harq(9, acks, nacks).dtx(9, dtx).mcs(n * PERIOD) for n in range(first, first + count)]


def test_oai_starts_at_mcs_9_and_climbs_once_its_filtered_bler_is_below_the_band():
    # 0.1 × 0.9⁶ = 0.053, and 0.1 × 0.9⁷ = 0.048
    assert periods(Ue(Oai()), 9, acks=4) == [9, 9, 9, 9, 9, 9, 10, 11, 12]
    assert periods(Ue(Oai()), 9, acks=3) == [9] * 9  # too few blocks


@pytest.mark.parametrize("failures", [{"nacks": 4}, {"dtx": 4}])
def test_oai_falls_to_mcs_6_at_a_high_bler(failures):
    # With 4 of 10 failing, the filter reads 0.13, then 0.157.
    assert periods(Ue(Oai()), 6, acks=6, **failures) == [9, 8, 7, 6, 6, 6]


def test_oai_counts_only_first_transmissions_and_waits_for_the_end_of_the_period():
    ue = Ue(Oai())
    assert ue.mcs(30) == 9  # in frame 1, so the period ends with frame 10
    ue.harq(9, nacks=10).harq(9, acks=1000, attempt=1)
    assert [ue.mcs(219), ue.mcs(220), ue.mcs(221)] == [9, 8, 8]


def test_oai_lets_an_idle_ue_sink_to_mcs_9():
    ue = Ue(Oai())
    assert periods(ue, 8, acks=4)[-1] == 11
    assert periods(ue, 3, first=9) == [10, 9, 9]


def test_oai_forgets_a_dip_of_the_cqi_unless_a_period_ends_in_it():
    ue = Ue(Oai())
    assert [ue.mcs(0), ue.cqi(3).mcs(50), ue.cqi(15).mcs(100)] == [9, 3, 9]
    assert [ue.cqi(3).mcs(PERIOD), ue.cqi(15).mcs(PERIOD + 1)] == [3, 3]


def test_oai_sends_the_cqis_mcs_without_harq_and_mcs_9_at_cqi_0():
    ue = Ue(Oai(), harq=None)
    assert [ue.mcs(), ue.cqi(12).harq(21, nacks=50).mcs(5 * PERIOD), ue.cqi(0).mcs()] == [27, 21, 9]


def test_cqi_olla_smooths_the_reports_of_each_rank():
    ue = Ue(CqiOlla(1, start_db=3, cqi_weight=0.4, margin_db=2))
    assert ue.choice().sinr_db == 3
    assert ue.cqi(6).choice().sinr_db == pytest.approx(CQI_DB[6] - 2)
    mean_db = (CQI_DB[6] + CQI_DB[10]) / 2
    assert ue.cqi(10).choice().sinr_db == pytest.approx(mean_db - 2)
    assert ue.cqi(4, rank=2).choice().sinr_db == pytest.approx(CQI_DB[4] - 2)
    assert ue.cqi(12).choice().sinr_db == pytest.approx(0.6 * mean_db + 0.4 * CQI_DB[12] - 2)


def test_cqi_olla_steps_its_offset_on_first_transmissions_inside_the_table():
    ue = Ue(CqiOlla(0.9, cqi_weight=1)).cqi(10)
    assert ue.mcs() == 17
    assert ue.harq(17, acks=2, nacks=1).choice().sinr_db == pytest.approx(CQI_DB[10] + 0.2 - 0.9)
    assert ue.mcs() == BLER.select_mcs(CQI_DB[10] - 0.7) < 17
    ue.harq(17, nacks=3, attempt=1).harq(27, acks=3).harq(0, nacks=3).dtx(17)
    assert ue.choice().sinr_db == pytest.approx(CQI_DB[10] - 0.7)
    assert ue.harq(17, nacks=50).choice().sinr_db == pytest.approx(CQI_DB[10] - 30)


@pytest.mark.parametrize(("scheme", "field"), [(Salad, "sinr_db"), (Lts, "posterior_mean_db")])
def test_salad_and_lts_follow_the_cqi_only_when_asked(scheme, field):
    def estimate_db(ue):
        return getattr(ue.choice(), field)

    narrow = {"prior_db": 1} if scheme is Lts else {}
    assert estimate_db(Ue(scheme(**narrow)).cqi(12)) == pytest.approx(10)
    ue = Ue(scheme(cqi_weight=1, **narrow)).cqi(12)
    assert estimate_db(ue) == pytest.approx(CQI_DB[12], abs=0.125)  # half a cell of LTS's grid
    learned_db = estimate_db(ue.harq(21, nacks=1)) - CQI_DB[12]
    assert learned_db < -0.5
    assert estimate_db(ue.cqi(8)) == pytest.approx(CQI_DB[8] + learned_db, abs=0.25)


def test_cqi_oco_is_the_public_estimator_plus_ollas_offset():
    ue = Ue(CqiOco(0.09, alpha=0.8, beta=0.3, eta=2, mu=0.01, cqi_offset_db=1, margin_db=0.5))
    grid = [(alpha, beta, eta) for alpha in (0.2, 0.8) for beta in (0, 0.3) for eta in (0.5, 2)]
    experts = [OcoEstimator(BLER, *point, cqi_to_sinr_db=CQI_DB + 1) for point in grid]
    estimator, offset_db = FixedShare(experts, mu=0.01), -0.5
    for nack, cqi in [(0, 11), (1, None), (0, None), (1, 7), (1, None), (0, 9), (0, None)]:
        choice = ue.choice()
        assert choice.sinr_db == pytest.approx(estimator.sinr_db + offset_db)
        assert choice.mcs == BLER.select_mcs(choice.sinr_db)
        (ue if cqi is None else ue.cqi(cqi)).harq(choice.mcs, acks=1 - nack, nacks=nack)
        estimator.update(choice.mcs, nack, cqi)
        offset_db += -0.09 if nack else 0.01


def test_cqi_oco_uses_a_cqi_before_the_next_ack_comes():
    ue = Ue(CqiOco(start_db=4, alpha=0.8)).cqi(12)  # half of the experts have α = 0.2
    assert ue.choice().sinr_db == pytest.approx((4 + CQI_DB[12]) / 2)
