"""Find the libLLVM that Dr.Jit compiles with. Run as a module, it tells if there is one."""

import ctypes
import ctypes.util
import os
import re
import sys
from pathlib import Path

from sinrtrack.errors import SinrtrackError
from sinrtrack.sionna_version import LLVM_PACKAGE, OLDEST_LLVM

VARIABLE = "DRJIT_LIBLLVM_PATH"
_PLACES = (
    "usr/lib/*-linux-gnu/libLLVM*.so*",
    "usr/lib64/libLLVM*.so*",
    "usr/lib/libLLVM*.so*",
    "usr/lib/llvm*/lib/libLLVM*.so*",
    "usr/local/lib/libLLVM*.so*",
    "opt/homebrew/opt/llvm*/lib/libLLVM.dylib",
    "usr/local/opt/llvm*/lib/libLLVM.dylib",
)
_REMEDY = (
    f"install version {OLDEST_LLVM} or later (apt-get install {LLVM_PACKAGE}, dnf install llvm-libs or "
    f"brew install llvm), or set {VARIABLE} to the library's file"
)


def require_llvm() -> None:
    """Point Dr.Jit at libLLVM, or say what to install. Call this before Mitsuba is imported."""
    if chosen := os.environ.get(VARIABLE):
        if not _is_llvm(chosen):
            raise SinrtrackError(f"{VARIABLE} is {chosen}, which does not load as libLLVM: {_REMEDY}")
    elif found := next(filter(_is_llvm, _installed()), None):
        os.environ[VARIABLE] = found
    else:
        raise SinrtrackError(f"ray tracing needs libLLVM, which was not found: {_REMEDY}")

    import drjit

    if not drjit.has_backend(drjit.JitBackend.LLVM) or drjit.detail.llvm_version()[0] < OLDEST_LLVM:
        raise SinrtrackError(f"the ray tracer cannot use {os.environ[VARIABLE]} as its libLLVM: {_REMEDY}")


def _installed() -> list[str]:
    """The libraries in the usual places, newest first."""
    found = [path for place in _PLACES for path in Path("/").glob(place)]
    found += Path(sys.base_prefix).glob("lib/libLLVM*.so*")
    names = sorted({str(path.resolve()) for path in found}, key=_version, reverse=True)
    return names or [name for stem in ("LLVM", "LLVM-C") if (name := ctypes.util.find_library(stem))]


def _version(path: str) -> tuple[int, str]:
    number = re.search(r"\d+", Path(path).name)
    return int(number[0]) if number else 0, path


def _is_llvm(path: str) -> bool:
    try:
        return hasattr(ctypes.CDLL(path), "LLVMContextCreate")
    except OSError:
        return False


if __name__ == "__main__":
    try:
        require_llvm()
    except SinrtrackError as error:
        sys.exit(str(error))
