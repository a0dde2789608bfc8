import json
from importlib.metadata import distribution

import numpy as np
import pytest
from scipy.stats import chi2

from sinrtrack.errors import SinrtrackError
from sinrtrack.ldpc.counts import read_counts
from sinrtrack.ldpc.curves import CURVES, ldpc_link
from sinrtrack.link.tables import capacity_sinr_db, spectral_efficiency
from sinrtrack.link.true_link import GRID_DB


@pytest.fixture(scope="module")
def link():
    return ldpc_link()


def test_every_curve_falls_from_one_to_zero(link):
    assert link.log_odds.shape == (28, len(GRID_DB))
    assert np.all(np.diff(link.log_odds) < 0)
    for mcs, center_db in enumerate(link.sinr_at_bler_db(0.5)):
        assert link.bler(center_db - 3, mcs) > 0.9999
        assert link.bler(center_db + 5, mcs) < 1e-4


def test_thresholds_rise_with_the_mcs_and_respect_shannon(link):
    needed_db = link.sinr_at_bler_db(0.1)
    gap_db = needed_db - capacity_sinr_db(spectral_efficiency(2))
    assert np.all(np.diff(needed_db) > 0)
    assert np.all((gap_db > 1) & (gap_db < 4))


def test_the_curves_explain_the_counts(link):
    points = read_counts(CURVES).points
    _, _, blocks, errors = np.array(list(points)).T
    bler = np.array([link.bler(point.sinr_db, point.mcs) for point in points])
    pearson = np.sum((errors - blocks * bler) ** 2 / (blocks * bler * (1 - bler)))
    assert chi2.sf(pearson, len(points) - 4 * 28) > 0.001


def test_the_curves_pass_through_sionnas_published_points(link):
    path = distribution("sionna").locate_file("sionna/sys/bler_tables/PDSCH_table2.json")
    tables = json.loads(path.read_text())["category"]["1"]["index"]["2"]["MCS"]
    error_db = [
        link.sinr_at_bler_db(bler)[int(mcs)] - sinr_db
        for mcs, table in tables.items()
        for sinr_db, bler in zip(table["SNR_db"], table["CBS"]["1000"]["BLER"], strict=True)
        if 0.02 < bler < 0.98
    ]
    assert len(error_db) > 20
    assert np.abs(error_db).max() < 0.07


def test_a_lopsided_curve_is_recovered(ldpc_curves, known_link, tmp_path):
    ldpc_curves("--out", tmp_path / "c.csv")
    link = ldpc_link(tmp_path / "c.csv")
    # A sigmoid is symmetric, and these offsets are not.
    for bler, offset_db in [(0.99, -0.465), (0.9, -0.256), (0.5, 0), (0.1, 0.384), (0.01, 0.698)]:
        error_db = link.sinr_at_bler_db(bler) - (known_link.center_db + offset_db)
        assert abs(error_db.mean()) < 0.025
        assert np.abs(error_db).max() < 0.1


def _without(prefix):
    return lambda text: "".join(line for line in text.splitlines(True) if not line.startswith(prefix))


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: "", "not a file of LDPC counts"),
        (lambda text: "\x89PNG\0", "not a file of LDPC counts"),
        (lambda text: text.replace("format_version=1", "format_version=2"), "format version 2"),
        (lambda text: text.replace("cbs=1000", "cbs=100"), "not for MCS table 2 at CBS 1000"),
        (lambda text: text.replace("blocks,errors", "errors,blocks"), "line 2"),
        (lambda text: text + "3,nan,512,1\n", "not a valid point"),
        (lambda text: text + "3,20.0,512,513\n", "not a valid point"),
        (lambda text: text + "3,20.0,0,0\n", "not a valid point"),
        (lambda text: text + "28,20.0,512,1\n", "not a valid point"),
        (lambda text: text + "3,20.0\n", "not a valid point"),
        (lambda text: text + "0,-6.3,512,1\n", "a repeated point"),
        (lambda text: text + "\n" * 1_000_000, "over the limit"),
        (_without("27,"), "lacks points of MCS 27:"),
        (_without("0,-6.1,"), "lacks points of MCS 0:"),
    ],
)
def test_a_damaged_file_gets_one_line(tmp_path, damage, cause):
    path = tmp_path / "c.csv"
    path.write_text(damage(CURVES.read_text()), encoding="utf-8")
    with pytest.raises(SinrtrackError, match=cause) as refusal:
        ldpc_link(path)
    assert "\n" not in str(refusal.value)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(SinrtrackError, match=r"cannot read .*absent\.csv"):
        ldpc_link(tmp_path / "absent.csv")
