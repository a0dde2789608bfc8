"""Many links in one compiled call."""

from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from sinrtrack.envs.task import Task
from sinrtrack.errors import SinrtrackError


class LinkAdaptationVectorEnv(VectorEnv):
    """``num_envs`` of ``LinkAdaptationEnv``, with its arguments. Each resets in the step after its end."""

    metadata = {"autoreset_mode": AutoresetMode.NEXT_STEP}  # noqa: RUF012

    def __init__(self, num_envs: int = 1, *, render_mode: None = None, **options: Any) -> None:
        self._task = task = Task(num_envs, **options)
        self.num_envs = num_envs
        self.single_action_space, self.single_observation_space = task.action_space, task.observation_space
        self.action_space = batch_space(task.action_space, num_envs)
        self.observation_space = batch_space(task.observation_space, num_envs)
        self._ended: np.ndarray | None = None

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict]:
        super().reset(seed=seed)
        for lane in range(self.num_envs):
            self._task.begin(lane, self.np_random, options)
        self._ended = np.zeros(self.num_envs, bool)
        observations, _, slots = self._task.episodes.advance(np.zeros(self.num_envs, int))
        return observations, self._info(slots)

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, dict]:
        if self._ended is None:
            raise SinrtrackError("no episode is running: call reset()")
        mcs = self._task.checked_actions(actions)
        for lane in np.flatnonzero(self._ended).tolist():
            self._task.begin(lane, self.np_random)
        observations, rewards, slots = self._task.episodes.advance(mcs)
        self._ended = (slots == self._task.num_slots) & ~self._ended
        info = self._info(slots)
        for lane in np.flatnonzero(self._ended).tolist():
            info = self._add_info(info, {"measures": self._task.episodes.measures(lane)}, lane)
        return observations, rewards, np.zeros(self.num_envs, bool), self._ended.copy(), info

    def _info(self, slots: np.ndarray) -> dict[str, Any]:
        everyone = np.ones(self.num_envs, bool)
        return {"slot": slots, "_slot": everyone, "ue": self._task.episodes.ues.copy(), "_ue": everyone}
