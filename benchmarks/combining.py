"""The optimism of the HARQ rules: the extra SINR that Sionna's LDPC decoder needs for a BLER of 0.5."""

import os
from functools import reduce

import numpy as np
from scipy.optimize import brentq

from benchmarks.rows import Row, show
from sinrtrack.ldpc.curves import ldpc_link
from sinrtrack.ldpc.settings import BATCH_BLOCKS
from sinrtrack.link.harq import COMBINING, combined_db

MCSS = (4, 15, 27)  # QPSK, 64-QAM and 256-QAM
CASES = (("chase", (0, 0)), ("ir", (0, 2)), ("ir", (0, 2, 3, 1)))
HALVINGS, SPAN_DB = 7, (-2.0, 6.0)


def ruled_db(harq: str, attempts: int, needed_db: float) -> float:
    """The SINR at which the rule combines so many attempts into ``needed_db``."""

    def excess_db(sinr_db: float) -> float:
        combine = combined_db.py_func
        return reduce(lambda a, b: combine(COMBINING.index(harq), a, b), [sinr_db] * attempts) - needed_db

    return brentq(excess_db, -30, 40)


def decoded_db(mcs: int, versions: tuple[int, ...], guess_db: float) -> float:
    """The SINR at which the decoder fails half of the blocks, by bisection."""
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    from sinrtrack.ldpc.coded_link import CodedLink

    link, rng = CodedLink(mcs, versions), np.random.default_rng(0)
    low_db, high_db = span_db = tuple(guess_db + end_db for end_db in SPAN_DB)
    for _ in range(HALVINGS):
        middle_db = (low_db + high_db) / 2
        fails = link.batch_errors(middle_db, rng) > BATCH_BLOCKS / 2
        low_db, high_db = (middle_db, high_db) if fails else (low_db, middle_db)
    if low_db in span_db or high_db in span_db:
        raise RuntimeError(f"the threshold of MCS {mcs} is outside the span that was searched")
    return (low_db + high_db) / 2


def measure() -> list[Row]:
    rows, needed_db = [], ldpc_link().sinr_at_bler_db(0.5)
    for harq, versions in CASES:
        rules_db = {mcs: ruled_db(harq, len(versions), needed_db[mcs]) for mcs in MCSS}
        gaps_db = {mcs: decoded_db(mcs, versions, rule_db) - rule_db for mcs, rule_db in rules_db.items()}
        detail = ", ".join(f"MCS {mcs}: {gap_db:.2f}" for mcs, gap_db in gaps_db.items())
        what = f"`{harq}`, {len(versions)} attempts, at worst"
        rows.append(Row(what, round(max(gaps_db.values()), 2), "dB", detail=detail))
    return rows


if __name__ == "__main__":
    show(measure())
