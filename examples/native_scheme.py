"""The C library as a scheme, through ctypes. Wrap your own C code in the same way to get a leaderboard row.

sinrtrack compare --config-dir examples/conf +scheme=native
"""

import ctypes
import os
import subprocess
import tempfile
from ctypes import c_double, c_int, c_int64, c_void_p
from functools import cache
from pathlib import Path

NATIVE = Path(__file__).resolve().parents[1] / "native"
STATE_BYTES = 4096  # no state of the library is larger
# As native/CMakeLists.txt has them. They let the loops vectorise, and keep the checks for NaN.
FAST = "-O3 -fno-math-errno -fno-trapping-math -fassociative-math -fno-signed-zeros -ffp-contract=fast"
HARQ = {None: 0, "chase": 1, "ir": 2}


class Config(ctypes.Structure):
    """``sinrtrack_config``."""

    _fields_ = (
        ("mcs_count", c_int),
        ("center_db", c_double * 32),
        ("scale_db", c_double * 32),
        ("efficiency", c_double * 32),
        ("cqi_to_sinr_db", c_double * 16),
        ("min_mcs", c_int),
        ("max_mcs", c_int),
        ("bler_target", c_double),
        ("harq", c_int),
        ("slot_period", c_int64),
    )


def config_of(bler, bler_target, harq):
    tables = bler.center_db, bler.scale_db, bler.spectral_efficiency, bler.cqi_to_sinr_db
    count = len(bler.center_db)
    return Config(count, *map(tuple, tables), 0, count - 1, bler_target or 0, HARQ[harq], 0)


def checked(result, function, arguments):
    if result < 0:
        raise ValueError(f"{function.__name__}{arguments[1:]} failed with the code {result}")
    return result


@cache
def library():
    """Compile the library, once in each process, and load it."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "libsinrtrack.so"
        command = [
            os.environ.get("CC", "cc"),
            "-std=c99",
            *FAST.split(),
            "-shared",
            "-fPIC",
            f"-I{NATIVE / 'include'}",
        ]
        subprocess.run([*command, *NATIVE.glob("src/*.c"), "-lm", "-o", path], check=True)
        loaded = ctypes.CDLL(str(path))
    for name, types in {
        "sinrtrack_init": [c_void_p],
        "sinrtrack_select_mcs": [c_int64, c_int],
        "sinrtrack_on_harq": [c_int64, c_int, c_int, c_int, c_int],
        "sinrtrack_on_cqi": [c_int64, c_int, c_int],
        "sinrtrack_on_sinr": [c_int64, c_double, c_int],
    }.items():
        function = getattr(loaded, name)
        function.argtypes, function.errcheck = [c_void_p, *types], checked
    return loaded


class NativeAdapter:
    """One UE. sinrtrack passes in the believed curves, the BLER target and the kind of HARQ."""

    def __init__(self, bler, max_bler=0.1, harq="ir"):
        self.state = (c_double * (STATE_BYTES // 8))()  # doubles, so that it is aligned
        library().sinrtrack_init(self.state, ctypes.byref(config_of(bler, max_bler, harq)))

    def select_mcs(self, slot, rank=1):
        return library().sinrtrack_select_mcs(self.state, slot, rank)

    def on_harq(self, slot, mcs, nack, attempt=0, process=0, rank=1):
        library().sinrtrack_on_harq(self.state, slot, mcs, nack, attempt, rank)

    def on_cqi(self, slot, cqi, rank=1):
        library().sinrtrack_on_cqi(self.state, slot, cqi, rank)

    def on_sinr(self, slot, sinr_db, rank=1):
        library().sinrtrack_on_sinr(self.state, slot, sinr_db, rank)
