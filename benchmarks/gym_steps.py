"""CPU time of a Gymnasium step with random actions, resets included, against linkgym 0.4.0's without them."""

import subprocess
import time

import gymnasium
import numpy as np

from benchmarks.linkgym_python import linkgym_python
from benchmarks.rows import Row, show
from sinrtrack import envs  # noqa: F401 (registers the environment)

NAME, NUM_ENVS, UES, SLOTS = "sinrtrack/LinkAdaptation-v1", 64, 100, 3000
ROUNDS, STEPS = 5, 6000

LINKGYM = f"""
import time, gymnasium, linkgym, torch
torch.set_num_threads(1)
env, seconds = gymnasium.make(linkgym.ENV_ID), []
for seed in range({ROUNDS}):
    env.reset(seed=seed)
    actions = [env.action_space.sample() for _ in range(300)]
    start = time.process_time()
    for action in actions:
        env.step(action)
    seconds.append((time.process_time() - start) / len(actions))
print(min(seconds))
"""


def step_seconds(env: gymnasium.Env | gymnasium.vector.VectorEnv) -> float:
    resets_itself = isinstance(env, gymnasium.vector.VectorEnv)
    env.reset(seed=0)
    actions, seconds = [env.action_space.sample() for _ in range(STEPS)], []
    for _ in range(ROUNDS):
        start = time.process_time()
        for action in actions:
            truncated = env.step(action)[3]
            if not resets_itself and truncated:
                env.reset()
        seconds.append((time.process_time() - start) / STEPS)
    return min(seconds)


def measure() -> list[Row]:
    traces = 12 + 5 * np.sin(np.arange(SLOTS) / 80 + np.arange(UES)[:, None])
    theirs = float(subprocess.check_output([linkgym_python(), "-c", LINKGYM]).split()[-1])
    single = step_seconds(gymnasium.make(NAME, traces=traces))
    vector = step_seconds(gymnasium.make_vec(NAME, NUM_ENVS, traces=traces)) / NUM_ENVS
    cases = (("One environment", single, 20), (f"A vector of {NUM_ENVS}, per UE", vector, 100))
    return [
        Row(
            what,
            theirs / ours,
            "×",
            f"≥ {target}×",
            theirs >= target * ours,
            f"{ours * 1e6:.2g} µs against {theirs * 1e6:,.0f} µs",
        )
        for what, ours, target in cases
    ]


if __name__ == "__main__":
    show(measure())
