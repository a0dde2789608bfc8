"""Fading without a scene: flat Rayleigh, and the TDL models of 3GPP TR 38.901, section 7.7.2.

A tap is a sum of ``RAYS`` equal sinusoids with random phases, one from each equal sector of the angle
of arrival. Over UEs its autocorrelation is exactly Jakes's, J₀(2π·doppler·lag), and its fourth moment
is within 1/RAYS of a Gaussian's. Unlike filtered noise, it needs no run-in at a low Doppler shift,
and a longer trace continues a shorter one.
"""

import csv
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

TDL_MODELS = ("A", "B", "C", "D", "E")
TDL_TABLES = Path(__file__).parent / "data" / "tdl.csv"  # Tables 7.7.2-1 to 7.7.2-5
RAYS = 64
LINE_OF_SIGHT_COSINE = 0.7  # its share of the largest Doppler shift
# Subcarriers are sampled this often in 1 / delay spread. Closer ones are almost alike.
SAMPLES_PER_COHERENCE = 32
CHUNK_SLOTS = 256
LEAST_SINR = 1e-10  # keeps a perfect null finite in dB


@dataclass(frozen=True)
class Fading:
    """A tapped delay line of unit mean power, and the subcarriers at which it is observed."""

    power: np.ndarray  # [tap]
    delay_s: np.ndarray
    line_of_sight: np.ndarray
    subcarriers_hz: np.ndarray  # from the carrier
    doppler_hz: float  # the largest shift

    @classmethod
    def flat(cls, doppler_hz: float) -> "Fading":
        return cls(np.ones(1), np.zeros(1), np.zeros(1, bool), np.zeros(1), doppler_hz)

    @classmethod
    def tdl(
        cls, model: str, delay_spread_s: float, doppler_hz: float, bandwidth_hz: float, spacing_hz: float
    ) -> "Fading":
        rows = [row[1:] for row in csv.reader(TDL_TABLES.read_text().splitlines()) if row[0] == model]
        delay, power_db, line_of_sight = np.array(rows, float).T
        power = 10 ** (power_db / 10)
        samples_per_hz = min(SAMPLES_PER_COHERENCE * delay_spread_s, 1 / spacing_hz)
        count = max(math.ceil(bandwidth_hz * samples_per_hz), 1)
        subcarriers_hz = bandwidth_hz * ((np.arange(count) + 0.5) / count - 0.5)
        return cls(
            power / power.sum(), delay * delay_spread_s, line_of_sight == 1, subcarriers_hz, doppler_hz
        )

    def taps(self, slots: int, slot_s: float, rng: np.random.Generator) -> Iterator[np.ndarray]:
        """One UE's complex gains as [slot, tap], a chunk of slots at a time."""
        shape = (len(self.power), RAYS)
        cosine = np.cos(np.pi * (np.arange(RAYS) + rng.random(shape)) / RAYS)
        start_turns = rng.random(shape)
        share = np.full(shape, 1 / RAYS)
        cosine[self.line_of_sight] = LINE_OF_SIGHT_COSINE
        share[self.line_of_sight] = np.arange(RAYS) == 0
        amplitude = np.sqrt(self.power[:, None] * share).astype(np.float32)
        turns_per_slot = self.doppler_hz * slot_s * cosine
        # Each chunk turns the rays alike, so it costs a matrix product and almost no sines.
        within_chunk = _phasor(np.arange(CHUNK_SLOTS)[:, None] * turns_per_slot[:, None, :])
        for first in range(0, slots, CHUNK_SLOTS):
            rays = amplitude * _phasor(start_turns + first * turns_per_slot)
            yield (within_chunk @ rays[..., None])[:, : slots - first, 0].T

    def sinr_db(self, mean_snr_db: float, slots: int, slot_s: float, rng: np.random.Generator) -> np.ndarray:
        """One UE's effective SINR: the one whose ln(1 + SINR) is the mean of the subcarriers'."""
        response_of_tap = 10 ** (mean_snr_db / 20) * _phasor(-self.delay_s[:, None] * self.subcarriers_hz)
        nats = [
            np.log1p(np.abs(taps @ response_of_tap) ** 2).mean(axis=1)
            for taps in self.taps(slots, slot_s, rng)
        ]
        return 10 * np.log10(np.maximum(np.expm1(np.concatenate(nats)), LEAST_SINR))


def _phasor(turns: np.ndarray) -> np.ndarray:
    """exp(2πj·turns). Whole turns go first, so that single precision is enough."""
    angle_rad = (2 * np.pi * (turns - np.floor(turns))).astype(np.float32)
    return np.cos(angle_rad) + 1j * np.sin(angle_rad)
