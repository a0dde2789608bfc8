"""The per-slot loops, against Sionna SYS under XLA and against plain NumPy."""

import os
import timeit
from collections.abc import Callable

import numpy as np

from benchmarks.rows import Row, show
from sinrtrack import BlerModel
from sinrtrack.estimators.experts import table1_estimator
from sinrtrack.link.true_link import TrueLink
from sinrtrack.schemes.contract import Beliefs
from sinrtrack.schemes.olla import Olla
from sinrtrack.simulation.driver import run_scheme
from sinrtrack.simulation.replay import open_loop
from sinrtrack.sionna_version import require_tensorflow

UES, SLOTS, DELAY = 100, 3000, 5
ROUNDS = 40
Work = tuple[Callable[[], object], int]  # and how many items one call handles


class NumpyFixedShare:
    """Table I's estimator as one would write it with NumPy, across the experts."""

    def __init__(self, bler: BlerModel) -> None:
        self.center, self.scale = bler.center_db, bler.scale_db.clip(0.5, 2)
        self.beta, self.eta = np.repeat([0, 0.15, 0.3], 4), np.tile([0.5, 1, 2, 3], 3)
        self.weights = np.full(12, 1 / 12)
        self.past = [np.full(12, 10.0)] * DELAY
        self.sinr_db = 10.0

    def update(self, mcs: int, nack: bool) -> None:
        center, scale = self.center[mcs], self.scale[mcs]
        loss = np.abs(nack - 1 / (1 + np.exp((self.past[0] - center) / scale))) > 0.5
        ahead = self.past[-1] + self.beta * (self.past[-1] - self.past[-2])
        bler = np.clip(1 / (1 + np.exp((ahead - center) / scale)), 0.01, 0.99)
        self.past = [*self.past[1:], np.clip(ahead + self.eta / scale * (bler - nack), -10, 35)]
        weights = self.weights * np.exp(-1.0 * loss)
        self.weights = (1 - 5e-4) * weights / weights.sum() + 5e-4 / 12
        self.sinr_db = float(self.weights @ self.past[-1])


def best_seconds(works: list[Work]) -> list[float]:
    """Each one's best time per item. They take turns, so that a slow spell of the machine hits all alike."""
    for work, _ in works:
        work()  # compiles
    rounds = [[timeit.timeit(work, number=1) / count for work, count in works] for _ in range(ROUNDS)]
    return np.min(rounds, axis=0).tolist()


def sionna_loops(sinr_db: np.ndarray) -> list[Work]:
    """With one compiled call for each slot, and with the loop over slots compiled too."""
    require_tensorflow("this benchmark")
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    import tensorflow as tf
    from sionna.phy import config
    from sionna.sys import OuterLoopLinkAdaptation, PHYAbstraction

    config.seed = 0  # makes the random generator, which XLA cannot
    phy = PHYAbstraction()
    olla = OuterLoopLinkAdaptation(phy, UES, bler_target=0.1)
    elements, reported, silence = tf.fill([UES], 300), tf.fill([UES], 10.0), tf.fill([UES], -1)
    linear = tf.constant(10 ** (sinr_db.T / 10), tf.float32)
    slots = tf.unstack(linear)

    @tf.function(jit_compile=True)
    def step(elements: tf.Tensor, harq: tf.Tensor, sinr: tf.Tensor) -> tf.Tensor:
        mcs = olla(elements, harq, reported, 2, 1)
        answer = phy(mcs, sinr_eff=sinr, num_allocated_re=elements, mcs_table_index=2, mcs_category=1)
        return tf.ensure_shape(answer[1], [UES])

    def slot_by_slot() -> np.ndarray:
        harq = silence
        for sinr in slots:
            harq = step(elements, harq, sinr)
        return harq.numpy()

    @tf.function(jit_compile=True)
    def whole_loop() -> tf.Tensor:
        harq = silence
        for slot in tf.range(len(linear)):
            harq = step(elements, harq, linear[slot])
        return harq

    return [(slot_by_slot, sinr_db.size), (lambda: whole_loop().numpy(), sinr_db.size)]


def measure() -> list[Row]:
    believed, true = BlerModel.nr(2, 100), BlerModel.nr(2, 1000)
    link = TrueLink.from_sigmoids(2, true.center_db, true.scale_db)
    sinr_db = 12 + 5 * np.sin(np.arange(SLOTS) / 80 + np.arange(UES)[:, None])

    def close_loop() -> dict[str, np.ndarray]:
        return run_scheme(Olla(1), Beliefs(believed, DELAY, 0.1), link, sinr_db)

    sent = close_loop()
    mix = table1_estimator(believed, DELAY)

    feedback = list(zip(sent["mcs"][0].tolist(), sent["nack"][0].astype(bool).tolist(), strict=True))
    plain = NumpyFixedShare(believed)
    for item in feedback[:500]:
        mix.update(*item)
        plain.update(*item)
    if abs(mix.sinr_db - plain.sinr_db) > 1e-6:
        raise RuntimeError("the two versions of Fixed-Share disagree")
    olla, batch, ours, theirs, sionna, fused = best_seconds(
        [
            (close_loop, sinr_db.size),
            (lambda: open_loop(table1_estimator(believed, DELAY), sent["mcs"], sent["nack"]), sinr_db.size),
            (lambda: [mix.update(*item) for item in feedback], SLOTS),
            (lambda: [plain.update(*item) for item in feedback], SLOTS),
            *sionna_loops(sinr_db[:, :200]),
        ]
    )
    rows = [
        Row("Sionna SYS, one XLA call a slot, per UE and slot", sionna * 1e6, "µs"),
        Row("Sionna SYS, all slots in one XLA call, per UE and slot", fused * 1e6, "µs"),
    ]
    for what, seconds, reference, target in (
        ("Closed-loop OLLA", olla, sionna, 300),
        ("Batch Fixed-Share, 12 experts", batch, sionna, 100),
        ("Streaming `FixedShare.update`, against NumPy", ours, theirs, 5),
    ):
        faster = reference / seconds
        detail = f"{seconds * 1e9:,.0f} ns"
        if reference == sionna:
            detail += f"; {fused / seconds:.0f}× against all slots in one call"
        rows.append(Row(what, faster, "×", f"≥ {target}×", faster >= target, detail))
    return rows


if __name__ == "__main__":
    show(measure())
