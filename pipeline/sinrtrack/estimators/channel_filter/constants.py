"""The channel filter's constants, from ``sinrtrack fit-adapter``. docs/adapter.md says on what."""

from typing import NamedTuple


class FilterConstants(NamedTuple):
    """Variances are in dB², drifts in dB² a slot, rates per slot, and frequencies in cycles a slot.

    A prior is relative: the three plain filters have 0.25 each.
    """

    # All Kalman filters.
    start_variance: float = 42.0  # of the SINR before any feedback
    bias_variance: float = 0.3  # of the reports' bias, likewise
    hidden_drift: float = 3.52e-05  # of the SINR that decodes, against the reported one
    change_rate: float = 0.000316  # of the kind of channel
    power_rate: float = 0.00148  # per event, at which the fading's power is learned
    power_reset: float = 0.32  # how far that power returns to its start at a change
    lock_gain: float = 0.00293  # the change of frequency per radian of phase error
    floor_rate: float = 0.0114  # per block, at which the error floor is learned

    # The filters without fading.
    steady_drift: float = 0.00137
    fast_drift: float = 0.0106
    jump_variance: float = 36.4  # when the fast drift begins
    noisy_white: float = 0.469  # the variance of fading that is too fast to follow
    useless_prior: float = 0.001  # of reports that say nothing about the outcomes
    useless_drift: float = 0.0224
    floor_prior: float = 0.0143  # of an error floor

    # The filters for fading with a broad spectrum.
    broad_prior: float = 0.382
    broad_change_rate: float = 7.96e-05
    broad_lowest_frequency: float = 0.00383
    broad_highest_frequency: float = 0.0588
    broad_damping: float = 0.538
    broad_power: float = 8.0
    broad_skew: float = 0.05  # per dB
    broad_drift: float = 0.00201
    fading_white: float = 0.0311  # also of the tones

    # The filters for a tone: the beat of two paths.
    tone_prior: float = 1.3
    tone_span: float = 0.199  # of their frequencies
    tone_crowding: float = 2.8  # above 1, they crowd at low frequencies
    tone_decay: float = 0.00123
    tone_power: float = 3.04
    tone_drift: float = 0.00757

    # The levels of interference.
    level_spacing_db: float = 9.0
    level_spread: float = 0.443  # the standard deviation of an offset at the start, as a share of it
    level_drift: float = 0.162  # while the level is off
    lower_share: float = 0.012  # of each level below the reference, at the start
    higher_share: float = 0.02
    fastest_switch_rate: float = 0.189
    slowest_switch_rate: float = 0.003
    start_count: float = 55.0  # the shares' start counts as this many ACKs,
    report_count: float = 36.5  # a report as this many,
    max_count: float = 1870.0  # and their memory as this many
    forgetting_rate: float = 0.000247

    # Events.
    ack_steepness: float = 1.91  # of an ACK's likelihood, per standard deviation
    curve_blur: float = 0.386  # the variance that stands for a BLER curve, per squared scale
    curve_offset_variance: float = 0.03
    curve_offset_share: float = 0.0362
    report_variance: float = 0.16  # a report's own noise, at the start
    noise_rate: float = 0.04  # per event, at which the noise of each kind of event is learned
    cqi_margin_scales: float = 0.739  # by which a CQI's threshold is taken to lie below its curve's 10%
    start_harq_gain: float = 0.75  # as a share of the ideal rule's
    second_attempt_variance: float = 3.0
    rank_loss_db: float = 5.5  # of a layer's SINR for twice the layers, at the start

    # Forecasts.
    disagreement_share: float = 0.234  # how much the variance between the filters counts
    lead_drift: float = 0.002
