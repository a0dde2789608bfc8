import numpy as np
import pytest

from sinrtrack import SinrtrackError


def test_the_metrics_of_srsran_4gs_ue(read_text):
    text = (
        "time;cc;earfcn;pci;rsrp;pci_neigh;dl_mcs;dl_snr;dl_brate;dl_bler;ul_mcs;ul_brate;ul_bler\n"
        "500;0;2850;0;0.0;n/a;0.0;0.0;0.0;0.0;0.0;0.0;0.0\n"
        "1000;0;2850;7;-80;n/a;6.5;11;900;1;12;0.0;0.0\n"
        "1500;0;2850;8;-80;n/a;7.0;12;900;0;12;400;25\n#eof\n"
    )
    log = read_text(text, mcs_table=None)
    assert (log.mcs_table, log.ue_names, log.time.tolist()) == ("lte", ["0"], [1000, 1500])
    assert log.periods.bler.tolist() == [0.01, 0] and log.true_sinr_db.tolist() == [11, 12]
    uplink = read_text(text, direction="ul")  # its MCS stays when the traffic stops
    assert uplink.periods.bler.tolist() == [0.25] and uplink.true_sinr_db is None
    with pytest.raises(SinrtrackError, match="--mcs-table"):
        read_text(text.replace("2850", "368500"), mcs_table=None)


def test_colosseum(read_text):
    text = (
        "Timestamp,IMSI,RNTI,,dl_mcs,tx_pkts downlink,tx_errors downlink (%),dl_cqi,,ul_mcs,rx_pkts uplink,"
        "rx_errors uplink (%),ul_sinr\n"
        "1600000000000,1001,70,,4.5,200,0.5,6.7,,11,10,20,17.5\n"
        "1600000000250,1001,70,,0.1,0,0,7,,3,1,100,0\n"
        "1600000000500,1001,70,,4"
    )
    log = read_text(text, mcs_table=None)
    assert (log.mcs_table, log.ue_names, log.time.tolist()) == ("lte", ["1001"], [1600000000000])
    assert (log.periods.bler.tolist(), log.periods.blocks.tolist(), log.cqi.tolist()) == ([0.005], [200], [7])
    assert log.skipped == {"cut short": 1, "without traffic": 1} and log.true_sinr_db is None
    np.testing.assert_array_equal(read_text(text, direction="ul").true_sinr_db, [17.5, np.nan])


def test_an_e2_report_with_the_mcs_in_bins(read_text):
    cell, ue = ([f"CARR.PDSCHMCSDist.Bin{at}{suffix}" for at in range(1, 7)] for suffix in ("", ".UEID"))
    header = ",".join(["timestamp,ueImsiComplete,nrCellId", *cell, "TB.ErrTotalNbrDl.1.UEID", *ue])
    rows = ["100,00003,2,9,9,9,9,9,9,4,0,30,10,0,0,0", "200,00003,2,9,9,9,9,9,9,0,0,0,0,0,0,0"]
    log = read_text("\n".join([header, *rows]))
    assert (log.ue_names, log.time.tolist(), log.skipped) == (["cell2-ue3"], [100], {"without traffic": 1})
    assert (log.periods.mean_mcs.tolist(), log.periods.bler.tolist()) == ([8.25], [0.1])
