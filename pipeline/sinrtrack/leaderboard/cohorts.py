"""A condition's UEs, cut into two folds and into the cohorts that one job runs.

UEs that share a base station stay together, and no cut depends on the blocks in which the traces are cached.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sinrtrack.engine.job import Arrays, Gather, Job
from sinrtrack.paper.feedback import Scenario
from sinrtrack.simulation.driver import TOTALS, Scheme, run_loop
from sinrtrack.simulation.state import copy_of, new_loop
from sinrtrack.traces.plan import Traces

COHORT_SAMPLES = 150_000  # UEs × slots
TIME_LINE, TIME_LINE_SLOTS = ("mcs", "nack", "attempt"), 600


@dataclass(frozen=True)
class Fold:
    scored: list[Job]
    tuned_on: Job  # UEs of the other fold, unless there is none


def stations_of(traces: Traces, shares: bool, ues_per_bs: int, resolve: Callable) -> np.ndarray:
    """Each UE's base station, numbered from 0."""
    ues = np.arange(traces.ue_count)
    if not shares:
        return ues
    serving_bs = resolve(Gather(traces.jobs, ["serving_bs"])).get("serving_bs", ues // ues_per_bs)
    return np.unique(serving_bs, return_inverse=True)[1]


def hands_over(traces: Traces, resolve: Callable) -> bool:
    """Whether some UE changes its BS. ``stations_of`` gives it the one that serves it longest."""
    return bool(np.any(resolve(Gather(traces.jobs, ["handovers"])).get("handovers", 0)))


def split(traces: Traces, stations: np.ndarray, tuning_ues: int) -> list[Fold]:
    """The even base stations are one fold, and the odd ones the other. A single one is a single fold."""
    members = np.split(np.argsort(stations, kind="stable"), np.cumsum(np.bincount(stations))[:-1])
    halves = [half for half in (members[::2], members[1::2]) if half]
    most = COHORT_SAMPLES // traces.num_slots
    return [
        Fold(
            [_cohort(traces, stations, ues) for ues in _packed(own, most)],
            _cohort(traces, stations, _packed(other, tuning_ues)[0]),
        )
        for own, other in zip(halves, reversed(halves), strict=True)
    ]


def _packed(members: list[np.ndarray], most: int) -> list[np.ndarray]:
    """Whole base stations, in lots of up to ``most`` UEs or of one station."""
    lots: list[list[int]] = []
    for ues in members:
        if not lots or len(lots[-1]) + len(ues) > most:
            lots.append([])
        lots[-1].extend(ues)
    return [np.sort(lot) for lot in lots]


def _cohort(traces: Traces, stations: np.ndarray, ues: np.ndarray) -> Job:
    blocks = np.unique(np.searchsorted([block.stop for block in traces.blocks], ues, side="right"))
    held = np.concatenate([traces.blocks[block] for block in blocks])
    gathered = Gather([traces.jobs[block] for block in blocks], ["sinr_db"])
    return Job(
        "scores", take, blocks=gathered, rows=np.searchsorted(held, ues), ue=ues, station=stations[ues]
    )


def take(blocks: Arrays, rows: np.ndarray, ue: np.ndarray, station: np.ndarray) -> Arrays:
    return {"sinr_db": blocks["sinr_db"][rows], "ue": ue, "station": station}


class Field:
    """A cohort's channel and draws, on which any number of schemes can play."""

    def __init__(self, scenario: Scenario, cohort: Arrays) -> None:
        self.scenario, self.ues, self.station = scenario, cohort["ue"].tolist(), cohort["station"]
        self.loop = new_loop(
            scenario.cell,
            scenario.link,
            scenario.beliefs.delay,
            cohort["sinr_db"],
            scenario.seed,
            self.ues,
            self.station,
        )

    def play(self, scheme: Scheme, states: np.ndarray | None = None) -> Arrays:
        """Each UE's totals, and the start of the first UE's time line."""
        scenario = self.scenario
        sent = run_loop(
            scheme, scenario.beliefs, copy_of(self.loop), scenario.cell, scenario.seed, self.ues, states
        )
        time_line = {name: sent[name][0, :TIME_LINE_SLOTS] for name in TIME_LINE}
        return {"station": self.station, **{name: sent[name] for name in TOTALS}, **time_line}
