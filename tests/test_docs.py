"""Every example in the README and the docs runs, their links resolve, and nothing generated is stale."""

import os
import re
import runpy
import shutil
from dataclasses import is_dataclass
from typing import get_type_hints

import nbformat
import pytest
from nbclient import NotebookClient

from benchmarks.rows import HEADER, Row
from scripts.manual import keys
from scripts.manual.blocks import read_blocks
from scripts.manual.examples import CODE_BLOCK, SHOWN_ONLY, TUTORIAL, run_page, share_cache
from scripts.manual.reference import generated
from scripts.manual.results import PAGES as RESULT_PAGES
from scripts.manual.results import write_results
from sinrtrack import open_run
from sinrtrack.config.schema import CompareConfig
from tests.command_line import ROOT

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").rglob("*.md"))]
# These take seconds of start-up each, so `make slow-test` runs their pages.
WHOLE_RUN = re.compile(r"^(sinrtrack|python) |sinrtrack\.(run|compare|trace|trace_channels)\(", re.MULTILINE)


def with_examples():
    for page in PAGES:
        blocks = [] if page == TUTORIAL else CODE_BLOCK.findall(page.read_text())  # it runs as a notebook
        if code := [text for language, text in blocks if language not in SHOWN_ONLY]:
            marks = [pytest.mark.slow] if any(map(WHOLE_RUN.search, code)) else []
            yield pytest.param(page, marks=marks, id=str(page.relative_to(ROOT)))


@pytest.fixture
def clone(tmp_path, monkeypatch):
    """What examples use of a checkout, with its cache. There `make` only checks that it knows the target."""
    for name in ("examples", "scenes", "conf", "benchmarks"):
        shutil.copytree(ROOT / name, tmp_path / name)
    share_cache(tmp_path)
    tools = tmp_path / ".venv/bin"
    tools.mkdir(parents=True)
    (tools / "activate").touch()
    (tools / "make").write_text(f'#!/bin/sh\nexec "{shutil.which("make")}" --dry-run -C "{ROOT}" "$@"\n')
    (tools / "make").chmod(0o755)
    monkeypatch.setenv("PATH", str(tools), prepend=os.pathsep)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("page", list(with_examples()))
def test_examples_run(page, clone, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    run_page(page)


@pytest.mark.slow
def test_the_tutorial_runs_as_a_notebook(clone):
    notebook = nbformat.read(ROOT / "examples/tutorial.ipynb", 4)
    NotebookClient(notebook, timeout=900, resources={"metadata": {"path": clone}}).execute()
    shown = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in shown) == 2

    # What the tutorial's text says of its results.
    table = open_run("outputs/small_paper").table("table1").set_index("scheme")
    assert table.oco_p50["olla_2"] < table.baseline_p50["olla_2"] / 1.5
    first, second = (
        open_run(f"outputs/{name}").table("leaderboard").set_index("scheme") for name in ("untuned", "tuned")
    )
    mine, baseline = first.loc["mine"], first.loc["cqi_tuned"]
    assert not mine.keeps_target and mine.gain_high < 0 and mine.best_baseline == "cqi_tuned"
    assert mine.loss_mcs_too_high > baseline.loss_mcs_too_high
    assert mine.loss_mcs_too_low > baseline.loss_mcs_too_low
    assert second.keeps_target["mine"] and second.gain_low["mine"] < 0 < second.gain_high["mine"]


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


def test_the_pages_name_only_source_files_that_exist():
    named = {name for page in PAGES for name in re.findall(r"`(\w+/[\w/]+\.(?:py|yaml))`", page.read_text())}
    assert named
    homes = (ROOT, ROOT / "pipeline/sinrtrack")
    assert [name for name in named if not any((home / name).exists() for home in homes)] == []


def test_generated_files_are_current():
    stale = [path.name for path, text in generated().items() if path.read_text() != text]
    assert not stale, "run `make docs`"


def schema_keys(kind, prefix=""):
    for name, inner in get_type_hints(kind).items():
        yield from schema_keys(inner, f"{prefix}{name}.") if is_dataclass(inner) else [prefix + name]


def test_every_key_has_a_meaning():
    in_files = {key.name for path in keys.CONF.rglob("*.yaml") for key in keys.keys_in(path)}
    entries = {"scheme", "estimator", "studies.scheme", "studies.estimator"}
    explained = set(re.findall(r"^\| `([\w.]+)` \| \S", "\n".join(keys.keys()), re.MULTILINE))
    unexplained = (in_files | set(schema_keys(CompareConfig))) - entries - explained
    assert not unexplained, "give each a comment in conf/"


def test_a_keys_meaning_is_its_own_comment(tmp_path):
    (tmp_path / "group").mkdir()
    path = tmp_path / "group/option.yaml"
    path.write_text("# The file.\nbare: 1\nbeside: [2]  # at the end\n# Two lines\n# above.\nbelow: null\n")
    assert [key[:3] for key in keys.keys_in(path)] == [
        ("group.bare", "`1`", ""),
        ("group.beside", "`[2]`", "at the end"),
        ("group.below", "`null`", "Two lines above."),
    ]


@pytest.fixture
def pages(tmp_path):
    """A copy of the pages that hold results."""
    (tmp_path / "docs/pictures").mkdir(parents=True)
    for page in RESULT_PAGES:
        shutil.copy(ROOT / page, tmp_path / page)
    return tmp_path


def test_results_come_from_the_run_and_the_benchmarks(first, pages):
    shutil.copytree(first / "first", pages / "outputs/paper")
    (pages / "outputs/bench").mkdir()
    row = Row("A slot", 12.5, "×", "≥ 99×", False, "80 ns")
    (pages / "outputs/bench/cell.md").write_text(f"{HEADER}\n{row.markdown()}\n")
    with pytest.raises(SystemExit, match="traces=ar1"):
        write_results(pages / "outputs", pages)

    write_results(pages / "outputs", pages, any_settings=True)
    row = open_run(first / "first").table("table1").iloc[0]
    assert f"{row.oco_p20:.2f}, {row.oco_p50:.2f}" in read_blocks(pages / "README.md")["table1"]
    page = (pages / "docs/benchmarks.md").read_text()
    assert "| A slot | 12.5× | 80 ns |" in page and "≥ 99×" not in page and "missed**" not in page

    write_results(pages / "nothing", pages)
    assert (pages / "docs/benchmarks.md").read_text() == page
