import numpy as np
import pytest

from sinrtrack import BlerModel, SinrtrackError
from sinrtrack.link import fit, tables
from sinrtrack.link.true_link import TrueLink


@pytest.mark.parametrize("mcs_table", [1, 2, 3])
def test_curves_follow_sionnas_tables(mcs_table):
    mcs, sizes, sinr_db, tabulated = fit.read_table(mcs_table)
    for cbs, rows in zip(sizes, tabulated, strict=True):
        error = BlerModel.nr(mcs_table, cbs).bler(sinr_db, mcs[:, None]) - rows
        assert np.abs(error).max() < 0.1
        assert np.sqrt(np.mean(error**2)) < 0.015


@pytest.mark.parametrize("mcs_table", [1, 2, 3])
@pytest.mark.parametrize("cbs", [1, 24, 100, 333, 1000, 2000, 8448, 10**6])
def test_centres_rise_with_efficiency_and_respect_shannon(mcs_table, cbs):
    model = BlerModel.nr(mcs_table, cbs)
    assert (np.diff(model.center_db[np.argsort(model.spectral_efficiency)]) > 0).all()
    if cbs >= 100:  # Sionna's own table for 24 bits is beyond capacity at the top MCSs
        assert (model.center_db > 10 * np.log10(2**model.spectral_efficiency - 1)).all()


def test_longer_blocks_have_steeper_curves():
    scales = np.array([BlerModel.nr(2, cbs).scale_db for cbs in (24, 100, 300, 1000, 8000)])
    assert (np.diff(scales, axis=0) < 0).all()
    assert scales[3].min() > 0.1  # a fit of single curves collapses to 0.04


def test_tables_match_the_standard():
    assert tables.spectral_efficiency(1)[[0, 9, 16, 17, 28]] == pytest.approx(
        [0.2344, 1.3262, 2.5703, 2.5664, 5.5547], abs=1e-4
    )
    assert tables.spectral_efficiency(2)[[0, 5, 20, 27]] == pytest.approx(
        [0.2344, 1.4766, 5.332, 7.4063], abs=1e-4
    )
    assert tables.cqi_efficiency(2)[[0, 6, 14]] == pytest.approx([0.1523, 2.7305, 7.4063], abs=1e-4)
    assert tables.spectral_efficiency(3)[[0, 6, 14, 15, 21, 28]] == pytest.approx(
        [0.0586, 0.2344, 1.1758, 1.3281, 2.5664, 4.5234], abs=1e-4
    )
    assert tables.cqi_efficiency(3).tolist() == tables.spectral_efficiency(3)[::2].tolist()


def test_table_3_agrees_with_table_1_where_they_share_an_mcs():
    low, usual = BlerModel.nr(3, 1000), BlerModel.nr(1, 1000)
    shared = low.spectral_efficiency[:, None] == usual.spectral_efficiency
    assert shared.sum() == 23
    assert np.abs(low.center_db[:, None] - usual.center_db)[shared].max() < 0.5


def test_29_curves_mean_table_1_unless_table_3_is_named():
    low = BlerModel.nr(3)
    assert BlerModel(low.center_db, low.scale_db).mcs_table == 1
    assert low.mcs_table == 3


def test_cqi_map_is_where_that_efficiency_meets_ten_percent():
    model = BlerModel.nr()
    for cqi in range(2, 16):  # CQI 2 to 15 are MCS 1, 3, ... 27
        assert model.bler(model.cqi_to_sinr_db[cqi], 2 * cqi - 3) == pytest.approx(0.1)
    assert (np.diff(model.cqi_to_sinr_db) > 0).all()


def test_the_ue_reports_the_highest_cqi_that_meets_ten_percent():
    model = BlerModel.nr(2, 1000)
    link = TrueLink.from_sigmoids(2, model.center_db, model.scale_db)
    sinr_db = np.linspace(-3, 30, 200)
    expected = [
        max(cqi for cqi in range(2, 16) if model.bler(value, 2 * cqi - 3) <= 0.1) for value in sinr_db
    ]
    assert link.cqi(sinr_db).tolist() == expected
    assert link.cqi(np.array([-30.0])) == 0


def test_own_curves():
    model = BlerModel(center_db=[0, 5, 10], scale_db=[1, 1, 2])
    assert model.bler(12.0, 2) == pytest.approx(1 / (1 + np.e))
    assert [model.select_mcs(value) for value in (-20, 7.1, 7.3, 40)] == [0, 0, 1, 2]


@pytest.mark.parametrize(
    "build",
    [
        lambda: BlerModel([0, 1], [1]),
        lambda: BlerModel([0], [0]),
        lambda: BlerModel([np.nan], [1]),
        lambda: BlerModel([], []),
        lambda: BlerModel.nr(4),
        lambda: BlerModel.nr(2, 0),
        lambda: BlerModel.nr().bler(0, -1),
    ],
)
def test_refuses_bad_curves(build):
    with pytest.raises(SinrtrackError):
        build()
