"""Render a template to one self-contained page. Everything put into it is escaped."""

import base64
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

PIXELS_PER_SCREEN_PIXEL = 1.9


def render_page(template: str, **values: Any) -> str:
    loader = FileSystemLoader(Path(__file__).parent / "templates")
    pages = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    pages.filters["base64"] = lambda content: base64.b64encode(content).decode()
    pages.filters["screen_width"] = lambda png: round(int.from_bytes(png[16:20]) / PIXELS_PER_SCREEN_PIXEL)
    return pages.get_template(template).render(**values)
