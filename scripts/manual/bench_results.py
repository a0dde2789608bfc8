"""The blocks that come from ``outputs/bench/NAME.md``."""

import ast
import re
from pathlib import Path

from benchmarks.rows import HEADER
from scripts.manual.blocks import ROOT

_SECTION = re.compile(r"^### (\S+)\n(.*?)(?=^### |\Z)", re.DOTALL | re.MULTILINE)
_COLUMNS = HEADER.count("---")
# The README's sentences. A field is a row of that benchmark.
HEADLINES = {
    "log_scores": "- **Logs.** On 27 held-out 5G-LENA runs, which we simulated and do not publish, the "
    "median RMSE is {RMSE} and its absolute bias {Absolute bias}. With `--smooth` they are {RMSE, smoothed} "
    "and {Absolute bias, smoothed}. `python -m benchmarks logs log_intervals` makes and scores other logs.",
    "anchors": "- **Speed.** A route's channel comes {Speed for a route} as fast as from Sionna's solver at "
    "anchors 1 m apart plus Doppler, or {Speed for a first route} for the first route in a scene. Its median "
    "error is {Error of the fast tracer}, against {Error of anchors}.",
}


def blocks(earlier: str, files: list[Path]) -> dict[str, str]:
    """``earlier`` has a section for each benchmark, which stays unless that benchmark has a file."""
    if not files:
        return {}
    sections = dict(_SECTION.findall(earlier))
    for path in files:
        sections[path.stem] = f"{_method(path.stem)}\n\n{_narrowed(path.read_text(encoding='utf-8'))}"
    page = "\n\n".join(f"### {name}\n\n{sections[name].strip()}" for name in sorted(sections))
    headlines = {
        f"headline-{name}": text.format_map(_measured(sections[name]))
        for name, text in HEADLINES.items()
        if name in sections
    }
    return {"benchmarks": page, **headlines}


def _measured(section: str) -> dict[str, str]:
    """Each row's figure, without its remarks."""
    return {cells[0]: cells[1].partition(" (")[0] for cells in map(_cells, section.splitlines()) if cells}


def _method(name: str) -> str:
    module = ROOT / f"benchmarks/{name}.py"
    text = ast.get_docstring(ast.parse(module.read_text(encoding="utf-8"))) if module.exists() else ""
    return (text or "").partition("\n")[0].replace("``", "`")


def _narrowed(text: str) -> str:
    """A benchmark's five columns as two. A row with a target has met it, unless it says otherwise."""
    before, found, after = text.partition(HEADER)
    if not found:
        return text
    lines = ["| What | Measured |\n| --- | --- |"]
    for line in after.strip().splitlines():
        if len(cells := _cells(line)) == _COLUMNS:
            what, measured, target, verdict, detail = cells
            aim = f"{'target' if verdict in ('met', '') else verdict} {target}" if target else ""
            remarks = "; ".join(filter(None, [aim, detail]))
            line = f"| {what} | {measured}{f' ({remarks})' if remarks else ''} |"
        lines.append(line)
    return before + "\n".join(lines)


def _cells(line: str) -> list[str]:
    return [cell.strip() for cell in re.split(r"(?<!\\)\|", line)[1:-1]]
