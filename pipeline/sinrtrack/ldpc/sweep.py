"""Which SINR to simulate next, and for how long. Both depend only on the settings and the counts so far."""

from collections.abc import Callable
from itertools import count

import numpy as np

from sinrtrack.ldpc.counts import Counts, Point
from sinrtrack.ldpc.settings import BATCH_BLOCKS, MCS_TABLE, MIN_BLOCKS, NUM_MCS, STEP_DB, Settings
from sinrtrack.link.tables import capacity_sinr_db, spectral_efficiency
from sinrtrack.link.true_link import GRID_START_DB

TOP_BLER, BOTTOM_BLER = 0.995, 0.005
# The walk starts this far above capacity. That is on every slope, so that few points are wasted.
START_GAP_DB, START_GAP_DB_PER_BIT = 1.2, 0.15


def next_sinr_db(mcs: int, curve: list[Point]) -> float | None:
    """The first point missing from a walk down to ``TOP_BLER`` and up to ``BOTTOM_BLER``, if any."""
    bler = {point.sinr_db: point.bler for point in curve}
    efficiency = spectral_efficiency(MCS_TABLE)
    start_db = (capacity_sinr_db(efficiency) + START_GAP_DB + START_GAP_DB_PER_BIT * efficiency)[mcs]
    for direction in (-1, 1):
        for step in count(round(start_db / STEP_DB), direction):
            sinr_db = round(step * STEP_DB, 6)
            if sinr_db not in bler:
                return sinr_db
            if bler[sinr_db] >= TOP_BLER if direction < 0 else bler[sinr_db] <= BOTTOM_BLER:
                break
    return None


def unfinished_mcs(counts: Counts) -> list[int]:
    return [mcs for mcs in range(NUM_MCS) if next_sinr_db(mcs, counts.curve(mcs)) is not None]


def simulate_point(
    batch_errors: Callable[[float, np.random.Generator], int], mcs: int, sinr_db: float, settings: Settings
) -> Point:
    """Send batches until there are enough errors or too many blocks, from this point's own seed."""
    rng = np.random.default_rng([settings.seed, mcs, round(1000 * (sinr_db - GRID_START_DB))])
    blocks = errors = 0
    while blocks < settings.max_blocks and (blocks < MIN_BLOCKS or errors < settings.target_errors):
        errors += batch_errors(sinr_db, rng)
        blocks += BATCH_BLOCKS
    return Point(mcs, sinr_db, blocks, errors)
