"""Numba's decorator, with a cache that is outside the package and never stale."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from pickle import UnpicklingError
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core.caching import FunctionCache
from numba.core.codegen import get_host_cpu_features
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
    versions = "-".join(code_version(module) for module in (function.__module__, calls) if module)
    folder = root / _machine() / versions
    compiled = numba.njit(**{"error_model": "numpy", "no_cfunc_wrapper": True, **options})(function)
    if _writable(folder):
        config: Any = numba.config
        before, config.CACHE_DIR = config.CACHE_DIR, str(folder)
        try:
            compiled._cache = _RepairingCache(function)  # where cache=True would put Numba's own
        finally:
            config.CACHE_DIR = before
    return compiled


def subkernel(function: Callable[..., Any]) -> Any:
    """A kernel that only other kernels may call. It is inlined, and compiles in a fraction of the time."""
    return kernel(function, forceinline=True, no_cpython_wrapper=True, _nrt=False)


class _RepairingCache(FunctionCache):
    """A cache file that cannot be read or written costs a compilation, and nothing more."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError, EOFError, UnpicklingError):
            super().save_overload(sig, data)


@cache
def _machine() -> str:
    """Unlike CPUs may share a home folder, as on a cluster. They must not share compiled code."""
    config: Any = numba.config
    name = config.CPU_NAME or llvm.get_host_cpu_name()
    features = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
    return f"{name}-{hashlib.sha256(f'{features} {numba.__version__}'.encode()).hexdigest()[:8]}"


def _writable(folder: Path) -> bool:
    # Numba would fall back to the package's own folder.
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
