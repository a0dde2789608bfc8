"""The Bayesian tracker's cost per feedback, against the 12-expert Fixed-Share's in the same run."""

import time
from collections.abc import Callable

import numpy as np

from benchmarks.rows import Row, show
from sinrtrack import BayesTracker, BlerModel
from sinrtrack.estimators.experts import table1_estimator
from sinrtrack.estimators.feedback import Estimator
from sinrtrack.link.true_link import TrueLink
from sinrtrack.schemes.contract import Beliefs
from sinrtrack.schemes.olla import Olla
from sinrtrack.simulation.bayes_replay import track_bayes
from sinrtrack.simulation.cell import Cell
from sinrtrack.simulation.driver import run_scheme
from sinrtrack.simulation.replay import open_loop

UES, SLOTS, STREAMED_UES, DELAY, ROUNDS = 50, 3000, 8, 5, 7
MAX_RATIO = 3


def measure() -> list[Row]:
    bler = BlerModel.nr()
    link = TrueLink.from_sigmoids(2, bler.center_db, bler.scale_db)
    turns = np.linspace(0.002, 0.1, UES)[:, None] * np.arange(SLOTS)
    sinr_db = 12 + 3 * np.sin(2 * np.pi * turns)
    sent = run_scheme(Olla(1), Beliefs(bler, DELAY, 0.1), link, sinr_db, Cell(cqi_period=10))
    mcs, nack, cqi = sent["mcs"], sent["nack"], sent["cqi"]
    columns = (column[:STREAMED_UES].ravel().tolist() for column in (mcs, nack, cqi))
    feedback = [
        (index, failed, None if report < 0 else report)
        for index, failed, report in zip(*columns, strict=True)
    ]

    def stream(estimator: Estimator) -> float:
        total_db = 0.0
        for one in feedback:
            estimator.update(*one)
            total_db += estimator.sinr_db
        return total_db

    return [
        _compare(
            "streaming",
            lambda: stream(BayesTracker(bler, DELAY)),
            lambda: stream(table1_estimator(bler, DELAY)),
            len(feedback),
        ),
        _compare(
            "batch",
            lambda: track_bayes(bler, mcs, nack, None, DELAY, [0.9]),
            lambda: open_loop(table1_estimator(bler, DELAY), mcs, nack),
            mcs.size,
        ),
        _compare(
            "batch with CQI",
            lambda: track_bayes(bler, mcs, nack, cqi, DELAY, [0.9]),
            lambda: open_loop(table1_estimator(bler, DELAY), mcs, nack, cqi),
            mcs.size,
        ),
    ]


def _compare(how: str, ours: Callable[[], object], papers: Callable[[], object], count: int) -> Row:
    """The two take turns, and the quickest round of each counts. So compiling does not."""
    seconds = [[_cpu_seconds(ours), _cpu_seconds(papers)] for _ in range(ROUNDS)]
    ours_ns, papers_ns = np.min(seconds, axis=0) / count * 1e9
    ratio = float(ours_ns / papers_ns)
    detail = f"{ours_ns:,.0f} ns against {papers_ns:,.0f} ns per feedback"
    return Row(
        f"BayesTracker ÷ Fixed-Share, {how}", ratio, "×", f"≤ {MAX_RATIO}×", ratio <= MAX_RATIO, detail
    )


def _cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


if __name__ == "__main__":
    show(measure())
