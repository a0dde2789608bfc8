import pytest

from sinrtrack import SinrtrackError

DOWN = "% time cellId IMSI RNTI txMode layer mcs size rv ndi correct\n"
UP = "% time cellId IMSI RNTI layer mcs size rv ndi correct ccId\n"


@pytest.mark.parametrize("times", [(5, 13, 14), (0.005, 0.013, 0.014)])
def test_the_downlink(read_text, times):
    rows = "{} 1 9 2 0 0 11 97 0 1 0\n{} 1 9 2 0 0 11 97 1 0 1\n{} 1 9 2 0 0 8 97 0 1 1\n".format(*times)
    log = read_text((DOWN + rows).replace(" ", "\t").replace("%\t", "% "), mcs_table=None)
    assert (log.mcs_table, log.direction, log.ue_names) == ("lte", "dl", ["cell1-rnti2"])
    assert log.slot.tolist() == [5, 14] and log.nack.tolist() == [True, False] and set(log.cbs) == {800}


def test_the_uplink_needs_no_flag(read_text):
    text = UP + "5 1 9 2 0 11 97 0 1 0 0\n12 1 9 2 0 11 97 0 0 1 0\n"
    log = read_text(text)
    assert (log.mcs_table, log.direction, log.skipped) == ("lte", "ul", {"retransmission": 1})
    assert "--mcs-table 1 was not used" in log.notes[0]
    with pytest.raises(SinrtrackError, match="give DlRxPhyStats"):
        read_text(text, direction="dl")
