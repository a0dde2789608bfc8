"""The schemes on the leaderboard, and the jobs that score those that are not tuned."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from sinrtrack.config.algorithms import Algorithm
from sinrtrack.engine.job import Arrays
from sinrtrack.errors import SinrtrackError
from sinrtrack.leaderboard.baselines import FAMILIES
from sinrtrack.leaderboard.cohorts import Field
from sinrtrack.leaderboard.tuned import OTHER_DRAWS, play_tuned
from sinrtrack.link.harq import kind_of
from sinrtrack.paper.feedback import Scenario, build_scheme
from sinrtrack.schemes.adapter.scheme import AdapterScheme
from sinrtrack.schemes.bayes import BayesScheme
from sinrtrack.schemes.exploring import Exploring
from sinrtrack.schemes.oai import Oai
from sinrtrack.schemes.srsran import Srsran
from sinrtrack.simulation.genie import Genie

BASELINE, OURS, USER, GENIE = "baseline", "ours", "user", "genie"
TABLE_1 = ("olla_2", "olla_1", "nolla_2", "nolla_1", "lts", "salad")
MAX_WARM_UP_SLOTS = 100_000

# Those that take no settings: each one's label, role and class.
FIXED: dict[str, tuple[str, str, Callable[[], Any]]] = {
    "srsran": ("srsRAN", BASELINE, Srsran),
    "bayes": ("Bayes (ours)", OURS, BayesScheme),
    "adapter": ("LinkAdapter (ours)", OURS, AdapterScheme),
    "genie": ("Genie", GENIE, Genie),
}


@dataclass(frozen=True)
class Entrant:
    """``function(scenario, cohort, **arguments)`` scores it."""

    label: str
    role: str
    function: Callable[..., Arrays]
    arguments: dict[str, Any] = field(default_factory=dict)


def list_entrants(schemes: dict[str, Algorithm], oco: Algorithm, warm_up_s: float) -> dict[str, Entrant]:
    """The baselines, then ours, the user's and the genie."""
    entrants = {
        "oco": Entrant("The paper's estimator", BASELINE, play_estimator, {"estimator": oco}),
        "oai": Entrant("OpenAirInterface", BASELINE, play_oai, {"warm_up_s": warm_up_s}),
        **{
            name: Entrant(label, role, play_fixed, {"name": name}) for name, (label, role, _) in FIXED.items()
        },
        **{name: Entrant(one.label, BASELINE, play_tuned, {"name": name}) for name, one in FAMILIES.items()},
    }
    for name in entrants.keys() & schemes.keys():
        raise SinrtrackError(
            f"the name scheme.{name} is taken by a scheme of every comparison: choose another"
        )
    configured = {
        name: Entrant(
            one.label,
            BASELINE if name in TABLE_1 and one.built_in else USER,
            play_configured,
            {"algorithm": one},
        )
        for name, one in schemes.items()
    }
    order = (BASELINE, OURS, USER, GENIE)
    return dict(sorted((configured | entrants).items(), key=lambda item: order.index(item[1].role)))


def play_fixed(name: str, scenario: Scenario, cohort: Arrays) -> Arrays:
    return Field(scenario, cohort).play(FIXED[name][2]())


def play_configured(algorithm: Algorithm, scenario: Scenario, cohort: Arrays) -> Arrays:
    scheme = build_scheme(algorithm, scenario.beliefs)
    with algorithm.reporting_errors():
        return Field(scenario, cohort).play(scheme)


def play_estimator(estimator: Algorithm, scenario: Scenario, cohort: Arrays) -> Arrays:
    mix = estimator.factory()(scenario.beliefs, None)
    return Field(scenario, cohort).play(Exploring(0.0, lambda bler, delay: mix, estimator.use_cqi))


def play_oai(warm_up_s: float, slot_s: float, scenario: Scenario, cohort: Arrays) -> Arrays:
    """It first runs, on other draws, along each UE's trace mirrored so as to end where the trace starts.

    The scored run then has the same slots and draws as every other scheme's.
    """
    scheme, sinr_db = Oai(slot_s), cohort["sinr_db"]
    states = scheme.start(replace(scenario.beliefs, harq=kind_of(scenario.cell.harq))).repeat(len(sinr_db))
    if slots := min(round(warm_up_s / slot_s), MAX_WARM_UP_SLOTS):
        before_db = sinr_db[:, np.pad(np.arange(sinr_db.shape[1]), (slots, 0), "reflect")[:slots]]
        Field(replace(scenario, seed=scenario.seed + OTHER_DRAWS), cohort | {"sinr_db": before_db}).play(
            scheme, states
        )
    return Field(scenario, cohort).play(scheme, states)
