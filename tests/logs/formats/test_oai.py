import numpy as np
import pytest

from sinrtrack import SinrtrackError

ENDINGS = {
    "2022": "BLER 0.07 MCS {mcs}",
    "2024": "BLER 0.07 MCS (1) {mcs}",
    "2026": "(SNR 19.8+0.2 dB) RSSI -44.2, BLER 0.07 MCS (1) {mcs} (Qm 8) CCE fail 3",
}


def report(rounds, mcs=9, dtx=0, lost=0, ue="0a1f", version="2024", cqi="CQI 11, RI 1"):
    return (
        f"\x1b[0m[NR_MAC]   Frame.Slot 128.0\nUE RNTI {ue} in-sync PH 40 dB\nUE {ue}: {cqi}\n"
        f"UE {ue}: dlsch_rounds {rounds}, dlsch_errors {lost}, pucch0_DTX {dtx}, "
        f"{ENDINGS[version].format(mcs=mcs)}\n"
        f"UE {ue}: ulsch_rounds 50/5/0/0, ulsch_errors 0, ulsch_DTX 0, BLER 0.1 MCS (0) 4 SNR -2.5 dB\n"
    )


@pytest.mark.parametrize("version", ENDINGS)
def test_the_counters_run_on_until_the_ue_attaches_again(read_text, version):
    counters = ["100/10/1/0", "300/60/1/0", "300/60/1/0", "40/2/0/0"]
    log = read_text("".join(report(rounds, at + 5, version=version) for at, rounds in enumerate(counters)))
    assert log.periods.blocks.tolist() == [100, 200, 40] and log.periods.bler.tolist() == [0.1, 0.25, 0.05]
    assert log.mcs.tolist() == [5, 6, 8] and log.slot.tolist() == [0, 1, 3] and set(log.cqi) == {11}
    assert log.mcs_table == (1 if version == "2022" else 2) and log.ue_names == ["0a1f"]


def test_a_dtx_is_no_nack(read_text):
    log = read_text(report("110/20/10/10", dtx=25, lost=10, cqi="CSI [CQI 3 RI 1]"))
    assert (log.periods.blocks.tolist(), log.periods.bler.tolist(), log.cqi.tolist()) == ([100], [0.1], [3])


def test_a_log_that_starts_late_takes_the_moving_average(read_text):
    periods = read_text(report("90000/50/0/0")).periods
    assert periods.bler.tolist() == [0.07] and np.isnan(periods.blocks).all()


def test_the_uplink(read_text):
    log = read_text(report("9/0/0/0"), mcs_table=None, direction="ul")
    assert (log.mcs_table, log.mcs.tolist(), log.true_sinr_db.tolist()) == (1, [4], [-2.5])


def test_a_version_without_the_mcs_is_named(read_text):
    with pytest.raises(SinrtrackError, match=r"OpenAirInterface.* without the downlink's MCS"):
        read_text("[MAC] UE 0: dlsch_rounds 9/0/0/0, dlsch_errors 0\n")


@pytest.mark.parametrize(
    ("printed", "snr_db", "bler"),
    [
        (" SNR -3.-6 dB", -3.6, 0.3),
        (" SNR 0.-5 dB", -0.5, 0.3),
        (" SNR -1.5 (-21.5) dB", -1.5, 0.3),
        (" SNR 21.0 dB", 21, 0),
    ],
)
def test_an_uplink_dtx_is_a_crc_failure_unless_the_link_is_strong(read_text, printed, snr_db, bler):
    line = "UE 0a1f: ulsch_rounds 100/30/0/0, ulsch_errors 0, ulsch_DTX 30, BLER 0.3 MCS (0) 3"
    log = read_text(f"{line}{printed}\n", direction="ul")
    assert log.periods.bler.tolist() == [bler] and log.true_sinr_db == pytest.approx([snr_db])
    assert read_text(f"{line}\n", direction="ul").periods.bler.tolist() == [0.3]
