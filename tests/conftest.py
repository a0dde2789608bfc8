import shutil

import pytest

from tests.command_line import SYNTHETIC, in_process


@pytest.fixture(scope="session")
def first(tmp_path_factory):
    home = tmp_path_factory.mktemp("first")
    in_process("run", *SYNTHETIC, "hydra.run.dir=first", cwd=home)
    return home


@pytest.fixture
def home(first, tmp_path, monkeypatch):
    """The working folder, with a finished run and its cache."""
    monkeypatch.chdir(shutil.copytree(first, tmp_path / "home"))
    return tmp_path / "home"
