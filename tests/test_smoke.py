"""The whole chain on the tiny scene, with real ray tracing. Its numbers are recomputed from its own files."""

import re

import numpy as np
import pandas as pd
import pytest

from sinrtrack import BayesTracker, BlerModel, FixedShare, OcoEstimator
from sinrtrack.link.bler import SHIPPED_FITS
from tests.command_line import ROOT, assert_same_results, computed_stages, dataset, in_process, manifest
from tests.paper_equations import follow
from tests.release.surface import HERE, RELEASES

SCHEMES = ["olla_2", "olla_1", "nolla_2", "nolla_1", "lts", "salad"]
# `make smoke` fills this cache, and its keys cover the code, so `make test` need not trace twice.
SMOKE = ["run", "experiment=smoke", f"cache_dir={ROOT / 'outputs' / 'cache'}"]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    home = tmp_path_factory.mktemp("smoke")
    printed = in_process(*SMOKE, "hydra.run.dir=run", cwd=home).stdout
    assert "Table I" in printed
    salad = pd.read_csv(home / "run" / "table1.csv", index_col="scheme").loc["salad"]
    mark = " +misses the target" if salad.bler > 0.11 else ""
    line = rf"^SALAD +{salad.spectral_efficiency:.2f} +{salad.bler:.3f}{mark}$"
    assert re.search(line, printed, re.MULTILINE)
    assert str(home / "run" / "report.html") in printed
    return home / "run"


def test_writes_every_file(run):
    figures = ["fig1", "fig2", "fig3", "fig4", "scene", "regret", "bayes", "calibration", "closed_loop"]
    expected = {f"{name}.{suffix}" for name in [*figures, "sensitivity"] for suffix in ("pdf", "png", "csv")}
    expected |= {"traces.nc", "feedback.nc", "estimates.nc", "bler_curves.csv", "per_ue.csv", "ldpc.csv"}
    expected |= {"table1.csv", "table1.tex", "table1.md", "headlines.csv", "report.html", "robustness.csv"}
    assert set(manifest(run)["files"]) == expected
    assert {path.name for path in run.glob("[!.]*")} == {*expected, "manifest.json"}
    assert manifest(run)["format_version"] == dataset(run / "traces.nc").attrs["format_version"] == 1


def test_writes_the_files_columns_and_variables_of_the_last_release(run):
    for name, columns in RELEASES["9007b5e"]["files"]["paper"].items():
        if name != "tuning.csv":  # six UEs are too few to tune on
            assert (run / name).is_file(), name
            # Rows for the tuned baselines bring columns of their own.
            untuned = {column for column in columns if "tuned" not in column}
            assert not columns or untuned <= set(pd.read_csv(run / name)), name
    for path in (HERE / "9007b5e" / "run").glob("*.nc"):
        assert set(dataset(path).variables) <= set(dataset(run / path.name).variables), path.name


def test_shipped_fits_are_the_stages(run):
    shipped = pd.read_csv(SHIPPED_FITS).query("mcs_table <= 2")
    pd.testing.assert_frame_equal(pd.read_csv(run / "bler_curves.csv"), shipped, atol=0.0011, rtol=0)


def test_table_1_follows_from_the_arrays(run):
    truth, feedback = dataset(run / "traces.nc").sinr_db, dataset(run / "feedback.nc")
    table = pd.read_csv(run / "table1.csv", index_col="scheme")
    assert list(table.index) == list(feedback.scheme.values) == SCHEMES
    errors = {}
    for side, estimate in (
        ("baseline", feedback.baseline_sinr_db),
        ("oco", dataset(run / "estimates.nc").sinr_db),
    ):
        errors[side] = np.sqrt(((estimate - truth) ** 2).mean("slot"))
        columns = [f"{side}_p{level}" for level in (20, 50, 80)]
        np.testing.assert_allclose(
            table[columns].T, np.percentile(errors[side], [20, 50, 80], axis=1), atol=1e-4
        )
    np.testing.assert_allclose(
        table.oco_win_share, (errors["oco"] < errors["baseline"]).mean("ue"), atol=1e-6
    )
    carried = BlerModel.nr().spectral_efficiency[feedback.mcs] * (feedback.nack.values == 0)
    np.testing.assert_allclose(table.spectral_efficiency, carried.mean(axis=(1, 2)), atol=1e-5)
    assert feedback.cqi.notnull().any(["scheme", "ue"]).values.nonzero()[0].tolist() == list(
        range(0, 400, 10)
    )


def test_estimates_are_what_the_library_streams(run):
    bler = BlerModel.nr()
    feedback, estimates = (
        dataset(run / name).sel(scheme="salad", ue=3) for name in ("feedback.nc", "estimates.nc")
    )
    heard = [(mcs, nack, None) for mcs, nack in zip(feedback.mcs.values, feedback.nack.values, strict=True)]
    experts = [OcoEstimator(bler, beta=beta, eta=eta) for eta in (0.5, 1, 2, 3) for beta in (0, 0.15, 0.3)]
    for name, estimator in (
        ("sinr_db", FixedShare(experts, delay=5)),
        ("bayes_sinr_db", BayesTracker(bler, 5)),
    ):
        np.testing.assert_allclose(estimates[name][4:], follow(estimator, heard)[:396], atol=1e-3)


def test_closed_loop_lists_all_and_none_beats_the_genie(run):
    table = pd.read_csv(run / "closed_loop.csv", index_col="scheme")
    assert list(table.index) == [*SCHEMES, "oco", "bayes", "genie"]
    assert table.spectral_efficiency.idxmax() == "genie"


def test_the_report_is_self_contained_and_judges_every_claim(run):
    page = (run / "report.html").read_text()
    assert {link[:5] for link in re.findall(r'(?:src|href)="([^"#]+)"', page)} == {"data:"}
    assert page.count("<img") == 10
    assert page.count('class="verdict') == len(manifest(run)["claims"]) == 17


def test_a_second_run_computes_nothing(run):
    in_process(*SMOKE, "hydra.run.dir=again", cwd=run.parent)
    assert computed_stages(run.parent / "again") == set()
    assert_same_results(run, run.parent / "again")


def test_preview_draws_the_sites(run):
    in_process("preview", *SMOKE[1:], "hydra.run.dir=preview", cwd=run.parent)
    assert (run.parent / "preview" / "preview.png").read_bytes().startswith(b"\x89PNG")
    assert len(pd.read_csv(run.parent / "preview" / "preview.csv")) == 2
