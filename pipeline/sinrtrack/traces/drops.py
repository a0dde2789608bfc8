"""A network's drops: from each UE's traced paths to what the closed loop reads.

A drop is one placement of the UEs. Drops are independent, and those of one condition have consecutive UEs.
"""

from dataclasses import dataclass

import numpy as np
from scipy.constants import speed_of_light

from sinrtrack.channel.radio.paths import Paths
from sinrtrack.channel.radio.sinr import snr_per_gain
from sinrtrack.channel.settings import ChannelSetup
from sinrtrack.engine.job import Arrays, Job
from sinrtrack.errors import SinrtrackError
from sinrtrack.simulation.mimo import MAX_RANK, UE_ANTENNAS
from sinrtrack.simulation.network_settings import Network, NetworkConfig
from sinrtrack.traces.plan import Traces

DROP_ARRAYS = (
    *("ue", "unit", "serving_bs", "slots", "loss_db", "precoders"),
    *("snapshot_slots", "path_counts", "gains", "delays_s"),
)
SNAPSHOT_M = 0.5  # the furthest that a UE moves while its paths keep their coefficients
# A path is left out if even a beam aimed at it is this far below the noise, or the UE's strongest path.
BELOW_NOISE_DB, BELOW_STRONGEST_DB = 20.0, 50.0
MAX_DROP_SAMPLES = 10_000_000  # UEs × slots, of about 200 bytes each
LOSS_STREAM, LOSS_DRAWS = 127, 100


@dataclass(frozen=True)
class LinkBudget:
    """What turns a ray-traced gain into an SNR."""

    snr_per_gain: np.ndarray  # [bs], with the UE's noise figure
    carrier_ghz: float
    indoor_share: float | None  # None for no penetration loss
    min_snr_db: float  # at one antenna of each end, without precoding
    max_share_below: float  # of the route
    seed: int

    def penetration_loss_db(self, ue: int, open_air_snr_db: float) -> float:
        """The loss into a building or a car, by TR 38.901, 7.4.3. It is the same for every BS.

        Half of the buildings have plain glass and half have coated glass. A loss that would put the UE out
        of coverage is drawn again.
        """
        if self.indoor_share is None:
            return 0.0
        rng, ghz = np.random.default_rng([self.seed, LOSS_STREAM, ue]), self.carrier_ghz
        is_indoors, is_coated = rng.random((2, LOSS_DRAWS)) < [[self.indoor_share], [0.5]]
        glass_db, glass_share = (
            np.where(is_coated, 23 + 0.3 * ghz, 2 + 0.2 * ghz),
            np.where(is_coated, 0.7, 0.3),
        )
        through_wall = glass_share * 10 ** (-glass_db / 10) + (1 - glass_share) * 10 ** (-(5 + 4 * ghz) / 10)
        depth_m = rng.uniform(0, 25, (2, LOSS_DRAWS)).min(axis=0)
        building_db = rng.normal(
            5 - 10 * np.log10(through_wall) + 0.5 * depth_m, np.where(is_coated, 6.5, 4.4)
        )
        loss_db = np.where(is_indoors, building_db, rng.normal(9, 5, LOSS_DRAWS)).clip(min=0)
        return float(next(iter(loss_db[open_air_snr_db - loss_db >= self.min_snr_db]), 0.0))


def plan_drops(
    traces: Traces, setup: ChannelSetup, config: NetworkConfig, network: Network, report_period: int
) -> list[Job]:
    """A job for each drop. The last has the UEs that are left over."""
    if traces.survey is None or not setup.tracer.keep_paths:
        raise SinrtrackError(
            "a network needs ray-traced paths: set traces=raytraced and tracer.keep_paths=true"
        )
    if setup.ues.handover:
        raise SinrtrackError("a UE of a network stays with one BS: set ues.handover=false")
    if (size := min(config.ues_per_drop, traces.ue_count)) * traces.num_slots > MAX_DROP_SAMPLES:
        raise SinrtrackError(
            f"a drop of {size:,} UEs and {traces.num_slots:,} slots would not fit in memory: lower "
            f"network.ues_per_drop or num_slots until their product is at most {MAX_DROP_SAMPLES:,}"
        )
    budget = LinkBudget(
        snr_per_gain(setup) / 10 ** (config.noise_figure_db / 10),
        setup.radio.carrier_ghz,
        config.indoor_share,
        setup.ues.min_sinr_db,
        setup.ues.max_share_outside,
        setup.seed,
    )
    shared = {"budget": budget, "offsets_hz": network.offsets_hz, "report_period": report_period}
    jobs = []
    for unit, first in enumerate(range(0, traces.ue_count, config.ues_per_drop)):
        ues = np.arange(first, min(first + config.ues_per_drop, traces.ue_count))
        held = [at for at, block in enumerate(traces.blocks) if block.start <= ues[-1] and block.stop > first]
        blocks, skipped = [traces.jobs[at] for at in held], first - traces.blocks[held[0]].start
        jobs.append(
            Job("traces", drop_of_blocks, blocks=blocks, skipped=skipped, ues=ues, unit=unit, **shared)
        )
    return jobs


def drop_of_blocks(
    blocks: list[Arrays],
    skipped: int,
    ues: np.ndarray,
    unit: int,
    budget: LinkBudget,
    offsets_hz: np.ndarray,
    report_period: int,
) -> Arrays:
    """The ``DROP_ARRAYS`` of ``ues``, which follow the first ``skipped`` UEs of the traced ``blocks``."""
    traced = [
        pair for block in blocks for pair in zip(Paths.of_block(block), block["serving_bs"], strict=True)
    ]
    channels = [
        ue_channel(paths, int(ue), int(bs), budget, offsets_hz, report_period)
        for ue, (paths, bs) in zip(ues, traced[skipped:], strict=False)
    ]
    joined = {name: np.concatenate([one[name] for one in channels]) for name in channels[0]}
    return joined | {"unit": np.full(len(ues), unit)}


def ue_channel(
    paths: Paths, ue: int, serving_bs: int, budget: LinkBudget, offsets_hz: np.ndarray, report_period: int
) -> Arrays:
    """One UE's part of a drop."""
    slots = paths.route.slots
    reported = paths.from_bs(serving_bs).cfr(np.arange(0, slots, report_period), offsets_hz)[:, 0]
    gain = np.quantile(np.mean(np.abs(reported) ** 2, axis=(1, 2, 3)), budget.max_share_below)
    open_air_snr = budget.snr_per_gain[serving_bs] * gain
    loss_db = budget.penetration_loss_db(ue, 10 * np.log10(max(open_air_snr, 1e-30)))
    by_ue = {"ue": ue, "serving_bs": serving_bs, "slots": slots, "loss_db": loss_db}
    return {
        **{name: np.array([value]) for name, value in by_ue.items()},
        "precoders": eigen_precoders(reported)[None],
        **snapshots(paths, budget.snr_per_gain / 10 ** (loss_db / 10)),
    }


def eigen_precoders(response: np.ndarray) -> np.ndarray:
    """The two strongest eigenvectors of Σ HᴴH over the band, as [report, layer, port].

    ``response`` is [report, ue_antenna, port, frequency]. A BS with one port has no second layer.
    """
    rows = response.transpose(0, 1, 3, 2).reshape(len(response), -1, response.shape[2])
    vectors = np.linalg.eigh(rows.conj().transpose(0, 2, 1) @ rows)[1]
    return _padded(vectors.transpose(0, 2, 1)[:, ::-1][:, :MAX_RANK], MAX_RANK)


def snapshots(paths: Paths, snr_per_gain: np.ndarray) -> Arrays:
    """Cut the route into equal stretches, and list the paths of each one's middle slot, BS after BS."""
    route, stations = paths.route, paths.shape[0]
    fastest_m = np.linalg.norm(route.step_m, axis=1).max()
    length = int(np.clip(SNAPSHOT_M / max(fastest_m, 1e-12), 1, route.slots))
    middles = np.arange(0, route.slots, length) + length // 2
    taken = np.minimum(middles, route.slots - 1)  # the last stretch may be short
    snapshot, bs, gains, lengths_m, steps_m = paths.at_slots(taken)
    lengths_m = lengths_m + (middles - taken)[snapshot] * steps_m
    gains = gains * np.sqrt(snr_per_gain[bs], dtype=np.float32)[:, None, None]

    power, strongest = (np.abs(gains) ** 2).sum(axis=(1, 2)), np.zeros(len(middles))
    np.maximum.at(strongest, snapshot, power)
    least = np.maximum(10 ** (-BELOW_NOISE_DB / 10), strongest[snapshot] * 10 ** (-BELOW_STRONGEST_DB / 10))
    row = snapshot * stations + bs
    kept = np.flatnonzero(power >= least)
    kept = kept[np.argsort(row[kept], kind="stable")]
    return {
        "snapshot_slots": np.array([length]),
        "path_counts": np.bincount(row[kept], minlength=len(middles) * stations).reshape(-1, stations),
        "gains": _padded(gains[kept], UE_ANTENNAS),
        "delays_s": np.column_stack([lengths_m, steps_m])[kept] / speed_of_light,
    }


def _padded(matrices: np.ndarray, rows: int) -> np.ndarray:
    return np.pad(matrices, ((0, 0), (0, rows - matrices.shape[1]), (0, 0))).astype(np.complex64)
