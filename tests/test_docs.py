"""Every example in the README and the docs runs, their links resolve, and nothing generated is stale."""

import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from scripts.manual.reference import generated
from tests.command_line import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
FILE_NAME = re.compile(r"# ([\w./-]+\.\w+)\n")
# These take seconds of start-up each, so `make slow-test` runs their pages.
WHOLE_RUN = re.compile(r"^(sinrtrack|python) |sinrtrack\.(run|compare|trace)\(", re.MULTILINE)
SHOWN_ONLY = {"text", "yaml", "csv", "xml", "json"}


def blocks(page):
    return BLOCK.findall(page.read_text())


def with_examples():
    for page in PAGES:
        if code := [text for language, text in blocks(page) if language not in SHOWN_ONLY]:
            marks = [pytest.mark.slow] if any(map(WHOLE_RUN.search, code)) else []
            yield pytest.param(page, marks=marks, id=str(page.relative_to(ROOT)))


@pytest.fixture
def clone(tmp_path, monkeypatch):
    """What examples use of a checkout, with its cache. There `make` only checks that it knows the target."""
    for name in ("examples", "scenes", "conf", "benchmarks"):
        shutil.copytree(ROOT / name, tmp_path / name)
    (ROOT / "outputs/cache").mkdir(parents=True, exist_ok=True)
    (tmp_path / "outputs").mkdir()
    (tmp_path / "outputs/cache").symlink_to(ROOT / "outputs/cache")
    tools = tmp_path / ".venv/bin"
    tools.mkdir(parents=True)
    (tools / "activate").touch()
    (tools / "make").write_text(f'#!/bin/sh\nexec "{shutil.which("make")}" --dry-run -C "{ROOT}" "$@"\n')
    (tools / "make").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tools}{os.pathsep}{Path(sys.executable).parent}", prepend=os.pathsep)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("page", list(with_examples()))
def test_examples_run(page, clone, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    names = {"__name__": "__main__"}
    for language, text in blocks(page):
        if saved_as := FILE_NAME.match(text):
            (clone / saved_as[1]).parent.mkdir(parents=True, exist_ok=True)
            (clone / saved_as[1]).write_text(text[saved_as.end() :])
        elif language == "python":
            exec(compile(text, f"an example in {page.name}", "exec"), names)
        elif language not in SHOWN_ONLY:
            assert language in ("bash", "sh"), "say whether this block is python, bash or text"
            subprocess.run(["bash", "-euo", "pipefail", "-c", text], check=True, timeout=900)


@pytest.mark.slow
def test_the_tutorial_runs_as_a_notebook(clone):
    notebook = nbformat.read(ROOT / "examples/tutorial.ipynb", 4)
    NotebookClient(notebook, timeout=900, resources={"metadata": {"path": clone}}).execute()
    shown = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in shown) == 2
    assert any("mine" in output.get("text", "") for output in shown)


@pytest.mark.slow
def test_the_adapter_drives_sionnas_phy_abstraction():
    result = runpy.run_path(f"{ROOT}/examples/sionna_sys.py")
    assert 0.85 < result["ack"].mean() < 1 and result["bits"].mean() > 2 * result["RESOURCE_ELEMENTS"]


def test_links_resolve():
    links = [
        (page, link) for page in PAGES for link in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    ]
    assert [f"{page.name}: {link}" for page, link in links if not (page.parent / link).exists()] == []


def test_the_code_names_only_pages_that_exist():
    sources = [
        path for folder in ("pipeline", "benchmarks", "examples") for path in (ROOT / folder).rglob("*.py")
    ]
    sources += (ROOT / "conf").rglob("*.yaml")
    named = {page for path in sources for page in re.findall(r"docs/[\w/-]+\.md", path.read_text())}
    assert named
    assert [page for page in named if not (ROOT / page).exists()] == []


def test_generated_files_are_current():
    stale = [path.name for path, text in generated().items() if path.read_text() != text]
    assert not stale, "run `make docs`"
