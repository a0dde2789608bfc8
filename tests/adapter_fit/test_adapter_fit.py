import json

import pytest

from sinrtrack import BlerModel, LinkAdapter
from sinrtrack.adapter_fit import climb
from sinrtrack.schemes.adapter.scheme import SHIPPED
from tests.command_line import in_process


def test_the_climb_finds_a_known_peak(monkeypatch):
    monkeypatch.setattr(climb, "worth", lambda _, one: -abs(one["skew"] / SHIPPED["skew"] - 1.5))
    *_, constants = climb.climb([None], 25)
    assert constants["skew"] == pytest.approx(1.5 * SHIPPED["skew"], rel=0.05)


def test_the_command_writes_constants_that_the_adapter_takes(tmp_path, monkeypatch):
    monkeypatch.setattr(climb, "PAIRS", 4)
    in_process("fit-adapter", "--out", "fit.json", "--steps", 1, "--scenes", cwd=tmp_path)
    constants = json.loads((tmp_path / "fit.json").read_text())
    assert constants.keys() == SHIPPED.keys() and constants != SHIPPED
    assert 0 <= LinkAdapter(BlerModel.nr(), constants=constants).select_mcs(0) < 28
