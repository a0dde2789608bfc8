"""What the single environment and the vector one share: their arguments, spaces and checks."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike

from sinrtrack.commands.conditions import open_condition
from sinrtrack.commands.result import PathLike
from sinrtrack.envs.network import network_episodes
from sinrtrack.errors import SinrtrackError, require_choice, require_integer
from sinrtrack.limits import MAX_SLOTS
from sinrtrack.schemes.observation import SIZE
from sinrtrack.simulation.episodes import Episodes
from sinrtrack.simulation.network_episodes import NetworkEpisodes

SPLITS = {"train": slice(0, None, 2), "test": slice(1, None, 2), "all": slice(None)}
REWARDS = ("decoded", "acknowledged")
MAX_TOTAL_SLOTS = 100_000_000  # over all the environments of a vector: about 3 GB
MAX_SEED, MAX_ABS_DB = 2**31 - 1, 200


class Task:
    def __init__(
        self,
        num_envs: int,
        condition: str = "harq",
        traces: ArrayLike | None = None,
        split: str = "train",
        overrides: Sequence[str] = (),
        config_dir: PathLike | None = None,
        reward: str = "decoded",
    ) -> None:
        require_choice("reward", reward, REWARDS)
        require_choice("split", split, SPLITS)
        opened = open_condition(condition, overrides, config_dir)
        scenario, planned = opened.scenario, opened.condition.traces
        self.episodes: Episodes | NetworkEpisodes
        if scenario.network:
            if traces is not None:
                raise SinrtrackError(f"the SINR of {condition} follows from its schedule: leave traces out")
            ue_count, self.num_slots = planned.ue_count, planned.num_slots
            self.episodes = network_episodes(opened, num_envs)
        else:
            sinr_db = opened.traces["sinr_db"] if traces is None else _checked_traces(traces)
            ue_count, self.num_slots = sinr_db.shape
            require_integer("num_envs", num_envs, 1, MAX_TOTAL_SLOTS // self.num_slots)
            self.episodes = Episodes(scenario.cell, scenario.link, scenario.beliefs.delay, sinr_db, num_envs)
        self.ues = range(ue_count)[SPLITS[split]]
        if not self.ues:
            raise SinrtrackError('the only UE is for training: give more traces, or split="all"')
        self.rewards = self.episodes.outcomes[reward]  # a view, which each step fills
        self.mcs_count = len(scenario.link.log_odds)
        self.action_space: spaces.Discrete = spaces.Discrete(self.mcs_count)
        self.observation_space = spaces.Box(-1, 1, (SIZE,), np.float32)

    def begin(self, index: int, rng: np.random.Generator, options: dict[str, Any] | None = None) -> None:
        """Draw a UE of the split and a seed for its random draws, unless ``options`` names them."""
        drawn = {"ue": self.ues[rng.integers(len(self.ues))], "run_seed": rng.integers(MAX_SEED)}
        for name in options or ():
            require_choice("an option of reset", name, drawn)
        drawn |= options or {}
        if (ue := require_integer("the option ue", drawn["ue"], 0)) not in self.ues:
            raise SinrtrackError(
                f"UE {ue} is not in this split: even UEs are for training, odd ones for testing"
            )
        self.episodes.begin(index, ue, require_integer("the option run_seed", drawn["run_seed"], 0, MAX_SEED))

    def checked_actions(self, actions: Any) -> np.ndarray:
        """The kernels do not check bounds, so this does."""
        mcs, num_envs = np.ravel(actions), len(self.episodes.ues)
        if len(mcs) != num_envs:
            raise SinrtrackError(f"there are {len(mcs)} actions: give {num_envs}, one for each environment")
        if mcs.dtype.kind not in "iu" or mcs.min() < 0 or mcs.max() >= self.mcs_count:
            for action in mcs.tolist():
                require_integer("the action", action, 0, self.mcs_count - 1)
        return mcs.astype(int)


def _checked_traces(traces: ArrayLike) -> np.ndarray:
    try:
        sinr_db = np.array(traces, float, ndmin=2)
    except (TypeError, ValueError):
        sinr_db = np.empty(0)
    if sinr_db.ndim != 2 or not sinr_db.size:
        raise SinrtrackError("traces is not a table of numbers: give the SINR in dB as [ue, slot]")
    require_integer("the number of slots in traces", sinr_db.shape[1], 2, MAX_SLOTS)
    if not (np.abs(sinr_db) <= MAX_ABS_DB).all():
        raise SinrtrackError(f"traces holds NaN or a value beyond ±{MAX_ABS_DB}: give the SINR in dB")
    return sinr_db
