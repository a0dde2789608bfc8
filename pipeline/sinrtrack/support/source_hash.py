"""A hash of a user's module and of what it imports, so that editing either invalidates its results."""

import ast
import hashlib
import sys
import sysconfig
from collections.abc import Iterator
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder
from importlib.metadata import packages_distributions, version
from importlib.util import find_spec, resolve_name
from pathlib import Path

from sinrtrack.support.code_version import code_version

_INSTALLED = [Path(sysconfig.get_path(name)).resolve() for name in ("purelib", "platlib")]
_distributions = cache(packages_distributions)


@cache
def source_hash(*modules: str) -> str:
    """Source files count by their content, and other people's installed packages by their version."""
    own = {module.partition(".")[0] for module in modules}
    found: dict[str, bytes] = {}
    waiting = list(modules)
    while waiting:
        name = waiting.pop()
        top = name.partition(".")[0]
        if not name or name in found:
            continue
        found[name] = b""
        if top == "sinrtrack":
            found[name] = code_version("sinrtrack.public").encode()
        elif (
            top not in sys.stdlib_module_names and (spec := _spec(name)) and spec.origin and spec.has_location
        ):
            path = Path(spec.origin).resolve()
            if top not in own and any(path.is_relative_to(folder) for folder in _INSTALLED):
                found[name] = " ".join(map(version, _distributions().get(top, []))).encode()
            elif path.is_file():
                found[name] = path.read_bytes()
                waiting += [name.rpartition(".")[0], *_imports(found[name], spec.parent or "")]
    return hashlib.sha256(b"\0".join(found[name] for name in sorted(found))).hexdigest()[:16]


def _spec(name: str) -> ModuleSpec | None:
    """Find a module without importing the packages above it."""
    parent = name.rpartition(".")[0]
    try:
        if not parent:
            return find_spec(name)
        above = _spec(parent)
        folders = above.submodule_search_locations if above else None
        return PathFinder.find_spec(name, list(folders)) if folders else None
    except (ImportError, KeyError, ValueError):
        return None


def _imports(source: bytes, package: str) -> Iterator[str]:
    try:
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and (package or not node.level):
                home = resolve_name("." * node.level + (node.module or ""), package)
                yield from (home, *(f"{home}.{alias.name}" for alias in node.names))
    except (SyntaxError, ValueError, ImportError):  # a compiled extension, say
        return
