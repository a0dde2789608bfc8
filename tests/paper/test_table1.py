"""Table I's columns and its LaTeX, on errors whose order is known."""

import io
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from sinrtrack.commands.api import prepare
from sinrtrack.commands.reproduce import _schemes_as_in_paper
from sinrtrack.paper import table1
from sinrtrack.results.latex import best_in_bold
from sinrtrack.results.section import Evidence, Section

BASELINE_DB = np.linspace(1, 3, 11)
DOCUMENT = r"""\documentclass[journal]{IEEEtran}\usepackage{booktabs,graphicx}
\begin{document}\begin{table}\caption{RMSE}\centering\input{table1}\end{table}Text.\end{document}"""


def files(label="LTS", **more):
    """OCO is 0.5 dB better than the baseline. The user's estimator beats OCO on three UEs of eleven."""
    scores = {"rmse_db": BASELINE_DB, "bler": np.full(11, 0.1), "spectral_efficiency": np.ones(11)}
    errors = {"oco": BASELINE_DB - 0.5, "mine": BASELINE_DB - np.repeat([0.6, 0.3], [3, 8])}
    estimators = {name: {"lts": {"rmse_db": rmse_db}} for name, rmse_db in errors.items()}
    labels = {"lts": label}, {"oco": "OCO", "mine": "my_λ"}
    return Section.unpack(table1.render({"lts": scores}, estimators, *labels, Evidence("", ""), **more)).files


def test_a_users_estimator_is_compared_ue_by_ue():
    row = pd.read_csv(io.BytesIO(files()["table1.csv"])).iloc[0]
    assert (row.mine_win_share, row.mine_beats_oco_share) == pytest.approx((1, 3 / 11))
    assert row.mine_minus_oco_db == pytest.approx((8 * 0.2 - 3 * 0.1) / 11)
    assert -0.1 < row.mine_minus_oco_db_low < row.mine_minus_oco_db < row.mine_minus_oco_db_high <= 0.2
    assert row.mine_p50_low < row.mine_p50 < row.mine_p50_high


def test_the_lowest_of_each_percentile_is_bold_and_only_a_latex_label_is_latex():
    text = files(latex_labels=[{"lts": r"LTS$^\dagger$"}, {}])["table1.tex"].decode()
    row = r"LTS$^\dagger$ & 1.40 & 2.00 & 2.60 & 0.90 & \textbf{1.50} & \textbf{2.10} & \textbf{0.80} & 1.70"
    assert row in text and r"{my\_$\lambda$}" in text


def test_a_value_that_is_not_eligible_is_never_bold():
    cells = best_in_bold([3, 2.001, 2, np.nan], highest=True, eligible=[False, True, True, True])
    assert cells == ["3.00", r"\textbf{2.00}", r"\textbf{2.00}", "–"]


@pytest.mark.parametrize("label", ["LTS", "[a name] with 100% of what a column's width allows, & more"])
def test_it_fits_a_column_of_an_ieee_paper(label, tmp_path):
    if (
        not shutil.which("kpsewhich")
        or subprocess.run(["kpsewhich", "IEEEtran.cls", "ptmr7t.tfm"]).returncode
    ):
        pytest.skip("needs LaTeX with IEEEtran and its Times font")
    (tmp_path / "table1.tex").write_bytes(files(label)["table1.tex"])
    (tmp_path / "paper.tex").write_text(DOCUMENT)
    done = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "paper"], cwd=tmp_path, capture_output=True
    )
    assert done.returncode == 0 and b"Overfull" not in done.stdout, done.stdout


@pytest.mark.parametrize(
    ("overrides", "left_out"),
    [
        (["seed=2", "scheme.lts.label=Thompson"], set()),
        (["scheme.lts.blur_db=1", "~scheme.salad"], {"lts", "salad"}),
        (["radio.carrier_ghz=28"], set(table1.PAPER)),
    ],
)
def test_the_printed_values_stand_only_beside_the_papers_setting(overrides, left_out):
    config, _ = prepare("run", overrides, None, None)
    schemes = [name for name in _schemes_as_in_paper(config) if name == "lts"]
    assert set(_schemes_as_in_paper(config)) == set(table1.PAPER) - left_out
    shown = files(as_in_paper=schemes)
    assert (b"1.17" in shown["table1.md"]) == (b"1.17" in shown["table1.csv"]) == ("lts" not in left_out)
