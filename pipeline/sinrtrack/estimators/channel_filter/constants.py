"""The channel filter's constants, from ``sinrtrack fit-adapter``. docs/adapter.md says on what."""

from typing import NamedTuple


class FilterConstants(NamedTuple):
    """Variances are in dB², drifts in dB² a slot, rates per slot, and frequencies in turns a slot."""

    # Before any feedback.
    start_variance: float = 40.6
    bias_variance: float = 0.965

    # Changes of regime.
    leave_rate: float = 0.000444
    jump_variance: float = 1.04
    leap_variance: float = 94.8  # of the two scouts that expect a large jump
    lasting_slots: float = 167.0  # a swing with a longer period than this passes into the new level
    bias_drift: float = 2.28e-05

    # The scouts for a calm channel, which are entered with odds of 0.4 in all.
    calm_drift: float = 0.00103
    calm_white: float = 0.0151
    calm_leave: float = 0.757  # as a share of leave_rate

    # The scouts for fading with a broad spectrum.
    broad_odds: float = 0.559
    broad_power: float = 5.36
    broad_damping: float = 0.748
    broad_drift: float = 0.000834
    broad_white: float = 0.0334
    broad_depth: float = 0.0169
    broad_leave: float = 0.151

    # The scouts for a tone.
    tone_odds: float = 0.735
    lowest_frequency: float = 0.00618
    frequency_span: float = 0.223
    frequency_bend: float = 2.06  # above 1, they crowd at low frequencies
    tone_power: float = 4.53  # at a period of 20 slots
    tone_tilt: float = 0.266  # slow tones are stronger
    tone_decay: float = 0.000845
    tone_decay_per_turn: float = 0.0112
    tone_drift: float = 0.0103
    tone_white: float = 0.0651
    lock_gain: float = 0.00148

    # Offspring. A step is the largest change of a logarithm, except for the depth's.
    offspring_odds: float = 0.312
    offspring_share: float = 0.0696  # of the parent's weight
    frequency_step: float = 0.0434
    damping_step: float = 2.82
    power_step: float = 0.399
    drift_step: float = 2.52
    white_step: float = 1.35
    depth_step: float = 0.0581

    # Observations.
    steepness: float = 1.54  # of the sigmoid that stands in for a Gaussian's distribution function
    curve_variance: float = 0.392  # per squared scale of a BLER curve
    repeat_variance: float = 0.349  # the share of the swing's power that blurs a retransmission
    report_variance: float = 0.16  # a report's own noise, at the start
    report_rate: float = 0.262

    # Forecasts.
    dissent_share: float = 0.461  # how much the filters' disagreement counts in the spread
    lead_drift: float = 0.000727
