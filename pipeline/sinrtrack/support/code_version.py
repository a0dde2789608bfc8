"""A hash of the code that a module runs, so that no cache outlives an edit."""

import hashlib
import re
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).resolve().parents[2]
_IMPORT = re.compile(rb"^\s*(?:from|import) (sinrtrack[\w.]*)(?: import (\([^)]*\)|.*))?", re.MULTILINE)


@cache
def code_version(module: str) -> str:
    """Hash a module of this package and all that it imports from the package, without importing it."""
    found: dict[str, bytes] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name in found or (source := _source(name)) is None:
            continue
        found[name] = source
        for home, names in _IMPORT.findall(source):
            waiting.append(home.decode())
            waiting.extend(f"{home.decode()}.{item}" for item in re.findall(r"\w+", names.decode()))
    if not found:
        raise LookupError(f"{module} is not a module of sinrtrack")
    return hashlib.sha256(b"\0".join(found[name] for name in sorted(found))).hexdigest()[:16]


@cache
def _source(module: str) -> bytes | None:
    # Packages are passed over: an __init__ here holds no logic.
    path = _ROOT.joinpath(*module.split(".")).with_suffix(".py")
    return path.read_bytes() if path.is_file() else None
