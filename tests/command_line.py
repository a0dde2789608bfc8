"""Run the installed command as a user would."""

import io
import json
import logging
import os
import subprocess
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from unittest.mock import patch

import xarray as xr

from sinrtrack.cli import main

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "sinrtrack"]
# The whole chain without ray tracing, as small as it gets.
SYNTHETIC = [
    "experiment=smoke",
    "traces=ar1",
    "num_slots=200",
    "ues.count=4",
    "execution.block_ues=2",
    "studies.only=[table1,fig3]",
    "execution.workers=1",
]


def sinrtrack(*arguments, cwd, check=True):
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)], cwd=cwd, capture_output=True, text=True, timeout=900
    )
    if check:
        assert done.returncode == 0, done.stdout + done.stderr
    return done


def in_process(*arguments, cwd, check=True):
    """As ``sinrtrack``, without the seconds that a new Python takes to load the libraries."""
    root, out, err = logging.getLogger(), io.StringIO(), io.StringIO()
    with (
        chdir(cwd),
        redirect_stdout(out),
        redirect_stderr(err),
        patch.dict(os.environ),
        patch.multiple(sys, path=sys.path[:], argv=sys.argv[:]),
        patch.multiple(root, handlers=[], level=root.level),
        # Hydra closes every handler there is, and TensorFlow's would take pytest's stream with it.
        patch.object(logging, "_handlerList", []),
    ):
        status = main([*map(str, arguments)])
    assert status == 0 or not check, out.getvalue() + err.getvalue()
    return subprocess.CompletedProcess(arguments, status, out.getvalue(), err.getvalue())


def manifest(folder):
    return json.loads((folder / "manifest.json").read_text())


def computed_stages(folder):
    return {name for name, stage in manifest(folder)["stages"].items() if not stage["cached"]} - {"report"}


def dataset(path):
    return xr.load_dataset(path, engine="h5netcdf")


def assert_same_results(one, other):
    for name in ("traces.nc", "feedback.nc", "estimates.nc"):
        xr.testing.assert_identical(dataset(one / name), dataset(other / name))
    for path in one.glob("*.csv"):
        assert path.read_bytes() == (other / path.name).read_bytes(), path.name
