"""Other ways to read the paper, each as the config keys that select it."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sinrtrack.config.algorithms import Algorithm
from sinrtrack.config.settings import StudiesConfig
from sinrtrack.engine.job import Arrays, digest
from sinrtrack.estimators.experts import FixedShare
from sinrtrack.leaderboard.scenario import Scenario
from sinrtrack.paper import fig3
from sinrtrack.paper.estimates import close_loops, estimate
from sinrtrack.schemes.contract import Beliefs
from sinrtrack.simulation.scores import rmse_db

Keys = dict[str, Any]

NO_DELAY = {"studies.replay_delay": 1}
CROSS_ENTROPY = {"estimator.oco.loss": "cross_entropy"}
LISTING = {"estimator.oco.momentum_rule": "listing"}
LATEST = {"estimator.oco.scored_on": "latest"}
NO_START = {"studies.skip_slots": 100}


def _nolla(setting: str, value: float) -> Keys:
    return {f"scheme.{name}.{setting}": value for name in ("nolla_2", "nolla_1")}


NOLLA_TO_A_TENTH = _nolla("final_share", 0.1)

READINGS: dict[str, Keys] = {
    "default": {},
    "no_delay": NO_DELAY,
    "delay_6": {"feedback.delay": 6},
    "cross_entropy": CROSS_ENTROPY,
    "listing_momentum": LISTING,
    "scored_on_latest": LATEST,
    "larger_mu": {"estimator.oco.mu": 0.001},
    "with_cqi": {"estimator.oco.use_cqi": True, "estimator.oco.alpha": [0, 0.1]},
    "fig3_cqi_every_slot": {"studies.fig3.cqi_period": 1},
    "fig3_cqi_every_40": {"studies.fig3.cqi_period": 40},
    "fig3_on_salad": {"studies.dataset": "salad"},
    "mcs_table_1": {"link.mcs_table": 1},
    "skip_start": NO_START,
    "nolla_to_a_tenth": NOLLA_TO_A_TENTH,
    "nolla_slower": _nolla("decay_feedbacks", 3000),
    "salad_no_probing": {"scheme.salad.probe_probability": 0},
    "salad_more_probing": {"scheme.salad.probe_probability": 0.5},
    "salad_gentler": {"scheme.salad.gain": 0.005},
    "lts_less_blur": {"scheme.lts.blur_db": 0.1},
    "cross_entropy+scored_on_latest": CROSS_ENTROPY | LATEST,
    "cross_entropy+scored_on_latest+listing": CROSS_ENTROPY | LATEST | LISTING,
    "cross_entropy+skip_start": CROSS_ENTROPY | NO_START,
    "cross_entropy+nolla_to_a_tenth": CROSS_ENTROPY | NOLLA_TO_A_TENTH,
    "no_delay+cross_entropy": NO_DELAY | CROSS_ENTROPY,
    "no_delay+listing_momentum": NO_DELAY | LISTING,
    "no_delay+cross_entropy+skip_start": NO_DELAY | CROSS_ENTROPY | NO_START,
}


def overrides(keys: Keys) -> str:
    """As they are typed on the command line."""
    return " ".join(f"{key}={str(value).lower().replace(' ', '')}" for key, value in keys.items())


@dataclass(frozen=True)
class Setup:
    """All that Table I and Fig. 3 depend on, besides the traces."""

    scenario: Scenario
    schemes: dict[str, Algorithm]
    oco: Algorithm
    studies: StudiesConfig

    @property
    def replay_beliefs(self) -> Beliefs:
        return replace(self.scenario.beliefs, delay=self.studies.replay_delay or self.scenario.beliefs.delay)

    @property
    def favours_oco(self) -> bool:
        """Whether OCO is told more than the baselines were."""
        return self.replay_beliefs.delay < self.scenario.beliefs.delay or self.oco.use_cqi


def with_keys(setup: Setup, keys: Keys, on_table: Callable[[Scenario, int], Scenario | None]) -> Setup | None:
    """The setup of a run that also sets ``keys``, or None if this run has no such settings."""
    scenario, schemes, oco, studies = setup.scenario, dict(setup.schemes), setup.oco, setup.studies
    for key, value in keys.items():
        match key.split("."):
            case ["estimator", "oco", "use_cqi"]:
                oco = replace(oco, use_cqi=value)
            case ["estimator", "oco", option]:
                oco = replace(oco, options={**oco.options, option: value})
            case ["scheme", name, option] if name in schemes and option in schemes[name].options:
                schemes[name] = replace(schemes[name], options={**schemes[name].options, option: value})
            case ["studies", "fig3", setting]:
                studies = replace(studies, fig3=replace(studies.fig3, **{setting: value}))
            case ["studies", setting] if setting != "dataset" or value in schemes:
                studies = replace(studies, **{setting: value})
            case ["feedback", "delay"]:
                scenario = replace(scenario, beliefs=replace(scenario.beliefs, delay=value))
            case ["link", "mcs_table"] if other := on_table(scenario, value):
                scenario = other
            case _:
                return None
    return Setup(scenario, schemes, oco, studies)


def errors_by_reading(setups: dict[str, Setup], traces: Arrays, first_ue: int) -> Arrays:
    """Table I's and Fig. 3's errors for one block of UEs. Readings with the same feedback share their work.

    ``reading/scheme`` is the RMSE as [ue, baseline or OCO], and ``reading`` is Fixed-Share's rank.
    """
    scenario_keys = {reading: digest(setup.scenario) for reading, setup in setups.items()}
    by_loop: dict[tuple[str, str], dict[str, Setup]] = defaultdict(dict)
    for reading, setup in setups.items():
        for name, scheme in setup.schemes.items():
            by_loop[name, digest([scenario_keys[reading], scheme])][reading] = setup
    results: Arrays = {}
    for (name, _), sharing in by_loop.items():
        results |= _on_one_loop(name, sharing, traces, first_ue)
    return results


def _on_one_loop(name: str, setups: dict[str, Setup], traces: Arrays, first_ue: int) -> Arrays:
    """The readings under which the scheme ``name`` gets the same feedback. No replay is done twice."""
    first = next(iter(setups.values()))
    scenario, sent = first.scenario, close_loops(first.schemes[name], first.scenario, traces, first_ue)
    results, estimates_db, ranks = {}, {}, {}
    for reading, setup in setups.items():
        beliefs, skip_slots = setup.replay_beliefs, setup.studies.skip_slots
        if (replay := digest([setup.oco, beliefs.delay])) not in estimates_db:
            replayed = estimate(setup.oco, beliefs, sent, traces, scenario.seed, first_ue, skip_slots)
            estimates_db[replay] = replayed["sinr_db"]
        both_db = np.stack([sent["sinr_db"], estimates_db[replay]], axis=1)
        results[f"{reading}/{name}"] = rmse_db(both_db, traces["sinr_db"][:, None], skip_slots)
        if name == setup.studies.dataset:
            ranking = fig3.Ranking.of(setup.studies, setup.oco)
            if (key := digest([ranking, beliefs.delay])) not in ranks:
                errors_db = fig3.errors_db(FixedShare, ranking, scenario, first_ue, beliefs, sent, traces)
                ranks[key] = fig3.rank(errors_db[:, 0], errors_db[:, 1:])
            results[reading] = ranks[key]
    return results
