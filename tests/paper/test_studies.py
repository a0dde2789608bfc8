"""Verdicts and statistics, on inputs whose answer is known."""

import numpy as np
import pytest
from scipy import stats

from sinrtrack import BlerModel
from sinrtrack.config.settings import Fig3Config
from sinrtrack.paper import fig2, fig3, fig4, regret, table1
from sinrtrack.results.latex import latex_table
from sinrtrack.results.section import Evidence, Section
from sinrtrack.results.statistics import bootstrap
from sinrtrack.results.text_tables import csv_bytes, markdown
from sinrtrack.schemes.contract import Beliefs
from sinrtrack.sweep.plots import over_seeds
from tests import paper_equations

YES, PARTLY, NO = "reproduced", "partly", "not reproduced"
ENOUGH = Evidence("anything", lacking="")


def verdicts(packed):
    return [claim.verdict for claim in Section.unpack(packed).claims]


@pytest.mark.parametrize(
    ("losing", "expected"), [(0, [YES, YES]), (1, [YES, PARTLY]), (4, [PARTLY, PARTLY]), (8, [NO, NO])]
)
def test_table_1_verdicts(losing, expected):
    scores = dict.fromkeys(("rmse_db", "bler", "spectral_efficiency"), np.full(10, 2.0))
    oco = {"lts": {"rmse_db": np.where(np.arange(10) < losing, 3.0, 1.0)}}
    packed = table1.render({"lts": scores}, {"oco": oco}, {"lts": "LTS"}, {"oco": "OCO"}, ENOUGH)
    assert verdicts(packed) == expected


@pytest.mark.parametrize(
    ("mild", "mild_db", "expected"),
    [([2, 1], 1, YES), ([1.01, 1], 1, PARTLY), ([1, 2], 1, NO), ([2, 1], 4.5, "cannot be judged")],
)
def test_fig_2_verdict(mild, mild_db, expected):
    scenarios = {
        name: {**dict.fromkeys(fig2.AXES, np.array(errors)), "sinr_db": np.array([0, swing_db])}
        for name, errors, swing_db in (("strong", [1, 2], 5), ("mild", mild, mild_db))
    }
    assert fig2._claim(scenarios, ENOUGH).verdict == expected


def test_fig_3_ranks_and_verdicts():
    experts = np.tile(np.arange(1.0, 49), (10, 1))
    assert fig3.rank(np.array([0.5, 1, 9.5, 99]), experts[:4]).tolist() == [1, 1, 10, 49]
    errors = {
        "experts": experts,
        "fixed_share": np.repeat([8.5, 9.5], [7, 3]),
        "follow_the_leader": np.ones(10),
    }
    ranking = fig3.Ranking(Fig3Config([], [], [], cqi_noise=1), "threshold", "sent", "text", skip_slots=0)
    assert verdicts(fig3.render(errors, "OLLA", ranking, ENOUGH)) == [PARTLY, NO]
    few = errors | {"experts": experts[:, :9]}
    assert verdicts(fig3.render(few, "OLLA", ranking, ENOUGH)) == ["cannot be judged"] * 2


@pytest.mark.parametrize(
    ("rmse_db", "efficiency", "expected"),
    [
        ([3, 2, 1], [3, 2.9, 2], [YES, YES]),
        ([3, 2, 4], [3, 2, 1], [PARTLY, PARTLY]),
        ([1, 2, 3], [1, 2, 3], [NO, NO]),
    ],
)
def test_fig_4_verdicts(rmse_db, efficiency, expected):
    by_ue = (np.tile(values, (5, 1)).T for values in (rmse_db, efficiency))
    claims = fig4._claims([0, 0.15, 0.3], *by_ue, ENOUGH)
    assert [claim.verdict for claim in claims] == expected


def test_static_regret_equals_its_definition():
    bler, feedback = BlerModel.nr(), paper_equations.random_feedback(1, 50, cqi_share=0)
    mcs, nack = np.array([one[:2] for one in feedback]).T

    def loss(sinr_db):
        b = 1 / (1 + np.exp((sinr_db - bler.center_db[mcs]) / bler.scale_db[mcs].clip(0.5, 2)))
        return -np.log(np.where(nack, b, 1 - b + 1e-300)).sum()

    path = paper_equations.algorithm_2(bler, feedback, 0, 0, 45 / 2 / 50**0.5)[:-1]
    expected = loss(path) - min(loss(value) for value in np.arange(5, 20, 0.01))
    sent = {"mcs": mcs[None], "nack": nack[None]}
    measured = regret.measure(np.array([50]), Beliefs(bler, 5, 0.1), sent, {"sinr_db": np.zeros((1, 50))})
    assert measured["ogd_vs_best_constant"][0, 0] == pytest.approx(expected, rel=1e-3)


def test_bootstrap_agrees_with_scipy():
    values = np.random.default_rng(0).lognormal(size=200)
    theirs = stats.bootstrap([values], np.median, method="percentile", rng=0).confidence_interval
    assert bootstrap(values, np.median) == pytest.approx((np.median(values), *theirs), abs=0.03)


def test_sweep_intervals_count_each_seed_once():
    rows = [{"seed": seed, "x": seed + other} for seed in (1, 2, 6) for other in (-1, 1)]
    low, high = stats.ttest_1samp([1, 2, 6], 0).confidence_interval()
    assert over_seeds(rows, "x") == pytest.approx((3, (high - low) / 2, 3))


def test_users_text_stays_text():
    assert csv_bytes([{"name": "=1+1", "value": -1.5}]) == b"name,value\n'=1+1,-1.5\n"
    assert rb"\textbackslash{}input\{x\}\_1" in latex_table([["a"], [r"\input{x}_1"]], "")
    assert r"| a\|\<i\>[b\](c) |" in markdown([["a|<i>[b](c)"]])
