"""The contributors' diagram: the flow of data, above the layers that import-linter holds."""

import ast
import html
import re
import tomllib

from scripts.manual.blocks import ROOT

# What flows, and the packages that make it.
FLOW = {
    "Scene": "scenes/, conf/",
    "Traces": "channel",
    "Feedback": "simulation, schemes",
    "Estimates": "estimators",
    "Tables, figures": "paper",
    "Report": "report",
}
WIDTH, MARGIN, ROW, GAP = 920, 14, 27, 24
INK, FILL = "#1f2933", "#e8eefb"


def diagram() -> str:
    parts = [_text(MARGIN, 26, "Data flows one way", bold=True), *_flow(top=38)]
    parts.append(_text(MARGIN, 128, "A package imports only from the layers below its own", bold=True))
    top = 140
    for layer in _layers():
        parts.append(_box(MARGIN, top, WIDTH - 2 * MARGIN, ROW * len(layer) - 2))
        for package in layer:
            parts.append(_text(MARGIN + 10, top + 18, package, bold=True))
            parts.append(_text(MARGIN + 125, top + 18, _summary(package)))
            top += ROW
        top += 2
    start = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" viewBox="0 0 {WIDTH} {top + MARGIN}" '
        f'font-family="Helvetica, Arial, sans-serif" font-size="14" fill="{INK}">'
    )
    return "\n".join([start, '<rect width="100%" height="100%" fill="white"/>', *parts, "</svg>", ""])


def _flow(top: int) -> list[str]:
    width, parts = (WIDTH - 2 * MARGIN + GAP) // len(FLOW) - GAP, []
    for index, (data, makers) in enumerate(FLOW.items()):
        left = MARGIN + index * (width + GAP)
        parts += [_box(left, top, width, 54), _text(left + 8, top + 22, data, bold=True)]
        parts.append(_text(left + 8, top + 42, makers, size=11))
        if index:
            parts.append(f'<path d="M{left - 3} {top + 27}l-8 -6v5h-10v2h10v5z"/>')
    return parts


def _layers() -> list[list[str]]:
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"]
    return [re.findall(r"\w+", layer) for layer in contracts[0]["layers"]]


def _summary(package: str) -> str:
    place = ROOT / "pipeline/sinrtrack" / package
    source = (place / "__init__.py" if place.is_dir() else place.with_suffix(".py")).read_text(
        encoding="utf-8"
    )
    return str(ast.get_docstring(ast.parse(source))).splitlines()[0].replace("`", "")


def _box(left: int, top: int, width: int, height: int) -> str:
    return f'<rect x="{left}" y="{top}" width="{width}" height="{height}" rx="4" fill="{FILL}"/>'


def _text(left: int, baseline: int, words: str, bold: bool = False, size: int = 14) -> str:
    weight = ' font-weight="bold"' if bold else ""
    return f'<text x="{left}" y="{baseline}" font-size="{size}"{weight}>{html.escape(words)}</text>'
