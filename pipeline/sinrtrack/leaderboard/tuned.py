"""The jobs that tune a baseline on one cohort, and score it on another."""

from dataclasses import replace

import numpy as np

from sinrtrack.engine.job import Arrays
from sinrtrack.leaderboard.baselines import FAMILIES
from sinrtrack.leaderboard.cohorts import Field
from sinrtrack.leaderboard.search import Outcome, Point, search
from sinrtrack.paper.feedback import Scenario
from sinrtrack.simulation.measures import measures

AIM = 1.08  # times the target: just short of what a scheme may have and still keep it
OTHER_DRAWS = 2**31  # added to the seed, which is less


def tune(name: str, scenario: Scenario, cohort: Arrays) -> Arrays:
    """The best point's settings in the order of the knobs, and what it gave here."""
    family, max_bler = FAMILIES[name], scenario.beliefs.max_bler
    field = Field(replace(scenario, seed=scenario.seed + OTHER_DRAWS), cohort)

    def evaluate(point: Point) -> Outcome:
        measured = measures(field.play(family.build(**point)))
        return Outcome(measured["throughput"] or 0.0, measured["bler"] or 0.0)

    knobs = family.knobs_for(scenario.beliefs.bler_target)
    starts = family.other_starts
    if max_bler is None and scenario.cell.harq:  # another peak lies where most blocks need a second attempt
        starts += tuple(start | family.reckless for start in ({}, *starts))
    point, outcome, tried = search(evaluate, knobs, max_bler and AIM * max_bler, starts)
    return {"point": np.array(list(point.values())), "outcome": np.array(outcome), "tried": np.array(tried)}


def backed_off(name: str, tuning: Arrays, steps: int) -> Point:
    """The tuned point, with the knob that steers its BLER so many values safer."""
    family = FAMILIES[name]
    point = dict(zip(family.knobs, tuning["point"].tolist(), strict=True))
    steering, knob = next(iter(family.knobs.items()))
    return point | {steering: knob.moved(point[steering], family.safer * steps)}


def play_tuned(name: str, point: Point, scenario: Scenario, cohort: Arrays) -> Arrays:
    return Field(scenario, cohort).play(FAMILIES[name].build(**point))
