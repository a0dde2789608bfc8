"""The leaderboard's search against SciPy's and pycma's, in tuning `cqi_tuned` with as many points each.

A figure is the change in the baseline's throughput, against that with our search.
"""

from collections.abc import Callable
from contextlib import suppress

import cma
import numpy as np
from scipy.optimize import minimize

from benchmarks.rows import Row, show
from sinrtrack.commands.conditions import OpenCondition, open_condition
from sinrtrack.config.algorithms import Algorithm, read_group
from sinrtrack.leaderboard.scenario import Simulator
from sinrtrack.leaderboard.search import Outcome, Point, best_points, settings_at
from sinrtrack.leaderboard.tuning import TUNING_TOLERANCE, tune_scheme
from sinrtrack.simulation.measures import keeps_target, measures

CONDITIONS = ("harq", "poor_ue", "flat", "urllc", "trickle")
Evaluate = Callable[[np.ndarray], Outcome]  # of the distance from the start, in strides along each axis


def penalised(evaluate: Evaluate, limit: float) -> Callable[[np.ndarray], float]:
    return lambda x: max(evaluate(x).bler / limit - 1, 0) - evaluate(x).objective


def cobyla(evaluate: Evaluate, size: int, limit: float) -> None:
    within = {"type": "ineq", "fun": lambda x: 1 - evaluate(x).bler / limit}
    minimize(
        lambda x: -evaluate(x).objective,
        np.zeros(size),
        method="COBYLA",
        constraints=within,
        options={"rhobeg": 2},
    )


def nelder_mead(evaluate: Evaluate, size: int, limit: float) -> None:
    simplex = {"initial_simplex": 2 * np.eye(size + 1, size, -1)}
    minimize(penalised(evaluate, limit), np.zeros(size), method="Nelder-Mead", options=simplex)


def cma_es(evaluate: Evaluate, size: int, limit: float) -> None:
    cma.CMAEvolutionStrategy(np.zeros(size), 1.5, {"seed": 1, "verbose": -9}).optimize(
        penalised(evaluate, limit)
    )


LIBRARIES = {"SciPy's COBYLA": cobyla, "SciPy's Nelder-Mead": nelder_mead, "pycma": cma_es}


def outcome_at(simulator: Simulator, scheme: Algorithm, point: Point) -> Outcome:
    measured = measures(simulator.run_algorithm(scheme.with_settings(settings_at(scheme.grid, point))))
    return Outcome(measured["throughput"], measured["bler"])


def best_of(library: Callable, simulator: Simulator, scheme: Algorithm, budget: int) -> Point:
    target, axes, tried = simulator.scenario.max_bler, list(scheme.grid.values()), {}
    start = [axis.index((scheme.options | {"target": target})[name]) for name, axis in scheme.grid.items()]
    strides, last = [axis.stride for axis in axes], [len(axis.values) - 1 for axis in axes]

    def evaluate(x: np.ndarray) -> Outcome:
        point = tuple(np.rint(start + x * strides).clip(0, last).astype(int))
        if point not in tried:
            if len(tried) == budget:
                raise InterruptedError
            tried[point] = outcome_at(simulator, scheme, point)
        return tried[point]

    with suppress(InterruptedError):
        library(evaluate, len(axes), TUNING_TOLERANCE * target)
    return best_points(tried, TUNING_TOLERANCE * target)[0]


def changes(opened: OpenCondition, fold: int) -> dict[str, tuple[float, bool]]:
    """Each library's change in throughput on the other fold, and whether it keeps the target there."""
    scenario, scheme = opened.scenario, read_group("scheme", opened.config.scheme, ())["cqi_tuned"]
    tuned_on, scored = (
        {name: one[half::2] for name, one in opened.traces.items()} for half in (1 - fold, fold)
    )
    tuning = tune_scheme(scheme, scenario, tuned_on, "throughput")
    trial, held_out = scenario.with_other_draws().simulator(tuned_on), scenario.simulator(scored)
    own, found = outcome_at(held_out, scheme, tuning["points"][0]), {}
    for name, library in LIBRARIES.items():
        other = outcome_at(held_out, scheme, best_of(library, trial, scheme, int(tuning["tried"])))
        found[name] = 100 * (other.objective / own.objective - 1), keeps_target(other.bler, scenario.max_bler)
    return found


def measure(*overrides: str) -> list[Row]:
    opened = [open_condition(name, overrides) for name in CONDITIONS]
    folds, rows = [changes(one, fold) for one in opened for fold in (0, 1)], []
    for name in LIBRARIES:
        percents, keeps = np.transpose([one[name] for one in folds])
        spread = f"{percents.min():+.1f}% to {percents.max():+.1f}%"
        detail = f"{spread}; keeps the target in {keeps.sum():.0f} of {len(folds)} folds"
        rows.append(Row(f"Throughput with {name}", round(percents.mean(), 2), "%", detail=detail))
    return rows


if __name__ == "__main__":
    show(measure())
