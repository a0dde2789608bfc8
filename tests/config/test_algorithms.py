"""A user's algorithm keeps its cache key only while nothing that it depends on can have changed."""

import sys
from pathlib import Path

import pytest

from sinrtrack.config import source_hash
from sinrtrack.config.algorithms import read_group
from sinrtrack.engine.job import digest
from sinrtrack.schemes.contract import Beliefs

PLAIN = "def make(**options): return 1"


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path[:])
    Path("lab").mkdir()
    Path("weights.npy").touch()

    def read(target="lab.algo.make", **options):
        return read_group("scheme", {"mine": {"_target_": target, **options}}, (str(tmp_path),))["mine"]

    yield read
    for name in [name for name in sys.modules if name.partition(".")[0] in ("lab", "shared")]:
        del sys.modules[name]


def test_the_key_follows_the_users_imports_and_nothing_else(read):
    files = {
        "lab/__init__.py": "",
        "lab/algo.py": "import numpy, math\ndef make():\n from . import gains",
        "lab/gains.py": "import shared",
        "shared.py": "",
        "unused.py": "",
    }
    for name, source in files.items():
        Path(name).write_text(source)
    for name, source in files.items():
        before = digest(read())
        Path(name).write_text(source + "\nx = 1")
        assert (digest(read()) != before) == (name != "unused.py")


@pytest.mark.parametrize(
    ("source", "options"),
    [
        ("", {"weights": "weights.npy"}),
        ("", {"model": {"folders": ["lab"]}}),
        ("", {"model": {"_target_": "numpy.load", "file": "anything"}}),
        ("def late(name): return open(name + '.txt')", {}),
        ("import numpy as np\ndef late(name): return np.loadtxt(name)", {}),
        ("from numpy import load as fetch", {}),
        ("def late():\n import h5py", {}),
        ("from os import environ", {}),
        ("import importlib", {}),
        ("FILE = 'weights.npy'", {}),
    ],
)
def test_code_that_could_read_more_is_never_cached(read, source, options):
    Path("lab/algo.py").write_text(PLAIN)
    assert digest(read()) == digest(read())
    Path("lab/algo.py").write_text(f"{source}\n{PLAIN}")
    assert digest(read(**options)) != digest(read(**options))


def test_a_subclass_follows_its_own_source_and_ours(read, monkeypatch):
    source = "from sinrtrack.schemes.olla import Olla\nclass Mine(Olla): pass"
    Path("lab/algo.py").write_text(source)
    keys = [digest(read("lab.algo.Mine")), digest(read("lab.algo.Mine"))]
    Path("lab/algo.py").write_text(source + "\nMine.x = 1")
    keys.append(digest(read("lab.algo.Mine")))
    monkeypatch.setattr(source_hash, "code_version", lambda module: "edited")
    keys.append(digest(read("lab.algo.Mine")))
    assert keys[0] == keys[1] and len(set(keys)) == 3


def test_a_target_inside_one_of_ours_is_followed(read):
    entry = {"target": "sinrtrack.schemes.olla.Olla", "step_db": {"_target_": "lab.algo.make"}}
    Path("lab/algo.py").write_text(PLAIN)
    before = digest(read(**entry))
    Path("lab/algo.py").write_text(PLAIN + "0")
    assert digest(read(**entry)) != before


def test_a_long_lived_process_runs_the_edited_code(read):
    Path("lab/algo.py").write_text("from shared import GAIN\ndef make(): return GAIN")
    beliefs = Beliefs(bler=None, delay=1, bler_target=0.1)
    for gain in (1, 2):  # the same size, and most likely the same second
        Path("shared.py").write_text(f"GAIN = {gain}")
        assert read().factory()(beliefs, None) == gain
