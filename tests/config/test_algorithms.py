"""Reading a scheme's entry: its cache key, its grid, and its code."""

import sys
from pathlib import Path

import pytest

from sinrtrack import SinrtrackError
from sinrtrack.config.algorithms import read_group
from sinrtrack.config.user_modules import forget_our_imports
from sinrtrack.engine.job import digest
from sinrtrack.schemes.contract import Beliefs

PLAIN = "def make(step=0.4, kind=None, model=None): return step"
BELIEFS = Beliefs(None, delay=1, bler_target=0.1)


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path[:])
    Path("lab").mkdir()
    Path("lab/algo.py").write_text(PLAIN)

    def read(target="lab.algo.make", given=(), **options):
        forget_our_imports()
        entries = {"mine": {"_target_": target, **options}}
        return read_group("scheme", entries, (str(tmp_path),), given)["mine"]

    yield read
    forget_our_imports()


def test_users_code_is_cached_only_under_its_authors_key(read):
    assert digest(read()) != digest(read())
    assert digest(read(cache_key="v1")) == digest(read(cache_key="v1", label="Another"))
    assert digest(read(cache_key="v1")) != digest(read(cache_key="v2"))
    assert digest(read(cache_key="v1")) != digest(read(cache_key="v1", step=1))


def test_built_in_code_is_cached_unless_it_is_given_users_code(read):
    olla = "sinrtrack.schemes.olla.Olla"
    assert digest(read(olla, step_db=1)) == digest(read(olla, step_db=1))
    nested = {"_target_": "lab.algo.make"}
    assert digest(read(olla, step_db=nested)) != digest(read(olla, step_db=nested))
    assert read(olla, step_db=nested).factory()(BELIEFS, None).step_db == 0.4


def test_a_long_lived_process_runs_the_edited_code(read):
    Path("lab/algo.py").write_text("from shared import *\ndef make(): return GAIN")
    for gain in (1, 2):  # the same size, and most likely the same second
        Path("shared.py").write_text(f"GAIN = {gain}")
        assert read().factory()(BELIEFS, None) == gain


def test_a_grid_is_sorted_and_the_command_line_fixes_an_argument(read):
    tune = {"step": {"log2": [-1, 1, 1], "values": [0]}, "kind": ["b", "a"]}
    assert {name: axis.values for name, axis in read(tune=tune).grid.items()} == {
        "step": (0, 0.5, 1, 2),
        "kind": ("b", "a"),
    }
    assert read(tune=tune).options["step"] == 0.5  # nearest to the default
    fixed = read(tune=tune, step=3, given={"scheme.mine.step"})
    assert list(fixed.grid) == ["kind"] and fixed.options["step"] == 3


def test_a_constructor_that_names_an_entrys_key_gets_it(read):
    Path("lab/algo.py").write_text("def make(tune, role): return tune, role")
    assert read(tune=True, role="x").factory()(BELIEFS, None) == (True, "x")


@pytest.mark.parametrize(
    ("tune", "said"),
    [
        ({"stpe": [1]}, "tune.stpe is not a setting: did you mean step"),
        ({"step": []}, "the number of values in scheme.mine.tune.step"),
        ({"step": 1}, "square brackets"),
        ([1, 2], "list each argument's values"),
        ({"step": {"range": [0, 1, 1e-9]}}, "the step of scheme.mine.tune.step.range"),
    ],
)
def test_a_wrong_grid_is_named(read, tune, said):
    with pytest.raises(SinrtrackError, match=said):
        read(tune=tune)
