"""Each UE's random draws. All schemes share them, so comparisons are paired."""

from collections.abc import Sequence

import numpy as np

from sinrtrack.link.tables import NO_CQI, NUM_CQI
from sinrtrack.link.true_link import TrueLink
from sinrtrack.simulation.cell import Cell

# Independent streams
DECODING, CQI_NOISE, SCHEME = 101, 102, 103
CQI_ERROR, SINR_ERROR, DTX, TRAFFIC = 121, 122, 123, 124


def ue_rng(seed: int, stream: int, ue: int) -> np.random.Generator:
    return np.random.default_rng([seed, stream, ue])


def decoding_luck(seed: int, ue: int, num_slots: int) -> np.ndarray:
    return ue_rng(seed, DECODING, ue).logistic(size=num_slots)


def cqi_reports(cell: Cell, link: TrueLink, sinr_db: np.ndarray, seed: int, ues: Sequence[int]) -> np.ndarray:
    """The CQI measured in each [ue, slot], or ``NO_CQI``."""
    cqi = np.full(sinr_db.shape, NO_CQI, np.int8)
    if not cell.cqi_period:
        return cqi
    seen_db = sinr_db[:, :: cell.cqi_period].astype(float) + cell.cqi_bias_db
    count = seen_db.shape[1]
    if cell.cqi_noise_db:
        seen_db += [ue_rng(seed, CQI_ERROR, ue).normal(0, cell.cqi_noise_db, count) for ue in ues]
    reports = link.cqi(seen_db)
    if cell.cqi_noise:
        signs = 2 * np.array([ue_rng(seed, CQI_NOISE, ue).integers(0, 2, count) for ue in ues]) - 1
        reports = np.clip(reports + cell.cqi_noise * signs, 0, NUM_CQI - 1)
    cqi[:, :: cell.cqi_period] = reports
    return cqi


def measured_sinr_db(cell: Cell, sinr_db: np.ndarray, seed: int, ue: int) -> np.ndarray:
    """The SINR measured in every ``sinr_period``-th slot."""
    if not cell.sinr_period:
        return np.empty(0)
    return ue_rng(seed, SINR_ERROR, ue).normal(sinr_db[:: cell.sinr_period], cell.sinr_noise_db)


def lost_feedback(cell: Cell, num_slots: int, seed: int, ue: int) -> np.ndarray:
    return ue_rng(seed, DTX, ue).random(num_slots) < cell.dtx if cell.dtx else np.zeros(num_slots, bool)


def offered_blocks(cell: Cell, num_slots: int, seed: int, ue: int) -> np.ndarray:
    """The slot in which each block joins the UE's queue, padded with ``num_slots``. Full traffic has none."""
    if cell.traffic == "full":
        return np.empty(0, np.int32)
    rng = ue_rng(seed, TRAFFIC, ue)
    offered = rng.random(num_slots) < cell.load if cell.traffic == "random" else _bursts(cell, num_slots, rng)
    slots = np.flatnonzero(offered).astype(np.int32)
    return np.pad(slots, (0, num_slots + 1 - len(slots)), constant_values=num_slots)


def _bursts(cell: Cell, num_slots: int, rng: np.random.Generator) -> np.ndarray:
    """A stationary chain of two states: a block in every slot of a burst, and none between bursts."""
    if cell.load == 1:
        return np.ones(num_slots, bool)
    # A pause lasts at least one slot, so a high load lengthens short bursts.
    pause_slots = max(cell.burst_slots * (1 - cell.load) / cell.load, 1)
    mean_slots = np.array([pause_slots, pause_slots * cell.load / (1 - cell.load)])
    busy = (np.arange(num_slots) + (rng.random() < cell.load)) % 2
    ends = np.cumsum(rng.geometric(1 / np.maximum(mean_slots, 1)[busy]))
    return busy[np.searchsorted(ends, np.arange(num_slots), side="right")] == 1
