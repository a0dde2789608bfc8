"""What a study hands to the report: files, a caption, a table, and its verdicts on the paper's claims."""

import json
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from sinrtrack.engine.job import Arrays

_TEXT = "section"
REPRODUCED = "reproduced"


@dataclass
class Claim:
    claim: str
    rule: str
    measured: str
    verdict: str


@dataclass(frozen=True)
class Evidence:
    minimum: str  # what a verdict needs
    lacking: str  # how the run falls short of it; empty if it does not


def judge(
    claim: str, rule: str, measured: str, evidence: Evidence, *, reproduced: object, partly: object
) -> Claim:
    rule = f"{rule} It needs {evidence.minimum}."
    if evidence.lacking:
        return Claim(claim, rule, evidence.lacking, "cannot be judged")
    return Claim(
        claim, rule, measured, REPRODUCED if reproduced else "partly" if partly else "not reproduced"
    )


@dataclass
class Section:
    title: str
    caption: str
    files: dict[str, bytes]
    tables: list[list[list[str]]] = field(default_factory=list)  # each starts with its header
    claims: list[Claim] = field(default_factory=list)
    summary: str = ""  # for the terminal
    headlines: list[dict[str, Any]] = field(default_factory=list)  # rows of headlines.csv

    def packed(self) -> Arrays:
        """As a job's result."""
        files = {**self.files, _TEXT: json.dumps({**asdict(self), "files": {}}).encode()}
        return {name: np.frombuffer(content, np.uint8) for name, content in files.items()}

    @classmethod
    def unpack(cls, arrays: Arrays) -> "Section":
        files = {name: array.tobytes() for name, array in arrays.items()}
        text = json.loads(files.pop(_TEXT))
        return cls(**{**text, "files": files, "claims": [Claim(**claim) for claim in text["claims"]]})
