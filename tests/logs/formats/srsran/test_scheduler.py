import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sinrtrack import SinrtrackError


def position(slot):
    return f"{slot // 20 % 1024}.{slot % 20}"


def record(slot, *lines):
    return (
        "\n- ".join([f"2025-01-01T00:00:00.000000 [SCHED   ] [D] [{position(slot):>8}] Slot:", *lines]) + "\n"
    )


def sent(slot, rnti=0x11, process=0, mcs=9, nrtx=0):
    return record(
        slot,
        f"DL PDCCH: rnti={rnti:#x} dci: h_id={process} rv=0 mcs=1",
        f"UE PDSCH: ue=0 c-rnti={rnti:#x} h_id={process} rb=[0..9) tbs=97 mcs={mcs} rv=0 nrtx={nrtx} k1=4",
    )


def answer(slot, ack, rnti=0x11, process=0):
    return record(
        slot, f"HARQ-ACK: ue=0 rnti={rnti:#x} slot_rx={position(slot - 2)} h_id={process} ack={ack}"
    )


blocks = st.tuples(
    st.integers(1, 3),
    st.integers(0, 28),
    st.sampled_from([0, 0, 1]),
    st.sampled_from([(1,), (0,), (2,), (2, 1), (2, 0), (1, 2), ()]),
)


@settings(derandomize=True, deadline=None, database=None, max_examples=25)
@given(st.lists(blocks, max_size=30), st.sampled_from([19, 20_459]))
def test_feedback_finds_its_block_across_processes_and_the_wrap(read_text, blocks, start):
    blocks = [(1, 5, 0, (1,)), *blocks]
    events = []
    for count, (rnti, mcs, nrtx, acks) in enumerate(blocks):
        events.append((start + count, 1, sent(start + count, rnti, count % 8, mcs, nrtx)))
        events += [(start + count + 6, 0, answer(start + count + 6, ack, rnti, count % 8)) for ack in acks]
    log = read_text("".join(text for *_, text in sorted(events, key=lambda event: event[:2])))
    expected = sorted(
        (f"0x{rnti:04x}", start + count, mcs, 0 in acks)
        for count, (rnti, mcs, nrtx, acks) in enumerate(blocks)
        if nrtx == 0 and {0, 1}.intersection(acks)
    )
    assert (
        list(zip([log.ue_names[ue] for ue in log.ue], log.slot, log.mcs, log.nack, strict=True)) == expected
    )
    assert set(log.delay) == {6} and sum(log.skipped.values()) == len(blocks) - len(expected)
    assert log.skipped.get("DTX", 0) == sum(nrtx == 0 and acks == (2,) for _, _, nrtx, acks in blocks)


def test_a_cqi_goes_with_the_next_feedback_of_its_ue(read_text):
    report = record(
        8, "CSI: ue=0 rnti=0x11: cqi=12 ri=1", "CSI: ue=1 rnti=0x12: cqi=3", "CSI: ue=0 rnti=0x11: ri=1"
    )
    log = read_text(sent(1) + answer(7, 1) + report + sent(9) + answer(15, 1) + sent(16) + answer(22, 1))
    assert log.cqi.tolist() == [-1, 12, -1]


def test_a_late_answer_is_not_given_to_the_next_block(read_text):
    log = read_text(sent(1) + sent(9) + answer(10, 1) + answer(15, 0))
    assert log.slot.tolist() == [9] and log.nack.tolist() == [True]


def test_a_log_without_grants_is_refused_with_the_remedy(read_text):
    with pytest.raises(SinrtrackError, match="mac_level: debug"):
        read_text("2025-01-01T00:00:00.0 [PHY     ] [I] [   1.2] PUSCH: rnti=0x11 crc=OK sinr=20.1dB\n")


def test_a_bad_value_is_named_with_its_place(read_text):
    text = sent(1) + sent(2, mcs="x9")
    column = text.splitlines()[5].index("mcs=") + 1
    with pytest.raises(SinrtrackError, match=rf"line 6, column {column} \(mcs\): 'x9'"):
        read_text(text)


def test_a_last_line_that_was_cut_short_is_skipped(read_text):
    assert read_text(sent(1) + answer(7, 1) + sent(8)[:-25]).skipped == {"cut short": 1}


def test_the_answer_to_a_lost_line_goes_to_no_other_block(read_text):
    heard = sent(1) + answer(7, 0) + answer(19, 1)
    unheard = sent(21) + answer(39, 1)
    assert read_text(heard + unheard + sent(41) + answer(47, 1)).nack.tolist() == [True, False]


def test_without_nrtx_the_rv_tells_first_transmissions(read_text):
    text = sent(1) + answer(7, 0) + sent(9).replace("rv=0 n", "rv=2 n") + answer(15, 1)
    assert read_text(text.replace(" nrtx=0", "")).skipped == {"retransmission": 1}


def test_dci_1_0_uses_table_1(read_text):
    first, second = (
        sent(slot, mcs=28).replace(" dci:", f" format={dci}") for slot, dci in ((1, "1_0"), (9, "1_1"))
    )
    log = read_text(first + answer(7, 1) + second + answer(15, 1), mcs_table=2)
    assert log.in_table_1.tolist() == [True] and log.skipped == {"reserved MCS": 1}


def test_the_uplink_takes_its_mcs_from_the_pdcch(read_text):
    def block(slot, mcs, crc):
        return (
            record(slot - 4, f"UL PDCCH: rnti=0x11 format=0_1 h_id=0 rv=0 mcs={mcs}" * bool(mcs))
            + record(slot, "UE PUSCH: ue=0 c-rnti=0x11 h_id=0 tbs=97 rv=0 nrtx=0 k2=4")
            + record(
                slot + 3, f"CRC: ue=0 rnti=0x11 rx_slot={position(slot)} h_id=0 crc={crc} sinr=-{mcs}.5dB"
            )
        )

    log = read_text(block(5, 7, "false") + block(15, 0, "true") + block(25, 8, "true"), direction="ul")
    assert (log.slot.tolist(), log.mcs.tolist(), log.nack.tolist()) == ([5, 25], [7, 8], [True, False])
    assert log.true_sinr_db.tolist() == [-7.5, -8.5] and log.skipped == {"without a certain MCS": 1}


def test_cells_that_share_an_rnti_stay_apart(read_text):
    def in_cell(pci, text):
        return text.replace("Slot:", f"Slot pci={pci}:").replace("00.000000", f"00.00000{pci}")

    log = read_text(
        in_cell(1, sent(1, mcs=20))
        + in_cell(2, sent(1, mcs=3))
        + in_cell(1, answer(7, 1))
        + in_cell(2, answer(7, 0))
    )
    assert log.ue_names == ["cell1-rnti0x0011", "cell2-rnti0x0011"]
    assert (log.mcs.tolist(), log.nack.tolist()) == ([20, 3], [False, True])
    assert log.time.tolist() == ["2025-01-01T00:00:00.000001", "2025-01-01T00:00:00.000002"]
