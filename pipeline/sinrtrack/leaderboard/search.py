"""Search a grid for the highest objective within a BLER limit.

A small grid is tried whole. A large one gets a coordinate search. Its first argument is moved until the BLER
meets the limit, and the slope there, λ = Δobjective / ΔBLER, is the limit's Lagrange multiplier. The other
arguments are then moved to maximise objective − λ BLER, and the round repeats.
"""

import math
from collections.abc import Callable, Sequence
from itertools import product
from typing import NamedTuple

from sinrtrack.config.grid import Axis, Settings

SMALL_GRID = 36  # points; about what the coordinate search spends on the simplest baseline
MAX_ROUNDS = 3
LEAST_GAIN = 2e-4  # of the objective; a smaller one is noise, and would let an argument drift to its edge

Point = tuple[int, ...]  # an index on each axis


class Outcome(NamedTuple):
    objective: float
    bler: float


def search(
    evaluate: Callable[[Settings], Outcome],
    grid: dict[str, Axis],
    max_bler: float | None,
    starts: Sequence[Settings],
) -> dict[Point, Outcome]:
    """Every point that was tried. The coordinate search runs once from each of ``starts``."""
    searcher = _Search(evaluate, grid, max_bler or math.inf)
    sizes = [len(axis.values) for axis in grid.values()]
    if math.prod(sizes) <= SMALL_GRID:
        return {point: searcher.outcome(point) for point in product(*map(range, sizes))}
    for start in starts:
        searcher.ascend(tuple(axis.index(start[name]) for name, axis in grid.items()))
    return searcher.tried


def best_points(tried: dict[Point, Outcome], max_bler: float | None) -> list[Point]:
    """The best point within the limit, then the best with a lower BLER than that one (or of 0), and so on.

    If no point is within the limit, the best is the one with the lowest BLER.
    """
    ranked = sorted(tried, key=lambda point: _within_limit(tried[point], max_bler or math.inf), reverse=True)
    front = ranked[:1]
    for point in ranked[1:]:
        if tried[point].bler < tried[front[-1]].bler or tried[point].bler == 0:
            front.append(point)
    return front


def settings_at(grid: dict[str, Axis], point: Point) -> Settings:
    return {name: axis.values[index] for (name, axis), index in zip(grid.items(), point, strict=True)}


def _within_limit(outcome: Outcome, max_bler: float) -> float:
    return outcome.objective if outcome.bler <= max_bler else -outcome.bler


class _Search:
    def __init__(
        self, evaluate: Callable[[Settings], Outcome], grid: dict[str, Axis], max_bler: float
    ) -> None:
        self.evaluate, self.grid, self.axes, self.max_bler = evaluate, grid, list(grid.values()), max_bler
        self.tried: dict[Point, Outcome] = {}

    def outcome(self, point: Point) -> Outcome:
        if point not in self.tried:
            self.tried[point] = self.evaluate(settings_at(self.grid, point))
        return self.tried[point]

    def moved(self, point: Point, axis: int, steps: int) -> Point:
        index = min(max(point[axis] + steps, 0), len(self.axes[axis].values) - 1)
        return (*point[:axis], index, *point[axis + 1 :])

    def ascend(self, point: Point) -> None:
        point = self.line_search(point, 0, self.within_limit)
        for round_ in range(MAX_ROUNDS):
            before, merit = point, self.lagrangian(point)
            for axis in range(1, len(point)):
                point = self.line_search(point, axis, merit, is_near=round_ > 0)
            if point == before:
                break
            point = self.line_search(point, 0, self.within_limit, is_near=True)

    def within_limit(self, outcome: Outcome) -> float:
        return _within_limit(outcome, self.max_bler)

    def lagrangian(self, point: Point) -> Callable[[Outcome], float]:
        """The objective, less what it would cost to bring the BLER back to that at ``point``."""
        here = self.outcome(point)
        if math.isinf(self.max_bler) or here.bler > self.max_bler:
            return self.within_limit
        low, high = (self.outcome(self.moved(point, 0, way * self.axes[0].stride)) for way in (-1, 1))
        binds = max(low.bler, high.bler) > self.max_bler and high.bler != low.bler
        multiplier = max((high.objective - low.objective) / (high.bler - low.bler), 0) if binds else 0
        return lambda outcome: outcome.objective - multiplier * (outcome.bler - here.bler)

    def line_search(
        self, point: Point, axis: int, merit: Callable[[Outcome], float], is_near: bool = False
    ) -> Point:
        """Move along one axis while the merit rises, and halve the stride when it does not."""
        stride, way = max(self.axes[axis].stride // (1 + is_near), 1), 1
        while stride:
            here = merit(self.outcome(point))
            for steps in (way * stride, -way * stride):
                if merit(self.outcome(self.moved(point, axis, steps))) > here + LEAST_GAIN * abs(here):
                    point, way = self.moved(point, axis, steps), steps // stride
                    break
            else:
                stride //= 2
        return point
