"""The Python that has linkgym. It needs PyTorch, so it gets an environment of its own on first use."""

import os
import subprocess
import sys
from pathlib import Path

FOLDER = Path(".venv-linkgym")
PACKAGES = ("linkgym==0.4.0", "numba", "platformdirs")  # the last two are for sinrtrack's adapter


def linkgym_python() -> str:
    if given := os.environ.get("LINKGYM_PYTHON"):
        return given
    python, installed = str(FOLDER / "bin/python"), FOLDER / ".installed"
    if not installed.exists():
        print(f"Installing linkgym and PyTorch into {FOLDER}", file=sys.stderr)
        subprocess.run([sys.executable, "-m", "venv", FOLDER], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", *PACKAGES], check=True)
        installed.touch()
    return python
