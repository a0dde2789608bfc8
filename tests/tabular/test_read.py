import csv
import gzip
import io

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sinrtrack import SinrtrackError
from sinrtrack.tabular.read import open_table, read_columns
from sinrtrack.tabular.source import read_source
from sinrtrack.tabular.times import read_seconds

WANTED = {"name": ("name",), "count": ("count",), "level": ("level_db",)}
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=120)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("tables") / "table.dat"


def read(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    columns = read_columns(path, WANTED, text=["name"], whole=["count"])
    cells = columns["name"].text(), columns["count"].numbers(whole=True), columns["level"].numbers(unit="dB")
    return list(zip(*cells, strict=True))


names = (
    st.text('abNAZ019 ,;"\n#=é-', min_size=1, max_size=6).map(str.strip).filter(lambda s: s[:1] not in "#")
)
levels = st.integers(-9999, 9999).map(lambda hundredths: hundredths / 100)


@seeded
@given(
    rows=st.lists(st.tuples(names, st.integers(-5000, 5000), levels), min_size=1, max_size=8),
    delimiter=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]),
    newline=st.sampled_from(["\n", "\r\n"]),
    header=st.sampled_from([("name", "count", "level_db"), (" NAME", "Count ", "Level (dB)")]),
    title=st.sampled_from(["", "Results, day 2\n\n", "# name of the run: x\n"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    order=st.permutations(range(3)),
    habits=st.sets(st.sampled_from(["decimal comma", "gzip", "empty rows", "spaces"])),
)
def test_every_way_of_saving_gives_the_same_rows(
    path, rows, delimiter, encoding, newline, header, title, quoting, order, habits
):
    text = io.StringIO(title)
    text.seek(len(title))
    writer = csv.writer(text, delimiter=delimiter, lineterminator=newline, quoting=quoting)
    writer.writerow([header[at] for at in order])
    for name, count, level in rows:
        cells = [name, str(count), f"{level:.2f}".replace(".", "," if "decimal comma" in habits else ".")]
        writer.writerow([f" {cells[at]} " if "spaces" in habits else cells[at] for at in order])
        if "empty rows" in habits:
            writer.writerows([[], [""] * 3])
    content = text.getvalue().encode(encoding)
    assert read(path, gzip.compress(content) if "gzip" in habits else content) == rows


@seeded
@given(
    st.lists(st.sampled_from([*'a17,,,;."\n\n\r\t #-', "\xe9", "\xff\xfe", "name", "1,2,3\n"]), max_size=25)
)
def test_any_text_is_read_or_refused_in_one_line(path, pieces):
    try:
        rows = read(path, f"name,count,level_db\n{''.join(pieces)}".encode("latin-1"))
    except SinrtrackError as error:
        assert str(path) in str(error) and "\n" not in str(error)
    else:
        assert rows and all(count == int(count) and np.isfinite(level) for _, count, level in rows)


@pytest.mark.parametrize(
    ("count", "level", "expected"),
    [
        ("12.0", "−3.5", (12, -3.5)),
        ("+12", "3.5 dB", (12, 3.5)),
        ("1.2e1", ".5", (12, 0.5)),
        ("１２", "'3.5", (12, 3.5)),
        ("0x10", '="2"', (16, 2)),
        ("1 200", "-3,5", (1200, -3.5)),
        ("1,200", "1E-1", (1200, 0.1)),
    ],
)
def test_spellings_of_numbers(path, count, level, expected):
    assert read(path, f"name\tcount\tlevel_db\n007\t{count}\t{level}\n") == [("007", *expected)]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ('"two\nlines",1,2\n\nb,x,2\n', r"line 5, column 2 \(count\): 'x' is not a whole number"),
        ("a,1,2\nb,1.5,2\n", r"line 3, column 2 \(count\): '1.5'"),
        ('a,1,"1,234"\n', "line 2, column 3 .* ambiguous"),
        ('a,1,"1,5"\nb,1,2.5\nc,1,3.5\n', "line 2, column 3 .* another decimal mark"),
        ("a,1,2\nb,1,2,5\n", "line 3: 4 fields.* decimal commas"),
        ("a,1,2\nb,1\n", "line 3: 2 fields"),
        ("a,1,2\n#DIV/0!,1\n", "line 3: 2 fields"),
        ('a,1,2\n"b,1,2\n', "line 3: a quote is never closed"),
        ("", "no rows"),
    ],
)
def test_a_bad_value_is_named_with_its_place(path, body, message):
    with pytest.raises(SinrtrackError, match=message):
        read(path, f"name,count,level_db\n{body}")


def test_two_columns_of_one_name_are_refused(path):
    with pytest.raises(SinrtrackError, match="columns 2 and 4"):
        read(path, "name,count,level_db,count\na,1,2,3\n")


def test_comments_and_repeated_headers_are_not_rows(path):
    assert read(path, "name,count,level_db\n#1,1,2\n# a, b, c\nname,count,level_db\nb,3,4") == [
        ("#1", 1, 2),
        ("b", 3, 4),
    ]


@pytest.mark.parametrize(("name", "encoding"), [("Zoë", "cp1252"), ("Пользователь один", "cp1251")])
def test_code_pages(path, name, encoding):
    assert read(path, f"name,count,level_db\n{name},1,2\n".encode(encoding)) == [(name, 1, 2)]


def test_a_stray_byte_does_not_split_a_name(path):
    content = b"name,count,level_db\n" + "Zoë,1,2\n".encode() * 5 + "Zoë,1,2\n".encode("cp1252")
    assert read(path, content) == [("Zoë", 1, 2)] * 6


def test_workbook_with_a_title_and_another_sheet(path):
    book = openpyxl.Workbook()
    book.active.append(["notes"])
    sheet = book.create_sheet("Data")
    for row in (["Title"], [], ["Name", "Count", "Level dB"], ["007", 1, 2.5], [], [8, "3", " 4.5"]):
        sheet.append(row)
    book.save(content := io.BytesIO())
    assert read(path, content.getvalue()) == [("007", 1, 2.5), ("8", 3, 4.5)]
    sheet.append(["c", "many", 1])
    book.save(content := io.BytesIO())
    with pytest.raises(SinrtrackError, match="sheet 'Data', row 7, column 2"):
        read(path, content.getvalue())


def table(path, content):
    path.write_text(content)
    return open_table(read_source(path), ["name", "count", "level"])


@pytest.mark.parametrize(
    ("content", "counts"),
    [
        ("level;count\n3,25;2.400\n3;750\n", [2400, 750]),
        ("level\tcount\n3,25\t2.000\n3\t1.000\n", [2000, 1000]),
        ('level,count\n"3,25",2.400\n3,750\n', [2400, 750]),
        ("level;count\n3.25;2,400\n3;750\n", [2400, 750]),
        ("level;count\n3.25;2.400\n3;7.500\n", [2.4, 7.5]),
        ("level,count\n3,2.400\n3,750.000\n", [2.4, 750]),
    ],
)
def test_the_rest_of_a_file_tells_thousands_from_decimals(path, content, counts):
    assert table(path, content).column(1, "real").numbers().tolist() == counts


@pytest.mark.parametrize("mark", ",;\t")
def test_thousands_that_nothing_settles_are_asked_about(path, mark):
    with pytest.raises(SinrtrackError, match=r"'2\.400' is ambiguous"):
        table(path, "level,count\n3,2.400\n3,750\n".replace(",", mark)).column(1, "real").numbers()


@pytest.mark.parametrize("header", ["count,level,total_count", "count,level,count"])
def test_an_empty_column_gives_way_to_its_twin(path, header):
    assert table(path, f"{header}\n,1,5\nn/a,2,6\n").find(["count", "total_count"]) == 2


def test_rows_that_sum_up_the_others_are_dropped_and_named(path):
    summed = table(path, "name,count\nMax,1\nEva,2\nMax,3\nTotal:,6\n,\nAverage,2\n")
    summed.drop_summary_rows()
    assert summed.column(1, "whole").numbers().tolist() == [1, 2, 3]
    assert "Average, Total:" in summed.notes[0]


@pytest.mark.parametrize(
    "times",
    [
        ("23:59:59", "00:00:01"),
        ("3/14/2024 11:59:59 PM", "3/15/2024 12:00:01 AM"),
        ("2024.02.29_23.59.59", "2024.03.01_00.00.01"),
        ("1700000000000", "1700000002000"),
    ],
)
def test_clocks_run_on_past_midnight(path, times):
    seconds, assumed = read_seconds(table(path, "time,count\n{},1\n{},2\n".format(*times)).column(0))
    assert (seconds[1] - seconds[0], assumed) == (pytest.approx(2), [])
