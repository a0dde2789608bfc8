"""Whole runs of the command: their time and their memory."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from benchmarks.rows import Row, show


class Run(NamedTuple):
    seconds: float
    traces_seconds: float
    peak_gb: float
    disk_gb: float


def timed_run(home: Path, cache: str, *overrides: str, verb: str = "run") -> Run:
    """``home`` holds the compilers' caches too, so the first run in it compiles everything."""
    places = {"HOME": home, "XDG_CACHE_HOME": home / ".cache", "NUMBA_CACHE_DIR": home / "kernels"}
    environment = {**os.environ, **{name: str(path) for name, path in places.items()}}
    command = [
        sys.executable,
        "-m",
        "sinrtrack",
        verb,
        f"hydra.run.dir={verb}",
        f"cache_dir={cache}",
        *overrides,
    ]
    start, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile() as log:
        process = psutil.Popen(command, cwd=home, env=environment, stdout=log, stderr=subprocess.STDOUT)
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(one.memory_info().rss for one in [process, *process.children(True)]))
            time.sleep(0.1)
        seconds = time.perf_counter() - start
        if process.returncode:
            log.seek(0)
            raise RuntimeError(log.read().decode())
    stages = json.loads((home / verb / "manifest.json").read_text())["stages"]
    disk = sum(path.stat().st_size for folder in (verb, cache) for path in (home / folder).rglob("*"))
    return Run(seconds, stages["traces"]["seconds"], peak / 1e9, disk / 1e9)


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        cold, again = timed_run(home, "cold"), timed_run(home, "cold")
    rerun, traces = again.seconds / cold.seconds, f"{cold.traces_seconds:.1f} s of it for the traces"
    return [
        Row("Whole run, cold", cold.seconds, "s", detail=traces),
        Row("Second run ÷ cold run", rerun, "", "≤ 0.1", rerun <= 0.1, f"{again.seconds:.1f} s"),
        Row("Peak memory", cold.peak_gb, "GB", "≤ 4 GB", cold.peak_gb <= 4),
    ]


if __name__ == "__main__":
    show(measure())
