import pickle

import numpy as np
import pytest

from sinrtrack import BlerModel, FixedShare, FollowTheLeader, OcoEstimator, SinrtrackError
from sinrtrack.simulation.replay import open_loop
from tests.paper_equations import algorithm_2, algorithm_3, expert_losses, follow, random_feedback

BLER = BlerModel.nr()
GRID = [(0, 0, 0.5), (0.1, 0.2, 1), (1, 0.4, 0.2), (0, 0.3, 1.5)]
BUILDERS = {
    "single": lambda delay: OcoEstimator(BLER, 0.1, 0.2, 1),
    "fixed_share": lambda delay: FixedShare(experts(), delay=delay),
    "leader": lambda delay: FollowTheLeader(experts(), delay=delay),
}


def experts():
    return [OcoEstimator(BLER, *point) for point in GRID]


def as_arrays(feedback):
    return np.array([[(mcs, nack, -1 if cqi is None else cqi) for mcs, nack, cqi in feedback]]).transpose(
        2, 0, 1
    )


@pytest.mark.parametrize("delay", [1, 2, 5])
@pytest.mark.parametrize("loss", ["threshold", "cross_entropy"])
def test_rules_equal_their_equations(delay, loss):
    feedback = random_feedback(delay)
    paths = np.array([algorithm_2(BLER, feedback, *point) for point in GRID])
    losses = expert_losses(BLER, feedback, paths, delay, loss)
    mix = FixedShare(experts(), epsilon=0.7, mu=0.01, delay=delay, loss=loss)
    np.testing.assert_allclose(follow(mix, feedback), algorithm_3(paths, losses, 0.7, 0.01), atol=1e-8)
    leaders = losses.cumsum(axis=0).argmin(axis=1)
    followed = follow(FollowTheLeader(experts(), delay, loss=loss), feedback)
    np.testing.assert_allclose(followed[1:], paths[leaders, np.arange(1, 301)], atol=1e-8)


def test_experts_can_be_scored_on_their_latest_estimate():
    feedback = random_feedback(2)
    paths = np.array([algorithm_2(BLER, feedback, *point) for point in GRID])
    expected = algorithm_3(paths, expert_losses(BLER, feedback, paths, 1, "threshold"), 1, 5e-4)
    mix = FixedShare(experts(), delay=5, scored_on="latest")
    np.testing.assert_allclose(follow(mix, feedback), expected, atol=1e-8)
    replayed = open_loop(
        FixedShare(experts(), scored_on="latest"), *as_arrays(feedback), 5, with_experts=True
    )
    np.testing.assert_allclose(replayed[0, :, 4:], np.vstack([expected, paths])[:, :296], atol=1e-8)


@pytest.mark.parametrize("name", BUILDERS)
@pytest.mark.parametrize("delay", [1, 5, 400])
def test_streaming_equals_batch(name, delay):
    feedback = random_feedback(3)
    streamed = follow(BUILDERS[name](delay), feedback)
    batch = open_loop(BUILDERS[name](delay), *as_arrays(feedback), delay)[0]
    np.testing.assert_array_equal(batch, streamed[np.maximum(np.arange(300) - delay + 1, 0)])


@pytest.mark.parametrize("name", BUILDERS)
def test_no_estimate_depends_on_feedback_under_way(name):
    first = random_feedback(4, 100)
    changed = [*first[:60], (27, not first[60][1], 0), *random_feedback(5, 39)]
    one, other = (open_loop(BUILDERS[name](5), *as_arrays(feedback), 5)[0] for feedback in (first, changed))
    np.testing.assert_array_equal(one[:65], other[:65])
    assert one[65] != other[65]


def test_irregular_arrivals_score_the_estimate_made_for_each_block():
    feedback = random_feedback(6, 80)
    arrived = np.maximum.accumulate(
        np.maximum(np.arange(80) - np.random.default_rng(0).integers(0, 9, 80), 0)
    )
    paths = np.array([algorithm_2(BLER, feedback, *point) for point in GRID])
    losses = expert_losses(BLER, feedback, paths[:, arrived], 1, "threshold")
    tracked = open_loop(FixedShare(experts()), *as_arrays(feedback), known=arrived)[0]
    np.testing.assert_allclose(tracked, algorithm_3(paths, losses, 1, 5e-4)[arrived], atol=1e-8)


def test_weights_survive_extreme_settings():
    mix = FixedShare(experts(), epsilon=1e6, mu=0, loss="cross_entropy")
    assert np.isfinite(follow(mix, random_feedback(7, 2000))).all()
    assert mix.weights.sum() == pytest.approx(1)
    assert mix.weights.min() > 0


def test_a_restored_mix_continues_identically_and_leaves_its_experts_alone():
    given = experts()
    mix = FixedShare(given, delay=5)
    follow(mix, random_feedback(8, 33))
    restored = pickle.loads(pickle.dumps(mix))
    np.testing.assert_array_equal(follow(restored, random_feedback(9)), follow(mix, random_feedback(9)))
    assert [expert.sinr_db for expert in given] == [10] * 4


@pytest.mark.parametrize(
    "build",
    [
        lambda: FixedShare([]),
        lambda: FixedShare([object()]),
        lambda: FixedShare(experts(), mu=2),
        lambda: FixedShare(experts(), delay=0),
        lambda: FixedShare(experts(), scored_on="now"),
        lambda: FixedShare([*experts(), OcoEstimator(BlerModel.nr(1))]),
        lambda: open_loop(FixedShare(experts()), np.array([[28]]), np.array([[0]])),
    ],
)
def test_refusals(build):
    with pytest.raises(SinrtrackError):
        build()
