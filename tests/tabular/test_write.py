import csv
import io
import math

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sinrtrack.tabular.safe_text import spreadsheet_text
from sinrtrack.tabular.write import csv_blocks

texts = st.text('ab1=+@-,;"\n\té ', min_size=1, max_size=5)
reals = st.floats(-1e4, 1e4) | st.sampled_from([math.inf, -math.inf, math.nan, 1e300, -1e-9])


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(st.tuples(texts, st.integers(-(2**62), 2**62), reals, st.booleans()), min_size=1, max_size=6))
def test_the_csv_module_reads_back_what_was_written(rows):
    written = b"".join(csv_blocks(pd.DataFrame(rows, columns=list("abcd")), 3)).decode("utf-8-sig")
    header, *lines = csv.reader(io.StringIO(written, newline=""))
    assert header == list("abcd")
    for (text, whole, real, flag), line in zip(rows, lines, strict=True):
        assert line[:2] == [spreadsheet_text(text), str(whole)] and line[3] == str(int(flag))
        assert float(line[2] or "nan") == pytest.approx(real, abs=5.01e-4, nan_ok=True)


@pytest.mark.parametrize("text", ["=1+1", " @SUM(A1)", "-2+3", "007", "1e5", "1-2", "TRUE", "MAR1", "3" * 16])
def test_text_that_a_spreadsheet_would_change_is_marked(text):
    assert spreadsheet_text(text) == f"'{text}"


@pytest.mark.parametrize("text", ["ue 3", "17", "cell1-rnti2", "olla_2/5", "0x4601"])
def test_other_text_is_left_alone(text):
    assert spreadsheet_text(text) == text
