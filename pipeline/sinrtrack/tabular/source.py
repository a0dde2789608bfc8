"""The bytes of a user's file: unpacked, as UTF-8 if they are text, and within the limits."""

import codecs
import gzip
import io
import os
import re
import sys
import zlib
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import IO, Any, Literal

from sinrtrack.errors import SinrtrackError

MAX_BYTES = 2 * 2**30
# Logs pack to about a tenth. A file that packs far better is refused before it fills the memory.
MAX_PACKING, PACKING_FREE_BYTES = 100, 2**28
MAX_LINES = 50_000_000
MAX_LINE_BYTES = 2**20
STANDARD_STREAM = "-"

Kind = Literal["text", "xlsx", "netcdf"]
_GZIP = b"\x1f\x8b"
_DEFLATE_BEST_RATIO = 1032
_BINARY: dict[bytes, Kind] = {b"PK\x03\x04": "xlsx", b"\x89HDF": "netcdf"}
_UNSUPPORTED = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file; save it as .xlsx or CSV",
    b"\xfd7zXZ": "packed with xz; unpack it, or use gzip",
    b"BZh91AY": "packed with bzip2; unpack it, or use gzip",
    b"\x28\xb5\x2f\xfd": "packed with zstd; unpack it, or use gzip",
    b"PAR1\x15": "a Parquet file; save it as CSV",
    **dict.fromkeys((b"\xd4\xc3\xb2\xa1", b"\x4d\x3c\xb2\xa1"), "a packet capture; export its fields as CSV"),
    _GZIP: "gzipped twice; unpack it once",
}
# UTF-32 comes first, as its little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_STRAY_BYTE = re.compile("[\\udc80-\\udcff]")
_CODE_PAGES = ["cp1251", "cp932", "gb18030", "cp949", "big5", "cp1253", "cp1252"]


@dataclass(frozen=True)
class Source:
    name: str  # for messages
    kind: Kind
    content: bytes  # text is UTF-8, and its lines end with "\n"
    notes: tuple[str, ...] = ()  # what had to be assumed
    folder: Path | None = None  # None for standard input


def read_source(path: Path | str) -> Source:
    """Read a file, or standard input for ``-``."""
    piped = str(path) == STANDARD_STREAM
    name = "standard input" if piped else str(path)
    if piped and (sys.stdin is None or sys.stdin.isatty()):
        raise SinrtrackError("nothing is piped to standard input: pipe a file in, or name one")
    try:
        with nullcontext(sys.stdin.buffer) if piped else Path(path).open("rb") as stream:
            source = _recognise(name, _unpacked_blocks(name, stream))
        return source if piped else replace(source, folder=Path(path).parent)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise SinrtrackError(f"{name} is a damaged or incomplete gzip file: copy it again") from error
    except OSError as error:
        raise SinrtrackError(f"cannot read {name}: {error.strerror or error}; check the path") from error


def too_large(name: str, limit: str) -> SinrtrackError:
    return SinrtrackError(f"{name} is over the limit of {limit}: split it into smaller files")


class _Rejoined:
    """A stream with its first bytes put back, since a pipe cannot seek."""

    def __init__(self, head: bytes, rest: IO[bytes]) -> None:
        self.head, self.rest = io.BytesIO(head), rest
        self.bytes_read = 0

    def read(self, size: int) -> bytes:
        block = self.head.read(size) or self.rest.read(size)
        self.bytes_read += len(block)
        return block


def _unpacked_blocks(name: str, stream: IO[bytes]) -> Iterator[bytes]:
    limit = f"{MAX_BYTES / 2**30:.3g} GiB"
    head = stream.read(MAX_LINE_BYTES)
    packed = head.startswith(_GZIP)
    if stream.seekable():
        resume, size = stream.tell(), stream.seek(0, os.SEEK_END)
        if size > MAX_BYTES:
            raise too_large(name, limit)
        if packed and size > 4:
            # A gzip file ends with its unpacked size, which saves unpacking it. It is not relied on.
            stream.seek(-4, os.SEEK_END)
            if MAX_BYTES < int.from_bytes(stream.read(4), "little") <= size * _DEFLATE_BEST_RATIO:
                raise too_large(name, f"{limit} unpacked, or is cut short")
        stream.seek(resume)
    raw: Any = _Rejoined(head, stream)
    reader = gzip.GzipFile(fileobj=raw) if packed else raw
    total = 0
    for block in iter(partial(reader.read, MAX_LINE_BYTES), b""):
        total += len(block)
        if total > MAX_BYTES:
            raise too_large(name, f"{limit} unpacked" if packed else limit)
        if total > max(PACKING_FREE_BYTES, MAX_PACKING * raw.bytes_read):
            raise too_large(
                name, f"{PACKING_FREE_BYTES >> 20} MiB unpacked for a file packed over {MAX_PACKING}-fold"
            )
        yield block


def _recognise(name: str, blocks: Iterator[bytes]) -> Source:
    head = next(blocks, b"")
    blocks = chain([head], blocks)
    for start, kind in _BINARY.items():
        if head.startswith(start):
            return Source(name, kind, b"".join(blocks))
    for start, what in _UNSUPPORTED.items():
        if head.startswith(start):
            raise SinrtrackError(f"{name} is {what}")
    if encoding := _wide_encoding(head):
        blocks = (text.encode() for text in codecs.iterdecode(blocks, encoding))
    try:
        content = _joined(_checked_lines(name, _plain_newlines(_unpadded(blocks))))
    except UnicodeError as error:
        raise SinrtrackError(f"{name} is damaged {encoding} text: save it again as UTF-8") from error
    # Files that were joined together have a mark at the start of each part.
    content = content if content.isascii() else content.replace(codecs.BOM_UTF8, b"")
    if not content or content.isspace():
        raise SinrtrackError(f"{name} is empty: give a file with a header and rows")
    return _as_utf8(name, content.removesuffix(b"\x1a"))


def _joined(blocks: Iterable[bytes]) -> bytes:
    """Unlike ``bytes.join``, this does not hold the file twice."""
    stream = io.BytesIO()
    stream.writelines(blocks)
    return stream.getvalue()


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[0:400:2], head[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.6 * len(zeros) and letters.count(0) < 0.1 * len(letters):
            return encoding
    return None


def _unpadded(blocks: Iterable[bytes]) -> Iterator[bytes]:
    """Without the zeros at the start of a log that was rotated, or at the end of one after a crash."""
    started = gap = False
    for block in blocks:
        rest = block if started else block.lstrip(b"\0")
        if text := rest.rstrip(b"\0"):
            yield b"\0" + text if gap else text
            started, gap = True, False
        gap |= len(text) < len(rest)


def _plain_newlines(blocks: Iterable[bytes]) -> Iterator[bytes]:
    after_return = False
    for block in blocks:
        rest = block.removeprefix(b"\n") if after_return else block
        after_return = block.endswith(b"\r")
        yield rest.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in rest else rest


def _checked_lines(name: str, blocks: Iterable[bytes]) -> Iterator[bytes]:
    """No block is longer than a line may be, so only a line that spans blocks can be too long."""
    lines = open_bytes = 0
    for block in blocks:
        first_end = block.find(b"\n")
        if open_bytes + (len(block) if first_end < 0 else first_end) > MAX_LINE_BYTES:
            raise SinrtrackError(
                f"{name}, line {lines + 1}: longer than the limit of {MAX_LINE_BYTES:,} bytes; "
                "give a text file with one row on each line"
            )
        if (zero := block.find(0)) >= 0:
            line = lines + 1 + block.count(b"\n", 0, zero)
            raise SinrtrackError(f"{name}, line {line}: binary data, not text; give a CSV, TSV or xlsx file")
        open_bytes = open_bytes + len(block) if first_end < 0 else len(block) - block.rfind(b"\n") - 1
        lines += block.count(b"\n")
        if lines > MAX_LINES:
            raise too_large(name, f"{MAX_LINES:,} lines")
        yield block


def _as_utf8(name: str, content: bytes) -> Source:
    try:
        if not content.isascii():
            content.decode()
    except UnicodeDecodeError as error:
        start = content.rfind(b"\n", 0, error.start) + 1
        encoding, text = _decode_legacy(content, start)
        line = content.count(b"\n", 0, start) + 1
        note = (
            f"{name}, line {line}: not UTF-8, so the file was read as {encoding}. "
            "Numbers are not affected; if names look wrong, save it as UTF-8"
        )
        return Source(name, "text", text.encode(), (note,))
    return Source(name, "text", content)


def _decode_legacy(content: bytes, start: int) -> tuple[str, str]:
    """The encoding and the text of a file that stops being UTF-8 in the line at ``start``."""
    nearby = content[max(start - 2**16, 0) : start + 2**16].decode(errors="surrogateescape")
    if len(_STRAY_BYTE.findall(nearby)) * 3 < len(re.findall(r"[^\x00-\x7f]", nearby)):
        text = content.decode(errors="surrogateescape")
        mended = _STRAY_BYTE.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), text)
        return "UTF-8 with stray cp1252", mended
    encoding = _code_page(content[start : start + 2**16].rsplit(b"\n", 1)[0])
    try:
        return encoding, content.decode(encoding)
    except UnicodeDecodeError:
        return "latin-1", content.decode("latin-1")


def _code_page(sample: bytes) -> str:
    # Detectors are unreliable on a few accents among ASCII, which is what Western text looks like.
    if not re.search(rb"[\x80-\xff]{3}|[\x80-\xff][@-~][\x80-\xff][@-~][\x80-\xff]", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
