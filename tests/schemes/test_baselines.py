import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from sinrtrack import BlerModel
from sinrtrack.estimators.experts import table1_estimator
from sinrtrack.link.true_link import TrueLink
from sinrtrack.schemes.contract import Beliefs
from sinrtrack.schemes.exploring import Exploring
from sinrtrack.schemes.lts import Lts
from sinrtrack.schemes.olla import Olla
from sinrtrack.schemes.salad import Salad
from sinrtrack.simulation.cell import Cell
from sinrtrack.simulation.draws import SCHEME, cqi_reports, ue_rng
from sinrtrack.simulation.driver import run_scheme
from sinrtrack.simulation.replay import open_loop
from tests import paper_equations

BELIEVED, TRUE = BlerModel.nr(2, 100), BlerModel.nr(2, 1000)
LINK = TrueLink.from_sigmoids(2, TRUE.center_db, TRUE.scale_db)
DELAY = 5
WAVE = 12 + 4 * np.sin(np.arange(600) / 40)[None]
SCHEMES = {
    "olla": Olla(1),
    "nolla": Olla(2, 0.5),
    "lts": Lts(),
    "salad": Salad(),
    "exploring": Exploring(0.1),
}


def run(scheme, sinr_db=WAVE, target=0.1, **options):
    return run_scheme(scheme, Beliefs(BELIEVED, DELAY, target), LINK, sinr_db, **options)


def inner_loop(sinr_db, target):
    return max((mcs for mcs in range(28) if BELIEVED.bler(sinr_db, mcs) <= target), default=0)


@pytest.mark.parametrize("name", ["olla", "nolla", "salad", "exploring"])
@pytest.mark.parametrize("target", [0.1, 0.3])
def test_reaches_its_bler_target(name, target):
    assert run(SCHEMES[name], np.tile(WAVE, 30), target)["nack"].mean() == pytest.approx(target, abs=0.004)


@pytest.mark.parametrize("name", SCHEMES)
def test_sees_the_channel_only_through_feedback_that_has_arrived(name):
    crashed = WAVE.copy()
    crashed[:, 300:] = -30
    normal, after = run(SCHEMES[name]), run(SCHEMES[name], crashed)
    for field in ("mcs", "sinr_db"):
        np.testing.assert_array_equal(normal[field][0, : 300 + DELAY], after[field][0, : 300 + DELAY])
    assert after["sinr_db"][0, -1] < 0


def test_nacks_follow_the_true_curves_and_schemes_share_their_draws():
    class Fixed:
        sinr_db = 0.0

        def __init__(self, mcs):
            self.select_mcs = lambda: mcs

        def update(self, mcs, nack, cqi):
            pass

    sinr_db = np.full((1, 20_000), TRUE.center_db[21] - 0.17)
    easy, hard = (run(lambda *_, mcs=mcs: Fixed(mcs), sinr_db)["nack"] for mcs in (20, 21))
    assert easy.mean() == pytest.approx(TRUE.bler(sinr_db[0, 0], 20), abs=0.012)
    assert hard.mean() == pytest.approx(TRUE.bler(sinr_db[0, 0], 21), abs=0.012)
    assert (hard >= easy).all()


def test_a_ue_does_not_depend_on_its_block():
    three = np.tile(WAVE, (3, 1))
    together = run(Lts(), three, seed=4)["mcs"]
    np.testing.assert_array_equal(run(Lts(), three[2:], seed=4, ues=[2])["mcs"][0], together[2])
    assert (together[0] != together[1]).any()


def test_nolla_follows_its_description():
    sent = run(Olla(2, 0.5, 300))
    estimate = 10.0
    for slot in range(600):
        if (n := slot - DELAY) >= 0:
            step = 2 * (0.5 + 0.5 * np.exp(-n / 300))
            estimate = np.clip(estimate + (-step if sent["nack"][0, n] else step / 9), -10, 35)
        assert sent["sinr_db"][0, slot] == pytest.approx(estimate, abs=1e-4)
        assert sent["mcs"][0, slot] == inner_loop(estimate, 0.1)


def test_lts_follows_its_description():
    sent, draws = run(Lts()), ue_rng(0, SCHEME, 0).random(600)
    grid = np.arange(-10, 35.1, 0.25)
    belief = np.exp(-0.5 * ((grid - 10) / 5) ** 2)
    for slot in range(200):
        if (n := slot - DELAY) >= 0:
            fail = np.array([paper_equations.bler(BELIEVED, value, sent["mcs"][0, n]) for value in grid])
            belief *= fail if sent["nack"][0, n] else 1 - fail
        belief = gaussian_filter1d(belief / belief.sum(), 0.3 / 0.25, mode="reflect")
        drawn = grid[np.searchsorted(belief.cumsum(), draws[slot])]
        assert sent["posterior_mean_db"][0, slot] == pytest.approx(belief @ grid, abs=1e-4)
        assert sent["sinr_db"][0, slot] == drawn
        assert sent["mcs"][0, slot] == np.argmax(
            BELIEVED.spectral_efficiency * (1 - BELIEVED.bler(drawn, np.arange(28)))
        )


def test_salad_follows_its_description():
    sent, draws = run(Salad()), ue_rng(0, SCHEME, 0).random(600)
    mcs, nack = sent["mcs"][0], sent["nack"][0].astype(float)
    path = paper_equations.algorithm_2(
        BELIEVED, [(u, y, None) for u, y in zip(mcs, nack, strict=True)], 0, 0, 1
    )
    predicted, probes = np.zeros(600), 0
    for slot in range(600):
        heard = max(slot - DELAY + 1, 0)
        b, y = predicted[:heard][-15:], nack[:heard][-15:]
        probing = heard and np.sum(b - y) / np.sqrt(np.sum(b * (1 - b))) > 0.25 and draws[slot] < 0.15
        target = np.clip((0.95 if probing else 0.1) + 0.02 * np.sum(0.1 - nack[:heard]), 0.001, 0.99)
        assert mcs[slot] == inner_loop(path[heard], target)
        predicted[slot] = paper_equations.bler(BELIEVED, path[heard], mcs[slot])
        probes += probing
    assert probes > 10


def test_exploring_is_the_table_1_estimator_under_the_papers_target():
    sent = run(Exploring(0.2))
    estimates = open_loop(table1_estimator(BELIEVED, DELAY), sent["mcs"], sent["nack"])[0]
    np.testing.assert_allclose(sent["sinr_db"][0], estimates, atol=1e-4)
    for slot, (coin, uniform) in enumerate(ue_rng(0, SCHEME, 0).random((600, 2))):
        steered = 0.1 + 0.02 * np.sum(0.1 - sent["nack"][0, : max(slot - DELAY + 1, 0)])
        if abs(steered) > 1e-9:  # at 0, rounding decides
            assert sent["mcs"][0, slot] == inner_loop(estimates[slot], uniform if coin < 0.2 else steered)


def test_cqi_period_and_noise():
    exact, noisy = (
        cqi_reports(Cell(cqi_period=10, cqi_noise=noise), LINK, np.tile(WAVE, 10), 0, [0])[0]
        for noise in (0, 1)
    )
    assert np.flatnonzero(exact >= 0).tolist() == list(range(0, 6000, 10))
    errors = (noisy - exact)[::10]
    assert set(errors) == {-1, 1}
    assert abs(errors.mean()) < 0.15
