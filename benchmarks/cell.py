"""The compiled cell against Sionna SYS's scheduler and OLLA, with its whole loop in one XLA call."""

import os

import numpy as np

from benchmarks.loops import Work, best_seconds
from benchmarks.rows import Row, show
from sinrtrack import BlerModel
from sinrtrack.link.true_link import TrueLink
from sinrtrack.schemes.contract import Beliefs
from sinrtrack.schemes.olla import Olla
from sinrtrack.simulation.cell import Cell
from sinrtrack.simulation.driver import run_scheme
from sinrtrack.sionna_version import require_tensorflow

STATIONS, UES_PER_BS, SLOTS, SIONNA_SLOTS = 7, 14, 3000, 300
RESOURCE_ELEMENTS = 300


def sionna_cell(sinr_db: np.ndarray) -> Work:
    """As in ours, each UE's OLLA names an MCS in each slot, and proportional fairness serves one UE a BS."""
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    require_tensorflow("The benchmark against Sionna SYS")
    import tensorflow as tf
    from sionna.phy import config
    from sionna.sys import OuterLoopLinkAdaptation, PFSchedulerSUMIMO, PHYAbstraction

    config.seed = 0  # makes the random generator, which XLA cannot
    shape, phy = [STATIONS, UES_PER_BS], PHYAbstraction()
    olla = OuterLoopLinkAdaptation(phy, UES_PER_BS, bler_target=0.1, batch_size=[STATIONS])
    scheduler = PFSchedulerSUMIMO(UES_PER_BS, 1, 1, batch_size=[STATIONS])
    efficiency = tf.constant(BlerModel.nr().spectral_efficiency, tf.float32)
    linear = tf.constant(10 ** (sinr_db.T.reshape(-1, *shape) / 10), tf.float32)
    elements, reported = tf.fill(shape, RESOURCE_ELEMENTS), tf.fill(shape, 10.0)

    @tf.function(jit_compile=True)
    def whole_loop() -> tf.Tensor:
        harq, achieved = tf.fill(shape, -1), tf.zeros(shape)
        for slot in tf.range(len(linear)):
            mcs = olla(elements, harq, reported, 2, 1)
            rates = tf.gather(efficiency, mcs)
            served = scheduler(achieved, rates[:, None, None])[:, 0, 0, :, 0]
            answer = phy(
                mcs, sinr_eff=linear[slot], num_allocated_re=elements, mcs_table_index=2, mcs_category=1
            )
            harq = tf.ensure_shape(tf.where(served, answer[1], -1), shape)
            achieved = tf.ensure_shape(tf.where(harq == 1, rates, 0.0), shape)
        return achieved

    return lambda: whole_loop().numpy(), sinr_db.size


def measure() -> list[Row]:
    believed, true = BlerModel.nr(2, 100), BlerModel.nr(2, 1000)
    link, beliefs = TrueLink.from_sigmoids(2, true.center_db, true.scale_db), Beliefs(believed, 8, 0.1)
    ues = np.arange(STATIONS * UES_PER_BS)
    sinr_db = 12 + 5 * np.sin(np.arange(SLOTS) / 80 + ues[:, None])
    cell = Cell(harq="ir", scheduler="proportional_fair")
    ours, theirs = best_seconds(
        [
            (
                lambda: run_scheme(Olla(1), beliefs, link, sinr_db, cell, serving_bs=ues // UES_PER_BS),
                sinr_db.size,
            ),
            sionna_cell(sinr_db[:, :SIONNA_SLOTS]),
        ]
    )
    detail = f"{ours * 1e9:,.0f} ns against {theirs * 1e9:,.0f} ns per UE and slot"
    return [
        Row(
            "The cell, against Sionna SYS in one XLA call",
            theirs / ours,
            "×",
            "≥ 10×",
            theirs >= 10 * ours,
            detail,
        )
    ]


if __name__ == "__main__":
    show(measure())
