"""The jobs of one run: every scheme, and every estimator on every scheme's feedback."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from sinrtrack.config.algorithms import ROLES, Algorithm
from sinrtrack.config.settings import LinkConfig
from sinrtrack.engine.job import Arrays, Gather, Job, Keyed, digest
from sinrtrack.engine.runner import Runner
from sinrtrack.errors import SinrtrackError
from sinrtrack.estimators.experts import ExpertMix
from sinrtrack.leaderboard.board import Leaderboard
from sinrtrack.leaderboard.condition import Condition
from sinrtrack.leaderboard.scenario import DRY_RUN_SLOTS, Scenario, dry_run_scheme
from sinrtrack.leaderboard.tuning import Chosen
from sinrtrack.link.tables import NO_CQI
from sinrtrack.paper.bayes_estimates import BAYES_SCORES, estimate_bayes
from sinrtrack.paper.estimates import FEEDBACK, close_loops, estimate, run_estimator, tune_estimator
from sinrtrack.schemes.contract import Beliefs
from sinrtrack.simulation.scores import LINK_SCORES
from sinrtrack.traces.plan import Traces

CONDITION = "run"  # the name of a run's one condition
MIN_TUNING_UES = 10  # in both folds together


@dataclass(frozen=True)
class Plan:
    traces: Traces
    link: LinkConfig
    scenario: Scenario
    schemes: dict[str, Algorithm]
    estimators: dict[str, Algorithm]
    replay_delay: int | None = None
    tuning_ues: int = 0  # the most that one fold is tuned on
    # What the studies of our own methods compare, besides Table I's rows and columns.
    study_schemes: dict[str, Algorithm] = field(default_factory=dict)
    study_estimators: dict[str, Algorithm] = field(default_factory=dict)
    tuning_plan: "Plan | None" = None  # if methods are tuned in another plan than they are scored in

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

    @property
    def tunes_table_1(self) -> bool:
        """Whether a row or a column of Table I, such as a user's, has a ``tune:`` block."""
        return any(one.grid for one in [*self.schemes.values(), *self.estimators.values()])

    @property
    def can_tune(self) -> bool:
        return self.tuning_ues > 0 and (self.tunes_table_1 or self.traces.ue_count >= MIN_TUNING_UES)

    @property
    def ranked_schemes(self) -> dict[str, Algorithm]:
        """A user's scheme keeps its name, and a study's scheme of that name gets a leading _."""
        by_role = sorted(self.study_schemes.items(), key=lambda entry: ROLES.index(entry[1].role))
        return self.schemes | {
            f"_{name}" if name in self.schemes else name: scheme
            for name, scheme in by_role
            if self.can_tune or not scheme.grid
        }

    @cached_property
    def condition(self) -> Condition:
        tuned_in = (self.tuning_plan or self).scenario
        return Condition("", self.scenario, self.traces, has_genie_reference=False, tuning_scenario=tuned_in)

    def leaderboard(self, schemes: dict[str, Algorithm], runner: Runner) -> Leaderboard:
        if not self.can_tune:
            schemes = {name: scheme.with_settings({}) for name, scheme in schemes.items()}
        return Leaderboard({CONDITION: self.condition}, schemes, self.tuning_ues, runner).run()

    def chosen_for(self, estimator: Algorithm, runner: Runner) -> list[Chosen]:
        """An estimator's settings for each fold, or none if it is not tuned."""
        if self.tuning_plan:
            return self.tuning_plan.chosen_for(estimator, runner)
        if not (estimator.grid and self.can_tune):
            return []
        blocks = sum(ues.start < 2 * self.tuning_ues for ues in self.traces.blocks)
        # Users' schemes stay out where they can, so that adding one moves no other result.
        names = [name for name, scheme in self.schemes.items() if scheme.built_in] or list(self.schemes)
        arguments = {
            "algorithm": replace(estimator, fold_settings=()),
            "beliefs": self.replay_beliefs,
            "data_sets": [Gather(self.feedback[name][:blocks], FEEDBACK) for name in names],
            "seed": self.scenario.seed,
            "skip_slots": self.scenario.skip_slots,
        }
        folds = self.condition.folds(self.condition.units(runner.resolve), self.tuning_ues)
        jobs = [Job("tuning", tune_estimator, batch=fold.tuned_on, **arguments) for fold in folds]
        runner.ensure("tuning", jobs)
        return [Chosen.of(estimator.grid, runner.resolve(job)) for job in jobs]

    def tuned_scores(self, estimator: Algorithm, runner: Runner) -> dict[str, Gather]:
        """Its RMSE on each scheme's feedback, with each fold's settings if it has a grid."""
        estimates = self._estimates_by(with_chosen(estimator, self.chosen_for(estimator, runner)))
        return {name: Gather(jobs, ["rmse_db"]) for name, jobs in estimates.items()}

    def tuned(self, runner: Runner) -> "Plan":
        """The plan in which each of Table I's methods with a ``tune:`` block has its settings."""
        if not (self.tunes_table_1 and self.can_tune):
            return self
        board = self.leaderboard({name: one for name, one in self.schemes.items() if one.grid}, runner)
        schemes = {
            name: with_chosen(one, board.chosen((CONDITION, name))) for name, one in board.schemes.items()
        }
        plan = replace(self, schemes=self.schemes | schemes)
        estimators = {
            name: with_chosen(one, plan.chosen_for(one, runner)) for name, one in plan.estimators.items()
        }
        return replace(plan, estimators=estimators)


def with_chosen(algorithm: Algorithm, folds: list[Chosen]) -> Algorithm:
    return replace(algorithm, fold_settings=tuple(one.settings for one in folds))


def dry_run(scenario: Scenario, schemes: dict[str, Algorithm], estimators: dict[str, Algorithm]) -> None:
    """Build every algorithm, and run users' for a few slots, so that a mistake shows before the tracing."""
    beliefs = scenario.beliefs
    if "oco" not in estimators:
        raise SinrtrackError("estimator.oco is missing, and every study needs it: add yours beside it")
    if estimators["oco"].grid:
        raise SinrtrackError("estimator.oco keeps the paper's settings: tune a copy under another name")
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
            slot = np.arange(beliefs.delay + DRY_RUN_SLOTS)[None]
            cqi = np.where(slot % 10 == 0, 7, NO_CQI)
            feedback = {"mcs": np.full_like(slot, 10), "nack": slot % 7 == 0, "cqi": cqi}
            run_estimator(algorithm, beliefs, feedback, seed=0, ues=[0])
    for algorithm in schemes.values():
        dry_run_scheme(algorithm, scenario)
