"""The manual's two diagrams: the chain of the paper's experiment, and the layers of the packages."""

import ast
import html
import re
import tomllib

from scripts.manual.blocks import ROOT

WIDTH, MARGIN, ROW = 920, 14, 27
INK, FILL, TRUTH_FILL = "#1f2933", "#e8eefb", "#fdeed9"
BOX_WIDTH, BOX_HEIGHT = 150, 62


def chain() -> str:
    """Orange boxes know the true SINR, and blue ones only the feedback."""
    boxes = [
        (14, 60, TRUTH_FILL, "Scene", "ray tracing between", "stations and users"),
        (214, 60, TRUTH_FILL, "True SINR", "of each user,", "in each 0.5 ms slot"),
        (414, 60, TRUTH_FILL, "Link", "decodes each block,", "or fails to"),
        (756, 60, FILL, "Scheme", "chooses the MCS", "of the next block"),
        (756, 190, FILL, "Estimator", "estimates the SINR", "from that feedback"),
        (414, 190, TRUTH_FILL, "Scores", "RMSE of the estimate,", "throughput and BLER"),
    ]
    parts = []
    for left, top, fill, title, *lines in boxes:
        parts += [_box(left, top, BOX_WIDTH, BOX_HEIGHT, fill), _text(left + 9, top + 20, title, bold=True)]
        parts += [_text(left + 9, top + 38 + 15 * row, line, size=12) for row, line in enumerate(lines)]
    arrows = ["M164 91H210", "M364 91H410", "M564 91H752", "M831 60V30H489V56", "M730 91V205H752"]
    arrows += ["M756 235H568", "M489 122V186", "M289 122V221H410"]
    parts += [f'<path d="{path}" fill="none" stroke="{INK}" marker-end="url(#tip)"/>' for path in arrows]
    labels = [(645, 23, "MCS"), (580, 84, "ACK or NACK, and CQI,")]
    labels += [(580, 107, "some slots late"), (620, 228, "its estimate"), (496, 160, "bits delivered")]
    parts += [_text(left, baseline, words, size=12) for left, baseline, words in labels]
    for top, fill, words in (
        (200, TRUTH_FILL, "Only the simulator knows this"),
        (226, FILL, "Sees only feedback"),
    ):
        parts += [_box(MARGIN, top, 18, 18, fill), _text(MARGIN + 26, top + 14, words, size=12)]
    tip = (
        '<marker id="tip" viewBox="0 0 8 8" refX="6" refY="4" markerWidth="9" markerHeight="9" orient="auto">'
    )
    return _picture([f'{tip}<path d="M0 0L8 4L0 8z"/></marker>', *parts], 252)


def packages() -> str:
    """The layers that import-linter holds, each package with the first line of its docstring."""
    parts, top = [], MARGIN
    for layer in _layers():
        parts.append(_box(MARGIN, top, WIDTH - 2 * MARGIN, ROW * len(layer) - 2, FILL))
        for package in layer:
            parts.append(_text(MARGIN + 10, top + 18, package, bold=True))
            parts.append(_text(MARGIN + 135, top + 18, _summary(package)))
            top += ROW
        top += 2
    return _picture(parts, top)


def _picture(parts: list[str], bottom: int) -> str:
    start = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" viewBox="0 0 {WIDTH} {bottom + MARGIN}" '
        f'font-family="Helvetica, Arial, sans-serif" font-size="14" fill="{INK}">'
    )
    return "\n".join([start, '<rect width="100%" height="100%" fill="white"/>', *parts, "</svg>", ""])


def _layers() -> list[list[str]]:
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"]
    return [re.findall(r"\w+", layer) for layer in contracts[0]["layers"]]


def _summary(package: str) -> str:
    place = ROOT / "pipeline/sinrtrack" / package
    source = (place / "__init__.py" if place.is_dir() else place.with_suffix(".py")).read_text(
        encoding="utf-8"
    )
    return str(ast.get_docstring(ast.parse(source))).splitlines()[0].replace("`", "")


def _box(left: int, top: int, width: int, height: int, fill: str) -> str:
    return f'<rect x="{left}" y="{top}" width="{width}" height="{height}" rx="4" fill="{fill}"/>'


def _text(left: int, baseline: int, words: str, bold: bool = False, size: int = 14) -> str:
    weight = ' font-weight="bold"' if bold else ""
    return f'<text x="{left}" y="{baseline}" font-size="{size}"{weight}>{html.escape(words)}</text>'
