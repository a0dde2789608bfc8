"""The tracker's fitted constants. docs/bayes.md says on what ``fit`` fitted them.

Each tracker carries a copy, so that a fit can vary them without compiling again.
Variances and powers are in dB², rates per slot, and frequencies in turns per slot.
"""

import numpy as np

_VALUES: dict[str, float | tuple[float, ...]] = {
    # The level. Four values are for the regimes: still, drifting, fast, just jumped.
    "drift_variance": (0.00126, 0.00593, 0.0697, 0.0503),  # of one slot's step
    "leave_rate": (6.41e-05, 0.000828, 0.00948, 0.217),  # at which a regime ends
    "entry_odds": (0.184, 1.22, 0.74, 0.121),  # of each regime, on leaving one
    "jump_variance": 30.7,  # of the step into the last regime
    "start_variance": 26.2,  # before any feedback
    # Six values are for the kinds of noise.
    "fading_variance": (0.0115, 0.179, 0.0124, 0.221, 2.83, 5.38),  # of what nothing predicts
    "curve_variance": (0.665, 1.23, 4.22, 4.68, 4.23, 3.36),  # per squared scale; 4.3 is the curve itself
    # The spread of a prediction.
    "lead_variance": 0.000948,  # added for each slot of looking ahead
    "lead_drift": 1.71,  # and this many times the drift
    "lead_loss": 5.03,  # the tones lose their phase this many times faster than they are damped
    "spread_gain": 0.529,  # the spread over the filters' own deviation, on a calm channel
    "spread_bend": 0.304,  # that factor's growth with the root of the deviation
    "spread_per_miss": 0.0345,  # and with each dB between the level and the curves sent on
    "miss_rate": 0.1,  # the newest feedback's share in the mean of that distance
    # Feedback.
    "offset_variance": 0.0348,  # of a curve's centre, per squared scale
    "offset_trust": 0.0439,  # the share of an ACK's information that settles that centre
    "report_variance": 1.18,  # a CQI's own noise, at the start
    "report_rate": 0.253,  # the step size with which that noise is learned
    "side_slope": 2.08,  # of the sigmoid that stands in for a Gaussian's distribution function
    "fluke": 1.54e-05,  # likelihood of feedback that has nothing to do with the SINR
    # Tones. "Unrest" is the variance that the level's filters cannot predict.
    "lowest_frequency": 0.00145,  # of the first candidate
    "frequency_span": 0.22,  # from there to the last
    "frequency_bend": 1.48,  # above 1, candidates crowd at low frequencies
    "base_damping": 0.000464,  # the rate at which a phasor fades
    "damping_per_turn": 0.0105,  # that rate's growth with the frequency
    "base_power": 0.425,  # expected of a tone that has not been seen
    "birth_rate": 8.28e-06,  # at which a tone appears, at the reference frequency
    "birth_tilt": 0.476,  # the power of the frequency by which that rate falls
    "birth_unrest": 1.76,  # that rate's relative growth per dB² of unrest
    "power_unrest": 0.128,  # the same for the base power
    "unrest_drift": 58.1,  # slots of drift that count as unrest
    "death_rate": 0.000974,  # at which a tone vanishes
    "start_presence": 0.0192,  # a tone's probability before any feedback
    "evidence_weight": 0.899,  # tempers the likelihood ratio of a tone's presence
    "power_rate": 0.000522,  # at which a tone's expected power follows the power seen
    "power_share": 0.278,  # of the power seen, that counts towards it
    "lock_gain": 0.00151,  # the change in frequency per radian of phase error
    "lock_base": 0.651,  # added to the presence, so that an unlikely tone locks on too
    "lock_power": 0.549,  # a tone much weaker than this has too vague a phase to lock on
    "homing_rate": 0.000346,  # at which an absent tone returns to its first frequency
    "change_share": 0.27,  # of a tone's power, put in doubt by a change of regime
    "change_variance": 0.122,  # and the doubt that the change adds whatever the power
}

FITTED = np.dtype([(name, np.float32, np.shape(value)) for name, value in _VALUES.items()], align=True)
CONSTANTS = np.hstack(list(_VALUES.values())).astype(np.float32)  # ``.view(FITTED)`` names them
