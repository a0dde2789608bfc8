import warnings

import pytest
from fontTools.ttLib import TTFont
from matplotlib import font_manager

from sinrtrack.results import fonts
from sinrtrack.results.drawing import figure_files, literal, new_figure
from sinrtrack.results.text_tables import plain


@pytest.fixture
def installed(monkeypatch):
    paths = []
    monkeypatch.setattr(fonts, "_system_fonts", lambda: paths)
    monkeypatch.setattr(font_manager.fontManager, "ttflist", font_manager.fontManager.ttflist[:])
    fonts.family_with.cache_clear()
    yield paths
    fonts.family_with.cache_clear()


def test_without_a_font_the_name_stands_in(installed):
    assert literal("方案", "mine") == "mine"
    assert literal("Δ = é", "mine") == "Δ = é"


def test_wide_letters_keep_a_terminals_columns_in_line():
    assert plain([["方案", "1"], ["Δ = 1", "2"]]).splitlines() == ["方案   1", "Δ = 1  2"]


def test_an_installed_font_draws_the_label(installed, tmp_path):
    font = TTFont(font_manager.findfont("cmr10"))
    for table in font["cmap"].tables:
        if table.isUnicode():
            table.cmap |= {ord("方"): "A", ord("案"): "B"}
    for record in font["name"].names:
        record.string = "Hanzi"
    font.save(tmp_path / "hanzi.ttf")
    installed.append(str(tmp_path / "hanzi.ttf"))
    with warnings.catch_warnings(action="error"), new_figure(1, 1) as figure:
        figure.subplots().set_yticks([0, 1], ["OLLA", literal("方案", "mine")])
        assert b"Hanzi" in figure_files("labels", figure, [])["labels.pdf"]
