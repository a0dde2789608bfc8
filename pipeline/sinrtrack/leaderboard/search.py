"""A coordinate search on a grid, for the most throughput within a BLER limit.

One knob steers the BLER. It is set to meet the limit, and its slope there gives the price of BLER in
throughput. The other knobs are then moved to maximise throughput − price × BLER, and the round repeats.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

MAX_ROUNDS = 3
LEAST_GAIN = 2e-4  # of the throughput; a smaller one is noise, and would let a knob drift to its edge

Point = dict[str, float]
Place = tuple[int, ...]  # a point's index on each knob


class Outcome(NamedTuple):
    throughput: float
    bler: float


@dataclass(frozen=True)
class Knob:
    """The search starts at the value nearest to ``first``, in steps of ``stride`` values that halve."""

    values: tuple[float, ...]
    first: float
    stride: int = 1
    limit: float | None = None  # an end beyond which the setting has no meaning, and which is no edge

    def index(self, value: float) -> int:
        return int(np.abs(np.subtract(self.values, value)).argmin())

    def moved(self, value: float, steps: int) -> float:
        return self.values[min(max(self.index(value) + steps, 0), len(self.values) - 1)]

    def is_edge(self, value: float) -> bool:
        return value in (self.values[0], self.values[-1]) and value != self.limit


def search(
    evaluate: Callable[[Point], Outcome],
    knobs: dict[str, Knob],
    max_bler: float | None,
    other_starts: Sequence[Point] = (),
) -> tuple[Point, Outcome, int]:
    """The best point found, its outcome, and how many points were tried. The first knob steers the BLER.

    If no point is within the limit, the best is the one with the lowest BLER. Where there may be several
    peaks, the search is repeated from ``other_starts``, each of which replaces some knobs' first values.
    """
    grid = _Grid(evaluate, knobs, math.inf if max_bler is None else max_bler)
    for start in ({}, *other_starts):
        grid.ascend(tuple(knob.index(start.get(name, knob.first)) for name, knob in knobs.items()))
    best = max(grid.tried, key=lambda one: grid.within_limit(grid.tried[one]))
    return grid.point(best), grid.tried[best], len(grid.tried)


class _Grid:
    def __init__(self, evaluate: Callable[[Point], Outcome], knobs: dict[str, Knob], max_bler: float) -> None:
        self.evaluate, self.names, self.knobs = evaluate, list(knobs), list(knobs.values())
        self.max_bler = max_bler
        self.tried: dict[Place, Outcome] = {}

    def point(self, place: Place) -> Point:
        return {name: knob.values[at] for name, knob, at in zip(self.names, self.knobs, place, strict=True)}

    def outcome(self, place: Place) -> Outcome:
        if place not in self.tried:
            self.tried[place] = self.evaluate(self.point(place))
        return self.tried[place]

    def moved(self, place: Place, axis: int, steps: int) -> Place:
        index = min(max(place[axis] + steps, 0), len(self.knobs[axis].values) - 1)
        return (*place[:axis], index, *place[axis + 1 :])

    def ascend(self, place: Place) -> None:
        place = self.climb(place, 0, self.within_limit)
        for round_ in range(MAX_ROUNDS):
            before, merit = place, self.merit_near(place)
            for axis in range(1, len(place)):
                place = self.climb(place, axis, merit, is_near=round_ > 0)
            if place == before:
                break
            place = self.climb(place, 0, self.within_limit, is_near=True)

    def within_limit(self, outcome: Outcome) -> float:
        return outcome.throughput if outcome.bler <= self.max_bler else -outcome.bler

    def merit_near(self, place: Place) -> Callable[[Outcome], float]:
        """Throughput, less what it would cost to steer the BLER back to that at ``place``."""
        here = self.outcome(place)
        if math.isinf(self.max_bler) or here.bler > self.max_bler:
            return self.within_limit
        low, high = (self.outcome(self.moved(place, 0, way * self.knobs[0].stride)) for way in (-1, 1))
        binds = max(low.bler, high.bler) > self.max_bler and high.bler != low.bler
        price = max((high.throughput - low.throughput) / (high.bler - low.bler), 0) if binds else 0

        def merit(outcome: Outcome) -> float:
            return outcome.throughput - price * (outcome.bler - here.bler)

        return merit

    def climb(
        self, place: Place, axis: int, merit: Callable[[Outcome], float], is_near: bool = False
    ) -> Place:
        """Walk along one knob while that pays."""
        stride, way = max(self.knobs[axis].stride // (1 + is_near), 1), 1
        while stride:
            here = merit(self.outcome(place))
            for steps in (way * stride, -way * stride):
                if merit(self.outcome(self.moved(place, axis, steps))) > here + LEAST_GAIN * abs(here):
                    place, way = self.moved(place, axis, steps), steps // stride
                    break
            else:
                stride //= 2
        return place
