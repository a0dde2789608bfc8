"""The job that tunes a scheme on one batch of UEs, and the settings that a tuning job chose."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sinrtrack.config.algorithms import Algorithm
from sinrtrack.config.grid import Axis, Settings
from sinrtrack.engine.job import Arrays
from sinrtrack.leaderboard.scenario import Scenario
from sinrtrack.leaderboard.search import Outcome, best_points, search, settings_at
from sinrtrack.simulation.measures import measures

TUNING_TOLERANCE = 1.08  # times the target: just short of the BLER that still keeps it


def tune_scheme(algorithm: Algorithm, scenario: Scenario, batch: Arrays, objective: str) -> Arrays:
    simulator, beliefs = scenario.with_other_draws().simulator(batch), scenario.beliefs

    def evaluate(settings: Settings) -> Outcome:
        measured = measures(simulator.run_algorithm(algorithm.with_settings(settings)))
        return Outcome(measured[objective] or 0.0, measured["bler"] or 0.0)

    # `target: null` stands for the condition's BLER target.
    own_target = {"target": beliefs.bler_target} if algorithm.options.get("target", 0) is None else {}
    starts = starts_of(algorithm.grid, algorithm.options | own_target)
    if scenario.max_bler is None and scenario.cell.harq:
        # Another peak lies where most blocks need a second attempt.
        starts += [start | _marked(algorithm.grid, "restart_without_target") for start in starts]
    return tune(evaluate, algorithm.grid, scenario.max_bler and TUNING_TOLERANCE * scenario.max_bler, starts)


def starts_of(grid: dict[str, Axis], options: Settings) -> list[Settings]:
    return [options, options | _marked(grid, "restart")]  # a search that repeats itself tries nothing new


def _marked(grid: dict[str, Axis], key: str) -> Settings:
    return {name: getattr(axis, key) for name, axis in grid.items() if getattr(axis, key) is not None}


def tune(
    evaluate: Callable[[Settings], Outcome],
    grid: dict[str, Axis],
    max_bler: float | None,
    starts: list[Settings],
) -> Arrays:
    """A tuning job's result: the best points, each with a lower BLER than the one before."""
    tried = search(evaluate, grid, max_bler, starts)
    points = best_points(tried, max_bler)
    outcomes = [tried[point] for point in points]
    return {"points": np.array(points), "outcomes": np.array(outcomes), "tried": np.array(len(tried))}


@dataclass(frozen=True)
class Chosen:
    """One fold's settings."""

    settings: Settings
    outcome: Outcome  # on the UEs that it was tuned on
    tried: int
    backed_off: int  # how many better points were passed over for a lower BLER
    on_edge: list[str]

    @classmethod
    def of(cls, grid: dict[str, Axis], tuning: Arrays, back_off: int = 0) -> "Chosen":
        rank = min(back_off, len(tuning["points"]) - 1)
        settings = settings_at(grid, tuning["points"][rank])
        on_edge = [name for name, value in settings.items() if grid[name].is_edge(value)]
        return cls(settings, Outcome(*tuning["outcomes"][rank].tolist()), int(tuning["tried"]), rank, on_edge)

    def row(self, condition: str, name: str, fold: int, objective: str | None) -> dict[str, Any]:
        """Of ``tuning.csv``. An estimator has no ``objective`` there."""
        row = {"condition": condition, "scheme": name, "fold": fold, "points_tried": self.tried}
        if objective:
            row |= {f"tuning_{objective}": self.outcome.objective, "tuning_bler": self.outcome.bler}
            row["backed_off"] = self.backed_off
        row["on_edge"] = " ".join(self.on_edge)
        for key, value in self.settings.items():
            row[f"tuned_{key}" if key in row else key] = int(value) if isinstance(value, bool) else value
        return row
