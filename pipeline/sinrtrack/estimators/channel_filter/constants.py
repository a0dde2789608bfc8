"""The channel filter's constants, from ``sinrtrack fit-adapter``. docs/adapter.md says on what."""

from typing import NamedTuple


class FilterConstants(NamedTuple):
    """Variances are in dB², drifts in dB² a slot, rates per slot, and frequencies in cycles a slot.

    A prior is relative: the three plain filters have 0.25 each.
    """

    # All Kalman filters.
    start_variance: float = 35.0  # of the SINR before any feedback
    bias_variance: float = 0.7  # of the reports' bias, likewise
    hidden_drift: float = 6e-05  # of the SINR that decodes, against the reported one
    change_rate: float = 0.00025  # of the kind of channel
    power_rate: float = 0.00229  # per event, at which the fading's power is learned
    power_reset: float = 0.219  # how far that power returns to its start at a change
    lock_gain: float = 0.0028  # the change of frequency per radian of phase error
    floor_rate: float = 0.00922  # per block, at which the error floor is learned

    # The filters without fading.
    steady_drift: float = 0.00052
    fast_drift: float = 0.012
    jump_variance: float = 20.0  # when the fast drift begins
    noisy_white: float = 0.792  # the variance of fading that is too fast to follow
    useless_prior: float = 0.02  # of reports that say nothing about the outcomes
    useless_drift: float = 0.0107
    floor_prior: float = 0.0418  # of an error floor

    # The filters for fading with a broad spectrum.
    broad_prior: float = 0.602
    broad_change_rate: float = 3.75e-05
    broad_lowest_frequency: float = 0.00294
    broad_highest_frequency: float = 0.0413
    broad_damping: float = 0.767
    broad_power: float = 6.49
    broad_skew: float = 0.05  # per dB
    broad_drift: float = 0.00313
    fading_white: float = 0.0579  # also of the tones

    # The filters for a tone: the beat of two paths.
    tone_prior: float = 0.744
    tone_span: float = 0.205  # of their frequencies
    tone_crowding: float = 2.54  # above 1, they crowd at low frequencies
    tone_decay: float = 0.00132
    tone_power: float = 2.79
    tone_drift: float = 0.00634

    # The levels of interference.
    level_spacing_db: float = 8.0
    level_spread: float = 0.39  # the standard deviation of an offset at the start, as a share of it
    level_drift: float = 0.0736  # while the level is off
    lower_share: float = 0.0102  # of each level below the reference, at the start
    higher_share: float = 0.0164
    fastest_switch_rate: float = 0.369
    slowest_switch_rate: float = 0.003
    start_count: float = 90.9  # the shares' start counts as this many ACKs,
    report_count: float = 16.8  # a report as this many,
    max_count: float = 2590.0  # and their memory as this many
    forgetting_rate: float = 0.00013

    # Events.
    ack_steepness: float = 1.86  # of an ACK's likelihood, per standard deviation
    curve_blur: float = 0.446  # the variance that stands for a BLER curve, per squared scale
    curve_offset_variance: float = 0.022
    curve_offset_share: float = 0.039
    report_variance: float = 0.238  # a report's own noise, at the start
    noise_rate: float = 0.0266  # per event, at which the noise of each kind of event is learned
    cqi_margin_scales: float = 0.477  # by which a CQI's threshold is taken to lie below its curve's 10%
    start_harq_gain: float = 0.7  # as a share of the ideal rule's
    second_attempt_variance: float = 1.7
    rank_loss_db: float = 4.98  # of a layer's SINR for twice the layers, at the start

    # Forecasts.
    disagreement_share: float = 0.26  # how much the variance between the filters counts
    lead_drift: float = 0.00289
