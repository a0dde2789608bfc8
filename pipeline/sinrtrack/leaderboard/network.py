"""A condition whose cells are coupled. Its independent unit is the drop."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from sinrtrack.channel.settings import ChannelSetup
from sinrtrack.engine.job import Gather, Job
from sinrtrack.leaderboard.condition import Condition, Fold
from sinrtrack.simulation.network_settings import Network, NetworkConfig
from sinrtrack.traces.drops import DROP_ARRAYS, plan_drops


@dataclass(frozen=True)
class NetworkCondition(Condition):
    config: NetworkConfig = field(default_factory=NetworkConfig)
    drops: list[Job] = field(default_factory=list)

    def units(self, resolve: Callable) -> np.ndarray:
        return np.arange(self.traces.ue_count) // self.config.ues_per_drop

    def batch(self, ues: np.ndarray, units: np.ndarray) -> Gather:
        return Gather([self.drops[drop] for drop in np.unique(units)], DROP_ARRAYS)

    def folds(self, units: np.ndarray, tuning_ues: int) -> list[Fold]:
        return super().folds(units, self.config.tuning_drops * self.config.ues_per_drop)


def as_network(condition: Condition, config: NetworkConfig, setup: ChannelSetup) -> NetworkCondition:
    """Under file traffic, schemes are tuned for and ranked by the mean rate of a file."""
    scenario, radio = condition.scenario, setup.radio
    network = Network.of(config, radio.carrier_ghz, radio.bandwidth_mhz, radio.subcarrier_spacing_khz)
    network.check(scenario.cell, scenario.link.mcs_table)
    return NetworkCondition(
        condition.description,
        replace(scenario, network=network),
        condition.traces,
        objective="user_rate_mbps" if scenario.cell.traffic == "files" else "throughput",
        config=config,
        drops=plan_drops(condition.traces, setup, config, network, scenario.cell.cqi_period),
    )
