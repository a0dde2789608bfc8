"""From paths to the SINR of every slot. Both tracers end here."""

import math
from dataclasses import dataclass, fields

import numpy as np
from scipy.constants import Boltzmann, speed_of_light

from sinrtrack.channel.mobility.route import Route
from sinrtrack.channel.settings import RadioConfig
from sinrtrack.jit.kernels import kernel

# What a slot with no path at all is given, so that traces stay finite.
FLOOR_DB = -100.0


@dataclass(frozen=True)
class Pieces:
    """Each row is one path over a few slots. Let n count slots from ``first``, up to but not ``stop``.

    The path's length is the UE's distance from ``source_m``, wherever the route takes the UE. Its
    coefficient at each antenna, without the delay's phase, is linear in n.
    """

    bs: np.ndarray
    first: np.ndarray
    stop: np.ndarray
    source_m: np.ndarray  # [piece, xyz]: the BS's image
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


def sinr_by_server(
    pieces: Pieces, route: Route, radio: RadioConfig, stations: int
) -> tuple[np.ndarray, np.ndarray]:
    """``sinr_db[bs, slot]`` were each BS to serve, and the linear ``snr[bs, slot]`` of one antenna."""
    spacing_hz = radio.subcarrier_spacing_khz * 1e3
    lowest_hz = radio.carrier_ghz * 1e9 - radio.subcarriers // 2 * spacing_hz
    scale = (radio.antennas * noise_to_power(radio)) ** -0.5
    nats, mean_snr = np.zeros((2, stations, route.slots))
    slots = np.arange(route.slots)
    leg = route.leg(slots)
    _sum_paths(
        np.argsort(pieces.first, kind="stable"),
        pieces.bs.astype(np.int64),
        pieces.first.astype(np.int64),
        pieces.stop.astype(np.int64),
        np.ascontiguousarray(pieces.source_m, float),
        np.ascontiguousarray(scale * pieces.amplitude, np.complex64),
        np.ascontiguousarray(scale * pieces.amplitude_step, np.complex64),
        route.at_m(slots),
        route.step_m[leg],
        route.first[leg],
        -2 * np.pi * lowest_hz / speed_of_light,
        -2 * np.pi * spacing_hz / speed_of_light,
        precoding_gain(radio),
        live=np.zeros((stations, len(pieces.bs)), np.int64),
        live_count=np.zeros(stations, np.int64),
        tone=np.zeros((2, 2 * radio.subcarriers), np.float32),
        response=np.zeros((radio.antennas, 2 * radio.subcarriers), np.float32),
        snr=np.zeros((stations, radio.subcarriers), np.float32),
        total=np.zeros(radio.subcarriers),
        nats=nats,
        mean_snr=mean_snr,
    )
    sinr_db = 10 * np.log10(np.maximum(np.expm1(nats), 10 ** (FLOOR_DB / 10)))
    return sinr_db.astype(np.float32), mean_snr


@kernel(fastmath={"contract"})
def _sum_paths(
    order: np.ndarray,
    bs: np.ndarray,
    first: np.ndarray,
    stop: np.ndarray,
    source_m: np.ndarray,
    amplitude: np.ndarray,
    amplitude_step: np.ndarray,
    position_m: np.ndarray,
    step_m: np.ndarray,
    leg_first: np.ndarray,
    lowest_rad_per_m: float,
    spacing_rad_per_m: float,
    serving_gain: float,
    live: np.ndarray,
    live_count: np.ndarray,
    tone: np.ndarray,
    response: np.ndarray,
    snr: np.ndarray,
    total: np.ndarray,
    nats: np.ndarray,
    mean_snr: np.ndarray,
) -> None:
    """Fill ``nats[bs, slot]``, the mean over subcarriers of ln(1 + SINR), and ``mean_snr``.

    Amplitudes are scaled so that |h|² summed over the antennas is an SNR. ``live`` to ``total`` are
    scratch space, which starts as zeros: allocating it here would double the time to compile.
    """
    stations, slots = nats.shape
    antennas, subcarriers = amplitude.shape[1], len(total)
    waiting = 0
    for slot in range(slots):
        while waiting < len(order) and first[order[waiting]] == slot:
            station = bs[order[waiting]]
            live[station, live_count[station]] = order[waiting]
            live_count[station] += 1
            waiting += 1
        for station in range(stations):
            if live_count[station] == 0:
                continue
            kept = 0
            for index in range(live_count[station]):
                piece = live[station, index]
                n = slot - first[piece]
                since = max(first[piece], leg_first[slot])
                c0, c1, c2 = _squared_length_m2(source_m, piece, position_m, step_m, since)
                length_m = math.sqrt(c0 + (slot - since) * (c1 + (slot - since) * c2))
                _fill_tone(tone, lowest_rad_per_m * length_m, spacing_rad_per_m * length_m)
                for antenna in range(antennas):
                    start, step = amplitude[piece, antenna], amplitude_step[piece, antenna]
                    real, imag = (
                        start.real + np.float32(n) * step.real,
                        start.imag + np.float32(n) * step.imag,
                    )
                    for k in range(2 * subcarriers):
                        response[antenna, k] += real * tone[0, k] + imag * tone[1, k]
                if slot + 1 < stop[piece]:
                    live[station, kept] = piece
                    kept += 1
            live_count[station] = kept
            for antenna in range(antennas):
                for k in range(subcarriers):
                    snr[station, k] += response[antenna, 2 * k] ** 2 + response[antenna, 2 * k + 1] ** 2
            for antenna in range(antennas):
                for k in range(2 * subcarriers):
                    response[antenna, k] = 0
            for k in range(subcarriers):
                total[k] += snr[station, k]
        for station in range(stations):
            # A logarithm costs more than all the rest, so it is taken of products.
            product, log_sum, snr_sum = 1.0, 0.0, 0.0
            for k in range(subcarriers):
                own, snr[station, k] = snr[station, k], 0
                snr_sum += own
                product *= 1 + serving_gain * own / (total[k] - own + 1)
                if product > 1e200:
                    product, log_sum = 1.0, log_sum + math.log(product)
            nats[station, slot] = (log_sum + math.log(product)) / subcarriers
            mean_snr[station, slot] = snr_sum / subcarriers
        for k in range(subcarriers):
            total[k] = 0


@kernel(fastmath=False)
def _squared_length_m2(
    source_m: np.ndarray, piece: int, position_m: np.ndarray, step_m: np.ndarray, slot: int
) -> tuple[float, float, float]:
    """The path's squared length n slots after ``slot``, on the same leg, is c₀ + c₁n + c₂n².

    A plain distance would be as exact, but would round otherwise and move the last bit of published traces.
    """
    c0 = c1 = c2 = 0.0
    for axis in range(3):
        offset_m = position_m[slot, axis] - source_m[piece, axis]
        c0 += offset_m * offset_m
        c1 += 2 * offset_m * step_m[slot, axis]
        c2 += step_m[slot, axis] * step_m[slot, axis]
    return c0, c1, c2


@kernel(inline="always")
def _fill_tone(tone: np.ndarray, phase_rad: float, step_rad: float) -> None:
    """Row 0 is exp(j(phase + k·step)) for each subcarrier k, and row 1 is j times that.

    With real and imaginary parts in turn, a complex product becomes one real loop, which vectorises.
    """
    reduced_rad = np.float32(phase_rad - 2 * math.pi * math.floor(phase_rad / (2 * math.pi)))
    real, imag = np.float64(math.cos(reduced_rad)), np.float64(math.sin(reduced_rad))
    cosine, sine = math.cos(step_rad), math.sin(step_rad)
    for k in range(tone.shape[1] // 2):
        tone[0, 2 * k], tone[0, 2 * k + 1], tone[1, 2 * k], tone[1, 2 * k + 1] = real, imag, -imag, real
        real, imag = real * cosine - imag * sine, real * sine + imag * cosine
