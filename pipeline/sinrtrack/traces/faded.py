"""Jobs that draw fading: ``traces=rayleigh`` and ``traces=tdl``."""

import numpy as np
from scipy.constants import speed_of_light

from sinrtrack.channel.radio.fading import TDL_MODELS, Fading
from sinrtrack.channel.settings import RadioConfig
from sinrtrack.config.settings import TracesConfig
from sinrtrack.engine.job import Arrays, Job
from sinrtrack.errors import require_choice, require_number

SOURCES = ("rayleigh", "tdl")
STREAM = 0xFADE


def fading_jobs(
    traces: TracesConfig, radio: RadioConfig, num_slots: int, seed: int, blocks: list[range]
) -> list[Job]:
    min_snr_db = require_number("traces.min_snr_db", traces.min_snr_db, -50, 80)
    max_snr_db = require_number("traces.max_snr_db", traces.max_snr_db, min_snr_db, 80)
    shared = {
        "fading": _fading(traces, radio),
        "snr_range_db": (min_snr_db, max_snr_db),
        "num_slots": num_slots,
        "slot_s": radio.slot_s,
        "seed": seed,
    }
    return [Job("traces", fade, **shared, first_ue=ues.start, count=len(ues)) for ues in blocks]


def fade(
    fading: Fading,
    snr_range_db: tuple[float, float],
    num_slots: int,
    slot_s: float,
    seed: int,
    first_ue: int,
    count: int,
) -> Arrays:
    """The mean SNR is a UE's first draw, so it is the same in every kind of fading."""
    sinr_db = np.empty((count, num_slots), np.float32)
    for row in range(count):
        rng = np.random.default_rng([seed, STREAM, first_ue + row])
        sinr_db[row] = fading.sinr_db(rng.uniform(*snr_range_db), num_slots, slot_s, rng)
    return {"sinr_db": sinr_db}


def _fading(traces: TracesConfig, radio: RadioConfig) -> Fading:
    if traces.source == "rayleigh":
        return Fading.flat(require_number("traces.doppler_hz", traces.doppler_hz, 0, 1e6))
    require_choice("traces.model", traces.model, TDL_MODELS)
    speed_mps = require_number("traces.speed_mps", traces.speed_mps, 0, 10_000)
    carrier_hz = 1e9 * require_number("radio.carrier_ghz", radio.carrier_ghz, 0.01, 1000)
    return Fading.tdl(
        str(traces.model),
        delay_spread_s=require_number("traces.delay_spread_ns", traces.delay_spread_ns, 0, 10_000) / 1e9,
        doppler_hz=speed_mps * carrier_hz / speed_of_light,
        bandwidth_hz=1e6 * require_number("traces.bandwidth_mhz", traces.bandwidth_mhz, 0.01, 400),
        spacing_hz=1e3 * radio.subcarrier_spacing_khz,
    )
