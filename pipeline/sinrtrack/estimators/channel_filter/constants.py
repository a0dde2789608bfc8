"""The channel filter's constants, from ``sinrtrack fit-adapter``. docs/adapter.md says on what."""

from typing import NamedTuple


class FilterConstants(NamedTuple):
    """Variances are in dB², drifts in dB² a slot, rates per slot, and frequencies in turns a slot."""

    # Before any feedback.
    start_variance: float = 43.9
    bias_variance: float = 0.992

    # Changes of regime.
    leave_rate: float = 0.000353
    jump_variance: float = 1.05
    leap_variance: float = 108.0  # of the two scouts that expect a large jump
    lasting_slots: float = 153.0  # a swing with a longer period than this passes into the new level
    bias_drift: float = 2.1e-05

    # The scouts for a calm channel, which are entered with odds of 0.4 in all.
    calm_drift: float = 0.00104
    calm_white: float = 0.0126
    calm_leave: float = 0.926  # as a share of leave_rate

    # The scouts for fading with a broad spectrum.
    broad_odds: float = 0.395
    broad_power: float = 6.25
    broad_damping: float = 0.8
    broad_drift: float = 0.000917
    broad_white: float = 0.0395
    broad_depth: float = 0.0139
    broad_leave: float = 0.144

    # The scouts for a tone.
    tone_odds: float = 0.625
    lowest_frequency: float = 0.00706
    frequency_span: float = 0.212
    frequency_bend: float = 2.5  # above 1, they crowd at low frequencies
    tone_power: float = 5.11  # at a period of 20 slots
    tone_tilt: float = 0.211  # slow tones are stronger
    tone_decay: float = 0.000828
    tone_decay_per_turn: float = 0.013
    tone_drift: float = 0.00601
    tone_white: float = 0.0588
    lock_gain: float = 0.00152

    # Offspring. A step is the largest change of a logarithm, except for the depth's.
    offspring_odds: float = 0.342
    offspring_share: float = 0.101  # of the parent's weight
    frequency_step: float = 0.0507
    damping_step: float = 2.05
    power_step: float = 0.618
    drift_step: float = 1.44
    white_step: float = 1.67
    depth_step: float = 0.0546

    # Observations.
    steepness: float = 1.51  # of the sigmoid that stands in for a Gaussian's distribution function
    curve_variance: float = 0.348  # per squared scale of a BLER curve
    repeat_variance: float = 0.376  # the share of the swing's power that blurs a retransmission
    report_variance: float = 0.22  # a report's own noise, at the start
    report_rate: float = 0.261

    # Forecasts.
    dissent_share: float = 0.545  # how much the filters' disagreement counts in the spread
    lead_drift: float = 0.000535
