"""Numba's decorator, with a cache that is outside the package and never stale."""

import os
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numba
from platformdirs import user_cache_path

from sinrtrack.jit.code_version import code_version

Record = Any  # an element of a structured array, whose fields a kernel reads as attributes


def kernel(function: Callable[..., Any] | None = None, /, *, calls: str = "", **options: Any) -> Any:
    """``numba.njit``, used bare or with its options.

    Numba notices an edit only in a kernel's own file, not in the kernels that it calls. So each
    version of the code gets its own folder. ``calls`` names a module that it uses without importing it.
    """
    if function is None:
        return partial(kernel, calls=calls, **options)
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("sinrtrack") / "kernels")
    folder = root / "-".join(code_version(module) for module in (function.__module__, calls) if module)
    config: Any = numba.config
    before, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        return numba.njit(
            cache=_writable(folder), **{"error_model": "numpy", "no_cfunc_wrapper": True, **options}
        )(function)
    finally:
        config.CACHE_DIR = before


def subkernel(function: Callable[..., Any]) -> Any:
    """A kernel that only other kernels may call. It is inlined, and compiles in a fraction of the time."""
    return kernel(function, forceinline=True, no_cpython_wrapper=True, _nrt=False)


def _writable(folder: Path) -> bool:
    # Numba would fall back to the package's own folder.
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
