"""The channel filter's constants, from ``sinrtrack fit-adapter``. docs/adapter.md says on what."""

from typing import NamedTuple


class FilterConstants(NamedTuple):
    """Variances are in dB², drifts in dB² a slot, rates per slot, and frequencies in turns a slot."""

    # Before any feedback.
    start_variance: float = 70.0
    bias_variance: float = 2.0

    # Changes of regime.
    leave_rate: float = 0.00094
    jump_variance: float = 2.0
    leap_variance: float = 76.0  # of the two scouts that expect a large jump
    lasting_slots: float = 260.0  # a swing with a longer period than this passes into the new level
    bias_drift: float = 2.6e-05

    # The scouts for a calm channel, which are entered with odds of 0.4 in all.
    calm_drift: float = 0.001
    calm_white: float = 0.019
    calm_leave: float = 0.62  # as a share of leave_rate

    # The scouts for fading with a broad spectrum.
    broad_odds: float = 0.23
    broad_power: float = 8.6
    broad_damping: float = 0.66
    broad_drift: float = 0.0009
    broad_white: float = 0.035
    broad_depth: float = 0.02
    broad_leave: float = 0.45

    # The scouts for a tone.
    tone_odds: float = 0.8
    lowest_frequency: float = 0.0045
    frequency_span: float = 0.153
    frequency_bend: float = 1.53  # above 1, they crowd at low frequencies
    tone_power: float = 3.1  # at a period of 20 slots
    tone_tilt: float = 0.22  # slow tones are stronger
    tone_decay: float = 0.0016
    tone_decay_per_turn: float = 0.0145
    tone_drift: float = 0.0057
    tone_white: float = 0.073
    lock_gain: float = 0.0018

    # Offspring. A step is the largest change of a logarithm, except for the depth's.
    offspring_odds: float = 0.4
    offspring_share: float = 0.13  # of the parent's weight
    frequency_step: float = 0.08
    damping_step: float = 0.9
    power_step: float = 1.0
    drift_step: float = 1.4
    white_step: float = 0.95
    depth_step: float = 0.06

    # Observations.
    steepness: float = 1.81  # of the sigmoid that stands in for a Gaussian's distribution function
    curve_variance: float = 0.61  # per squared scale of a BLER curve
    repeat_variance: float = 0.4  # the share of the swing's power that blurs a retransmission
    report_variance: float = 0.146  # a report's own noise, at the start
    report_rate: float = 0.22

    # Forecasts.
    dissent_share: float = 0.6  # how much the filters' disagreement counts in the spread
    lead_drift: float = 0.00066
