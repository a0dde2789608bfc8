import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sinrtrack import BlerModel, OcoEstimator, SinrtrackError
from tests.paper_equations import algorithm_2, follow, random_feedback

# Scales on both sides of the clip.
WIDE = BlerModel(np.linspace(-6, 25, 28), np.linspace(0.2, 3, 28))
feedbacks = st.lists(
    st.tuples(st.integers(0, 27), st.booleans(), st.none() | st.integers(0, 15)), max_size=25
)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(feedbacks, st.floats(0, 1), st.floats(0, 0.9), st.floats(0, 3), st.booleans())
def test_equals_algorithm_2(feedback, alpha, beta, eta, heavy_ball):
    estimator = OcoEstimator(WIDE, alpha, beta, eta, momentum="heavy_ball" if heavy_ball else "nesterov")
    expected = algorithm_2(WIDE, feedback, alpha, beta, eta, heavy_ball)
    np.testing.assert_allclose(follow(estimator, feedback), expected, atol=1e-6)


def test_the_listings_rule_equals_line_6_as_printed():
    feedback = random_feedback(1, 60)
    followed = follow(OcoEstimator(WIDE, 0.2, 0.5, 1, momentum_rule="listing"), feedback)
    np.testing.assert_allclose(followed, algorithm_2(WIDE, feedback, 0.2, 0.5, 1, as_listed=True), atol=1e-6)


def test_momentum_rests_for_one_update_after_a_cqi():
    estimator = OcoEstimator(WIDE, alpha=1, beta=0.5, eta=0, cqi_to_sinr_db=np.arange(16.0))
    assert follow(estimator, [(0, False, 14), (0, False, None), (0, False, None)]).tolist() == [
        10,
        14,
        14,
        14,
    ]


def test_the_range_is_applied_after_the_cqi():
    estimator = OcoEstimator(WIDE, alpha=0.5, eta=0, cqi_to_sinr_db=[100.0] * 16)
    assert follow(estimator, [(0, False, 3)])[-1] == 35


def test_takes_numbers_as_numpy_and_pandas_give_them():
    plain, other = OcoEstimator(WIDE, alpha=0.3), OcoEstimator(WIDE, alpha=0.3)
    for mcs, nack, cqi in random_feedback(0, 30):
        plain.update(mcs, nack, cqi)
        other.update(np.int8(mcs), np.float64(nack), np.float32("nan" if cqi is None else cqi))
    assert other.sinr_db == plain.sinr_db


@pytest.mark.parametrize(
    "feedback",
    [
        (28, 0, None),
        (-1, 0, None),
        (1.5, 0, None),
        (3, 2, None),
        (3, "no", None),
        (3, None, None),
        (3, 0, 16),
        (3, 0, -1),
    ],
)
def test_bad_feedback_is_refused_and_changes_nothing(feedback):
    estimator = OcoEstimator(WIDE)
    with pytest.raises(SinrtrackError):
        estimator.update(*feedback)
    assert estimator.sinr_db == 10


@pytest.mark.parametrize(
    "options",
    [{"alpha": 1.1}, {"beta": -1}, {"eta": np.nan}, {"momentum": "adam"}, {"cqi_to_sinr_db": [1, 2]}],
)
def test_bad_parameters_are_refused_by_name(options):
    with pytest.raises(SinrtrackError, match=next(iter(options))):
        OcoEstimator(WIDE, **options)
