"""The network against Sionna SYS: each block's SINR and the time of a slot. And how the time grows."""

import os
import time
import tracemalloc
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from benchmarks.rows import Row, show
from sinrtrack.channel.radio.paths import Paths
from sinrtrack.channel.radio.sinr import snr_per_gain
from sinrtrack.commands.conditions import open_condition
from sinrtrack.commands.steps import open_runner
from sinrtrack.leaderboard.scenario import Simulator
from sinrtrack.schemes.olla import CqiOlla
from sinrtrack.simulation.network_settings import ELEMENTS_PER_PRB
from sinrtrack.sionna_version import require_tensorflow

SCHEME = CqiOlla(0.25)
CHECKED_SLOTS, SIONNA_SLOTS = 150, 100
HIGHEST_DB = 100  # what Sionna's EESM gives where its exponentials underflow


@dataclass
class Drop:
    """The first drop of a condition, with the paths that it was made from."""

    simulator: Simulator
    paths: list[Paths]
    amplitudes: np.ndarray  # [ue, bs]: what scales a ray-traced channel to an SNR

    @classmethod
    def of(cls, condition: str, overrides: Sequence[str] = ()) -> "Drop":
        opened = open_condition(condition, overrides)
        batch, config = opened.batch([0]), opened.config
        with open_runner(config, opened.launch) as runner:
            paths = [
                one for job in opened.condition.traces.jobs for one in Paths.of_block(runner.resolve(job))
            ]
        loss_db = config.network.noise_figure_db + batch["loss_db"][:, None]
        amplitudes = np.sqrt(snr_per_gain(config.channel) / 10 ** (loss_db / 10))
        return cls(opened.scenario.simulator(batch), paths[: len(amplitudes)], amplitudes)


def _post_equalization_sinr(cells: int, subbands: int, precision: str) -> Any:
    """Sionna's LMMSE receivers, one for the UE that each BS serves."""
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    require_tensorflow("The benchmark against Sionna SYS")
    from sionna.phy.mimo import StreamManagement
    from sionna.phy.ofdm import LMMSEPostEqualizationSINR, ResourceGrid

    grid = ResourceGrid(1, subbands, 30e3, num_tx=cells, num_streams_per_tx=2, precision=precision)
    return LMMSEPostEqualizationSINR(grid, StreamManagement(np.eye(cells, dtype=int), 2), precision=precision)


def _whitened(precoded: np.ndarray) -> np.ndarray:
    """The same links with no interferer, but with each UE's noise and interference whitened to unit noise.

    Given the interferers, Sionna 1.2.2 whitens too. It then adds the whitened interference to a unit noise
    that already holds it, and so finds S / (2 I + N) at one antenna, which is up to 3 dB too low.
    """
    is_own = np.eye(precoded.shape[1])[:, None, :, None, None, None]
    covariance = np.eye(2) + np.einsum("nurbltf,nusbltf->nutfrs", precoded * (1 - is_own), precoded.conj())
    return np.einsum(
        "nutfrs,nusbltf->nurbltf", np.linalg.inv(np.linalg.cholesky(covariance)), precoded * is_own
    )


def sinr_errors_db(drop: Drop, offsets_hz: np.ndarray, whiten: bool = True) -> np.ndarray:
    """Our blocks' SINRs less Sionna's, which sees every path in the very slot, at these frequencies."""
    batch, timing = drop.simulator.batch, drop.simulator.loop.timing
    sent, cells = drop.simulator.run(SCHEME), drop.amplitudes.shape[1]
    busy = np.flatnonzero((sent["mcs"] >= 0).any(axis=0))
    slots = np.sort(np.random.default_rng(0).permutation(busy)[:CHECKED_SLOTS])
    ue, sample = np.nonzero(sent["mcs"][:, slots] >= 0)
    slot, bs = slots[sample], batch["serving_bs"][ue]

    rank = sent["rank"][ue, slot, None, None]
    report = (timing["reports_known"][slot] - 1) // drop.simulator.scenario.cell.cqi_period
    precoders = np.zeros((len(slots), cells, *batch["precoders"].shape[2:]), complex)
    precoders[sample, bs] = (
        batch["precoders"][ue, report] * (np.arange(2)[:, None] < rank) / np.sqrt(rank * 1.0)
    )
    precoded = np.zeros((len(slots), cells, 2, cells, 2, 1, len(offsets_hz)), complex)
    for block in range(len(ue)):
        channel = drop.paths[ue[block]].cfr(slot[[block]], offsets_hz)[0]
        scaled = channel * drop.amplitudes[ue[block], :, None, None, None]
        precoded[sample[block], bs[block], ..., 0, :] = np.einsum(
            "brpf,blp->rblf", scaled, precoders[sample[block]]
        )
    mcs = np.zeros((len(slots), cells), np.int32)
    mcs[sample, bs] = sent["mcs"][ue, slot]

    lmmse = _post_equalization_sinr(cells, len(offsets_hz), "double")
    sinrs = lmmse(_whitened(precoded) if whiten else precoded, no=np.float64(1))
    from sionna.sys import EESM

    eesm = EESM(sinr_eff_min_db=-HIGHEST_DB, sinr_eff_max_db=HIGHEST_DB, precision="double")
    theirs_db = 10 * np.log10(eesm(sinrs, mcs, drop.simulator.scenario.link.mcs_table).numpy()[sample, bs])
    return (sent["true_sinr_db"][ue, slot] - theirs_db)[np.abs(theirs_db) < HIGHEST_DB - 1]


def sionna_slots(drop: Drop) -> Callable[[], object]:
    """``SIONNA_SLOTS`` full-buffer slots in one XLA call: OLLA, scheduler, channel, LMMSE, EESM and decoding.

    To be fair to it, it finds the channel of the scheduled UEs alone, and has no reports and no HARQ to do.
    """
    batch, network = drop.simulator.batch, drop.simulator.scenario.network
    cells = drop.amplitudes.shape[1]
    lmmse = _post_equalization_sinr(cells, network.subbands, "single")
    import tensorflow as tf
    from sionna.phy import config
    from sionna.phy.channel import cir_to_ofdm_channel
    from sionna.sys import OuterLoopLinkAdaptation, PFSchedulerSUMIMO, PHYAbstraction

    config.seed = 0  # makes the random generator, which XLA cannot
    size = len(drop.paths) // cells  # Sionna needs as many UEs in each cell
    members = np.argsort(batch["serving_bs"], kind="stable")[: cells * size].reshape(cells, size)
    cirs = [drop.paths[ue].cir(0) for ue in members.ravel()]
    most = max(delays.shape[1] for _, delays in cirs)
    gains, delays_s = (
        np.array([np.pad(one, [(0, 0)] * (one.ndim - 1) + [(0, most - one.shape[-1])]) for one in part])
        for part in zip(*cirs, strict=True)
    )
    gains = (
        (gains * drop.amplitudes[members.ravel(), :, None, None, None]).swapaxes(1, 2).astype(np.complex64)
    )
    doppler = np.random.default_rng(0).uniform(-0.5, 0.5, delays_s.shape)[:, None, :, None].astype(np.float32)
    precoders = batch["precoders"][members.ravel(), 0] / np.float32(np.sqrt(2))

    phy, shape = PHYAbstraction(), [cells, size]
    olla = OuterLoopLinkAdaptation(phy, size, bler_target=0.1, batch_size=[cells])
    scheduler = PFSchedulerSUMIMO(size, 1, 1, batch_size=[cells])
    elements, reported = tf.fill(shape, 2 * ELEMENTS_PER_PRB * network.prbs), tf.fill(shape, 10.0)
    efficiency = tf.constant(drop.simulator.loop.efficiency, tf.float32)
    offsets_hz, delays_s = tf.constant(network.offsets_hz, tf.float32), delays_s.astype(np.float32)

    @tf.function(jit_compile=True)
    def whole_loop() -> tf.Tensor:
        harq, scheduled = tf.fill(shape, -1), tf.zeros(shape)
        for slot in tf.range(SIONNA_SLOTS):
            mcs = olla(elements, harq, reported, 2, 1)
            rates = tf.gather(efficiency, mcs)
            served = scheduler(scheduled, rates[:, None, None])[:, 0, 0, :, 0]
            place = tf.argmax(served, axis=1, output_type=tf.int32)
            ues = place + size * tf.range(cells)
            turned = tf.exp(tf.complex(0.0, tf.cast(slot, tf.float32) * tf.gather(doppler, ues)))
            moved = (tf.gather(gains, ues) * turned)[None, ..., None]
            channel = cir_to_ofdm_channel(offsets_hz, moved, tf.gather(delays_s, ues)[None])
            sinrs = lmmse(tf.einsum("nurbptf,blp->nurbltf", channel, tf.gather(precoders, ues)), no=1.0)
            sent = tf.gather(mcs, place, batch_dims=1)[None]
            answer = phy(sent, sinr=sinrs, mcs_table_index=2, mcs_category=1)[1]
            harq = tf.ensure_shape(tf.where(served, answer[0, :, None], -1), shape)
            scheduled = tf.ensure_shape(tf.where(served, rates, 0.0), shape)
        return scheduled

    return lambda: whole_loop().numpy()


def _cpu_seconds(work: Callable[[], object]) -> float:
    work()  # compiles
    times = []
    for _ in range(5):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def _growth(name: str, small: Sequence[str], large: Sequence[str]) -> Row:
    """From the traced paths on: the loop's time and memory."""
    seconds, megabytes = [], []
    for overrides in (small, large):
        opened = open_condition("net_walk", overrides)
        batch = opened.batch([0])
        seconds.append(_cpu_seconds(work := lambda: opened.scenario.simulator(batch).run(SCHEME)))  # noqa: B023
        tracemalloc.start()
        work()
        megabytes.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    ratio = seconds[1] / seconds[0]
    detail = "{:.3f} to {:.3f} s, and {:.0f} to {:.0f} MB".format(*seconds, *megabytes)
    return Row(f"A drop with ten times the {name}", ratio, "×", "about 10×", ratio <= 13, detail)


def measure() -> list[Row]:
    rows, one_drop = [], ["ues.count=70"]
    for condition in ("net_busy", "net_full"):
        drop = Drop.of(condition, one_drop)
        network = drop.simulator.scenario.network
        prbs_hz = (np.arange(network.prbs) - (network.prbs - 1) / 2) * 12 * network.subcarrier_spacing_hz
        references = {
            "on the same sub-bands": sinr_errors_db(drop, network.offsets_hz),
            "on every PRB": sinr_errors_db(drop, prbs_hz),
            "where it counts the interference twice": sinr_errors_db(drop, network.offsets_hz, whiten=False),
        }
        for where, errors_db in references.items():
            median_db, high_db = np.percentile(np.abs(errors_db), [50, 90])
            detail = (
                f"90th percentile {high_db:.2f} dB; mean {errors_db.mean():+.2f} dB; {len(errors_db)} blocks"
            )
            what = f"A block's SINR in {condition}, against Sionna's {where}: median error"
            rows.append(
                Row(what, median_db, "dB", "≤ 0.3, and 1 dB", median_db <= 0.3 and high_db <= 1, detail)
            )

    ours = _cpu_seconds(lambda: drop.simulator.run(SCHEME)) / drop.simulator.loop.timing["downlink"].sum()
    theirs = _cpu_seconds(sionna_slots(drop)) / SIONNA_SLOTS
    detail = f"{ours * 1e6:,.1f} µs against {theirs * 1e6:,.0f} µs, both from the same traced paths"
    rows.append(
        Row(
            "A network's slot, against Sionna SYS", theirs / ours, "×", "≥ 100×", theirs >= 100 * ours, detail
        )
    )

    crowded = ["ues.count=700", "network.ues_per_drop=700", "network.files_per_s=0.5", "num_slots=1000"]
    return [
        *rows,
        _growth("slots", [*one_drop, "num_slots=1000"], [*one_drop, "num_slots=10000"]),
        _growth("UEs", [*one_drop, "num_slots=1000"], crowded),
    ]


if __name__ == "__main__":
    show(measure())
