"""Fonts for users' text in scripts that Matplotlib's own font lacks."""

from contextlib import suppress
from functools import cache


@cache
def family_with(letter: str) -> str | None:
    """An installed family that can draw ``letter``: the default one if it can."""
    from matplotlib import font_manager

    # Matplotlib's own list misses any font that was installed after its first use.
    for path in [font_manager.findfont("DejaVu Sans"), *_system_fonts()]:
        with suppress(OSError, RuntimeError):
            font = font_manager.get_font(path)
            is_placeholder = "lastresort" in font.family_name.lower().replace(" ", "")
            if font.scalable and not is_placeholder and ord(letter) in font.get_charmap():
                font_manager.fontManager.addfont(path)
                return font.family_name
    return None


@cache
def _system_fonts() -> list[str]:
    from matplotlib.font_manager import findSystemFonts

    return sorted(findSystemFonts(), key=lambda path: ("Regular" not in path, path))
