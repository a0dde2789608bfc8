"""The state of the closed loop, and how a run starts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sinrtrack.link.harq import COMBINING, combining_constants
from sinrtrack.link.tables import spectral_efficiency
from sinrtrack.link.true_link import TrueLink
from sinrtrack.schemes.contract import NO_BLOCK
from sinrtrack.simulation import draws
from sinrtrack.simulation.arrival import arrived, uplink_delays
from sinrtrack.simulation.cell import Cell

NOBODY = -1

TIMING = np.dtype(
    [
        ("harq_known", int),  # how many slots' ACK/NACKs have arrived
        ("reports_known", int),  # and how many slots' CQIs and measured SINRs
        ("downlink", bool),
    ],
    align=True,
)
STATION = np.dtype(
    [
        ("slot", int),
        ("ue", int),  # whose MCS the loop waits for
        ("first", int),  # its UEs are members[first : first + size]
        ("size", int),
        ("asked", int),  # how many of them have had their chance in this slot
        ("turn", int),  # who comes first in round robin
        ("best_ue", int),
        ("best_mcs", int),
        ("best_priority", float),
        ("settled", int),  # the slots before this one have freed their processes, or need a retransmission
        ("retried", int),  # and those before this one have had it
    ],
    align=True,
)
UE = np.dtype(
    [
        ("harq_heard", int),  # how many slots' events the scheme has had
        ("reports_heard", int),
        ("busy", int),  # a bit for each HARQ process
        ("mean_rate", float),  # proportional fairness's T
        ("scheduled", int),  # slots, retransmissions included
        ("blocks", int),  # first transmissions
        ("first_nacks", int),
        ("delivered", int),  # blocks
        ("dropped", int),  # blocks that failed their last attempt
        ("carried", float),  # bit/s/Hz, summed over the delivered blocks
        ("delay_slots", int),  # from joining the queue to being decoded, summed likewise
    ]
)
PROCESS = np.dtype(
    [("combined_db", float), ("received", int), ("queued_slot", int), ("decoded", bool)], align=True
)
SENT = np.dtype([("mcs", np.int8), ("nack", np.int8), ("attempt", np.int8), ("process", np.int8)])


class Rules(NamedTuple):
    """What the loop needs of a ``Cell``."""

    combining: int
    attempts: int
    all_busy: int  # a bit for each HARQ process
    sinr_period: int
    decoder_loss_db: float
    queues: bool
    shares: bool
    takes_turns: bool


class Loop(NamedTuple):
    """Some base stations and their UEs. Each station has its own clock."""

    rules: Rules
    timing: np.ndarray  # [slot]
    log_odds: np.ndarray  # [mcs, SINR] of the true link
    efficiency: np.ndarray  # [mcs]
    combining: np.ndarray  # [mcs, constant] of the HARQ rule
    members: np.ndarray  # the UEs, station after station

    sinr_db: np.ndarray  # [ue, slot]
    decoding_draws: np.ndarray  # [ue, slot]
    cqi: np.ndarray  # [ue, slot]
    measured_db: np.ndarray  # [ue, measurement]
    dtx: np.ndarray  # [ue, slot]
    offered: np.ndarray  # [ue, block]

    stations: np.ndarray
    served: np.ndarray  # [station, slot]: the UE
    ues: np.ndarray
    processes: np.ndarray  # [ue, process]
    sent: np.ndarray  # [ue, slot]
    delay_counts: np.ndarray  # [1, slots]: how many blocks, of all UEs, were decoded after so many slots


def rules_of(cell: Cell) -> Rules:
    return Rules(
        combining=COMBINING.index(cell.harq),
        attempts=int(cell.attempts) if cell.harq else 1,
        all_busy=2 ** int(cell.processes) - 1,
        sinr_period=int(cell.sinr_period),
        decoder_loss_db=float(cell.decoder_loss_db),
        queues=cell.traffic != "full",
        shares=cell.scheduler is not None,
        takes_turns=cell.scheduler == "round_robin",
    )


def harq_delays(cell: Cell, delay: int, num_slots: int) -> np.ndarray:
    return uplink_delays(num_slots, delay if cell.k1 is None else cell.k1 + 1, cell.tdd)


def new_loop(
    cell: Cell,
    link: TrueLink,
    delay: int,
    sinr_db: np.ndarray,
    seed: int,
    ues: Sequence[int],
    serving_bs: np.ndarray | None = None,
) -> Loop:
    """A loop before its first step. ``ues`` numbers the rows of ``sinr_db``, and seeds their draws.

    Under a scheduler, the UEs with one ``serving_bs`` share it; by default all do.
    """
    cell.check()
    count, slots = sinr_db.shape
    shared = np.zeros(count, int) if serving_bs is None else np.asarray(serving_bs)
    station_of_ue = shared if cell.scheduler else np.arange(count)
    stations = _stations(np.unique(station_of_ue, return_counts=True)[1])
    totals = np.zeros(count, UE)
    totals["mean_rate"] = 1.0
    sinr_db = np.array([draws.with_neighbours_db(cell, sinr_db[row], seed, ue) for row, ue in enumerate(ues)])
    rows = list(zip(sinr_db, ues, strict=True))
    return Loop(
        rules=rules_of(cell),
        timing=_timing(cell, delay, slots),
        log_odds=link.log_odds,
        efficiency=spectral_efficiency(link.mcs_table),
        combining=combining_constants(cell.harq, link.mcs_table),
        members=np.argsort(station_of_ue, kind="stable"),
        sinr_db=np.array(sinr_db, float, order="C"),
        decoding_draws=np.array([draws.decoding_draws(cell, slots, seed, ue) for ue in ues]),
        cqi=draws.cqi_reports(cell, link, sinr_db, seed, ues),
        measured_db=np.array([draws.measured_sinr_db(cell, row, seed, ue) for row, ue in rows]),
        dtx=np.array([draws.lost_feedback(cell, slots, seed, ue) for ue in ues]),
        offered=np.array([draws.offered_blocks(cell, slots, seed, ue) for ue in ues]),
        stations=stations,
        served=np.full((len(stations), slots), NOBODY, np.int32),
        ues=totals,
        processes=np.zeros((count, cell.processes), PROCESS),
        sent=np.full((count, slots * SENT.itemsize), NO_BLOCK, np.int8).view(SENT),
        delay_counts=np.zeros((1, slots + 1), np.int32),
    )


def copy_of(loop: Loop) -> Loop:
    """A loop that runs on its own, and shares the channel and the draws."""
    changing = ("stations", "served", "ues", "processes", "sent", "delay_counts")
    return loop._replace(**{name: getattr(loop, name).copy() for name in changing})


def _timing(cell: Cell, delay: int, num_slots: int) -> np.ndarray:
    slot, timing = np.arange(num_slots), np.zeros(num_slots, TIMING)
    timing["harq_known"] = arrived(slot, harq_delays(cell, delay, num_slots))
    timing["reports_known"] = arrived(slot, uplink_delays(num_slots, cell.cqi_delay or delay, cell.tdd))
    pattern = np.array([kind != "U" for kind in cell.tdd or "D"])
    timing["downlink"] = pattern[slot % len(pattern)]
    return timing


def _stations(sizes: np.ndarray) -> np.ndarray:
    """Each at the end of slot −1, with nobody left to ask."""
    stations = np.zeros(len(sizes), STATION)
    stations["slot"], stations["ue"], stations["best_ue"] = -1, NOBODY, NOBODY
    stations["size"] = stations["asked"] = sizes
    stations["first"] = np.cumsum(sizes) - sizes
    return stations
