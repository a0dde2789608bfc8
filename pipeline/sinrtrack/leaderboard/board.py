"""Every scheme in every condition: tune those with a grid, then score all on the same UEs and draws."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from sinrtrack.config.algorithms import Algorithm
from sinrtrack.engine.job import Arrays, Gather, Job, interleaved
from sinrtrack.engine.runner import Runner
from sinrtrack.leaderboard.condition import Condition, Fold
from sinrtrack.leaderboard.losses import LOSSES, genie_blocks, split_loss
from sinrtrack.leaderboard.scenario import Scenario
from sinrtrack.leaderboard.tuning import Chosen, tune_scheme
from sinrtrack.simulation.driver import TOTALS
from sinrtrack.simulation.measures import keeps_target, measures
from sinrtrack.simulation.network import NETWORK_TOTALS

BACK_OFFS = (1, 2, 3, 4, 6, 8, 16, 64)  # places down a tuning's list of ever more cautious points
SCORED = (*TOTALS, *NETWORK_TOTALS)

Pair = tuple[str, str]  # a condition and a scheme


def score(algorithm: Algorithm, scenario: Scenario, batch: Arrays, genie: Arrays | None) -> Arrays:
    sent = scenario.simulator(batch).run_algorithm(algorithm)
    losses = split_loss(sent, genie, scenario.beliefs.bler.spectral_efficiency) if genie else {}
    return {
        "ue": batch["ue"],
        "unit": batch["unit"],
        **{name: sent[name] for name in SCORED if name in sent},
        **losses,
    }


def record(algorithm: Algorithm, scenario: Scenario, batch: Arrays) -> Arrays:
    """What happened in each [ue, slot] of the run that ``score`` sums up."""
    sent = scenario.simulator(batch).run_algorithm(algorithm)
    return {
        "ue": batch["ue"],
        "sinr_db": sent["true_sinr_db"].astype(np.float32),
        "estimate_db": sent["sinr_db"],
        "cqi": sent["cqi"],
        **{name: np.where(sent["mcs"] < 0, -1, sent[name]) for name in ("mcs", "attempt", "nack")},
    }


@dataclass
class Leaderboard:
    """Make it once the traces are in the cache, and call ``run`` before anything else."""

    conditions: dict[str, Condition]
    schemes: dict[str, Algorithm]
    tuning_ues: int  # the most that one fold is tuned on
    runner: Runner
    back_offs: dict[Pair, int] = field(default_factory=dict)

    @cached_property
    def folds(self) -> dict[str, list[Fold]]:
        return {
            name: one.folds(one.units(self.runner.resolve), self.tuning_ues)
            for name, one in self.conditions.items()
        }

    @cached_property
    def tunings(self) -> dict[Pair, list[Job]]:
        """A job for each fold."""
        return {
            (condition, name): [
                Job(
                    "tuning",
                    tune_scheme,
                    algorithm=replace(scheme, fold_settings=()),
                    scenario=one.tuning_scenario or one.keyed_scenario,
                    batch=fold.tuned_on,
                    objective=one.objective,
                )
                for fold in self.folds[condition]
            ]
            for condition, one in self.conditions.items()
            for name, scheme in self.schemes.items()
            if scheme.grid
        }

    def run(self) -> "Leaderboard":
        self.runner.ensure("tuning", interleaved(self.tunings.values()))
        self._score([(condition, name) for condition in self.conditions for name in self.schemes])
        # A scheme that is tuned up to the BLER limit may miss it on the scored UEs. It must not drop out.
        missing = [pair for pair in self.tunings if not self._keeps_target(pair)]
        for back_off in BACK_OFFS:
            self.back_offs |= dict.fromkeys(missing, back_off)
            self._score(missing)
            missing = [pair for pair in missing if not self._keeps_target(pair)]
        self.back_offs |= dict.fromkeys(missing, 0)
        return self

    def totals(self, pair: Pair) -> Arrays:
        """Each UE's totals, in the order of the UEs."""
        totals = self.runner.resolve(Gather(self._jobs(pair), ["ue", "unit", *SCORED, *LOSSES]))
        order = np.argsort(totals["ue"])
        return totals | {name: values[order] for name, values in totals.items() if name != "delay_counts"}

    def chosen(self, pair: Pair) -> list[Chosen]:
        """For each fold. A scheme without a grid has none."""
        grid, back_off = self.schemes[pair[1]].grid, self.back_offs.get(pair, 0)
        return [Chosen.of(grid, self.runner.resolve(job), back_off) for job in self.tunings.get(pair, [])]

    def as_scored(self, pair: Pair) -> list[Algorithm]:
        """The scheme with each fold's settings."""
        scheme = self.schemes[pair[1]]
        tuned = [scheme.with_settings(one.settings) for one in self.chosen(pair)]
        return tuned or [scheme] * len(self.folds[pair[0]])

    def tuning_rows(self) -> list[dict[str, Any]]:
        return [
            one.row(*pair, fold, self.conditions[pair[0]].objective)
            for pair in self.tunings
            for fold, one in enumerate(self.chosen(pair))
        ]

    def recordings(self, pair: Pair) -> list[Job]:
        """Every slot of every UE, in a job for each batch."""
        return [Job("scores", record, **arguments) for arguments in self._runs(pair)]

    def first_recording(self, pair: Pair) -> Job:
        """Every slot of the first unit alone."""
        condition = self.conditions[pair[0]]
        ues = np.flatnonzero(condition.units(self.runner.resolve) == 0)
        return Job("scores", record, **self._runs(pair)[0] | {"batch": condition.batch(ues, 0 * ues)})

    def _runs(self, pair: Pair) -> list[dict[str, Any]]:
        """The arguments of one run for each batch."""
        scenario = self.conditions[pair[0]].keyed_scenario
        return [
            {"algorithm": algorithm, "scenario": scenario, "batch": batch}
            for fold, algorithm in zip(self.folds[pair[0]], self.as_scored(pair), strict=True)
            for batch in fold.scored
        ]

    def _jobs(self, pair: Pair) -> list[Job]:
        jobs, condition = [], self.conditions[pair[0]]
        for run in self._runs(pair):
            genie = None
            if condition.has_genie_reference and not condition.scenario.network:
                genie = Job("scores", genie_blocks, scenario=run["scenario"], batch=run["batch"])
            jobs.append(Job("scores", score, **run, genie=genie))
        return jobs

    def _score(self, pairs: list[Pair]) -> None:
        self.runner.ensure("scores", interleaved(map(self._jobs, pairs)))

    def _keeps_target(self, pair: Pair) -> bool:
        max_bler = self.conditions[pair[0]].scenario.max_bler
        return keeps_target(measures(self.totals(pair))["bler"], max_bler)
