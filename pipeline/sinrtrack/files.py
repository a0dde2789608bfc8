"""Atomic writes, and where the shipped folders are."""

import errno
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sinrtrack.errors import SinrtrackError

PARTIAL_PREFIX = ".partial-"
FORMAT_VERSION = 1  # of the files in a run folder and a sweep folder


def shipped_folder(name: str) -> Path:
    """``conf`` or ``scenes``: the wheel's copy if there is one, else the checkout's."""
    package = Path(__file__).resolve().parent
    return package / name if (package / name).is_dir() else package.parents[1] / name


@contextmanager
def atomic_path(target: Path) -> Iterator[Path]:
    """Yield a path to write. It becomes ``target`` only if the block ends well."""
    # The suffix is kept because libraries choose the format by it.
    partial = target.with_name(f"{PARTIAL_PREFIX}{uuid.uuid4().hex[:12]}{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        partial.replace(target)
    except OSError as error:
        raise write_error(target, error) from error
    finally:
        with suppress(OSError):
            partial.unlink()


def write_text(target: Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    write_bytes(target, text.encode())


def write_bytes(target: Path, content: bytes) -> None:
    """Write bytes atomically."""
    with atomic_path(target) as partial:
        partial.write_bytes(content)


def write_files(folder: Path, files: dict[str, bytes]) -> None:
    for name, content in files.items():
        write_bytes(folder / name, content)


def write_error(target: Path | str, error: OSError) -> SinrtrackError:
    """A failed write, in the user's terms."""
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return SinrtrackError(f"cannot write {target}: the disk is full; free some space and run again")
    reason = os.strerror(error.errno) if error.errno else str(error).splitlines()[0]
    return SinrtrackError(f"cannot write {target}: {reason}; choose a place that you can write to")


def require_known_format(path: Path | str, format_version: object) -> None:
    if format_version != FORMAT_VERSION:
        raise SinrtrackError(
            f"{path} has format version {format_version}, and this release reads {FORMAT_VERSION}: upgrade "
            "sinrtrack"
        )
