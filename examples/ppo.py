"""Train Stable-Baselines3's PPO on the CPU, and enter it in the leaderboard.

pip install stable-baselines3
python examples/ppo.py
"""

import gymnasium
import torch._dynamo  # loads Triton now: after the TensorFlow that Stable-Baselines3 imports, it crashes
from stable_baselines3 import PPO
from stable_baselines3.common.env_util import make_vec_env

import sinrtrack
from sinrtrack.envs import PolicyScheme

CONDITION, STEPS = "paper", 1_000_000
NACK_PENALTY = 2.0  # the reward knows no BLER target; without HARQ, a reward of 0 is a NACK


def make_env():
    # Another seed draws other UEs than those that the leaderboard scores. v0 pays each action at once, which
    # makes training easy. That is safe here, as PPO's policy sees only the observation and never the reward.
    env = gymnasium.make(
        "sinrtrack/LinkAdaptation-v0", condition=CONDITION, split="all", overrides=["seed=101"]
    )
    return gymnasium.wrappers.TransformReward(env, lambda reward: reward or -NACK_PENALTY)


torch.set_num_threads(1)
model = PPO(
    "MlpPolicy",
    make_vec_env(make_env, 32),
    n_steps=128,
    batch_size=512,
    gamma=0.0,
    learning_rate=1e-3,
    seed=0,
)
model.learn(STEPS)

actor = torch.nn.Sequential(model.policy.mlp_extractor.policy_net, model.policy.action_net).requires_grad_(
    False
)
comparison = sinrtrack.compare(
    [f"conditions=[{CONDITION}]"],
    schemes={"ppo": lambda: PolicyScheme(lambda seen: actor(torch.from_numpy(seen)).argmax())},
    out="outputs/ppo",
)
print(comparison.table("leaderboard").to_string())
