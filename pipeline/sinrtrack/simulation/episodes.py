"""Step the loop from outside, for several UEs side by side. Each has a base station to itself."""

from dataclasses import replace

import numpy as np

from sinrtrack.jit.kernels import kernel
from sinrtrack.link.true_link import TrueLink
from sinrtrack.schemes import observation
from sinrtrack.schemes.contract import ignore_dtx
from sinrtrack.schemes.observation import on_cqi, on_harq, on_sinr
from sinrtrack.simulation.cell import Cell
from sinrtrack.simulation.loop import deliver, step
from sinrtrack.simulation.measures import measures
from sinrtrack.simulation.state import Loop, new_loop

_BY_UE = (
    "sinr_db",
    "decoding_draws",
    "cqi",
    "measured_db",
    "dtx",
    "offered",
    "clocks",
    "served",
    "ues",
    "processes",
    "sent",
)


class Episodes:
    """``lanes`` episodes on the rows of ``sinr_db``. ``begin`` each before the first ``advance``."""

    def __init__(self, cell: Cell, link: TrueLink, delay: int, sinr_db: np.ndarray, lanes: int) -> None:
        self._settings, self._sinr_db = (replace(cell, scheduler=None), link, delay), sinr_db
        self._loop = new_loop(*self._settings, sinr_db[[0] * lanes], 0, [0] * lanes)
        self._unstarted = self._loop.stations.copy()
        self._histories = np.zeros(lanes, observation.HISTORY)
        self.ues = np.zeros(lanes, int)

    def begin(self, lane: int, ue: int, seed: int) -> None:
        """Give a lane the trace of ``ue``, and the draws that a run with ``seed`` gives it."""
        fresh = new_loop(*self._settings, self._sinr_db[[ue]], seed, [ue])
        for name in _BY_UE:
            getattr(self._loop, name)[lane] = getattr(fresh, name)[0]
        self._loop.stations[lane], self._histories[lane], self.ues[lane] = self._unstarted[lane], 0, ue

    def advance(self, mcs: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Send each lane's MCS, which a lane that has just begun ignores, and run on to its next decision.

        Returns the observations, the bit/s/Hz delivered on the way, and the slots of those decisions. At
        the end of a trace the slot is its length.
        """
        observations = np.empty((len(mcs), observation.SIZE), np.float32)
        carried, slots = np.empty(len(mcs)), np.empty(len(mcs), int)
        _advance(self._loop, self._histories, mcs, observations, carried, slots)
        return observations, carried, slots

    def measures(self, lane: int) -> dict[str, float | None]:
        totals = self._loop.ues[lane : lane + 1]
        return measures({name: totals[name] for name in totals.dtype.names or ()})


@kernel(_nrt=False)
def _advance(
    loop: Loop,
    histories: np.ndarray,
    mcs: np.ndarray,
    observations: np.ndarray,
    carried: np.ndarray,
    slots: np.ndarray,
) -> None:
    for lane in range(len(mcs)):
        history, before = histories[lane : lane + 1], loop.ues[lane].carried
        slots[lane] = len(loop.timing)
        if step(loop, lane, mcs[lane]):
            deliver(on_harq, on_cqi, on_sinr, ignore_dtx, history, loop, lane)
            slots[lane] = loop.clocks[lane].slot
        carried[lane] = loop.ues[lane].carried - before
        observation.observe(history, slots[lane], observations[lane])
