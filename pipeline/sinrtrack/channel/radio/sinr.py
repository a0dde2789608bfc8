"""From a UE's paths to the SINR of every slot."""

import math

import numpy as np
from scipy.constants import Boltzmann

from sinrtrack.channel.radio.paths import Paths
from sinrtrack.channel.settings import ChannelSetup, RadioConfig
from sinrtrack.jit.kernels import kernel

# What a slot with no path at all is given, so that traces stay finite.
FLOOR_DB = -100.0


def snr_per_gain(setup: ChannelSetup) -> np.ndarray:
    """Each BS's power over the thermal noise, in any part of the band."""
    noise_w = Boltzmann * setup.radio.temperature_k * setup.radio.bandwidth_mhz * 1e6
    return 10 ** (np.array(setup.bs_power_dbm) / 10 - 3) / noise_w


def precoding_gain(radio: RadioConfig) -> float:
    """The serving BS's gain over the mean of |h|²: maximum-ratio precoding gets the sum."""
    return float(radio.antennas) if radio.precoding == "mrt" else 1.0


def sampled_frequencies_hz(radio: RadioConfig) -> np.ndarray:
    """Where the SINR is taken, as offsets from the carrier: adjacent subcarriers, or sub-bands' centres."""
    index = np.arange(radio.subcarriers)
    if radio.sinr_bandwidth_mhz is None:
        return (index - radio.subcarriers // 2) * radio.subcarrier_spacing_khz * 1e3
    return ((index + 0.5) / radio.subcarriers - 0.5) * radio.sinr_bandwidth_mhz * 1e6


def sinr_by_server(paths: Paths, setup: ChannelSetup) -> tuple[np.ndarray, np.ndarray]:
    """``sinr_db[bs, slot]`` were each BS to serve, and the linear ``snr[bs, slot]`` of one antenna."""
    radio, parts = setup.radio, []
    for snr in paths.power(sampled_frequencies_hz(radio), np.sqrt(snr_per_gain(setup) / radio.antennas)):
        slots, stations, frequencies = snr.shape
        parts.append(np.zeros((2, stations, slots)))
        _average(snr, precoding_gain(radio), np.zeros(frequencies), *parts[-1])
    nats, mean_snr = np.concatenate(parts, axis=2)
    sinr_db = 10 * np.log10(np.maximum(np.expm1(nats), 10 ** (FLOOR_DB / 10)))
    return sinr_db.astype(np.float32), mean_snr


@kernel(fastmath={"contract"}, _nrt=False)
def _average(
    snr: np.ndarray, serving_gain: float, total: np.ndarray, nats: np.ndarray, mean_snr: np.ndarray
) -> None:
    """From ``snr[slot, bs, frequency]``, fill the means over frequency of ln(1 + SINR) and of the SNR."""
    slots, stations, frequencies = snr.shape
    for slot in range(slots):
        for k in range(frequencies):
            total[k] = 0
        for bs in range(stations):
            for k in range(frequencies):
                total[k] += snr[slot, bs, k]
        for bs in range(stations):
            # A logarithm costs more than all the rest, so it is taken of products.
            product, log_sum, snr_sum = 1.0, 0.0, 0.0
            for k in range(frequencies):
                own = snr[slot, bs, k]
                snr_sum += own
                product *= 1 + serving_gain * own / (total[k] - own + 1)
                if product > 1e200:
                    product, log_sum = 1.0, log_sum + math.log(product)
            nats[bs, slot] = (log_sum + math.log(product)) / frequencies
            mean_snr[bs, slot] = snr_sum / frequencies
