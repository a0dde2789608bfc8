"""Every public docstring gives its parameters and an example, and every example in the package runs."""

import doctest
import inspect
import re
from importlib import import_module

import pytest

import sinrtrack
from scripts.manual.examples import share_cache
from tests.command_line import ROOT

# Their examples start whole runs.
SLOW = {"sinrtrack.commands.api", "sinrtrack.commands.result"}


def modules_with_examples():
    for path in sorted((ROOT / "pipeline").rglob("*.py")):
        if ">>> " in path.read_text(encoding="utf-8"):
            name = ".".join(path.relative_to(ROOT / "pipeline").with_suffix("").parts)
            yield pytest.param(name, marks=[pytest.mark.slow] if name in SLOW else [])


@pytest.mark.parametrize("name", sinrtrack.__all__)
def test_a_public_docstring_has_its_parameters_and_an_example(name):
    public = getattr(sinrtrack, name)
    text = public.__doc__
    assert ">>> " in text
    parameters = [] if name == "SinrtrackError" else inspect.signature(public).parameters
    assert [one for one in parameters if not re.search(rf"^ +{one}: \S", text, re.MULTILINE)] == []


@pytest.mark.parametrize("module", list(modules_with_examples()))
def test_examples_in_docstrings_run(module, tmp_path, monkeypatch):
    share_cache(tmp_path)
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testmod(import_module(module))
    assert attempted and not failed
