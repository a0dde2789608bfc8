"""The page of benchmarks and the README's sentences on them, from ``outputs/bench/NAME.md``."""

import ast
import re
from pathlib import Path

from benchmarks.rows import HEADER
from scripts.manual.blocks import ROOT, Blocks

_SECTION = re.compile(r"^### (\S+)\n(.*?)(?=^##|\Z)", re.DOTALL | re.MULTILINE)
_TABLE_HEADER = "| What | Measured | Detail |\n| --- | --- | --- |"
# The page's order. A benchmark that is not named here goes under the last topic.
TOPICS = {
    "The tracer": ("anchors", "tracing", "routes", "propagation"),
    "LinkAdapter and the tracker": ("ablation", "linkgym_score", "adapter_cost", "bayes_cost", "native_cost"),
    "Logs": ("logs", "log_intervals", "log_scores", "log_cost"),
    "Simulation and whole commands": ("network", "loops", "cell", "gym_steps", "chain", "compare_cost"),
}
# The README's sentences. A field is a row of that benchmark, or ROW/NAME for a figure in the row's detail.
HEADLINES = {
    "logs": "- **Logs.** Under a simulated scheduler that follows the CQI with OLLA, `sinrtrack estimate` "
    "has an RMSE of {Follows CQI, with OLLA}, against {Follows CQI, with OLLA/paper} dB for the paper's "
    "estimator and {Follows CQI, with OLLA/MCS} dB for reading the SINR off the MCS. A link that hardly ever "
    "fails gives only a lower bound, and an estimate is only as right as the receiver's BLER curves.",
    "anchors": "- **Channels.** A 1.5 s route's 100 MHz response comes {Speed for a route} as fast as from "
    "Sionna's solver at points 1 m apart plus Doppler, or {Speed for a first route} for the first route in "
    "a scene. Against that solver at the exact position, our median error is {Error of the fast tracer}, "
    "and that method's {Error of anchors}. That is for direct and reflected paths: "
    "[refraction and diffraction](docs/tracing.md#accuracy) cost more and agree less closely, and scattering "
    "needs Sionna's solver.",
}


def blocks(earlier: str, files: list[Path]) -> Blocks:
    """``earlier`` is the page as it stands. A benchmark's table stays unless the benchmark has a file."""
    tables = {name: text[text.index(_TABLE_HEADER) :].strip() for name, text in _SECTION.findall(earlier)}
    tables |= {path.stem: _without_targets(path.read_text(encoding="utf-8")) for path in files}
    methods = _methods()
    topic_of = {name: topic for topic, names in TOPICS.items() for name in names}
    parts = []
    for topic in TOPICS:
        others = sorted(methods.keys() - topic_of) if topic == [*TOPICS][-1] else []
        if measured := [name for name in (*TOPICS[topic], *others) if name in tables and name in methods]:
            parts += [
                f"## {topic}",
                *(f"### {name}\n\n{methods[name]}\n\n{tables[name]}" for name in measured),
            ]
    if unmeasured := sorted(methods.keys() - tables):
        parts += ["## Other benchmarks", "These have no figure on this page."]
        parts.append("\n".join(f"- `{name}`: {methods[name].splitlines()[0]}" for name in unmeasured))
    headlines = {
        f"headline-{name}": text.format_map(_figures(tables[name]))
        for name, text in HEADLINES.items()
        if name in tables
    }
    return {"benchmarks": "\n\n".join(parts), **headlines}


def _figures(table: str) -> dict[str, str]:
    figures = {}
    for what, measured, detail in _rows(table):
        figures[what] = measured
        figures |= {f"{what}/{name}": value for name, value in re.findall(r"(\w+) ([\d.]+)", detail)}
    return figures


def _methods() -> dict[str, str]:
    """The docstring of each module that measures something. The others are their helpers."""
    methods = {}
    for module in (ROOT / "benchmarks").glob("[a-z]*.py"):
        source = module.read_text(encoding="utf-8")
        if re.search(r"^ +show\(", source, re.MULTILINE):
            methods[module.stem] = (ast.get_docstring(ast.parse(source)) or "").replace("``", "`")
    return methods


def _without_targets(text: str) -> str:
    """A benchmark prints its target and verdict, which are for developers, and not for the manual."""
    rows = [(what, measured, detail) for what, measured, _, _, detail in _rows(text.partition(HEADER)[2])]
    return "\n".join([_TABLE_HEADER, *(f"| {' | '.join(row)} |" for row in rows)])


def _rows(table: str) -> list[list[str]]:
    lines = [line for line in table.splitlines() if line.startswith("|")]
    return [[cell.strip() for cell in re.split(r"(?<!\\)\|", line)[1:-1]] for line in lines]
