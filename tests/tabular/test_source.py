import gzip
import io
import zipfile

import pytest

from sinrtrack import SinrtrackError
from sinrtrack.tabular import source, workbook
from sinrtrack.tabular.source import read_source


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"a,b\n1,2\n\x00\x01", "line 3: binary data"),
        (gzip.compress(b"a,b\n" * 999)[:-12], "damaged or incomplete gzip"),
        (b"\xd0\xcf\x11\xe0....", "old or password-protected Excel"),
        (b"a,b\n" + b"7" * (source.MAX_LINE_BYTES + 1), "line 2: longer than the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_table_is_refused(tmp_path, content, message):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(SinrtrackError, match=message):
        read_source(tmp_path / "file")


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "file").open("wb") as stream:
        stream.truncate(source.MAX_BYTES + 1)  # zeros, which would be refused as binary
    with pytest.raises(SinrtrackError, match="over the limit of 2 GiB"):
        read_source(tmp_path / "file")


@pytest.mark.parametrize(
    ("limit", "message"),
    [("MAX_BYTES", "unpacked"), ("MAX_LINES", "lines"), ("PACKING_FREE_BYTES", "100-fold")],
)
def test_unpacking_stops_at_the_limit(tmp_path, monkeypatch, limit, message):
    monkeypatch.setattr(source, limit, 500_000)
    # The last member understates the size, and the damage would show if unpacking went on.
    (tmp_path / "file").write_bytes(gzip.compress(b"1,2\n" * 2**20) + b"damage" + gzip.compress(b"1,2\n"))
    with pytest.raises(SinrtrackError, match=f"over the limit of .* {message}"):
        read_source(tmp_path / "file")


def test_a_workbook_is_refused_by_its_unpacked_size(monkeypatch):
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 10_000)
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 10_001)
    with pytest.raises(SinrtrackError, match="over the limit"):
        workbook.read_workbook(source.Source("book", "xlsx", content.getvalue()), frozenset())


def test_a_line_end_split_between_blocks_stays_one(tmp_path):
    first = b"x" * (source.MAX_LINE_BYTES - 1)
    (tmp_path / "file").write_bytes(first + b"\r\ny\rz\r\n")
    assert read_source(tmp_path / "file").content == first + b"\ny\nz\n"
