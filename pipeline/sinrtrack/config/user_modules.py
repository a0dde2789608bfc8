"""Import users' modules afresh in each run, even in a notebook or a Dask worker that outlives the run."""

import sys
import sysconfig
import uuid
from functools import cache
from importlib import invalidate_caches
from pathlib import Path

_loaded_before: dict[str, set[str]] = {}  # by run: the modules that were there when it began


@cache
def current_run() -> str:
    return uuid.uuid4().hex


def begin_run(run_id: str) -> None:
    if run_id not in _loaded_before:
        _unload()
        invalidate_caches()  # a file may be new
        _loaded_before[run_id] = set(sys.modules)


def forget_our_imports() -> None:
    """End a run. Modules that the user imported before it are left alone."""
    _unload()
    current_run.cache_clear()


def users_modules() -> list[str]:
    """The names of the loaded modules that are neither installed nor part of Python or sinrtrack."""
    return [
        name
        for name, module in list(sys.modules.items())
        if name.partition(".")[0] != "sinrtrack"
        if (names := getattr(module, "__dict__", {})).get("__name__") == name
        if _is_users_file(Path(names.get("__file__") or ""))
    ]


def _unload() -> None:
    while _loaded_before:
        for name in set(users_modules()) - _loaded_before.popitem()[1]:
            del sys.modules[name]


def _is_users_file(path: Path) -> bool:
    installed = {"site-packages", "dist-packages"} & set(path.parts)
    return path.suffix == ".py" and not installed and not path.is_relative_to(sysconfig.get_path("stdlib"))
