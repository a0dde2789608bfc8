import pytest

from sinrtrack import SinrtrackError


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("10:00:00.100 [PHY] DL 0001 01 4601  1.2 PDSCH: harq=0 prb=2 tb_len=9 retx=0", "Amarisoft.*export"),
        ("2024 Mar  5  10:00:00.100  [0A]  0xB887  NR5G MAC PDSCH Status\n|Slot|MCS|CRC|", "QCAT.*CSV"),
        ("2024-03-05T10:00:00.100000 [MAC    ] [I] [  12] SCHED: DL tx rnti=0x46", "srsRAN 4G.*metrics_csv"),
        ("10:00:00.100000 [PHY0] [I] [00012] PUCCH: rnti=0x46, cqi=6", "srsRAN 4G"),
        ("time;nof_ue;dl_brate;ul_brate\n0;1;5;5", "4G's eNB.* no MCS"),
        ("[NR_MAC]   Frame.Slot 128.0", "OpenAirInterface log without"),
        ("% time\tcellId\tIMSI\tRNTI\tlayer\tmcs\n1\t1\t1\t1\t0\t9", "ns-3 trace.*DlRxPhyStats"),
        ("time,DRB.UEThpDl\n1,9", "E2 KPM report without an MCS"),
        ("2024-03-05T10:00:00.100000 [GNB     ] [I] Built in Release mode", "srsRAN Project.*mac_level"),
    ],
)
def test_a_log_is_named_with_what_to_export(read_text, text, message):
    with pytest.raises(SinrtrackError, match=message):
        read_text(text + "\n")


def test_a_table_is_read_whatever_its_comments_say(read_text):
    assert read_text("# from [NR_MAC] lines\nmcs,ack\n5,1\n").mcs.tolist() == [5]
