"""The episodes of a condition that is a network."""

from dataclasses import replace
from functools import cache

from sinrtrack.commands.conditions import OpenCondition
from sinrtrack.engine.job import Arrays
from sinrtrack.errors import require_integer
from sinrtrack.simulation.network_episodes import NetworkEpisodes
from sinrtrack.simulation.state import Loop, slot_timing

MAX_TOTAL_SAMPLES = 30_000_000  # UEs × slots, over the drops of all the environments: about 3 GB


def network_episodes(opened: OpenCondition, count: int) -> NetworkEpisodes:
    scenario, ues_per_drop = opened.scenario, opened.config.network.ues_per_drop
    assert scenario.network is not None
    slots = opened.condition.traces.num_slots
    require_integer("num_envs", count, 1, max(MAX_TOTAL_SAMPLES // (ues_per_drop * slots), 1))

    @cache
    def drop(number: int) -> Arrays:
        return opened.batch([number])

    def new_loop(ue: int, seed: int) -> tuple[Loop, int]:
        number, row = divmod(ue, ues_per_drop)
        return replace(scenario, seed=seed).new_loop(drop(number)), row

    longer_timing = slot_timing(scenario.cell, scenario.beliefs.delay, slots + 1)
    return NetworkEpisodes(scenario.network, scenario.beliefs, new_loop, longer_timing, count)
