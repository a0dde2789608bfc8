"""The jobs of one comparison: every scheme, and every estimator on every scheme's feedback."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from sinrtrack.config.algorithms import Algorithm
from sinrtrack.config.settings import LinkConfig
from sinrtrack.engine.job import Arrays, Gather, Job, Keyed, digest
from sinrtrack.errors import SinrtrackError
from sinrtrack.estimators.experts import ExpertMix
from sinrtrack.link.tables import NO_CQI
from sinrtrack.paper.bayes_estimates import BAYES_SCORES, estimate_bayes
from sinrtrack.paper.estimates import estimate, run_estimator
from sinrtrack.paper.feedback import Scenario, build_scheme, close_loops
from sinrtrack.schemes.contract import Beliefs
from sinrtrack.simulation.scores import LINK_SCORES
from sinrtrack.traces.plan import Traces

DRY_RUN_SLOTS = 30


@dataclass(frozen=True)
class Plan:
    traces: Traces
    link: LinkConfig
    scenario: Scenario
    schemes: dict[str, Algorithm]
    estimators: dict[str, Algorithm]
    replay_delay: int | None = None
    tuning_ues: int = 0  # for each fold of the rivals of our own methods

    @property
    def replay_beliefs(self) -> Beliefs:
        """Those of an estimator that replays a scheme's feedback."""
        return replace(self.scenario.beliefs, delay=self.replay_delay or self.scenario.beliefs.delay)

    @cached_property
    def keyed_scenario(self) -> Keyed:
        """Hashed once, not for each job."""
        return Keyed(self.scenario, digest(self.scenario))

    @cached_property
    def feedback(self) -> dict[str, list[Job]]:
        return {
            name: self.closed_loop_jobs("feedback", close_loops, algorithm=scheme)
            for name, scheme in self.schemes.items()
        }

    @cached_property
    def estimates(self) -> dict[str, dict[str, list[Job]]]:
        """By estimator, then by scheme."""
        return {name: self._estimates_by(algorithm) for name, algorithm in self.estimators.items()}

    def _estimates_by(self, algorithm: Algorithm) -> dict[str, list[Job]]:
        job = partial(Job, "estimates", estimate, algorithm=algorithm, seed=self.scenario.seed)
        blocks = {name: zip(self.traces.blocks, self.data_set(name), strict=True) for name in self.schemes}
        return {name: [job(first_ue=ues.start, **data) for ues, data in blocks[name]] for name in blocks}

    @cached_property
    def bayes(self) -> dict[str, list[Job]]:
        job = partial(Job, "estimates", estimate_bayes)
        return {name: [job(**data) for data in self.data_set(name)] for name in self.schemes}

    @property
    def labels(self) -> dict[str, str]:
        return {name: scheme.label for name, scheme in self.schemes.items()}

    def closed_loop_jobs(self, stage: str, function: Callable[..., Arrays], **more: Any) -> list[Job]:
        """``function(scenario, traces, first_ue, **more)`` for each block."""
        return [
            Job(stage, function, scenario=self.keyed_scenario, traces=traces, first_ue=ues.start, **more)
            for ues, traces in zip(self.traces.blocks, self.traces.jobs, strict=True)
        ]

    def data_set(self, scheme: str) -> Iterator[dict[str, Any]]:
        """The arguments ``beliefs``, ``skip_slots``, ``feedback`` and ``traces`` for each block."""
        replay = {"beliefs": self.replay_beliefs, "skip_slots": self.scenario.skip_slots}
        for feedback, traces in zip(self.feedback[scheme], self.traces.jobs, strict=True):
            yield {**replay, "feedback": feedback, "traces": traces}

    def scheme_scores(self) -> dict[str, Gather]:
        return {name: Gather(jobs, LINK_SCORES) for name, jobs in self.feedback.items()}

    def estimator_scores(self, estimator: str) -> dict[str, Gather]:
        return {name: Gather(jobs, ["rmse_db"]) for name, jobs in self.estimates[estimator].items()}

    def bayes_scores(self) -> dict[str, Gather]:
        return {name: Gather(jobs, BAYES_SCORES) for name, jobs in self.bayes.items()}


def dry_run(scenario: Scenario, schemes: dict[str, Algorithm], estimators: dict[str, Algorithm]) -> None:
    """Build every algorithm, and run users' for a few slots, so that a mistake shows before the tracing."""
    beliefs = scenario.beliefs
    slots = beliefs.delay + DRY_RUN_SLOTS
    for algorithm in schemes.values():
        scheme = build_scheme(algorithm, beliefs)
        if not algorithm.built_in:
            with algorithm.reporting_errors():
                scenario.run(scheme, np.full((1, slots), 10.0), 0)
    if "oco" not in estimators:
        raise SinrtrackError("estimator.oco is missing, and every study needs it: add yours beside it")
    for name, algorithm in estimators.items():
        build = algorithm.factory()
        with algorithm.reporting_errors():
            estimator = build(beliefs, np.random.default_rng(0))
            if name == "oco" and not (algorithm.built_in and isinstance(estimator, ExpertMix)):
                raise SinrtrackError("this entry is the paper's estimator: add yours under another name")
            if not (hasattr(estimator, "update") and hasattr(estimator, "sinr_db")):
                raise SinrtrackError(
                    "an estimator needs update(mcs, nack, cqi) and sinr_db: add what is missing"
                )
        if not algorithm.built_in:
            slot = np.arange(slots)[None]
            cqi = np.where(slot % 10 == 0, 7 if algorithm.use_cqi else NO_CQI, NO_CQI)
            run_estimator(algorithm, beliefs, np.full_like(slot, 10), slot % 7 == 0, cqi, 0, 0)
