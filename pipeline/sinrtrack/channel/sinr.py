"""From paths to the SINR of every slot. Both routes end here."""

from dataclasses import dataclass, fields

import numpy as np
from scipy.constants import Boltzmann, speed_of_light

from sinrtrack.channel.settings import RadioConfig
from sinrtrack.compiled import kernel

# What a slot with no path at all is given, so that traces stay finite.
FLOOR_DB = -100.0


@dataclass(frozen=True)
class Line:
    """A UE's positions: ``start_m + t * step_m`` for each slot t below ``slots``."""

    start_m: np.ndarray
    step_m: np.ndarray
    slots: int

    def at_m(self, slot: np.ndarray) -> np.ndarray:
        return self.start_m + slot[..., None] * self.step_m

    def slots_per(self, distance_m: float) -> int:
        """The most slots, and at least one, in which the UE goes no further than ``distance_m``."""
        return int(np.clip(distance_m / max(float(np.linalg.norm(self.step_m)), 1e-12), 1, self.slots))


@dataclass(frozen=True)
class Pieces:
    """Each row is one path over a few slots. Let n count slots from ``first``, up to but not ``stop``.

    The path's length is √(c₀ + c₁n + c₂n²), which is exact for an image source and for a constant
    Doppler shift. Its coefficient at each antenna, without the delay's phase, is linear in n.
    """

    bs: np.ndarray
    first: np.ndarray
    stop: np.ndarray
    squared_length_m2: np.ndarray  # [piece, 3]: c₀, c₁, c₂
    amplitude: np.ndarray  # [piece, antenna], at n = 0
    amplitude_step: np.ndarray  # [piece, antenna]

    @classmethod
    def join(cls, parts: list["Pieces"]) -> "Pieces":
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))


def noise_to_power(radio: RadioConfig) -> float:
    """Thermal noise over a BS's power, in any part of the band."""
    return Boltzmann * radio.temperature_k * radio.bandwidth_mhz * 1e6 / 10 ** (radio.power_dbm / 10 - 3)


def precoding_gain(radio: RadioConfig) -> float:
    """The serving BS's gain over the mean of |h|²: maximum-ratio precoding gets the sum."""
    return float(radio.antennas) if radio.precoding == "mrt" else 1.0


def sinr_by_server(pieces: Pieces, radio: RadioConfig, stations: int, slots: int) -> tuple[np.ndarray, int]:
    """``sinr_db[bs, slot]`` were each BS to serve, and the BS with the highest mean gain."""
    spacing_hz = radio.subcarrier_spacing_khz * 1e3
    lowest_hz = radio.carrier_ghz * 1e9 - radio.subcarriers // 2 * spacing_hz
    nats, mean_gain = np.zeros((stations, slots)), np.zeros(stations)
    _sum_paths(
        np.argsort(pieces.first, kind="stable"),
        pieces.bs.astype(np.int64),
        pieces.first.astype(np.int64),
        pieces.stop.astype(np.int64),
        np.ascontiguousarray(pieces.squared_length_m2, float),
        np.ascontiguousarray(pieces.amplitude, np.complex64),
        np.ascontiguousarray(pieces.amplitude_step, np.complex64),
        -2 * np.pi * lowest_hz / speed_of_light,
        -2 * np.pi * spacing_hz / speed_of_light,
        radio.subcarriers,
        noise_to_power(radio),
        precoding_gain(radio),
        nats,
        mean_gain,
    )
    sinr_db = 10 * np.log10(np.maximum(np.expm1(nats), 10 ** (FLOOR_DB / 10)))
    return sinr_db.astype(np.float32), int(mean_gain.argmax())


@kernel(fastmath={"contract"})
def _sum_paths(
    order: np.ndarray,
    bs: np.ndarray,
    first: np.ndarray,
    stop: np.ndarray,
    squared_length_m2: np.ndarray,
    amplitude: np.ndarray,
    amplitude_step: np.ndarray,
    lowest_rad_per_m: float,
    spacing_rad_per_m: float,
    subcarriers: int,
    noise: float,
    serving_gain: float,
    nats: np.ndarray,
    mean_gain: np.ndarray,
) -> None:
    """Fill ``nats[bs, slot]``, the mean over subcarriers of ln(1 + SINR), and ``mean_gain[bs]``."""
    stations, slots = nats.shape
    antennas = amplitude.shape[1]
    live, live_count = np.empty((stations, len(order)), np.int64), np.zeros(stations, np.int64)
    # Real and imaginary parts are kept apart so that the loops over subcarriers vectorise.
    tone = np.empty((2, subcarriers), np.float32)
    response = np.empty((2 * antennas, subcarriers), np.float32)
    gain, total = np.empty((stations, subcarriers)), np.empty(subcarriers)
    waiting = 0
    for slot in range(slots):
        while waiting < len(order) and first[order[waiting]] == slot:
            station = bs[order[waiting]]
            live[station, live_count[station]] = order[waiting]
            live_count[station] += 1
            waiting += 1
        total[:] = 0
        for station in range(stations):
            gain[station] = 0
            if live_count[station] == 0:
                continue
            response[:] = 0
            kept = 0
            for index in range(live_count[station]):
                piece = live[station, index]
                n = slot - first[piece]
                length_m = np.sqrt(
                    squared_length_m2[piece, 0]
                    + n * (squared_length_m2[piece, 1] + n * squared_length_m2[piece, 2])
                )
                _fill_tone(tone, lowest_rad_per_m * length_m, spacing_rad_per_m * length_m)
                for antenna in range(antennas):
                    real = (
                        amplitude[piece, antenna].real + np.float32(n) * amplitude_step[piece, antenna].real
                    )
                    imag = (
                        amplitude[piece, antenna].imag + np.float32(n) * amplitude_step[piece, antenna].imag
                    )
                    for k in range(subcarriers):
                        response[2 * antenna, k] += real * tone[0, k] - imag * tone[1, k]
                        response[2 * antenna + 1, k] += real * tone[1, k] + imag * tone[0, k]
                if slot + 1 < stop[piece]:
                    live[station, kept] = piece
                    kept += 1
            live_count[station] = kept
            for part in range(2 * antennas):
                for k in range(subcarriers):
                    gain[station, k] += response[part, k] * response[part, k]
            for k in range(subcarriers):
                gain[station, k] /= antennas
                total[k] += gain[station, k]
        for station in range(stations):
            # A logarithm costs more than all the rest, so it is taken of products.
            product, log_sum, gain_sum = 1.0, 0.0, 0.0
            for k in range(subcarriers):
                own = gain[station, k]
                gain_sum += own
                product *= 1 + serving_gain * own / (total[k] - own + noise)
                if product > 1e200:
                    product, log_sum = 1.0, log_sum + np.log(product)
            nats[station, slot] = (log_sum + np.log(product)) / subcarriers
            mean_gain[station] += gain_sum / (subcarriers * slots)


@kernel(inline="always")
def _fill_tone(tone: np.ndarray, phase_rad: float, step_rad: float) -> None:
    """``exp(j(phase + k·step))`` for each subcarrier k, by doubling the part that is filled."""
    phase_rad -= 2 * np.pi * np.floor(phase_rad / (2 * np.pi))
    tone[0, 0], tone[1, 0] = np.cos(np.float32(phase_rad)), np.sin(np.float32(phase_rad))
    turn = complex(np.cos(step_rad), np.sin(step_rad))
    filled = 1
    while filled < tone.shape[1]:
        real, imag = np.float32(turn.real), np.float32(turn.imag)
        for k in range(min(filled, tone.shape[1] - filled)):
            to = np.uint64(filled + k)
            tone[0, to] = real * tone[0, k] - imag * tone[1, k]
            tone[1, to] = real * tone[1, k] + imag * tone[0, k]
        turn *= turn
        filled *= 2
