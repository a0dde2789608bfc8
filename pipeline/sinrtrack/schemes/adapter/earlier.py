"""What release 9007b5e stored of an adapter. Its model differed, so only settings and the SINR carry over."""

from typing import Any

import numpy as np

# That release pickled one record as raw bytes. These are the places of what is still of use.
_FIELDS: Any = {
    "level_db": ("<f8", 5936),
    "needed_db": (("<f4", (4, 128)), 8592),  # by [attempt, mcs]
    "attempts": ("<i8", 10912),
    "allowance": ("<f8", 10920),  # 0.99 of the BLER target, or 1 without one
}
_RECORD = np.dtype(_FIELDS)
_FILTER_CONSTANTS = """
start_variance bias_variance leave_rate jump_variance leap_variance lasting_slots bias_drift calm_drift
calm_white calm_leave broad_odds broad_power broad_damping broad_drift broad_white broad_depth broad_leave
tone_odds lowest_frequency frequency_span frequency_bend tone_power tone_tilt tone_decay
tone_decay_per_turn tone_drift tone_white lock_gain offspring_odds offspring_share frequency_step
damping_step power_step drift_step white_step depth_step steepness curve_variance repeat_variance
report_variance report_rate dissent_share lead_drift
"""
_POLICY_CONSTANTS = """
steepness curve_variance skew return_share start_price start_price_power price_gain price_gain_power
early_gain early_blocks price_per_db probe_spreads probe_spreads_per_ack offset_variance offset_trust
cqi_margin
"""
_CONSTANTS = {*(f"filter_{name}" for name in _FILTER_CONSTANTS.split()), *_POLICY_CONSTANTS.split()}


def is_released_constant(name: object) -> bool:
    """Whether that release's ``constants`` took this name. None of today's names is among them."""
    return name in _CONSTANTS


def settings_and_sinr_db(stored: dict[str, Any]) -> tuple[dict[str, Any], float]:
    """``LinkAdapter``'s arguments and its SINR estimate, from the state of such a pickle."""
    record = np.frombuffer(stored["_state"].tobytes(), _RECORD, count=1)[0]
    first_db, second_db = record["needed_db"][:2, len(stored["_bler"].center_db) - 1]
    is_chase = abs(first_db - second_db - 10 * np.log10(2)) < 1e-3
    settings = {
        "bler": stored["_bler"],
        "bler_target": None if record["allowance"] == 1 else round(float(record["allowance"]) / 0.99, 12),
        "harq": None if record["attempts"] == 1 else "chase" if is_chase else "ir",
    }
    return settings, float(record["level_db"])
