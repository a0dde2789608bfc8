"""One UE's link as a Gymnasium environment."""

from typing import Any

import gymnasium
import numpy as np

from sinrtrack.envs.task import Task
from sinrtrack.errors import SinrtrackError


class LinkAdaptationEnv(gymnasium.Env):
    """An episode is one UE's trace, a step one first transmission, and the action its MCS.

    A step runs on to the next slot that needs a decision, ``info["slot"]``, and its reward is the bit/s/Hz
    delivered on the way. The last step is truncated, and its ``info["measures"]`` scores the episode.

    Args:
        condition: A condition of ``sinrtrack compare``.
        traces: The SINR in dB as [ue, slot], in place of the condition's own.
        split: "train" has the even UEs, "test" the odd ones, and "all" both.
        overrides: As for ``sinrtrack.compare``.
        config_dir: A folder that holds conditions of your own.
    """

    def __init__(self, condition: str = "harq", *, render_mode: None = None, **options: Any) -> None:
        self._task = Task(1, condition, **options)
        self.action_space, self.observation_space = self._task.action_space, self._task.observation_space
        self._running = False

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict]:
        """``options`` may fix the ``ue``, and its luck to that of a comparison with the seed ``run_seed``."""
        super().reset(seed=seed)
        self._task.begin(0, self.np_random, options)
        observations, _, slots = self._task.episodes.advance(np.zeros(1, int))
        self._running = True
        return observations[0], self._info(slots)

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict]:
        if not self._running:
            raise SinrtrackError("no episode is running: call reset()")
        observations, rewards, slots = self._task.episodes.advance(self._task.checked_actions(action))
        info = self._info(slots)
        self._running = info["slot"] < self._task.num_slots
        if not self._running:
            info["measures"] = self._task.episodes.measures(0)
        return observations[0], rewards.item(), False, not self._running, info

    def _info(self, slots: np.ndarray) -> dict[str, Any]:
        return {"slot": slots.item(), "ue": self._task.episodes.ues.item()}
