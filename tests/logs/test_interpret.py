import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sinrtrack import SinrtrackError

# A column's name, then how it writes an ACK and a NACK.
SPELLINGS = [
    ("ack", "1", "0"),
    ("nack", "0", "1"),
    ("ACK", "TRUE", "False"),
    ("NACK", "no", "Yes"),
    ("CRC OK", "1.0", "0.0"),
    ("corrupt", "FALSCH", "WAHR"),
    ("feedback", "ack", "NAK"),
    ("ACK/NACK", "A", "nack"),
    ("nack", "ACK", "NACK"),
]
blocks = st.dictionaries(
    st.tuples(st.integers(0, 11), st.integers(0, 10**6)),
    st.tuples(st.integers(0, 28), st.booleans(), st.integers(-1, 15)),
    min_size=1,
    max_size=20,
)


@settings(derandomize=True, deadline=None, database=None)
@given(blocks, st.sampled_from(SPELLINGS), st.sampled_from(["UE;Slot;MCS", "user_id;TTI;mcs index"]))
def test_rows_in_any_order_and_spelling_give_the_same_log(read_text, blocks, spelling, header):
    lines = [
        f"u{ue};{slot};{mcs};{spelling[1 + nack]};{'' if cqi < 0 else cqi}"
        for (ue, slot), (mcs, nack, cqi) in blocks.items()
    ]
    log = read_text("\n".join([f"{header};{spelling[0]};CQI", *lines]))
    found = zip([log.ue_names[ue] for ue in log.ue], log.slot, log.mcs, log.nack, log.cqi, strict=True)
    assert list(found) == [(f"u{ue}", slot, *rest) for (ue, slot), rest in sorted(blocks.items())]


@pytest.mark.parametrize("name", ["feedback", "ack/nack", "crc", "flag"])
def test_an_unclear_column_gets_a_question(read_text, name):
    text = f"mcs,{name}\n5,1\n6,0\n"
    with pytest.raises(SinrtrackError, match=r"mean ACK or NACK\?"):
        read_text(text)
    assert read_text(text, ack=name).nack.tolist() == [False, True]
    assert read_text(text, nack=name).nack.tolist() == [True, False]


def test_n_is_a_nack_only_beside_a(read_text):
    assert read_text("mcs,feedback\n5,A\n5,N\n").nack.tolist() == [False, True]
    assert read_text("mcs,nack\n5,Y\n5,N\n").nack.tolist() == [True, False]


def test_ack_and_nack_columns_must_agree(read_text):
    log = read_text("mcs,ack,nack\n5,1,0\n5,0,1\n5,0,0\n")
    assert log.nack.tolist() == [False, True] and log.skipped == {"DTX": 1}
    with pytest.raises(SinrtrackError, match=r"line 2, column 3 .* contradicts"):
        read_text("mcs,ack,nack\n5,1,1\n")
    assert read_text("mcs,ack,error\n5,1,0.37\n").nack.tolist() == [False]


def test_skipped_rows_are_counted_by_reason(read_text):
    rows = "DL,0,5,ACK UL,0,5,ACK DL,2,5,ACK DL,0,5,DTX DL,0,29,ACK DL,0,5, DL,,, DL,0,28,NACK"
    log = read_text("direction,rv,mcs,harq\n" + rows.replace(" ", "\n"))
    assert log.mcs.tolist() == [5, 28] and log.line.tolist() == [2, 9]
    reasons = [
        "uplink",
        "retransmission",
        "DTX",
        "reserved MCS",
        "without feedback",
        "without a transmission",
    ]
    assert log.skipped == dict.fromkeys(reasons, 1)
    assert read_text("mcs,ack\n28,1\n27,1\n", mcs_table=2).skipped == {"reserved MCS": 1}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mcs,ack\n5,1\n32,1\n", r"line 3, column 1 \(mcs\): '32'"),
        ("mcs,ack\n5,1\n,1\n", "line 3, column 1 .* empty cell"),
        ("mcs,ack\n5,3\n", r"line 2, column 2 \(ack\): '3'"),
        ("mcs,nack\n5,2\n", r"line 2, column 2 \(nack\): '2'"),
        ("mcs,ack,cqi\n5,1,\n5,1,16\n", r"line 3, column 3 \(cqi\): '16'"),
        ("ue,mcs,ack\na,5,1\n,5,1\n", "line 3, column 1 .* without a UE"),
        ("rate,ack\n5,1\n", "no MCS column, only rate, ack"),
        ("mcs,ack\n5,DTX\n", "no first downlink transmission .* 1 DTX"),
        ("mcs,ack,mcs_table\n5,1,2\n", "records MCS table 2, not 1"),
    ],
)
def test_mistakes_are_named(read_text, text, message):
    with pytest.raises(SinrtrackError, match=message):
        read_text(text)


def test_the_mcs_table_is_never_guessed(read_text):
    with pytest.raises(SinrtrackError, match="--mcs-table"):
        read_text("mcs,ack\n5,1\n", mcs_table=None)


def test_cells_and_carriers_tell_ues_apart(read_text):
    log = read_text("cell,rnti,carrier,mcs,ack\n1,7,0,5,1\n2,7,0,5,1\n2,7,1,5,1\n")
    assert log.ue_names == ["cell1-rnti7", "cell2-rnti7-carrier0", "cell2-rnti7-carrier1"]
    assert read_text("ue,mcs,ack\n007,5,1\n7,5,1\nNA,5,1\n").ue_names == ["007", "7", "NA"]
    assert read_text("ue,mcs,ack\n10.0,5,1\n2.0,5,1\n").ue_names == ["2", "10"]


def test_2_is_a_dtx_in_an_ack_column(read_text):
    log = read_text("mcs,ack\n5,1\n6,2\n7,0\n")
    assert log.mcs.tolist() == [5, 7] and log.nack.tolist() == [False, True] and log.skipped == {"DTX": 1}


def test_a_drive_test_export(read_text):
    log = read_text("System Frame Number,Slot,MCS,CRC State\n7,19,5,PASS\n8,0,6,FAIL\n")
    assert log.slot.tolist() == [159, 160] and log.nack.tolist() == [False, True]


@pytest.mark.parametrize(
    ("rows", "first"),
    [
        # slot, process, NDI, RV, NACK. The RV comes round to 0 without a toggle.
        ("0,1,0,0,1 1,2,0,0,0 2,1,0,2,1 3,1,0,0,1 4,1,1,0,0 5,2,1,0,0", [0, 1, 4, 5]),
        ("3,1,0,0,0 0,1,0,0,1 4,1,1,0,0", [0, 4]),
        # After an ACK the block is new, although the line with the toggle was lost.
        ("0,1,0,0,0 2,1,0,0,0", [0, 2]),
        # This NDI is 1 for all new data.
        ("0,1,1,0,0 1,1,1,0,1 2,1,1,0,1 3,1,0,0,0", [0, 1, 2]),
    ],
)
def test_the_ndi_tells_new_data(read_text, rows, first):
    text = "\n".join(["slot,harq_id,ndi,rv,nack,mcs", *(f"{row},9" for row in rows.split())])
    assert read_text(text).slot.tolist() == first


@pytest.mark.parametrize(("name", "first", "own"), [("dci_format", "1_0", "1_1"), ("mcs_table", 1, 2)])
def test_some_rows_may_use_table_1(read_text, name, first, own):
    text = f"mcs,ack,{name}\n28,1,{first}\n28,1,{own}\n27,1,{own}\n"
    log = read_text(text, mcs_table=2)
    assert log.mcs.tolist() == [28, 27] and log.in_table_1.tolist() == [True, False]


def test_the_uplink_of_a_table(read_text):
    log = read_text("dir,mcs,ack,cqi\nDL,5,1,9\nUL,6,0,9\n", direction="ul")
    assert (log.direction, log.mcs.tolist(), log.cqi.tolist()) == ("ul", [6], [-1])
    assert log.skipped == {"downlink": 1}
    with pytest.raises(SinrtrackError, match="or use --direction ul"):
        read_text("ul_mcs,ul_ack\n5,1\n")
