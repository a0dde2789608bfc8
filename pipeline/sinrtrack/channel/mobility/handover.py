"""Which BS serves a UE in each slot."""

import math

import numpy as np

from sinrtrack.channel.radio.sinr import FLOOR_DB
from sinrtrack.channel.settings import UeConfig
from sinrtrack.jit.kernels import kernel


def serving_bs(snr: np.ndarray, ues: UeConfig, slot_s: float) -> np.ndarray:
    """The serving BS of each slot, from the linear ``snr[bs, slot]``.

    Without handover it is the strongest on average. With it, it starts as the strongest, and follows
    event A3 of TS 38.331: a BS takes over once its power, smoothed in dB, has exceeded the serving one's by
    the hysteresis for the whole time to trigger.
    """
    if not ues.handover:
        return np.full(snr.shape[1], snr.sum(axis=1).argmax(), np.int8)
    snr_db = 10 * np.log10(np.maximum(snr, 10 ** (FLOOR_DB / 10)))
    weight = -math.expm1(-slot_s / ues.handover_filter_s) if ues.handover_filter_s else 1.0
    serving = np.full(snr.shape[1], snr_db[:, 0].argmax(), np.int8)
    _hand_over(
        snr_db,
        weight,
        float(ues.handover_hysteresis_db),
        round(ues.handover_trigger_s / slot_s),
        smooth_db=snr_db[:, 0].copy(),
        slots_ahead=np.zeros(len(snr), np.int64),
        serving=serving,
    )
    return serving


@kernel
def _hand_over(
    snr_db: np.ndarray,
    weight: float,
    hysteresis_db: float,
    trigger_slots: int,
    smooth_db: np.ndarray,
    slots_ahead: np.ndarray,
    serving: np.ndarray,
) -> None:
    """Fill ``serving`` from its first entry on. A slot's measurement decides the next slot's BS."""
    stations, slots = snr_db.shape
    for slot in range(slots - 1):
        current = target = serving[slot]
        for bs in range(stations):
            smooth_db[bs] += weight * (snr_db[bs, slot] - smooth_db[bs])
        for bs in range(stations):
            is_ahead = smooth_db[bs] > smooth_db[current] + hysteresis_db
            slots_ahead[bs] = slots_ahead[bs] + 1 if is_ahead else 0
            if slots_ahead[bs] > trigger_slots and smooth_db[bs] > smooth_db[target]:
                target = bs
        if target != current:
            slots_ahead[:] = 0
        serving[slot + 1] = target
