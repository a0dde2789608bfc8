"""Many links in one compiled call."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from sinrtrack.envs.task import Task
from sinrtrack.errors import SinrtrackError, require_integer


class LinkAdaptationVectorEnv(VectorEnv):
    """Several of ``LinkAdaptationEnv``, with its arguments. Each resets in the step after its end.

    Args:
        num_envs: How many.
        max_episode_steps: An episode is truncated after so many steps, unless its trace ends first.
    """

    metadata = {"autoreset_mode": AutoresetMode.NEXT_STEP}  # noqa: RUF012

    def __init__(
        self,
        num_envs: int = 1,
        *,
        render_mode: None = None,
        max_episode_steps: int | None = None,
        **options: Any,
    ) -> None:
        if max_episode_steps is not None:
            require_integer("max_episode_steps", max_episode_steps, 1)
        self._task = task = Task(num_envs, **options)
        self.num_envs, self._max_steps = num_envs, max_episode_steps or np.inf
        self.single_action_space, self.single_observation_space = task.action_space, task.observation_space
        self.action_space = batch_space(task.action_space, num_envs)
        self.observation_space = batch_space(task.observation_space, num_envs)
        self._everyone = np.arange(num_envs)
        self._rngs: dict[int, np.random.Generator] = {}  # of the environments that have a seed of their own
        self._steps, self._ended = np.zeros(num_envs, int), np.zeros(num_envs, bool)
        self._running = False

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict]:
        """One ``seed`` serves them all. With a list, each equals the single environment with its seed.

        ``options["reset_mask"]``, a boolean for each, resets only some.
        """
        options = dict(options or {})
        mask = self._checked_mask(options.pop("reset_mask", None))
        self._seed(seed, mask)
        for index in np.flatnonzero(mask).tolist():
            self._begin(index, options)
        self._task.episodes.advance(np.flatnonzero(mask), np.zeros(self.num_envs, int))
        self._ended[mask], self._running = False, True
        return self._task.episodes.observations.copy(), self._info(mask)

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, dict]:
        if not self._running:
            raise SinrtrackError("no episode is running: call reset()")
        task, mcs = self._task, self._task.checked_actions(actions)
        self._steps += 1
        for index in np.flatnonzero(self._ended).tolist():
            self._begin(index)
        task.episodes.advance(self._everyone, mcs)
        info = self._info(np.ones(self.num_envs, bool))
        at_the_end = (info["slot"] == task.num_slots) & ~self._ended
        self._ended = at_the_end | (self._steps >= self._max_steps)
        for index in np.flatnonzero(at_the_end).tolist():
            info = self._add_info(info, {"measures": task.episodes.measures(index)}, index)
        terminated = np.zeros(self.num_envs, bool)
        return task.episodes.observations.copy(), task.rewards.copy(), terminated, self._ended.copy(), info

    def _begin(self, index: int, options: dict[str, Any] | None = None) -> None:
        self._task.begin(index, self._rngs.get(index, self.np_random), options)
        self._steps[index] = 0

    def _seed(self, seed: Any, mask: np.ndarray) -> None:
        if np.ndim(seed) == 0:
            if seed is not None:
                super().reset(seed=require_integer("seed", seed, 0))
                self._rngs = {index: rng for index, rng in self._rngs.items() if not mask[index]}
        elif len(seed) != self.num_envs:
            raise SinrtrackError(f"there are {len(seed)} seeds: give one, or {self.num_envs}")
        else:
            self._rngs |= {
                index: seeding.np_random(require_integer("seed", own, 0))[0]
                for index, own in enumerate(seed)
                if own is not None and mask[index]
            }

    def _checked_mask(self, mask: Any) -> np.ndarray:
        mask = np.ones(self.num_envs, bool) if mask is None else np.array(mask)
        if mask.shape != (self.num_envs,) or mask.dtype != bool:
            raise SinrtrackError(f"reset_mask is not {self.num_envs} booleans: give one for each environment")
        if not (self._running or mask.all()):
            raise SinrtrackError("no episode is running: call reset() once without reset_mask")
        return mask

    def _info(self, mask: np.ndarray) -> dict[str, Any]:
        episodes = self._task.episodes
        columns = {"slot": episodes.outcomes["slot"], "ue": episodes.ues, "nacks": episodes.outcomes["nacks"]}
        return {name: values.copy() for name, values in columns.items()} | {
            f"_{name}": mask for name in columns
        }
