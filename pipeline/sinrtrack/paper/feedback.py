"""The feedback stage: one scheme in closed loop on one block of UEs."""

from dataclasses import dataclass

import numpy as np

from sinrtrack.config.algorithms import Algorithm
from sinrtrack.engine.job import Arrays
from sinrtrack.errors import SinrtrackError
from sinrtrack.link.true_link import TrueLink
from sinrtrack.schemes.contract import Beliefs, CompiledScheme
from sinrtrack.simulation.cell import Cell
from sinrtrack.simulation.driver import Scheme, run_scheme
from sinrtrack.simulation.scores import link_scores


@dataclass(frozen=True)
class Scenario:
    """All that a closed loop needs besides the scheme and the traces."""

    link: TrueLink
    beliefs: Beliefs
    cell: Cell
    seed: int
    skip_slots: int = 0  # left out of the RMSE

    def run(self, scheme: Scheme, sinr_db: np.ndarray, first_ue: int) -> Arrays:
        """What was sent and heard in each [ue, slot], and each UE's scores."""
        ues = range(first_ue, first_ue + len(sinr_db))
        sent = run_scheme(scheme, self.beliefs, self.link, sinr_db, self.cell, self.seed, ues)
        return sent | link_scores(sent, sinr_db, self.beliefs.bler.spectral_efficiency, self.skip_slots)


def build_scheme(algorithm: Algorithm, beliefs: Beliefs) -> Scheme:
    build = algorithm.factory()
    with algorithm.reporting_errors():
        first = build(beliefs, np.random.default_rng(0))
        if not isinstance(first, CompiledScheme) or hasattr(first, "select_mcs"):
            return build
        if hasattr(first, "loop"):
            raise SinrtrackError("loop() would see the true SINR: write select_mcs(slot) and on_harq instead")
        for event in ("on_harq", "on_cqi", "on_sinr", "update"):
            if hasattr(first, event):
                raise SinrtrackError(
                    f"its base class is compiled, and would never call {event}(): "
                    "write a plain class, with select_mcs(slot) too"
                )
    return first


def close_loops(algorithm: Algorithm, scenario: Scenario, traces: Arrays, first_ue: int) -> Arrays:
    scheme = build_scheme(algorithm, scenario.beliefs)
    with algorithm.reporting_errors():
        return scenario.run(scheme, traces["sinr_db"], first_ue)
