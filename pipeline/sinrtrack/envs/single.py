"""One UE's link as a Gymnasium environment."""

from typing import Any

import gymnasium
import numpy as np

from sinrtrack.envs.task import Task
from sinrtrack.errors import SinrtrackError

_ONLY = np.zeros(1, int)  # the index of the one episode


class LinkAdaptationEnv(gymnasium.Env):
    """An episode is one UE's trace, a step one first transmission, and the action its MCS.

    A step runs on to the next slot that needs a decision, ``info["slot"]``. ``info["nacks"]`` counts the
    NACKs of first transmissions that arrived on the way. The last step is truncated, and its
    ``info["measures"]`` scores the episode.

    Args:
        condition: A condition of ``sinrtrack compare``.
        traces: The SINR in dB as [ue, slot], in place of the condition's own.
        split: "train" has the even UEs, "test" the odd ones, and "all" both.
        overrides: As for ``sinrtrack.compare``.
        config_dir: A folder that holds conditions of your own.
        reward: When a block's bit/s/Hz are paid. "acknowledged", as in v1, waits for its ACK. "decoded", as
            in v0, pays at once, and so tells an agent the outcome before a base station could know it.

    Examples:
        >>> env = LinkAdaptationEnv("paper", traces=np.full((1, 100), 30.0), reward="acknowledged")
        >>> observation, info = env.reset(seed=0)
        >>> [round(env.step(10)[1], 2) for _ in range(6)]  # MCS 10, with a feedback delay of 5 slots
        [0.0, 0.0, 0.0, 0.0, 2.57, 2.57]
    """

    def __init__(self, condition: str = "harq", *, render_mode: None = None, **options: Any) -> None:
        self._task = Task(1, condition, **options)
        self.action_space, self.observation_space = self._task.action_space, self._task.observation_space
        self._running = False

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict]:
        """``options`` may fix the ``ue``, and its random draws to those of a comparison's ``run_seed``."""
        super().reset(seed=seed)
        self._task.begin(0, self.np_random, options)
        self._running = True
        return self._advance(np.zeros(1, int))

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict]:
        if not self._running:
            raise SinrtrackError("no episode is running: call reset()")
        observation, info = self._advance(self._task.checked_actions(action))
        self._running = info["slot"] < self._task.num_slots
        if not self._running:
            info["measures"] = self._task.episodes.measures(0)
        return observation, self._task.rewards.item(), False, not self._running, info

    def _advance(self, mcs: np.ndarray) -> tuple[np.ndarray, dict[str, Any]]:
        episodes = self._task.episodes
        episodes.advance(_ONLY, mcs)
        slot, _, _, nacks = episodes.outcomes.item()
        return episodes.observations[0].copy(), {"slot": slot, "ue": episodes.ues.item(), "nacks": nacks}
