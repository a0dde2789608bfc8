import pytest

from sinrtrack import SinrtrackError


def table(header, times):
    """Each row's MCS is its place in the file."""
    return "\n".join([f"{header},mcs,ack", *(f"{time},{row % 29},1" for row, time in enumerate(times))])


@pytest.mark.parametrize(
    ("header", "times", "slots"),
    [
        ("note", "abc", [0, 1, 2]),
        ("time_s", [0.001, 0.0015, 0.005], [2, 3, 10]),
        ("Time (ms)", [1, 1.5, 5], [2, 3, 10]),
        ("time", [0.001, 0.00112, 0.005], [8, 9, 40]),
        ("time", [500, 1000, 5000], [1, 2, 10]),
        (
            "timestamp",
            ["2025-01-31T23:59:59.999", "2025-02-01 00:00:00", "2025-02-01 00:00:00.004"],
            [0, 1, 5],
        ),
        ("timestamp", ["01/02/2025 9:00:00.000", "01/02/2025 9:00:00.001"], [0, 1]),
        ("timestamp", ["31.01.2025 23:59:59.999", "01.02.2025 00:00:00"], [0, 1]),
        ("time", ["09:00:00.0005", "09:00:00.001"], [0, 1]),
        ("sfn,slot", ["1023,19", "0,0", "0,10"], [20479, 20480, 20490]),
        ("sfn,slot", ["0,19", "1,20", "2,45"], [19, 20, 45]),
        ("frame,subframe,slot", ["1,9,3", "2,0,0"], [79, 80]),
        ("frame,subframe,slot", ["1,9,19", "2,0,0", "2,1,2"], [39, 40, 42]),
        ("time_ms,slot", ["9,18", "9.5,19", "10,0"], [18, 19, 20]),
    ],
)
def test_slots(read_text, header, times, slots):
    log = read_text(table(header, times))
    assert log.slot.tolist() == slots and log.mcs.tolist() == list(range(len(slots)))


def test_slots_order_the_rows_within_one_tick_of_a_coarse_clock(read_text):
    log = read_text(table("time_s,slot", ["2,2000", "1,7", "1,3"]))
    assert log.slot.tolist() == [3, 7, 2000] and log.mcs.tolist() == [2, 1, 0]


def test_a_given_slot_length_is_used(read_text):
    assert read_text(table("time_ms", [2, 1]), slot_length=0.25).slot.tolist() == [4, 8]


def test_a_slot_that_wraps_is_refused_rather_than_sorted(read_text):
    text = table("slot", [*range(20)] * 3)
    with pytest.raises(SinrtrackError, match=r"line 22, column 1 .* starts the count again"):
        read_text(text)
    assert read_text(text, slot="").slot.tolist() == list(range(60))


def test_a_spreadsheets_day_numbers_are_not_taken_for_seconds(read_text):
    with pytest.raises(SinrtrackError, match="seconds, or days"):
        read_text(table("time", [45689.5, 45689.5001]))


def test_dates_whose_order_depends_on_the_country_are_refused(read_text):
    with pytest.raises(SinrtrackError, match="day or the month first"):
        read_text(table("time", ["01/02/2025 10:00:00", "02/01/2025 10:00:00"]))


def test_frame_dot_slot_is_no_decimal_number(read_text):
    log = read_text(table("slot", ["1023.1", "1023.9", "1023.10", "0.0"]))
    assert log.slot.tolist() == [20461, 20469, 20470, 20480]
    with pytest.raises(SinrtrackError, match=r"line 3.* lost a zero"):
        read_text(table("slot", ["7.9", "7.1", "7.11"]))
    with pytest.raises(SinrtrackError, match=r"'3\.5' is not a whole number"):
        read_text(table("slot", [1, 2, 3.5, 4]))


def test_each_bandwidth_part_has_its_own_numerology(read_text):
    log = read_text(table("bwp_id,frame,subframe,slot", ["0,1,0,0", "1,1,0,3", "0,1,1,0", "1,1,1,0"]))
    assert log.slot.tolist() == [10, 11, 43, 44]
