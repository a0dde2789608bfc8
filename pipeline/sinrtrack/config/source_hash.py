"""What a user's code depends on. Its results are cached only if that is its source and nothing else.

No watcher sees every way to read a file, the environment or a clock. So we trust only code that has no
means to: it imports nothing but its author's modules and libraries of pure computation, and names no reader.
"""

import ast
import os
import re
import sys
import sysconfig
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import cache_from_source, find_spec, resolve_name
from pathlib import Path
from typing import NamedTuple

from sinrtrack.jit.code_version import code_version, hash_of

_PURE = re.compile(
    "__future__|abc|bisect|c?math|collections|copy|dataclasses|enum|fractions|functools|heapq|itertools|"
    "logging|numbers|operator|random|statistics|typing|warnings|numba|numpy|scipy"
)
_READER = re.compile(
    r"_*(open|load|read|import)(_\w*|txt|mat|er)?|from_?(file|regex|csv)|genfromtxt|memmap|DataSource|"
    "io|os|sys|eval|exec|input"
)
_imported_for: dict[str, str] = {}  # each of the users' modules that we imported, and for which run


class Source(NamedTuple):
    version: str
    files: dict[str, Path]  # the user's own, by module
    doubts: list[str]  # the names through which it may depend on more


def read_source(target: str) -> Source:
    """Follow a dotted name to its module, and on through the imports, without running any of it."""
    contents, files, doubts = {}, {}, []
    waiting, seen = [target.replace(":", ".")], {""}
    while waiting:
        if (name := waiting.pop()) in seen:
            continue
        seen.add(name)
        parent, _, last = name.rpartition(".")
        waiting.append(parent)
        if _READER.fullmatch(last):
            doubts.append(name)
        if name == "sinrtrack":
            contents[name] = code_version(name).encode()
        elif name.startswith("sinrtrack."):
            continue
        elif (spec := _spec(name)) and is_users_file(spec.origin):
            files[name] = Path(str(spec.origin))
            contents[name] = files[name].read_bytes()
            _scan(contents[name], spec.parent or "", waiting, doubts)
        elif (spec.origin if spec else not parent) and not _PURE.fullmatch(name.partition(".")[0]):
            doubts.append(name)  # a library, a compiled extension, or a module that is missing
    return Source(hash_of(contents), files, doubts)


def is_users_file(file: str | None) -> bool:
    path = Path(file or "")
    installed = {"site-packages", "dist-packages"} & set(path.parts)
    return path.suffix == ".py" and not installed and not path.is_relative_to(sysconfig.get_path("stdlib"))


def forget_earlier_imports(files: dict[str, Path], run_id: str) -> None:
    """A notebook or a Dask worker outlives a run. Modules that the user imported there are left alone."""
    for name, path in files.items():
        if name not in sys.modules or _imported_for.get(name, run_id) != run_id:
            sys.modules.pop(name, None)
            _imported_for[name] = run_id
            with suppress(OSError):  # Python misses an edit that keeps the size and the second
                Path(cache_from_source(str(path))).unlink()


def forget_our_imports() -> None:
    """After a run, so that what the user then imports is theirs to edit and reload."""
    while _imported_for:
        sys.modules.pop(_imported_for.popitem()[0], None)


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


def _scan(source: bytes, package: str, imports: list[str], doubts: list[str]) -> None:
    with suppress(SyntaxError, ValueError, ImportError):  # importing it will report these
        for node in ast.walk(ast.parse(source)):
            match node:
                case ast.Import(names):
                    imports += [alias.name for alias in names]
                case ast.ImportFrom(module, names, level):
                    home = resolve_name("." * level + (module or ""), package)
                    imports += [f"{home}.{alias.name}" for alias in names]
                case ast.Name(name) | ast.Attribute(attr=name) if _READER.fullmatch(name):
                    doubts.append(name)
                case ast.Constant(str(text)) if os.path.isfile(text):  # noqa: PTH113, as any text may come
                    doubts.append(text)
