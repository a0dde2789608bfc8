"""The decision's constants, from ``sinrtrack fit-adapter``. docs/adapter.md says on what."""

from typing import NamedTuple


class PolicyConstants(NamedTuple):
    """Those of the penalty are for a BLER target of 0.1, and are scaled for others."""

    decision_steepness: float = 1.73  # of the probability of a NACK, per standard deviation
    retransmission_variance: float = 5.0  # in dB², added for a second attempt
    later_slots: float = 1.58  # that a block takes up after two failures
    start_penalty: float = 1.2  # of a first NACK, in bit/s/Hz
    start_penalty_exponent: float = 0.7  # it grows as this power of 0.1 ÷ the target
    penalty_per_db: float = 0.06  # its relative growth with the SINR's spread
    penalty_gain: float = 0.11  # of its logarithm, per NACK beyond the target
    penalty_sum_gain: float = 0.012  # of the excess's sum, per NACK that the target allows
    probe_step: float = 0.45  # in standard deviations
    probe_step_per_ack: float = 0.00645
    probe_cqi_discount: float = 6.65  # frequent CQIs reveal a rise without probing
    probe_run: float = 168.0  # after this many ACKs in a row, a probe is a further 1 dB higher
