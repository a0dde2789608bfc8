import pytest

from sinrtrack import SinrtrackError

DRIVE_TEST = {
    "TIME_STAMP": "2026-01-05 08:00:00",
    "NR KPI PCell RF CQI": 9,
    "NR KPI PCell Layer1 DL Residual BLER [%]": 0.1,
    "NR KPI PCell Layer1 DL BLER [%]": 0.8,
    "NR KPI PCell Layer1 DL MCS (Avg)": 11.5,
    "NR KPI PCell Layer1 DL Max MCS": 20,
    "NR KPI PCell Layer1 UL BLER [%]": 4,
    "NR KPI PCell Layer1 UL MCS (Avg)": 6.5,
}
SECOND_CELL = {"NR KPI SCell[1] Layer1 DL MCS (Avg)": 3, "NR KPI SCell[1] Layer1 DL BLER [%]": 30}


def table(cells):
    return f"{','.join(cells)}\n{','.join(map(str, cells.values()))}\n"


def period(log):
    return log.periods.mean_mcs.item(), log.periods.bler.item(), log.cqi.item()


def test_a_drive_tests_long_names(read_text):
    assert period(read_text(table(DRIVE_TEST))) == (11.5, 0.008, 9)
    assert period(read_text(table(DRIVE_TEST), direction="ul")) == (6.5, 0.04, -1)


def test_among_several_cells_the_user_chooses_and_the_other_columns_follow(read_text):
    text = table(DRIVE_TEST | SECOND_CELL)
    with pytest.raises(SinrtrackError, match=r"PCell Layer1 DL MCS \(Avg\), NR KPI SCell\[1\].*--column"):
        read_text(text)
    assert period(read_text(text, mcs="NR KPI SCell[1] Layer1 DL MCS (Avg)")) == (3, 0.3, -1)
    assert period(read_text(table(DRIVE_TEST | dict.fromkeys(SECOND_CELL, "")))) == (11.5, 0.008, 9)


@pytest.mark.parametrize("prefix", ["ue_", "ue_container.", "mac."])
def test_an_empty_column_gives_way_to_its_full_twin(read_text, prefix):
    full = {"rnti": "4b", "dl_mcs": 7, "dl_nof_ok": 30, "dl_nof_nok": 10}
    log = read_text(table(dict.fromkeys(full, "") | {prefix + name: cell for name, cell in full.items()}))
    assert period(log) == (7, 0.25, -1) and log.ue_names == ["4b"]


@pytest.mark.parametrize(("text", "name"), [("mcs,bler,rate\n,0.1,7\n", "mcs"), ("mcs,ack,x\n5,,1\n", "ack")])
def test_an_empty_column_is_named(read_text, text, name):
    with pytest.raises(SinrtrackError, match=f"'{name}' is empty.*--column {name}="):
        read_text(text)


@pytest.mark.parametrize("direction", ["dl", "ul"])
def test_an_snr_of_either_direction_is_not_scored_against(read_text, direction):
    text = "dlMcs,dlBler,ulMcs,ulBler,SNR (dB)\n9,0.1,4,0.2,3\n"
    log = read_text(text, direction=direction)
    assert log.true_sinr_db is None and "in doubt" in log.notes[0]
    assert read_text(text, direction=direction, true_sinr="SNR (dB)").true_sinr_db.tolist() == [3]
    assert read_text("dl_mcs,dl_bler,snr\n9,0.1,3\n").true_sinr_db.tolist() == [3]


@pytest.mark.parametrize("other", ["pci", "gnb_id", "cc_id", "bwp_id", "arfcn", "imsi"])
def test_no_column_that_tells_links_apart_is_dropped(read_text, other):
    header = f"ue,cell_id,{'carrier' if other != 'cc_id' else 'bwp_id'},{other},mcs,ack"
    log = read_text(f"{header}\n7,1,0,1,5,1\n7,1,0,2,20,1\n7,1,0,1,6,1\n")
    assert log.ue.tolist() == [0, 0, 1] and log.mcs.tolist() == [5, 6, 20]


def test_a_row_of_totals_is_no_period(read_text):
    log = read_text("ue,mcs,acks,nacks\na,5,9,1\na,7,8,2\nTotal,6,17,3\n")
    assert log.ue_names == ["a"] and "Total" in log.notes[0]


def test_an_optional_column_that_is_unusable_does_not_stop_the_log(read_text):
    log = read_text("gnb_id,nof_prbs,mcs,ack\n,4,5,1\n,0,6,1\n", direction="ul")
    assert log.ue_names == ["0"] and log.prbs is None and "widths are not used" in log.notes[-1]


def test_a_phones_cell_lasts_until_the_next_is_logged(read_text):
    log = read_text("pci,mcs,bler\n3,,\n,5,0.1\n4,6,0.1\n,7,0.1\n")
    assert log.ue_names == ["cell3-ue0", "cell4-ue0"] and log.ue.tolist() == [0, 1, 1]
