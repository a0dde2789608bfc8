import argparse
import shutil
from functools import partial

import numpy as np
import pytest
from scipy.optimize import brentq

from sinrtrack import BlerModel, SinrtrackError
from sinrtrack.ldpc import harq_command
from sinrtrack.ldpc.harq_fit import held_out_mcss
from sinrtrack.ldpc.thresholds import SHIPPED, all_mcss, find_threshold, read_thresholds
from sinrtrack.link.harq import LDPC_CONSTANTS
from sinrtrack.link.tables import modulation_and_rate
from tests.link.test_harq import combine


def fit_harq(folder):
    harq_command.run(argparse.Namespace(out=folder, seed=0))


def held_out_errors_db(harq, mcs_table, equal):
    """How many more dB the loop's rule needs than the decoder, on the MCSs that it was not fitted on."""
    thresholds, errors_db = read_thresholds(SHIPPED), []
    for mcs, pair in enumerate(zip(*modulation_and_rate(mcs_table), strict=True)):
        (needed_db,), *cases = sorted((row.sinr_db for row in thresholds if row[:2] == pair), key=len)

        def excess_db(shift_db, sinr_db, mcs=mcs, needed_db=needed_db):
            return combine(harq, mcs, *np.add(sinr_db, shift_db), mcs_table=mcs_table) - needed_db

        if pair in held_out_mcss():
            errors_db += [brentq(excess_db, -9, 9, (one,)) for one in cases if (len(set(one)) == 1) == equal]
    return np.array(errors_db)


@pytest.mark.parametrize("mcs_table", [1, 2, 3])
def test_the_rule_follows_the_decoder_on_other_mcss_and_the_ideal_one_does_not(mcs_table):
    assert abs(held_out_errors_db("ir_ldpc", mcs_table, equal=True)).max() <= 0.5
    assert np.quantile(abs(held_out_errors_db("ir_ldpc", mcs_table, equal=False)), 0.97) <= 0.5
    assert held_out_errors_db("ir", mcs_table, equal=True).min() < -1.5


@pytest.mark.xfail(strict=True, reason="3 of 168 cases are off by 0.52 to 0.65 dB; see docs/ldpc.md")
def test_the_rule_is_within_half_a_db_in_every_case_with_unequal_sinrs():
    assert max(abs(held_out_errors_db("ir_ldpc", table, equal=False)).max() for table in (1, 2, 3)) <= 0.5


def test_the_command_gives_the_shipped_constants_from_the_shipped_thresholds(tmp_path, capsys):
    shutil.copy(SHIPPED, tmp_path)
    fit_harq(tmp_path)
    ours, shipped = (
        np.loadtxt(path, delimiter=",", skiprows=1) for path in (tmp_path / "ir_ldpc.csv", LDPC_CONSTANTS)
    )
    np.testing.assert_allclose(ours, shipped, atol=0.005)
    assert "worst_db" in capsys.readouterr().out


@pytest.mark.parametrize(
    "edit", [lambda text: text[:-40], lambda text: text.replace("version=1", "version=2")]
)
def test_a_damaged_file_of_thresholds_is_refused_and_kept(edit, tmp_path):
    (tmp_path / SHIPPED.name).write_text(text := edit(SHIPPED.read_text()))
    with pytest.raises(SinrtrackError, match="another --out"):
        fit_harq(tmp_path)
    assert (tmp_path / SHIPPED.name).read_text() == text


def test_the_search_finds_a_known_threshold_from_far_away():
    rng, curve = np.random.default_rng(0), BlerModel([13.0], [0.15])

    def count_errors(sinr_db):
        return np.sum(rng.random(len(sinr_db)) < curve.bler(sinr_db[:, 0], 0))

    found_db = np.array(
        [find_threshold(count_errors, np.array([start, start + 3])) for start in range(-10, 30)]
    )
    assert found_db.mean(axis=0) == pytest.approx([13, 16], abs=0.05)
    assert found_db[:, 0].std() < 0.13


@pytest.mark.slow
def test_shipped_thresholds_are_found_again_with_the_decoder():
    from sinrtrack.ldpc.coded_link import harq_errors

    mcs = all_mcss()[-1]
    shipped = [row.sinr_db for row in read_thresholds(SHIPPED) if row[:2] == mcs and len(row.sinr_db) == 3]
    count_errors = partial(harq_errors, *mcs, rng=np.random.default_rng(1))
    shifts_db = np.array([find_threshold(count_errors, np.add(one, 2))[0] - one[0] for one in shipped])
    # Two estimates with a standard error of up to 0.15 dB differ by 0.21 dB, and five such on average by 0.1.
    assert abs(shifts_db).max() < 0.6 and abs(shifts_db.mean()) < 0.25
