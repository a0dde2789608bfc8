import os
import subprocess
import sys

import pytest

from sinrtrack.channel.scene import llvm
from sinrtrack.errors import SinrtrackError


def run(**environment):
    command = [sys.executable, "-m", "sinrtrack.channel.scene.llvm"]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


def test_the_command_is_silent_when_llvm_is_there():
    result = run()
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")


def test_a_wrong_path_gets_one_line(tmp_path):
    result = run(DRJIT_LIBLLVM_PATH=str(tmp_path / "libLLVM.so"))
    assert result.returncode == 1
    assert len(result.stderr.splitlines()) == 1


def test_a_machine_without_llvm_is_told_what_to_install(monkeypatch):
    monkeypatch.delenv(llvm.VARIABLE, raising=False)
    monkeypatch.setattr(llvm, "_installed", list)
    with pytest.raises(SinrtrackError, match="apt-get install"):
        llvm.require_llvm()


def test_a_library_that_would_abort_the_tracer_is_refused(monkeypatch):
    monkeypatch.setattr(llvm, "OLDEST_LLVM", 1000)
    with pytest.raises(SinrtrackError, match=r"cannot use .*LLVM.*: install version"):
        llvm.require_llvm()
