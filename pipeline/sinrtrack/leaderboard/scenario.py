"""Run a scheme of the config in closed loop."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sinrtrack.config.algorithms import GENIE, Algorithm
from sinrtrack.engine.job import Arrays
from sinrtrack.errors import SinrtrackError
from sinrtrack.link.harq import kind_of
from sinrtrack.link.true_link import TrueLink
from sinrtrack.schemes.contract import Beliefs, CompiledScheme
from sinrtrack.simulation.cell import Cell
from sinrtrack.simulation.driver import Scheme, run_loop, run_scheme
from sinrtrack.simulation.genie import Genie
from sinrtrack.simulation.network import network_totals, new_network_loop
from sinrtrack.simulation.network_settings import Network
from sinrtrack.simulation.scores import link_scores
from sinrtrack.simulation.state import Loop, copy_of, new_loop

MAX_WARM_UP_SLOTS = 100_000
DRY_RUN_SLOTS = 30


@dataclass(frozen=True)
class Scenario:
    """All that a closed loop needs besides the scheme and the traces."""

    link: TrueLink
    beliefs: Beliefs
    cell: Cell
    seed: int
    skip_slots: int = 0  # left out of the RMSE
    slot_s: float = 0.0005
    network: Network | None = None  # if the cells are coupled

    @property
    def target_out_of_reach(self) -> bool:
        """Whether more blocks fail, whatever their MCS, than the target allows."""
        return self.beliefs.max_bler is not None and self.cell.error_floor >= self.beliefs.max_bler

    @property
    def max_bler(self) -> float | None:
        """The target that results are held to. Schemes are told ``beliefs.max_bler`` in any case."""
        return None if self.target_out_of_reach else self.beliefs.max_bler

    def run(self, scheme: Scheme, sinr_db: np.ndarray, ues: int | Sequence[int]) -> Arrays:
        """What was sent and heard in each [ue, slot], and each UE's scores. A number is the first UE's."""
        ues = range(ues, ues + len(sinr_db)) if isinstance(ues, int) else ues
        sent = run_scheme(scheme, self.beliefs, self.link, sinr_db, self.cell, self.seed, ues)
        return sent | link_scores(sent, sinr_db, self.skip_slots)

    def new_loop(self, batch: Arrays) -> Loop:
        ues, delay = batch["ue"].tolist(), self.beliefs.delay
        if self.network:
            return new_network_loop(self.network, self.cell, self.link, delay, batch, self.seed)
        return new_loop(self.cell, self.link, delay, batch["sinr_db"], self.seed, ues, batch["unit"])

    def simulator(self, batch: Arrays) -> "Simulator":
        return Simulator(self, batch)

    def with_other_draws(self) -> "Scenario":
        return replace(self, seed=self.seed + 2**31)  # no user's seed is so large


class Simulator:
    """A batch's channel and random draws, on which any number of schemes can run."""

    def __init__(self, scenario: Scenario, batch: Arrays) -> None:
        self.scenario, self.batch, self.loop = scenario, batch, scenario.new_loop(batch)

    def run(self, scheme: Scheme, states: np.ndarray | None = None) -> Arrays:
        """What ``run_scheme`` returns."""
        scenario, ues = self.scenario, self.batch["ue"].tolist()
        loop = copy_of(self.loop)
        sent = run_loop(scheme, scenario.beliefs, loop, scenario.cell, scenario.seed, ues, states)
        sent["true_sinr_db"] = loop.sinr_db  # in a network, only where a block was sent
        return sent | network_totals(scenario.network, loop) if scenario.network else sent

    def run_algorithm(self, algorithm: Algorithm) -> Arrays:
        if algorithm.warm_up_s is not None:
            algorithm = algorithm.with_settings({"slot_s": self.scenario.slot_s})
        scheme = build_scheme(algorithm, self.scenario.beliefs)
        with algorithm.reporting_errors():
            return self.run(scheme, self._warmed_up(scheme, algorithm.warm_up_s or 0))

    def _warmed_up(self, scheme: Scheme, seconds: float) -> np.ndarray | None:
        """A compiled scheme's states after a run, on other draws, that ends where the traces start.

        That run follows each UE's trace mirrored in time. The scored run then has the usual slots and draws.
        """
        scenario, sinr_db = self.scenario, self.batch.get("sinr_db", self.loop.sinr_db)
        slots = min(round(seconds / scenario.slot_s), MAX_WARM_UP_SLOTS)
        if slots <= 0 or not isinstance(scheme, CompiledScheme):
            return None
        states = scheme.start(replace(scenario.beliefs, harq=kind_of(scenario.cell.harq))).repeat(
            len(sinr_db)
        )
        if scenario.network:  # its paths cannot be mirrored, so it repeats its drops
            other = scenario.with_other_draws().simulator(self.batch)
            for _ in range(0, slots, sinr_db.shape[1]):
                other.run(scheme, states)
            return states
        before_db = sinr_db[:, np.pad(np.arange(sinr_db.shape[1]), (slots, 0), "reflect")[:slots]]
        scenario.with_other_draws().simulator(self.batch | {"sinr_db": before_db}).run(scheme, states)
        return states


def build_scheme(algorithm: Algorithm, beliefs: Beliefs) -> Scheme:
    build = algorithm.factory()
    with algorithm.reporting_errors():
        first = build(beliefs, np.random.default_rng(0))
        if algorithm.role == GENIE and isinstance(first, Genie):  # no user's class can have this role
            return first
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


def dry_run_scheme(algorithm: Algorithm, scenario: Scenario) -> None:
    """Build a scheme, and run a user's for a few slots, so that a mistake shows before the tracing."""
    scheme = build_scheme(algorithm, scenario.beliefs)
    if not algorithm.built_in:
        with algorithm.reporting_errors():
            scenario.run(scheme, np.full((1, scenario.beliefs.delay + DRY_RUN_SLOTS), 10.0), 0)
