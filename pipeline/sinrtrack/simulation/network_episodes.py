"""Step a network from outside, for one of its UEs. OLLA on the CQI serves the others."""

from collections.abc import Callable

import numpy as np

from sinrtrack.jit.kernels import kernel
from sinrtrack.schemes import observation
from sinrtrack.schemes.contract import Beliefs
from sinrtrack.schemes.olla import CqiOlla
from sinrtrack.simulation.episodes import OUTCOME, observe
from sinrtrack.simulation.loop import deliver, step
from sinrtrack.simulation.measures import measures
from sinrtrack.simulation.network import network_totals
from sinrtrack.simulation.network_settings import Network
from sinrtrack.simulation.state import Loop

OTHERS = CqiOlla(step_db=0.5, cqi_weight=0.25)
select_mcs, on_harq, on_cqi, on_sinr, on_dtx = OTHERS.kernels


class NetworkEpisodes:
    """As ``Episodes``, but each episode runs a whole drop.

    ``new_loop(ue, seed)`` gives the loop of that UE's drop, and the UE's row in it. ``longer_timing`` is that
    loop's ``timing`` with one more slot.
    """

    def __init__(
        self,
        network: Network,
        beliefs: Beliefs,
        new_loop: Callable[[int, int], tuple[Loop, int]],
        longer_timing: np.ndarray,
        count: int,
    ) -> None:
        self._network, self._other, self._new_loop = network, OTHERS.start(beliefs), new_loop
        self._longer_timing = longer_timing
        self._running: dict[int, tuple[Loop, int, np.ndarray]] = {}  # with the other UEs' states
        self._histories = np.zeros(count, observation.HISTORY)
        self.ues = np.zeros(count, int)
        self.observations = np.zeros((count, observation.SIZE), np.float32)
        self.outcomes = np.zeros(count, OUTCOME)

    def begin(self, episode: int, ue: int, seed: int) -> None:
        loop, row = self._new_loop(ue, seed)
        loop = loop._replace(delay_counts=loop.delay_counts.repeat(len(loop.ues), axis=0))
        self._running[episode] = loop, row, self._other.repeat(len(loop.ues))
        self._histories[episode], self.ues[episode] = 0, ue

    def advance(self, episodes: np.ndarray, mcs: np.ndarray) -> None:
        for episode in episodes.tolist():
            loop, row, others = self._running[episode]
            outcome, before = self.outcomes[episode], loop.ues["carried"][row]
            if not _run_to_question(loop, row, mcs[episode], others, np.empty(0)):
                # The last observation is that of the slot after the drop.
                loop = loop._replace(timing=self._longer_timing, clocks=loop.clocks.copy())
                loop.clocks["ue"], loop.clocks["slot"] = row, len(loop.timing) - 1
            outcome["acknowledged"], outcome["nacks"] = 0, 0
            outcome["decoded"] = loop.ues["carried"][row] - before
            observe(loop, 0, episode, self._histories, self.observations, self.outcomes)

    def measures(self, episode: int) -> dict[str, float | None]:
        """Of the one UE, which is why there is no ``load``."""
        loop, row, _ = self._running[episode]
        totals = {name: loop.ues[name] for name in loop.ues.dtype.names or ()}
        totals |= {"delay_counts": loop.delay_counts, **network_totals(self._network, loop)}
        found = measures({name: values[[row]] for name, values in totals.items()})
        del found["load"]
        return found


@kernel(_nrt=False)
def _run_to_question(loop: Loop, own: int, mcs: int, others: np.ndarray, no_draws: np.ndarray) -> bool:
    """Answer for the other UEs until the loop asks about ``own``. False if the drop ends first."""
    while step(loop, 0, mcs):
        ue, slot = loop.clocks[0].ue, loop.clocks[0].slot
        if ue == own:
            return True
        deliver(on_harq, on_cqi, on_sinr, on_dtx, others[ue], loop, 0)
        mcs = select_mcs(others[ue], slot, loop.ues[ue].rank, no_draws).mcs
    return False
