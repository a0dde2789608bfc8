"""From a config to its conditions, for ``compare`` and for whoever wants just one."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from sinrtrack.commands.api import prepare
from sinrtrack.commands.launch import Launch
from sinrtrack.commands.result import PathLike
from sinrtrack.commands.steps import checked_traces, ensure_traces, open_runner
from sinrtrack.config.checks import check_config
from sinrtrack.config.conditions import find_conditions, given_keys, read_condition
from sinrtrack.config.schema import CompareConfig
from sinrtrack.engine.job import Arrays, Gather, digest
from sinrtrack.errors import SinrtrackError
from sinrtrack.leaderboard.condition import Condition
from sinrtrack.leaderboard.network import as_network
from sinrtrack.leaderboard.scenario import Scenario
from sinrtrack.link.bler import shipped_fits
from sinrtrack.paper.curves import believed_curves, true_link
from sinrtrack.schemes.contract import Beliefs
from sinrtrack.simulation.cell import Cell

USUAL_TARGET = 0.1  # what a scheme that steers its BLER is told where there is no target


def plan_conditions(config: CompareConfig, launch: Launch) -> dict[str, Condition]:
    """Refuse every mistake that can be seen without work. Conditions with equal traces share them."""
    paths, given = find_conditions(config.conditions, launch.search_path), given_keys(launch.overrides)
    own = checked_traces(config, launch)
    # A file or routes set the size, and the fading conditions take it too.
    config = replace(config, num_slots=own.num_slots, ues=replace(config.ues, count=own.ue_count))
    planned, conditions = {digest([config.traces, config.channel]): own}, {}
    for name, path in paths.items():
        try:
            description, one = read_condition(path, config, given, launch.search_path)
            check_config(one)
            one.cell.check("cell.")
            if (key := digest([one.traces, one.channel])) not in planned:
                planned[key] = checked_traces(one, launch)
            scenario = _scenario(one, planned[key].slot_s)
            conditions[name] = Condition(description, scenario, planned[key], one.cell.ues_per_bs)
            if one.network.coupled:
                conditions[name] = as_network(conditions[name], one.network, one.channel)
            elif one.cell.traffic == "files":
                raise SinrtrackError("cell.traffic=files needs a network: start from the condition net_busy")
        except SinrtrackError as error:
            raise SinrtrackError(f"condition {name}: {error}") from None
    return conditions


def _scenario(config: CompareConfig, slot_s: float) -> Scenario:
    fits, target = shipped_fits(), config.feedback.bler_target
    bler = believed_curves(fits, config.link)
    beliefs = Beliefs(bler, config.feedback.delay, target or USUAL_TARGET, limits_bler=target is not None)
    cell = Cell(**{one.name: getattr(config.cell, one.name) for one in fields(Cell)})
    return Scenario(true_link(fits, config.link), beliefs, cell, config.seed, slot_s=slot_s)


@dataclass
class OpenCondition:
    """One condition as ``compare`` would run it. Its traces are computed, or cached, when first read."""

    condition: Condition
    config: CompareConfig  # with the condition's own keys
    launch: Launch

    @property
    def scenario(self) -> Scenario:
        """The true link, the beliefs, the cell and the seed."""
        return self.condition.scenario

    @cached_property
    def traces(self) -> Arrays:
        """``sinr_db[ue, slot]``, and each UE's number ``ue`` and ``station``, which is its ``unit`` too."""
        traces = self.condition.traces
        with open_runner(self.config, self.launch) as runner:
            ensure_traces(traces, runner)
            station = self.condition.units(runner.resolve)
            numbers = {"ue": np.arange(len(station)), "station": station, "unit": station}
            return runner.resolve(Gather(traces.jobs, ["sinr_db"])) | numbers

    def batch(self, units: Sequence[int]) -> Arrays:
        """What ``scenario.simulator`` needs to run these independent units, such as a network's drops."""
        with open_runner(self.config, self.launch) as runner:
            ensure_traces(self.condition.traces, runner)
            unit = self.condition.units(runner.resolve)
            ues = np.flatnonzero(np.isin(unit, units))
            batch = self.condition.batch(ues, unit[ues])
            runner.ensure("traces", batch.jobs if isinstance(batch, Gather) else [batch])
            return runner.resolve(batch)


def open_condition(
    name: str, overrides: Sequence[str] = (), config_dir: PathLike | None = None
) -> OpenCondition:
    config, launch = prepare("compare", overrides, Path("outputs/compare"), config_dir)
    config = replace(config, conditions=[name])
    condition, path = plan_conditions(config, launch)[name], find_conditions([name], launch.search_path)[name]
    own = read_condition(path, config, given_keys(launch.overrides), launch.search_path)[1]
    return OpenCondition(condition, own, launch)
