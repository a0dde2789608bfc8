"""A condition, and how its UEs are cut into two folds and into the batches that one job runs."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sinrtrack.engine.job import Arrays, Gather, Job, Keyed, digest
from sinrtrack.leaderboard.scenario import Scenario
from sinrtrack.traces.plan import Traces

BATCH_SAMPLES = 150_000  # UEs × slots


@dataclass(frozen=True)
class Fold:
    scored: list[Job | Gather]  # batches
    tuned_on: Job | Gather  # a batch of the other fold, unless there is none


@dataclass(frozen=True)
class Condition:
    description: str
    scenario: Scenario
    traces: Traces
    ues_per_bs: int = 1  # under a scheduler, for traces that name no serving BS
    objective: str = "throughput"  # one of ``measures.OBJECTIVES``: what is tuned for, ranked and compared
    has_genie_reference: bool = True  # whether each scheme's loss against the genie is split by cause
    tuning_scenario: Scenario | None = None  # if schemes are tuned in another one than they are scored in

    @cached_property
    def keyed_scenario(self) -> Keyed:
        """Hashed once, not for each job."""
        return Keyed(self.scenario, digest(self.scenario))

    def units(self, resolve: Callable) -> np.ndarray:
        """Each UE's independent unit, numbered from 0. Folds, batches and intervals keep a unit whole.

        It is the UE itself, or under a scheduler its BS, whose UEs take slots from each other.
        """
        ues = np.arange(self.traces.ue_count)
        if self.scenario.cell.scheduler is None:
            return ues
        served = resolve(Gather(self.traces.jobs, ["serving_bs"]))
        return np.unique(served.get("serving_bs", ues // self.ues_per_bs), return_inverse=True)[1]

    def batch(self, ues: np.ndarray, units: np.ndarray) -> Job | Gather:
        """What ``Scenario.simulator`` needs to know of these UEs. ``units`` has one entry for each."""
        traces = self.traces
        blocks = np.unique(np.searchsorted([block.stop for block in traces.blocks], ues, side="right"))
        held = np.concatenate([traces.blocks[block] for block in blocks])
        gathered = Gather([traces.jobs[block] for block in blocks], ["sinr_db"])
        return Job("scores", take_rows, blocks=gathered, rows=np.searchsorted(held, ues), ue=ues, unit=units)

    def folds(self, units: np.ndarray, tuning_ues: int) -> list[Fold]:
        """The even units are one fold, and the odd ones the other. A single unit is a single fold."""

        def batches(half: list[np.ndarray], most_ues: int) -> list[Job | Gather]:
            return [self.batch(ues, units[ues]) for ues in _packed(half, most_ues)]

        members = np.split(np.argsort(units, kind="stable"), np.cumsum(np.bincount(units))[:-1])
        halves = [half for half in (members[::2], members[1::2]) if half]
        return [
            Fold(batches(own, BATCH_SAMPLES // self.traces.num_slots), batches(other, tuning_ues)[0])
            for own, other in zip(halves, reversed(halves), strict=True)
        ]

    def hands_over(self, resolve: Callable) -> bool:
        """Whether a scheduled UE changes its BS. ``units`` gives it the one that serves it longest."""
        handovers = resolve(Gather(self.traces.jobs, ["handovers"])).get("handovers", 0)
        return self.scenario.cell.scheduler is not None and bool(np.any(handovers))


def take_rows(blocks: Arrays, rows: np.ndarray, ue: np.ndarray, unit: np.ndarray) -> Arrays:
    return {"sinr_db": blocks["sinr_db"][rows], "ue": ue, "unit": unit}


def _packed(members: list[np.ndarray], most_ues: int) -> list[np.ndarray]:
    """Whole units, in groups of up to ``most_ues`` UEs or of one unit."""
    groups: list[list[int]] = []
    for ues in members:
        if not groups or len(groups[-1]) + len(ues) > most_ues:
            groups.append([])
        groups[-1].extend(ues)
    return [np.sort(group) for group in groups]
