"""Step the loop from outside, for several UEs side by side. Each has a base station to itself."""

from dataclasses import replace

import numpy as np

from sinrtrack.jit.kernels import kernel
from sinrtrack.link.true_link import TrueLink
from sinrtrack.schemes import observation
from sinrtrack.schemes.contract import NO_BLOCK, ignore_dtx
from sinrtrack.schemes.observation import on_cqi, on_harq, on_sinr
from sinrtrack.simulation.cell import Cell
from sinrtrack.simulation.loop import deliver, step
from sinrtrack.simulation.measures import measures
from sinrtrack.simulation.state import Loop, new_loop, slot_timing

_CHANNEL = ("sinr_db", "decoding_draws", "cqi", "measured_db", "dtx", "offered")
_PROGRESS = ("clocks", "served", "ues", "processes", "sent", "delay_counts")

# What has happened in an episode since its last decision.
OUTCOME = np.dtype(
    [
        ("slot", int),  # of the next decision; at the end of the trace, its length
        ("decoded", float),  # bit/s/Hz of the blocks that the UE decoded
        ("acknowledged", float),  # bit/s/Hz of the blocks whose ACK arrived
        ("nacks", int),  # of first transmissions, that arrived
    ]
)


class Episodes:
    """``count`` episodes on the rows of ``sinr_db``. ``begin`` each before its first ``advance``."""

    def __init__(self, cell: Cell, link: TrueLink, delay: int, sinr_db: np.ndarray, count: int) -> None:
        self._settings, self._sinr_db = (replace(cell, scheduler=None), link, delay), sinr_db
        loop = new_loop(*self._settings, sinr_db[[0] * count], 0, [0] * count)
        self._loop = loop._replace(delay_counts=loop.delay_counts.repeat(count, axis=0))
        # The last observation is that of the slot after the trace, so it needs one more slot's timing.
        self._loop_past_the_end = self._loop._replace(timing=slot_timing(cell, delay, sinr_db.shape[1] + 1))
        self._unstarted = self._loop.stations.copy()
        self._histories = np.zeros(count, observation.HISTORY)
        self.ues = np.zeros(count, int)
        self.observations = np.zeros((count, observation.SIZE), np.float32)
        self.outcomes = np.zeros(count, OUTCOME)

    def begin(self, episode: int, ue: int, seed: int) -> None:
        """Give an episode the trace of ``ue``, and the draws that a run with ``seed`` gives it."""
        fresh = new_loop(*self._settings, self._sinr_db[[ue]], seed, [ue])
        for name in _CHANNEL + _PROGRESS:
            getattr(self._loop, name)[episode] = getattr(fresh, name)[0]
        self._loop.stations[episode] = self._unstarted[episode]
        self._histories[episode], self.ues[episode] = 0, ue

    def advance(self, episodes: np.ndarray, mcs: np.ndarray) -> None:
        """Run these episodes on to their next decisions, and fill their ``observations`` and ``outcomes``.

        Each first sends its entry of ``mcs``, unless it has just begun.
        """
        results = self._histories, self.observations, self.outcomes
        if _advance(self._loop, episodes, mcs, *results):
            ended = episodes[self.outcomes["slot"][episodes] == len(self._loop.timing)]
            _finish(self._loop_past_the_end, ended, *results)

    def measures(self, episode: int) -> dict[str, float | None]:
        totals, counts = self._loop.ues[[episode]], self._loop.delay_counts[[episode]]
        return measures({name: totals[name] for name in totals.dtype.names or ()} | {"delay_counts": counts})


@kernel(_nrt=False)
def _advance(
    loop: Loop,
    episodes: np.ndarray,
    mcs: np.ndarray,
    histories: np.ndarray,
    observations: np.ndarray,
    outcomes: np.ndarray,
) -> bool:
    """Whether any of them has reached the end of its trace."""
    any_ended = False
    for episode in episodes:
        outcome, before = outcomes[episode], loop.ues[episode].carried
        outcome.slot, outcome.acknowledged, outcome.nacks = len(loop.timing), 0.0, 0
        if step(loop, episode, mcs[episode]):
            observe(loop, episode, episode, histories, observations, outcomes)
        else:
            any_ended = True
        outcome.decoded = loop.ues[episode].carried - before
    return any_ended


@kernel(_nrt=False)
def _finish(
    loop: Loop, episodes: np.ndarray, histories: np.ndarray, observations: np.ndarray, outcomes: np.ndarray
) -> None:
    for episode in episodes:
        loop.clocks[episode].ue, loop.clocks[episode].slot = episode, len(loop.timing) - 1
        observe(loop, episode, episode, histories, observations, outcomes)


@kernel(_nrt=False)
def observe(
    loop: Loop, drop: int, episode: int, histories: np.ndarray, observations: np.ndarray, outcomes: np.ndarray
) -> None:
    """Take the feedback that the asked UE has had since its last decision."""
    history, outcome, ue = histories[episode : episode + 1], outcomes[episode], loop.clocks[drop].ue
    heard = loop.ues[ue].harq_heard
    deliver(on_harq, on_cqi, on_sinr, ignore_dtx, history, loop, drop)
    for slot in range(heard, loop.ues[ue].harq_heard):
        sent = loop.sent[ue, slot]
        if sent.mcs != NO_BLOCK and not loop.dtx[ue, slot]:
            outcome.acknowledged += sent.rank * loop.efficiency[sent.mcs] * (sent.nack == 0)
            outcome.nacks += sent.nack != 0 and sent.attempt == 0
    outcome.slot = loop.clocks[drop].slot
    observation.observe(history, outcome.slot, observations[episode])
