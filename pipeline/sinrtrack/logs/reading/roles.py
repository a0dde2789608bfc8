"""What the columns of a log can mean, and the names that they usually have."""

from collections.abc import Mapping
from functools import cache

DIRECTIONS = {"dl": "downlink", "ul": "uplink"}
OTHER_DIRECTION = {"dl": "ul", "ul": "dl"}
DIRECTION_WORDS = {"dl": ("dl", "downlink", "pdsch"), "ul": ("ul", "uplink", "pusch")}

# For each role the preferred name comes first. Case, spaces and punctuation do not count.
# A name with * counts only for its direction: * is dl, downlink or pdsch, or ul, uplink or pusch.
_NAMES = {
    "mcs": "mcs mcs_index mcs_idx i_mcs *_mcs mcs_* *_mcs0 *_mcs1 mean_mcs avg_mcs mcs_mean mcs_avg "
    "*_mcs_mean *_mcs_avg mean_*_mcs avg_*_mcs *_avg_mcs",
    "ack": "ack is_ack acked harq_ack *_ack crc_ok crc_pass crc_passed tb_ok success decoded ok",
    "nack": "nack nak is_nack nacked harq_nack *_nack corrupt corrupted crc_error crc_err crc_fail "
    "crc_failed block_error tb_error error failed fail",
    # These names do not say whether 1 is an ACK.
    "feedback": "feedback ack/nack nack/ack ack/nak harq_feedback harq_result harq_status crc crc_result "
    "crc_state crc_status *_crc outcome result harq status y",
    # These five, and "time", have the names that all of sinrtrack's readers share.
    "ue": "",
    "cell": "",
    "carrier": "bwp_id",  # alone, a bandwidth part is named as a carrier
    "bwp": "",
    "stream": "",
    "scheme": "scheme",
    "rnti_type": "rnti_type",
    "slot": "slot slot_index slot_idx slot_number slot_num slot_no slot_id time_slot tti frame.slot sfn.slot",
    "subframe": "subframe subf subframe_number subframe_num",
    "frame": "frame sfn system_frame_number frame_number frame_num",
    "time": "tstamp",
    "cqi": "cqi cqi_index wb_cqi wideband_cqi *_cqi cqi_* mean_cqi avg_cqi",
    "cbs": "cbs cbs_bits cb_size code_block_size",
    "tb_bytes": "tb_bytes tbs_bytes",
    "symbols": "",
    "prbs": "*_nof_prbs *_num_prbs *_n_prb *_prbs *_num_rb *_rbs nof_prbs nof_prb num_prbs num_prb n_prbs "
    "n_prb prb_count prbs rb_size nof_rbs nof_rb num_rbs num_rb n_rb nb_rb rb_count rbs",
    "true_sinr": "true_sinr_db true_sinr sinr_true_db sinr_true true_snr_db eff_sinr_db "
    "*_sinr_db *_sinr sinr_* *_snr_db *_snr snr_* sinr_db sinr snr_db snr",
    "direction": "direction dl/ul ul/dl dir",
    "retx": "retx nrtx is_retx retransmission is_retransmission retx_count num_retx rv",
    "new_tx": "new_tx is_new_tx first_tx new_tx_flag",
    "process": "harq_id h_id harq_pid harq_process harq_process_id",
    "ndi": "ndi new_data_indicator",
    "dci": "dci_format dci",
    "delay": "feedback_delay_slots",
    "mcs_table": "mcs_table *_mcs_table",
    # The rest are for rows that sum up a period.
    "acks": "*_nof_ok *_ok *_acks *_ack_count nof_ok acks num_ack num_acks ack_count ok",
    "nacks": "*_nof_nok *_nok *_nacks *_nack_count *_errors tb.err_tot_nbr_* tb.err_total_nbr_* nof_nok nok "
    "nacks n_nack n_nacks num_nack num_nacks nack_count errors",
    "blocks": "*_blocks *_pkts *_tbs_count tb.tot_nbr_* blocks n_blocks num_blocks n_tb num_tb tb_count n_tx "
    "num_tx tx_count transmissions",
    "bler": "*_bler bler_* *_ibler *_error_rate *_bler_mean *_bler_avg bler ibler block_error_rate "
    "mean_bler avg_bler error_rate",
    "bler_percent": "*_bler_percent *_bler_pct bler_*_percent bler_*_pct bler_percent bler_pct",
    "bler_fraction": "",
    "traffic": "*_brate *_brate_bps *_brate_kbps *_brate_mbps *_bitrate *_aggr_tbs *_throughput "
    "*_throughput_mbps *_thp_kbps drb.ue_thp_* brate bitrate throughput throughput_mbps",
}
ROLES = tuple(_NAMES)
# These count only where no column has a plainer name.
VAGUE_NAMES = frozenset({"success", "decoded", "ok", "error", "failed", "fail"})
FEEDBACK_ROLES = ("ack", "nack", "feedback")
BLER_ROLES = ("bler", "bler_percent", "bler_fraction")
PERIOD_ROLES = ("acks", "nacks", "blocks", *BLER_ROLES, "traffic")


@cache
def usual_names(direction: str) -> Mapping[str, tuple[str, ...]]:
    # The command's help needs this module before NumPy is loaded.
    from sinrtrack.tabular.links import LINK_NAMES
    from sinrtrack.tabular.times import TIME_NAMES

    shared, words = {**LINK_NAMES, "time": TIME_NAMES}, DIRECTION_WORDS[direction]
    spelt = {
        role: [name.replace("*", word) for name in names.split() for word in words]
        for role, names in _NAMES.items()
    }
    return {role: tuple(dict.fromkeys([*shared.get(role, ()), *spelt[role]])) for role in ROLES}
