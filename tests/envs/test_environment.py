import copy

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import sinrtrack
from sinrtrack.envs import PolicyScheme

NAME, V0 = "sinrtrack/LinkAdaptation-v1", "sinrtrack/LinkAdaptation-v0"
TRACES = (12 + 5 * np.sin(np.arange(300) / 25 + np.arange(4)[:, None])).astype(np.float32)


def make(condition="harq", traces=TRACES, **options):
    return gymnasium.make(NAME, condition=condition, traces=traces, **options)


def policy(seen):
    """It depends on the CQI, the last outcome and its age."""
    return int(np.clip(4 + 20 * seen[0] + 2 * seen[18] - 3 * seen[17], 0, 27))


def play(env, **reset):
    seen, info = env.reset(**reset)
    steps, ended = [(seen, 0.0, info)], False
    while not ended:
        seen, reward, _, ended, info = env.step(policy(seen))
        steps.append((seen, reward, info))
    return [np.array(column) for column in zip(*steps, strict=True)]


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("condition", ["harq", "cell", "trickle"])
def test_passes_gymnasiums_checker(condition):
    check_env(make(condition).unwrapped)


def test_repeats_under_a_seed_and_keeps_the_splits_apart():
    env = make()
    one, same, other = (play(env, seed=seed)[1].tolist() for seed in (3, 3, 4))
    assert one == same != other
    for split, ues in {"train": {0, 2}, "test": {1, 3}}.items():
        env = make(split=split)
        assert {env.reset(seed=seed)[1]["ue"] for seed in range(20)} == ues
    with pytest.raises(sinrtrack.SinrtrackError, match="not in this split"):
        env.reset(options={"ue": 0})


def test_the_observation_and_the_reward_hold_only_what_has_arrived():
    crashed = np.where(np.arange(300) < 160, TRACES, -30)
    (seen, paid, infos), (after, paid_after, _) = (
        play(make("paper", traces), seed=0) for traces in (TRACES, crashed)
    )
    assert [info["slot"] for info in infos] == list(range(301))
    np.testing.assert_array_equal(seen[:165], after[:165])
    np.testing.assert_array_equal(paid[:165], paid_after[:165])
    assert (seen[165] != after[165]).any()


def test_a_policy_gets_the_same_throughput_in_the_leaderboard(tmp_path):
    np.save(tmp_path / "traces.npy", TRACES)
    overrides = ["traces=file", f"traces.file={tmp_path / 'traces.npy'}", f"cache_dir={tmp_path}", "seed=7"]
    overrides += ["conditions=[harq,sparse]", "leaderboard.only=[mine]", "execution.workers=1"]
    board = sinrtrack.compare(overrides, schemes={"mine": lambda: PolicyScheme(policy)}, out=tmp_path / "out")
    scored = board.table("leaderboard").query("scheme == 'mine'").set_index("condition")["throughput"]
    for condition in ("harq", "sparse"):
        env = make(condition, split="all")
        episodes = [play(env, options={"ue": ue, "run_seed": 7}) for ue in range(4)]
        throughputs = [infos[-1]["measures"]["throughput"] for _, _, infos in episodes]
        assert np.mean(throughputs) == pytest.approx(scored[condition], rel=1e-5)


@pytest.mark.filterwarnings("ignore:.*out of date")
def test_v0_pays_when_a_block_is_decoded_and_v1_when_its_ack_arrives():
    seen, early, infos = play(gymnasium.make(V0, condition="paper", traces=TRACES), seed=0)
    assert early.sum() / 300 == pytest.approx(infos[-1]["measures"]["throughput"])
    same, late, infos = play(make("paper"), seed=0)
    np.testing.assert_array_equal(seen, same)
    # Step n sends in slot n − 1, and with a delay of 5 its feedback is there for slot n + 4.
    assert late == pytest.approx([0] * 5 + list(early[1:-4]))
    assert [info["nacks"] for info in infos[5:]] == list(early[1:-4] == 0)


def test_v1_pays_once_for_a_block_whose_ack_was_lost():
    _, rewards, infos = play(make(overrides=["cell.dtx=0.3", "cell.attempts=16"]), seed=0)
    unpaid = 300 * infos[-1]["measures"]["throughput"] - rewards.sum()
    assert 0 < unpaid < 16 * rewards.max()  # the blocks that still hold a HARQ process


@pytest.mark.parametrize("condition", ["paper", "harq", "cell"])
def test_the_last_observation_is_what_a_longer_trace_would_show_in_that_slot(condition):
    options = {"ue": 0, "run_seed": 1}
    seen, _, infos = play(make(condition), options=options)
    step = 150
    shorter, _, _ = play(make(condition, TRACES[:, : infos[step]["slot"]]), options=options)
    np.testing.assert_array_equal(shorter[-1], seen[step])


def test_the_vector_form_equals_the_single_one_and_resets_by_itself():
    options = {"ue": 2, "run_seed": 5}
    expected, rewards, _ = play(make(), options=options)
    envs = gymnasium.make_vec(NAME, 3, traces=TRACES)
    assert envs.unwrapped.__class__.__name__ == "LinkAdaptationVectorEnv"
    seen, _ = envs.reset(seed=0, options=options)
    for step in range(1, len(expected)):
        seen, reward, _, ended, info = envs.step([policy(seen[0]), 0, 27])
        np.testing.assert_array_equal(seen[0], expected[step])
        assert reward[0] == rewards[step]
    assert ended[0] and info["_measures"][0] and not ended[1]
    seen, reward, _, ended, info = envs.step([5, 5, 5])
    assert (info["slot"][0], reward[0], ended[0], seen[0].any()) == (0, 0, False, False)


def test_the_vector_form_takes_gymnasiums_arguments_as_its_own_vectors_do():
    ours = gymnasium.make_vec(NAME, 3, traces=TRACES, max_episode_steps=12)
    theirs = gymnasium.make_vec(NAME, 3, "sync", traces=TRACES, max_episode_steps=12)

    def same(method, **arguments):
        *one, info = getattr(ours, method)(**copy.deepcopy(arguments))
        *other, expected = getattr(theirs, method)(**copy.deepcopy(arguments))
        np.testing.assert_equal(one, other)
        np.testing.assert_equal(info["ue"][info["_ue"]], expected["ue"][expected["_ue"]])
        return one

    same("reset", seed=[5, 1, 9])
    truncations = 0
    for step in range(40):
        truncations += same("step", actions=np.array([step % 28, 12, 20]))[3].sum()
        if step in (9, 11):
            same("reset", options={"reset_mask": np.array([step == 9, step == 11, False])})
    assert truncations == 8


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"seed": [1, 2]}, "2 seeds"),
        ({"options": {"reset_mask": [1, 0, 0]}}, "booleans"),
        ({"options": {"reset_mask": [True, False, False]}}, "once without"),
    ],
)
def test_bad_arguments_of_the_vectors_reset_are_named(arguments, cause):
    with pytest.raises(sinrtrack.SinrtrackError, match=cause):
        gymnasium.make_vec(NAME, 3, traces=TRACES).reset(**arguments)


@pytest.mark.parametrize("action", [28, -1, 2.5, None, "3"])
def test_an_action_outside_the_table_is_refused(action):
    env = make().unwrapped
    env.reset(seed=0)
    with pytest.raises(sinrtrack.SinrtrackError, match=r"the action is .* from 0 to 27"):
        env.step(action)
    assert env.step(3)[4]["slot"] == 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"traces": [[1, np.nan]]}, "NaN"),
        ({"traces": "sinr.npy"}, "not a table"),
        ({"split": "validation"}, "split"),
        ({"condition": "hark"}, "did you mean harq"),
        ({"overrides": ["cell.processes=0"]}, "cell.processes"),
    ],
)
def test_bad_arguments_are_named(options, cause):
    with pytest.raises(sinrtrack.SinrtrackError, match=cause):
        make(**options)
