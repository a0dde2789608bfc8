"""What the columns of a log can mean, and the names that they usually have."""

# For each role the preferred name comes first. Case, spaces and punctuation do not count.
_NAMES = {
    "mcs": "mcs mcs_index mcs_idx i_mcs dl_mcs mcs_dl pdsch_mcs",
    "ack": "ack is_ack acked harq_ack dl_ack crc_ok crc_pass crc_passed tb_ok success decoded ok",
    "nack": "nack nak is_nack nacked harq_nack dl_nack corrupt corrupted crc_error crc_err crc_fail "
    "crc_failed block_error tb_error error failed fail",
    # These names do not say whether 1 is an ACK.
    "feedback": "feedback ack/nack nack/ack ack/nak harq_feedback harq_result harq_status crc crc_result "
    "outcome result harq status y",
    "ue": "ue ue_id ue_name ue_index ue_idx user user_id imsi rnti c_rnti",
    "cell": "cell cell_id pci",
    "carrier": "carrier cc_id bwp_id",
    "stream": "stream_id",
    "scheme": "scheme",
    "slot": "slot slot_index slot_idx slot_number slot_num slot_no slot_id time_slot tti",
    "subframe": "subframe subf",
    "frame": "frame sfn",
    "time": "time_s time_sec time_seconds time_ms time_us time_μs time_ns timestamp_s timestamp_ms "
    "timestamp_us timestamp_ns t_s t_ms t_us time timestamp datetime t",
    "cqi": "cqi cqi_index wb_cqi wideband_cqi dl_cqi",
    "cbs": "cbs cbs_bits cb_size code_block_size",
    "tb_bytes": "tb_bytes tbs_bytes",
    "true_sinr": "true_sinr_db true_sinr sinr_true_db sinr_true true_snr_db eff_sinr_db sinr_db sinr snr_db snr",
    "direction": "direction dl/ul ul/dl dir",
    "retx": "retx nrtx is_retx retransmission is_retransmission retx_count num_retx rv",
    "new_tx": "new_tx is_new_tx first_tx",
    "delay": "feedback_delay_slots",
    "mcs_table": "mcs_table",
}
USUAL_NAMES = {role: tuple(names.split()) for role, names in _NAMES.items()}
# These count only where no column has a plainer name.
VAGUE_NAMES = frozenset({"success", "decoded", "ok", "error", "failed", "fail"})
FEEDBACK_ROLES = ("ack", "nack", "feedback")
