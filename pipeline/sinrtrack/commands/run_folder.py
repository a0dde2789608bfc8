"""A run's folder: held by one run at a time, and changed only when that run has all its files."""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from sinrtrack.errors import SinrtrackError
from sinrtrack.files import (
    FORMAT_VERSION,
    PARTIAL_PREFIX,
    require_known_format,
    write_error,
    write_text,
)

MANIFEST = "manifest.json"


@contextmanager
def locked_draft(folder: Path) -> Iterator[Path]:
    """Lock ``folder``, and yield an empty folder inside it to write to."""
    lock, draft = FileLock(folder / ".lock"), folder / f"{PARTIAL_PREFIX}run"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except Timeout:
        raise SinrtrackError(
            f"another run is writing to {folder}: wait for it, or choose another hydra.run.dir"
        ) from None
    except OSError as error:
        raise write_error(folder, error) from error
    try:
        shutil.rmtree(draft, ignore_errors=True)
        yield draft
    finally:
        shutil.rmtree(draft, ignore_errors=True)
        lock.release()


def earlier_files(folder: Path) -> list[str]:
    """What the last finished run in ``folder`` wrote."""
    with suppress(OSError, json.JSONDecodeError, UnicodeError, KeyError, TypeError):
        manifest = json.loads((folder / MANIFEST).read_bytes())
        require_known_format(folder / MANIFEST, manifest["format_version"])
        return [Path(name).name for name in manifest["files"]]
    return []


def publish(draft: Path, folder: Path, manifest: dict[str, Any]) -> None:
    """Replace an earlier run's files. The manifest marks a whole run: it is removed first and added last."""
    names = sorted(path.name for path in draft.iterdir())
    write_text(
        draft / MANIFEST, json.dumps({"format_version": FORMAT_VERSION, **manifest, "files": names}, indent=1)
    )
    try:
        for name in [MANIFEST, *(set(earlier_files(folder)) - set(names))]:
            (folder / name).unlink(missing_ok=True)
        for name in [*names, MANIFEST]:
            (draft / name).replace(folder / name)
    except OSError as error:
        raise write_error(folder, error) from error
