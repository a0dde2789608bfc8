"""Decoding thresholds under HARQ: the attempts' SINRs at which the decoder fails half of the blocks."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from sinrtrack.errors import SinrtrackError
from sinrtrack.files import write_text
from sinrtrack.link.tables import MCS_TABLES, capacity_sinr_db, modulation_and_rate

SHIPPED = Path(__file__).parent / "data" / "harq_thresholds.csv"
TITLE = "# sinrtrack fit-harq format_version=1: bits per symbol, code rate, and each attempt's SINR in dB"
MAX_ATTEMPTS = 4
MCS_COLUMNS = ["bits_per_symbol", "rate"]
SINR_COLUMNS = [f"sinr_{attempt}_db" for attempt in range(1, MAX_ATTEMPTS + 1)]
UNEQUAL_CASES = 4  # for each MCS and number of attempts, beside the one with equal SINRs
MAX_SPREAD_DB = 10.0  # between the attempts of one block
BLOCKS = 16  # in a batch
# A batch spreads its blocks over a span of SINRs. The first finds the threshold, and the rest refine it.
WIDE_SPAN_DB, NARROW_SPAN_DB, NARROW_BATCHES = 8.0, 2.0, 2


class Threshold(NamedTuple):
    bits_per_symbol: int
    rate: float
    sinr_db: tuple[float, ...]  # of each attempt


def all_mcss() -> list[tuple[int, float]]:
    """Each modulation order and code rate that is in one of NR's MCS tables."""
    pairs = (zip(*modulation_and_rate(table), strict=True) for table in MCS_TABLES)
    return sorted({(int(bits), float(rate)) for table in pairs for bits, rate in table})


def simulate_thresholds(bits_per_symbol: int, rate: float, seed: int) -> list[Threshold]:
    """One MCS's thresholds: of one attempt, then of 2, 3 and 4 at equal and at random unequal SINRs."""
    from sinrtrack.ldpc.coded_link import harq_errors

    rng = np.random.default_rng([seed, bits_per_symbol, round(2048 * rate)])
    cases = [np.zeros(1)]
    for attempts in range(2, MAX_ATTEMPTS + 1):
        cases += [np.zeros(attempts), *rng.uniform(-0.5, 0.5, (UNEQUAL_CASES, attempts)) * MAX_SPREAD_DB]
    count_errors = partial(harq_errors, bits_per_symbol, rate, rng=rng)
    thresholds = []
    for offsets_db in cases:
        capacity_db = capacity_sinr_db(np.array(bits_per_symbol * rate / len(offsets_db)))
        found_db = find_threshold(count_errors, offsets_db - offsets_db.mean() + capacity_db + 2)
        thresholds.append(Threshold(bits_per_symbol, rate, tuple(found_db.round(2).tolist())))
    return thresholds


def find_threshold(count_errors: Callable[[np.ndarray], int], guess_db: np.ndarray) -> np.ndarray:
    """Shift all the attempts' SINRs together until half of the blocks fail.

    When blocks are spread evenly over a span, the share that fails is the share of the span that lies
    below the threshold (the Spearman-Kärber estimate).
    """
    steps = (np.arange(BLOCKS) + 0.5) / BLOCKS - 0.5

    def shift_db(center_db: np.ndarray, span_db: float) -> float:
        return span_db * (count_errors(center_db + span_db * steps[:, None]) / BLOCKS - 0.5)

    moved_db = WIDE_SPAN_DB
    while abs(moved_db) >= WIDE_SPAN_DB / 2:  # all failed or none did, so it lies outside the span
        moved_db = shift_db(guess_db, WIDE_SPAN_DB)
        guess_db = guess_db + moved_db
    return guess_db + np.mean([shift_db(guess_db, NARROW_SPAN_DB) for _ in range(NARROW_BATCHES)])


def as_table(thresholds: list[Threshold]) -> pd.DataFrame:
    """A row for each, indexed by its MCS. An attempt that was not made is NaN."""
    rows = [
        (bits, rate, *sinr_db, *[np.nan] * (MAX_ATTEMPTS - len(sinr_db)))
        for bits, rate, sinr_db in thresholds
    ]
    return pd.DataFrame(rows, columns=MCS_COLUMNS + SINR_COLUMNS).set_index(MCS_COLUMNS).sort_index()


def write_thresholds(path: Path, thresholds: list[Threshold]) -> None:
    lines = [",".join(map(str, (bits, rate, *sinr_db))) for bits, rate, sinr_db in sorted(thresholds)]
    write_text(path, "\n".join([TITLE, *lines, ""]))


def read_thresholds(path: Path) -> list[Threshold]:
    """What ``write_thresholds`` wrote. Each MCS in it must have all its cases."""
    try:
        title, *lines = path.read_text().splitlines()
        rows = [[float(value) for value in line.split(",")] for line in lines]
        thresholds = [Threshold(int(bits), rate, tuple(sinr_db)) for bits, rate, *sinr_db in rows]
    except (OSError, ValueError, OverflowError):
        title, thresholds = "", []
    found = Counter((bits, rate, int(np.isfinite(sinr_db).sum())) for bits, rate, sinr_db in thresholds)
    expected = {
        (*mcs, attempts): 1 if attempts == 1 else 1 + UNEQUAL_CASES
        for mcs in {key[:2] for key in found} & set(all_mcss())
        for attempts in range(1, MAX_ATTEMPTS + 1)
    }
    if title != TITLE or found != expected:
        raise SinrtrackError(f"{path} is not as `sinrtrack fit-harq` wrote it: give another --out")
    return thresholds
