"""Verdicts and statistics, on inputs whose answer is known."""

import numpy as np
import pytest
from scipy import stats

from sinrtrack import BlerModel
from sinrtrack.config.settings import Fig1Config, Fig3Config
from sinrtrack.paper import fig1, fig2, fig3, fig4, regret, robustness, step_size, table1
from sinrtrack.results.latex import latex_table
from sinrtrack.results.section import Evidence, Section
from sinrtrack.results.statistics import bootstrap, rank_correlation
from sinrtrack.results.text_tables import csv_bytes, markdown
from sinrtrack.schemes.contract import Beliefs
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


def test_rank_correlation_agrees_with_scipy_despite_ties():
    rng = np.random.default_rng(0)
    one = rng.normal(size=200)
    other = np.round(one + rng.normal(size=200))
    found = rank_correlation(one, other)
    assert found.value == pytest.approx(stats.spearmanr(one, other).statistic)
    assert found.value - 0.15 < found.low < found.value < found.high < found.value + 0.15


@pytest.mark.parametrize(("heavy_ball", "nesterov", "expected"), [(8, 9, YES), (8, 10, PARTLY), (10, 11, NO)])
def test_fig_1_speed_verdict(heavy_ball, nesterov, expected):
    surge = Fig1Config(before_db=5, after_db=15, eta=1, beta=0.5, bler_target=0.5, repeats=30)
    rises = {}
    for method, slots in {"ogd": 10, "heavy_ball": heavy_ball, "nesterov": nesterov}.items():
        runs_db = np.tile(np.where(slots <= fig1.SLOTS, 14.5, 13.5), (30, 1))
        rises[1, method] = fig1.own_rise_slots(runs_db, surge)
        assert set(rises[1, method]) == {slots}
    assert fig1.speed_claim(rises, ENOUGH).verdict == expected


@pytest.mark.parametrize(("sign", "momentum_db", "expected"), [(1, -0.2, [YES] * 3), (-1, 0.2, [NO] * 3)])
def test_step_size_verdicts(sign, momentum_db, expected):
    best = np.tile(np.arange(5, 10), 6)
    errors_db = 1 + 0.1 * np.abs(np.arange(len(step_size.ETAS)) - best[:, None, None])
    ues = dict.fromkeys(step_size.FIELDS, sign * best)
    ues["grid_rmse_db"] = errors_db + np.array([0, momentum_db, 1])[:, None]
    assert [claim.verdict for claim in step_size.claims(ues, ENOUGH)] == expected


def test_the_scan_of_all_ues_equals_algorithm_2():
    bler, feedback = BlerModel.nr(), paper_equations.random_feedback(1, 60, cqi_share=0)
    mcs, nack = np.array([one[:2] for one in feedback]).T
    ramp_db = {"sinr_db": 0.1 * np.arange(60.0)[None]}
    found = step_size.scan_ues(Beliefs(bler, 1, 0.1), 0, {"mcs": mcs[None], "nack": nack[None]}, ramp_db)
    path_db = paper_equations.algorithm_2(bler, feedback, 0, step_size.BETAS[1], step_size.ETAS[9])[:-1]
    assert found["grid_rmse_db"][0, 1, 9] == pytest.approx(
        np.sqrt(np.mean((path_db - ramp_db["sinr_db"]) ** 2))
    )
    assert found["change_db"][0] == pytest.approx(0.1 * step_size.CHANGE_SLOTS)


@pytest.mark.parametrize(("other_db", "expected"), [(1.0, YES), (0.93, PARTLY), (0.8, NO)])
def test_robustness_verdicts(other_db, expected):
    errors = dict.fromkeys(robustness.VARIANTS, np.full(5, other_db)) | {"table1": np.ones(5)}
    assert verdicts(robustness.render(errors, "OLLA", True, ENOUGH)) == [expected] * 2
    assert verdicts(robustness.render(errors, "OLLA", False, ENOUGH)) == [expected, "cannot be judged"]


@pytest.mark.parametrize(("static", "leader", "expected"), [(9, 5, [YES, YES]), (11, 3, [NO, NO])])
def test_regret_verdicts(static, leader, expected):
    levels = {
        "ogd_vs_best_constant": static,
        "fixed_share_vs_switching": 4,
        "follow_the_leader_vs_switching": leader,
    }
    regrets = {name: np.full((5, 2), level) for name, level in levels.items()}
    assert [claim.verdict for claim in regret.claims(regrets, np.array([10, 20]), ENOUGH)] == expected


@pytest.mark.parametrize(
    ("bler", "expected"), [([0.1, 0.1, 0.109], YES), ([0.1, 0.1, 0.12], PARTLY), ([0.1, 0.12, 0.2], NO)]
)
def test_fig_4_marks_and_judges_a_missed_target(bler, expected):
    scores = [dict.fromkeys(fig4.SCORES, np.full(5, value)) for value in bler]
    section = Section.unpack(fig4.render([0, 0.15, 0.3], scores, 0.1, ENOUGH))
    assert section.claims[-1].verdict == expected
    assert ["misses" in row[-1] for row in section.tables[0][1:]] == [value > 0.11 for value in bler]


def test_users_text_stays_text():
    assert csv_bytes([{"name": "=1+1", "value": -1.5}]) == b"name,value\n'=1+1,-1.5\n"
    assert rb"\textbackslash{}input\{x\}\_1" in latex_table([["a"], [r"\input{x}_1"]], "")
    assert r"| a\|\<i\>[b\](c) |" in markdown([["a|<i>[b](c)"]])
