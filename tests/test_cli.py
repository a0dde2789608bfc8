"""Mistakes are refused in one line, before any work."""

import logging
import os
import re
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest

from sinrtrack.cli import main
from sinrtrack.config.checks import check_config
from sinrtrack.config.composing import CONF, compose, prepared
from sinrtrack.config.schema import typed
from sinrtrack.errors import SinrtrackError
from sinrtrack.limits import require_space
from tests.command_line import COMMAND

NEEDS = {"execution=dask": "execution.scheduler=tcp://127.0.0.1:1"}
NOT_OF_A_RUN = ("scheme", "estimator", "builtin", "cell", "condition", "network")  # other tests run these
OPTIONS = [f"{path.parent.name}={path.stem}" for path in sorted(CONF.glob("*/*.yaml"))]


@pytest.fixture
def refusal(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path[:])
    monkeypatch.setattr(sys, "argv", sys.argv[:])
    monkeypatch.setattr(logging, "_handlerList", [])  # as ``in_process`` does, and for its reason

    def run(*arguments):
        assert main(list(arguments)) == 2
        lines = capsys.readouterr().err.splitlines()
        assert len(lines) == 1
        assert not (tmp_path / "outputs" / "cache").exists()
        return lines[0]

    return run


@pytest.mark.parametrize("option", [one for one in OPTIONS if not one.startswith(NOT_OF_A_RUN)])
def test_every_config_composes(option):
    config = typed(compose("config", [option, NEEDS.get(option, "seed=1")]))
    assert check_config(config) is None


@pytest.mark.parametrize(
    ("overrides", "said"),
    [
        ("scene=munchen", "did you mean munich"),
        ("feedback.dely=3", "did you mean feedback.delay"),
        ("+feedback.dely=3", "did you mean delay"),
        ("+colour=red", "colour is not a setting"),
        ("scene=custom scene.file=absent.xml scene.base_station_count=3", "absent.xml"),
        ("radio.carrier_ghz=0.1", "defined for 1 to 100 GHz"),
        ("sede=3", "did you mean seed"),
        ("ues.count=many", "ues.count: Value 'many'"),
        ("ues.count=[1]", "single value"),
        ("ues.count=0", "ues.count is 0"),
        ("num_slots=999999999", "1,000,000"),
        ("num_slots=1.5", "num_slots"),
        ("ues.count=1e6 num_slots=1e6", "1,000,000 UEs of 1,000,000 slots need at least"),
        ("feedback.bler_target=nan", "feedback.bler_target"),
        ("link.mcs_table=4", "choose from 1, 2"),
        ("link=ldpc link.mcs_table=1", "link.mcs_table=2"),
        ("seed=1,2", "--multirun"),
        ("seed=(", "--help"),
        ("-m scene=etoile,paris", "no scene named 'paris'"),
        ("scheme.salad.window=0", "scheme.salad: window is 0"),
        ("+scheme.lts.blur=1", "did you mean blur_db"),
        ("estimator.oco.eta=[fast]", "estimator.oco: eta is 'fast'"),
        ("+scheme.mine._target_=nowhere.Mine", "cannot import nowhere.Mine"),
        ("scheme=mine", "+scheme"),
        ("~scheme.olla_1", "studies.dataset"),
        ("traces=file", "traces.file="),
        ("traces=file traces.file=absent.npy", "cannot read absent.npy"),
        ("execution=dask", "execution.scheduler"),
        ("studies=null", "choose from default"),
        ("scene={a:1}", "names no config"),
        ("~studies", "studies.dataset has no value"),
        ("studies.fig1=null", "give its keys"),
        ("studies.only=[tabel1]", "did you mean table1"),
        ("studies.only=table1", "square brackets"),
        ("traces=file traces.file=données/été.npy", "cannot read données/été.npy"),
    ],
)
def test_mistakes(refusal, overrides, said):
    assert said in refusal("run", *overrides.split())


@pytest.mark.parametrize(
    ("name", "body", "said"),
    [
        ("crashes", "return 1 // 0", "crashes.py:4"),
        ("overreaches", "return 28", "select_mcs() is 28"),
        ("misspelt", "return (", "SyntaxError"),
    ],
)
def test_a_faulty_scheme_is_found_before_tracing(refusal, tmp_path, name, body, said):
    source = f"class S:\n sinr_db = 1\n def select_mcs(self):\n  {body}\n def update(self, **_): pass\n"
    (tmp_path / f"{name}.py").write_text(source)
    assert said in refusal("run", f"+scheme.mine._target_={name}.S")


@pytest.mark.parametrize(
    ("typed_in", "meant"),
    [
        ("~/l'étoile (2)/数据 #1.npy", "~/l'étoile (2)/数据 #1.npy"),
        (r"é\ \(a\).npy", "é (a).npy"),
        ('é"b"', 'é"b"'),
        ("[é, 2, 'a,b']", ["é", 2, "a,b"]),
        ("{wall:béton}", {"wall": "béton"}),
        ("é/${seed}", "é/1"),
    ],
)
def test_any_letter_may_be_in_a_value(typed_in, meant):
    assert compose("config", [prepared(f"+key={typed_in}")]).key == meant


def test_a_config_that_hydra_would_ignore_is_refused(refusal, tmp_path):
    (tmp_path / "conf" / "scene").mkdir(parents=True)
    (tmp_path / "conf" / "scene" / "munich.yaml").write_text("name: mine")
    assert "rename it" in refusal("run", "--config-dir=conf", "scene=munich")


def test_a_whole_number_may_have_an_exponent():
    config = typed(compose("config", ["num_slots=1e4", "execution.workers=2.0"]))
    assert (repr(config.num_slots), repr(config.execution.workers)) == ("10000", "2")


def test_a_job_fits_if_the_cache_already_holds_its_arrays(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=6_000_000))
    job = 1000, 1000, 4, tmp_path / "run", tmp_path
    with pytest.raises(SinrtrackError, match=r"at least 8\.0 MB of disk.* 6\.0 MB free"):
        require_space(*job)
    (tmp_path / "traces").mkdir()
    (tmp_path / "traces" / "block.npz").write_bytes(bytes(4_000_000))
    require_space(*job)


@pytest.mark.parametrize("arguments", ["--help", "run --help", "cache list", "trace traces=ar1 ues.count=1"])
def test_a_closed_pipe_prints_nothing(arguments, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, *arguments.split()], stdout=writer, stderr=subprocess.PIPE, cwd=tmp_path)
    os.close(writer)
    assert done.returncode in (0, 141)
    assert not re.search(b"Traceback|Exception|Error", done.stderr)


def test_an_unknown_command_lists_the_known_ones(refusal):
    assert "preview" in refusal("draw")


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import sinrtrack.cli", {"numpy", "hydra"}),
        ("from sinrtrack import *", {"tensorflow", "mitsuba", "hydra", "gymnasium"}),
        ("import sinrtrack.commands.reproduce", {"tensorflow", "mitsuba"}),
    ],
)
def test_heavy_libraries_load_only_when_needed(code, unwanted):
    listing = subprocess.check_output(
        [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"], text=True
    )
    assert not unwanted & set(listing.split())
