"""Where the commands write: never over an input, and never half a file."""

import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from sinrtrack.errors import SinrtrackError
from sinrtrack.files import atomic_path, write_error
from sinrtrack.tabular.source import STANDARD_STREAM


def check_outputs(outputs: Iterable[str | None], inputs: Iterable[str | Path | None]) -> None:
    """Refuse, before any work, an output that is an input, another output or a folder."""
    sources = {_identity(str(path), reading=True) for path in inputs if path is not None} - {None}
    taken = set()
    for name in outputs:
        if name is None:
            continue
        if name != STANDARD_STREAM and (name.endswith(os.sep) or os.path.isdir(name or ".")):  # noqa: PTH112
            raise SinrtrackError(f"the output '{name}' is a folder: name a file")
        if _identity(name, reading=False) in sources:
            raise SinrtrackError(f"{name} is an input, and would be overwritten: choose another name")
        if (place := os.path.realpath(name)) in taken:
            raise SinrtrackError(f"two outputs would go to {name}: give each its own name")
        taken.add(place)


def write_output(name: str, blocks: Iterable[bytes]) -> None:
    try:
        if name == STANDARD_STREAM:
            with suppress(BrokenPipeError):  # the reader has seen enough
                sys.stdout.buffer.writelines(blocks)
                sys.stdout.flush()
        elif Path(name).exists() and not Path(name).is_file():  # a device or a pipe must not be replaced
            with Path(name).open("wb") as stream:
                stream.writelines(blocks)
        else:
            target = Path(os.path.realpath(name)) if Path(name).is_symlink() else Path(name)
            with atomic_path(target) as partial, partial.open("wb") as stream:
                stream.writelines(blocks)
    except OSError as error:
        raise write_error(name, error) from error


def _identity(name: str, reading: bool) -> tuple[int, int] | None:
    """What all the names of one regular file share."""
    try:
        if name == STANDARD_STREAM:
            name = f"/dev/fd/{(sys.stdin if reading else sys.stdout).fileno()}"
        # realpath also sees through a folder that is yet to be made, as in new/../log.csv
        path = Path(os.path.realpath(name))
        return (path.stat().st_dev, path.stat().st_ino) if path.is_file() else None
    except (OSError, ValueError, AttributeError):
        return None
