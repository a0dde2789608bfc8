"""The Bayesian filter's constants. docs/bayes.md says where they come from.

They sit at the start of each filter's state, so that a fit can vary them without compiling again:
each name is an index into the state. Variances are in dB², rates per slot, frequencies in turns per slot.
"""

VALUES: list[float] = []


def _constant(*values: float) -> int:
    VALUES.extend(values)
    return len(VALUES) - len(values)


# Levels. Four values are for the regimes: still, drifting, fast, just jumped.
DRIFT_VARIANCE = _constant(1.5e-4, 6.9e-3, 0.033, 0.11)
LEAVE_RATE = _constant(1e-3, 1.9e-3, 0.017, 0.14)
ENTRY_ODDS = _constant(0.235, 0.539, 0.091, 0.135)
JUMP_VARIANCE = _constant(0.01, 0.01, 0.1, 12.4)
RETURN_RATE = _constant(1e-4, 1e-4, 1e-3, 1e-3)
FADING_VARIANCE = _constant(0.04, 0.17, 0.5, 2.0)
ANCHOR_RATE = _constant(0.005)
LEAD_VARIANCE = _constant(0.005)
LEAD_DRIFT = _constant(1.0)
LEAD_LOSS = _constant(0.5)
SPREAD_GAIN = _constant(1.0)
OFFSET_VARIANCE = _constant(0.1)
START_VARIANCE = _constant(38)
CURVE_SPREAD = _constant(0.8)
SLOPE = _constant(1.85)
FLUKE = _constant(1e-3)

# Tones.
LOWEST_FREQUENCY = _constant(0.002)
FREQUENCY_SPAN = _constant(0.218)
FREQUENCY_BEND = _constant(1.5)
BASE_DAMPING = _constant(8.2e-4)
DAMPING_PER_TURN = _constant(8.7e-3)
BASE_POWER = _constant(0.24)
POWER_TILT = _constant(0.1)
BIRTH_RATE = _constant(5.3e-5)
BIRTH_TILT = _constant(0.18)
DEATH_RATE = _constant(6.6e-4)
START_PRESENCE = _constant(0.065)
EVIDENCE_WEIGHT = _constant(0.7)
POWER_RATE = _constant(3.4e-3)
POWER_SHARE = _constant(0.35)
LOCK_GAIN = _constant(1.14e-3)
LOCK_BASE = _constant(0.52)
LOCK_POWER = _constant(0.26)
HOMING_RATE = _constant(7e-4)
CHANGE_SHARE = _constant(0.17)
CHANGE_VARIANCE = _constant(0.028)

END = -(-len(VALUES) // 16) * 16

ERROR_DEGREES, ERROR_SCALE = 5.0, 0.98  # the Student-t law of (SINR - mean) / spread
