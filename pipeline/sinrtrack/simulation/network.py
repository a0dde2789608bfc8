"""A network's settings, how its loop starts, and the totals that it adds. ``docs/network.md`` has the model."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from sinrtrack.errors import SinrtrackError, require_choice, require_integer, require_number
from sinrtrack.link.block_size import block_bits
from sinrtrack.link.tables import cqi_efficiency, cqi_thresholds_db, modulation_and_rate, spectral_efficiency
from sinrtrack.link.true_link import CQI_BLER, TrueLink
from sinrtrack.simulation import draws, mimo
from sinrtrack.simulation.cell import Cell
from sinrtrack.simulation.state import NOBODY, Loop, NetworkState, idle_stations, new_loop

ELEMENTS_PER_PRB = 144  # 12 subcarriers × 12 symbols: of the 14, one has control and one DM-RS
# Files that arrive in this part of a drop are scored. Before it the queues fill, and after it they can finish.
SCORED_FROM, SCORED_UNTIL = 0.1, 0.75
SINR_EDGES_DB = np.arange(-20.0, 61)  # of the histogram of the blocks' SINRs
MAX_FILES_PER_SLOT = 1.0  # for one UE

# EESM's β for each MCS of tables 1 and 2, as in Sionna SYS and 5G-LENA.
EESM_BETAS = {
    1: (1.6, 1.61, 1.63, 1.65, 1.67, 1.7, 1.73, 1.76, 1.79, 1.82, 3.97, 4.27, 4.71, 5.16, 5.66, 6.16, 6.5,
        9.95, 10.97, 12.92, 14.96, 17.06, 19.33, 21.85, 24.51, 27.14, 29.94, 32.05, 34.28),
    2: (1.6, 1.63, 1.67, 1.73, 1.79, 4.27, 4.71, 5.16, 5.66, 6.16, 6.5, 10.97, 12.92, 14.96, 17.06, 19.33,
        21.85, 24.51, 27.14, 29.94, 56.48, 65.0, 78.58, 92.48, 106.27, 118.74, 126.36, 132.54),
}  # fmt: skip
# The PRBs of each bandwidth in MHz, for each subcarrier spacing in kHz: TS 38.104, 5.3.2.
PRBS: dict[float, dict[float, int]] = {
    15: {5: 25, 10: 52, 15: 79, 20: 106, 25: 133, 30: 160, 40: 216, 50: 270},
    30: {5: 11, 10: 24, 15: 38, 20: 51, 25: 65, 30: 78, 40: 106, 50: 133, 60: 162, 80: 217, 100: 273},
    120: {50: 32, 100: 66, 200: 132, 400: 264},
}
NETWORK_TOTALS = (
    *("serving_bs", "load", "cell_share", "layers", "mcs_counts", "sinr_counts"),
    *("rates_mbps", "unfinished"),
)


@dataclass
class NetworkConfig:
    """``conf/network/default.yaml`` explains each key."""

    coupled: bool = False
    ues_per_drop: int = 70
    prbs: int | None = None
    subbands: int = 32
    max_rank: int = 2
    noise_figure_db: float = 9.0
    indoor_share: float | None = 0.8
    file_bytes: int = 500_000
    files_per_s: float = 1.0

    def check(self) -> None:
        whole = {"ues_per_drop": 10_000, "subbands": 1024, "max_rank": mimo.MAX_RANK, "file_bytes": 10**10}
        for name, most in (whole | ({} if self.prbs is None else {"prbs": 10_000})).items():
            require_integer(f"network.{name}", getattr(self, name), 1, most)
        require_number("network.noise_figure_db", self.noise_figure_db, 0, 100)
        require_number("network.indoor_share", self.indoor_share or 0, 0, 1)
        require_number("network.files_per_s", self.files_per_s, 1e-9)


@dataclass(frozen=True)
class Network:
    """What the loop needs to know of a network, besides its channels."""

    carrier_hz: float
    subcarrier_spacing_hz: float
    prbs: int
    subbands: int
    max_rank: int
    file_bytes: int
    files_per_s: float

    @classmethod
    def of(
        cls, config: NetworkConfig, carrier_ghz: float, bandwidth_mhz: float, spacing_khz: float
    ) -> "Network":
        config.check()
        prbs = config.prbs or PRBS.get(spacing_khz, {}).get(bandwidth_mhz)
        if prbs is None or prbs * 12 * spacing_khz > bandwidth_mhz * 1e3:
            raise SinrtrackError(
                f"no NR carrier is known for {bandwidth_mhz:g} MHz at {spacing_khz:g} kHz: "
                f"set network.prbs to at most {int(bandwidth_mhz * 1e3 / (12 * spacing_khz))}"
            )
        traffic = (config.file_bytes, config.files_per_s)
        return cls(carrier_ghz * 1e9, spacing_khz * 1e3, prbs, config.subbands, config.max_rank, *traffic)

    @property
    def slot_s(self) -> float:
        return 15 / self.subcarrier_spacing_hz

    @property
    def subband_hz(self) -> float:
        return self.prbs * 12 * self.subcarrier_spacing_hz / self.subbands

    @property
    def offsets_hz(self) -> np.ndarray:
        """The sub-bands' centres, from the carrier."""
        return (np.arange(self.subbands) - (self.subbands - 1) / 2) * self.subband_hz

    def block_bytes(self, mcs_table: int) -> np.ndarray:
        """For each [rank − 1, mcs]."""
        elements = ELEMENTS_PER_PRB * self.prbs * np.arange(1, mimo.MAX_RANK + 1)[:, None]
        return block_bits(elements, *modulation_and_rate(mcs_table)).astype(np.int64) // 8

    def check(self, cell: Cell, mcs_table: int) -> None:
        """Refuse the settings of a cell that have no meaning in a network."""
        require_choice("link.mcs_table, in a network,", mcs_table, EESM_BETAS)
        require_choice("cell.traffic, in a network,", cell.traffic, ("full", "files"))
        for name in ("scheduler", "cqi_period", *["harq"] * (cell.traffic == "files")):
            if not getattr(cell, name):
                raise SinrtrackError(
                    f"this network needs cell.{name}: set it, as the condition net_full does"
                )
        for name in ("neighbours", "sinr_period", "cqi_noise"):
            if getattr(cell, name):
                raise SinrtrackError(f"cell.{name} has no part in a network: set it to 0")
        pattern = cell.tdd or "D"
        if any(pattern[report * cell.cqi_period % len(pattern)] == "U" for report in range(len(pattern))):
            raise SinrtrackError(
                "a CQI would be measured in an uplink slot, where no BS interferes: "
                f"make cell.cqi_period a multiple of {len(pattern)}, and start cell.tdd with a D"
            )
        require_number("network.files_per_s", self.files_per_s, 0, MAX_FILES_PER_SLOT / self.slot_s)

    def new_loop(
        self, cell: Cell, link: TrueLink, delay: int, drops: Mapping[str, np.ndarray], seed: int
    ) -> Loop:
        """A loop before its first step, on the joined arrays of ``sinrtrack.network.drops.drop_channels``."""
        self.check(cell, link.mcs_table)
        ues, slots, cells = drops["ue"].tolist(), int(drops["slots"][0]), drops["path_counts"].shape[1]
        drop = np.unique(drops["unit"], return_inverse=True)[1]
        station, count = drop * cells + drops["serving_bs"], int(drop.max()) + 1

        # The SINR and the reports are left blank, as they depend on the schedule.
        blank = replace(cell, cqi_period=0, traffic="full")
        loop = new_loop(blank, link, delay, np.full((len(ues), slots), np.nan), seed, ues)
        loop.timing["downlink"] &= loop.timing["reports_known"] > 0  # a BS has no precoder before that
        rules, offered = loop.rules._replace(cells=cells), loop.offered
        if cell.traffic == "files":
            rules = rules._replace(queues=True, file_bytes=self.file_bytes)
            offered = np.array(
                [draws.offered_files(self.files_per_s * self.slot_s, slots, seed, ue) for ue in ues]
            )
        state = NetworkState(
            radio=self._radio(link, drops, station, count),
            report_period=cell.cqi_period,
            max_rank=self.max_rank,
            report_errors_db=draws.report_errors_db(cell, drops["precoders"].shape[1], seed, ues),
            block_bytes=self.block_bytes(link.mcs_table),
            delivery_slots=np.full(offered.shape, -1),
        )
        stations = idle_stations(station, count, cells, slots)
        return loop._replace(rules=rules, offered=offered, network=state, **stations)

    def _radio(
        self, link: TrueLink, drops: Mapping[str, np.ndarray], station: np.ndarray, count: int
    ) -> mimo.Radio:
        table, cells = link.mcs_table, drops["path_counts"].shape[1]
        betas, efficiency = np.array(EESM_BETAS[table]), np.append(0, cqi_efficiency(table))
        nearest_mcs = np.abs(efficiency[:, None] - spectral_efficiency(table)).argmin(axis=1)
        snapshots = -(-drops["slots"] // drops["snapshot_slots"])
        return mimo.Radio(
            cells=cells,
            lowest_hz=self.carrier_hz + self.offsets_hz[0],
            spacing_hz=self.subband_hz,
            station=station,
            snapshot_slots=drops["snapshot_slots"],
            first_snapshot=np.cumsum(snapshots) - snapshots,
            first_path=np.append(0, np.cumsum(drops["path_counts"], dtype=np.int64)),
            gains=mimo.as_records(drops["gains"]),
            delays_s=drops["delays_s"],
            precoders=mimo.as_records(drops["precoders"]),
            betas=betas,
            cqi_betas=betas[nearest_mcs],
            cqi_needs=10 ** (cqi_thresholds_db(link.sinr_at_bler_db(CQI_BLER), table) / 10),
            cqi_efficiency=efficiency,
            sending=np.zeros(count * cells, mimo.TRANSMISSION),
            work=mimo.work_space(self.subbands),
        )

    def totals(self, loop: Loop) -> dict[str, np.ndarray]:
        """The ``NETWORK_TOTALS`` of a loop that has ended, each with a row for each UE."""
        assert loop.network is not None
        bs, slot = np.nonzero(loop.served != NOBODY)
        ue, count = loop.served[bs, slot], len(loop.ues)
        load = np.bincount(ue, minlength=count) / max(loop.timing["downlink"].sum(), 1)
        is_new = loop.sent["attempt"][ue, slot] == 0
        ue, slot = ue[is_new], slot[is_new]
        sent, sinr_bin = loop.sent[ue, slot], np.searchsorted(SINR_EDGES_DB[1:-1], loop.sinr_db[ue, slot])

        def histograms(values: np.ndarray, bins: int) -> np.ndarray:
            return np.bincount(ue * bins + values, minlength=count * bins).reshape(count, bins)

        rates_mbps = self._rates_mbps(loop, loop.network.delivery_slots)
        return {
            "serving_bs": loop.network.radio.station % loop.rules.cells,
            "load": load,  # the share of its BS's downlink slots that it used
            "cell_share": load / loop.rules.cells,  # and of those of the whole drop
            "layers": np.bincount(ue, sent["rank"], count),  # this and the histograms count first attempts
            "mcs_counts": histograms(sent["mcs"], len(loop.efficiency)),
            "sinr_counts": histograms(sinr_bin, len(SINR_EDGES_DB) - 1),
            "rates_mbps": rates_mbps,
            "unfinished": (rates_mbps == 0).sum(axis=1) * (loop.rules.file_bytes > 0),
        }

    def _rates_mbps(self, loop: Loop, delivery_slots: np.ndarray) -> np.ndarray:
        """By [ue, file]: 0 if the file is unfinished, and NaN if it is not scored. A full buffer has one rate."""
        slots, mbps_per_byte_and_slot = len(loop.timing), 8e-6 / self.slot_s
        if not loop.rules.file_bytes:
            return mbps_per_byte_and_slot * loop.ues["delivered_bytes"][:, None] / slots
        rates = mbps_per_byte_and_slot * self.file_bytes / np.maximum(delivery_slots + 1 - loop.offered, 1)
        is_scored = (SCORED_FROM * slots <= loop.offered) & (loop.offered < SCORED_UNTIL * slots)
        return np.where(is_scored, rates * (delivery_slots >= 0), np.nan)
