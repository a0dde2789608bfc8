import re
import shutil
from importlib.metadata import PackageNotFoundError

import pytest

from sinrtrack.sionna_version import HAS_PHY_AND_SYS, NeedsTensorFlowError
from tests.command_line import SYNTHETIC, in_process


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    """From Python 3.13 on, a test is skipped when it reaches for Sionna PHY, Sionna SYS or TensorFlow."""
    try:
        return (yield)
    except (ModuleNotFoundError, NeedsTensorFlowError) as error:
        if HAS_PHY_AND_SYS or not _is_about_sionna_1(error):
            raise
        pytest.skip("needs Sionna PHY or SYS, and so Python 3.11 or 3.12")


def _is_about_sionna_1(error):
    if isinstance(error, PackageNotFoundError):
        return error.name == "sionna"
    return isinstance(error, NeedsTensorFlowError) or re.match(
        r"tensorflow|sionna\.(phy|sys)", error.name or ""
    )


pytest_runtest_setup = pytest_runtest_call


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
