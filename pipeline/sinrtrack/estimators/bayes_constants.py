"""The Bayesian filter's constants. docs/bayes.md says where they come from.

They sit at the start of each filter's state, so that a fit can vary them without compiling again:
each name is an index into the state. Variances are in dB², rates per slot, frequencies in turns per slot.
"""

VALUES: list[float] = []


def _constant(*values: float) -> int:
    VALUES.extend(values)
    return len(VALUES) - len(values)


# Levels. Four values are for the regimes: still, drifting, fast, just jumped.
DRIFT_VARIANCE = _constant(0.00126, 0.00593, 0.0697, 0.0503)
LEAVE_RATE = _constant(6.41e-05, 0.000828, 0.00948, 0.217)
ENTRY_ODDS = _constant(0.184, 1.22, 0.74, 0.121)  # of each regime, on leaving one
JUMP_VARIANCE = _constant(30.7)
START_VARIANCE = _constant(26.2)
# Six values are for the kinds of noise.
FADING_VARIANCE = _constant(0.0115, 0.179, 0.0124, 0.221, 2.83, 5.38)
CURVE_VARIANCE = _constant(0.665, 1.23, 4.22, 4.68, 4.23, 3.36)  # per squared scale; 4.3 is the curve itself

# The spread of a prediction.
LEAD_VARIANCE = _constant(0.000948)  # added for each slot of looking ahead
LEAD_DRIFT = _constant(1.71)  # and this many times the drift
LEAD_LOSS = _constant(5.03)  # and the tones' loss of phase
SPREAD_GAIN = _constant(0.529)
SPREAD_BEND = _constant(0.304)
SPREAD_PER_MISS = _constant(0.0345)
MISS_RATE = _constant(0.1)

# Feedback.
OFFSET_VARIANCE = _constant(0.0348)  # of a curve's centre, per squared scale
OFFSET_TRUST = _constant(0.0439)  # the share of an ACK's information that settles that centre
REPORT_VARIANCE = _constant(1.18)  # a CQI's own noise, at the start
REPORT_RATE = _constant(0.253)
SLOPE = _constant(2.08)  # of the sigmoid that stands in for a Gaussian's distribution function
FLUKE = _constant(1.54e-05)  # likelihood of feedback that has nothing to do with the SINR

# Tones.
LOWEST_FREQUENCY = _constant(0.00145)
FREQUENCY_SPAN = _constant(0.22)
FREQUENCY_BEND = _constant(1.48)  # above 1, candidates crowd at low frequencies
BASE_DAMPING = _constant(0.000464)
DAMPING_PER_TURN = _constant(0.0105)
BASE_POWER = _constant(0.425)
BIRTH_RATE = _constant(8.28e-06)
BIRTH_TILT = _constant(0.476)  # slow tones are likelier
BIRTH_UNREST = _constant(1.76)
POWER_UNREST = _constant(0.128)
UNREST_DRIFT = _constant(58.1)  # slots of drift that count as unrest
DEATH_RATE = _constant(0.000974)
START_PRESENCE = _constant(0.0192)
EVIDENCE_WEIGHT = _constant(0.899)  # tempers the likelihood ratio of a tone's presence
POWER_RATE = _constant(0.000522)
POWER_SHARE = _constant(0.278)
LOCK_GAIN = _constant(0.00151)
LOCK_BASE = _constant(0.651)
LOCK_POWER = _constant(0.549)
HOMING_RATE = _constant(0.000346)
CHANGE_SHARE = _constant(0.27)  # of a tone's power, put in doubt by a change of regime
CHANGE_VARIANCE = _constant(0.122)

END = -(-len(VALUES) // 16) * 16  # rounded up to whole cache lines

ERROR_DEGREES = 4.0  # of the Student-t law of (SINR - mean) / spread
