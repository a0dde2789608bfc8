"""A hash of the code that a module runs, so that no cache outlives an edit."""

import hashlib
import re
from functools import cache
from pathlib import Path

# A version that starts with this is new in every run, as for users' code. Results under it are not kept.
ONCE = "once-"

_ROOT = Path(__file__).resolve().parents[2]
_IMPORT = re.compile(rb"^\s*(?:from|import) (sinrtrack[\w.]*)(?: import (\([^)]*\)|.*))?", re.MULTILINE)


@cache
def code_version(module: str) -> str:
    """Hash a module of ours, the packages above it with their ``data``, and all of ours that they import.

    Nothing is imported. The version of ``sinrtrack`` itself covers every module.
    """
    waiting = [module]
    if module == "sinrtrack":
        files = (_ROOT / module).rglob("*.py")
        waiting = [".".join(path.relative_to(_ROOT).with_suffix("").parts) for path in files]
    found: dict[str, bytes] = {}
    while waiting:
        name = waiting.pop()
        if name in found or (source := _source(name)) is None:
            continue
        found[name] = source
        if parent := name.rpartition(".")[0]:  # the root names every export, but loads none
            waiting.append(parent)
            for home, names in _IMPORT.findall(source):
                waiting.extend(f"{home.decode()}.{item}" for item in re.findall(r"\w+", names.decode()))
                waiting.append(home.decode())
    if not found:
        raise LookupError(f"{module} is not a module of sinrtrack")
    return hash_of(found)


def hash_of(contents: dict[str, bytes]) -> str:
    return hashlib.sha256(b"\0".join(contents[name] for name in sorted(contents))).hexdigest()[:16]


@cache
def _source(module: str) -> bytes | None:
    place = _ROOT.joinpath(*module.split("."))
    paths = [place.with_suffix(".py"), place / "__init__.py", *sorted(place.glob("data/**/[!.]*"))]
    contents = [path.read_bytes() for path in paths if path.is_file()]
    return b"\n".join(contents) if contents else None
