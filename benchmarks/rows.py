"""One measured figure, and how a list of them is printed."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from sinrtrack.files import write_text


@dataclass(frozen=True)
class Row:
    what: str
    value: float
    unit: str
    target: str = ""
    met: bool | None = None
    detail: str = ""

    def markdown(self) -> str:
        value = f"{self.value:,.0f}" if abs(self.value) >= 100 else f"{self.value:.3g}"
        verdict = "" if self.met is None else "met" if self.met else "**missed**"
        measured = f"{value}{'' if self.unit in ('×', '%') else ' '}{self.unit}"
        return f"| {self.what} | {measured} | {self.target} | {verdict} | {self.detail} |"


HEADER = "| What | Measured | Target | Verdict | Detail |\n| --- | --- | --- | --- | --- |"


def show(rows: Iterable[Row]) -> None:
    print(HEADER)
    for row in rows:
        print(row.markdown(), flush=True)


def store(name: str, rows: Iterable[Row]) -> None:
    """Where ``make results`` finds them."""
    write_text(
        Path(f"outputs/bench/{name}.md"), "\n".join([HEADER, *(row.markdown() for row in rows)]) + "\n"
    )
