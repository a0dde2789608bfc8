"""A sweep's ``summary.csv`` and its page."""

import csv
from pathlib import Path
from typing import Any

from sinrtrack.report.pages import render_page
from sinrtrack.studies.text_tables import csv_bytes
from sinrtrack.support.files import write_bytes, write_text
from sinrtrack.sweep.jobs import JobStatus
from sinrtrack.sweep.plots import plot_settings


def summarise(sweep: Path, jobs: list[JobStatus]) -> None:
    rows = [row for job in jobs for row in _rows(sweep, job)]
    write_bytes(sweep / "summary.csv", csv_bytes(rows))
    settings = [_settings(job) for job in jobs]
    names = dict.fromkeys(name for one in settings for name in one)
    swept = [name for name in names if len({one.get(name) for one in settings}) > 1]
    exhibits = plot_settings([row for row in rows if row["status"] == "done"], swept)
    for exhibit in exhibits:
        for name, content in exhibit.files.items():
            write_bytes(sweep / name, content)
    write_text(sweep / "index.html", render_page("sweep.html", jobs=jobs, exhibits=exhibits))


def _settings(job: JobStatus) -> dict[str, Any]:
    settings = {}
    for override in job.overrides:
        key, _, value = override.partition("=")
        key = key.lstrip("+")
        # The column `scheme` names each row's scheme.
        settings["+scheme" if key == "scheme" else key] = _number(value)
    return settings


def _rows(sweep: Path, job: JobStatus) -> list[dict[str, Any]]:
    head = {
        "job": job.number,
        **_settings(job),
        "status": job.status,
        "error": job.error,
        "folder": job.folder,
    }
    if job.status != "done":
        return [{**head, "scheme": ""}]
    ours = _table(sweep / job.folder / "bayes.csv")
    return [
        {
            **head,
            **{name: value for name, value in row.items() if not name.startswith("paper_")},
            "bayes_p50": ours[scheme]["bayes_p50"],
            "bayes_ratio": ours[scheme]["ratio"],
        }
        for scheme, row in _table(sweep / job.folder / "table1.csv").items()
    ]


def _table(path: Path) -> dict[str, dict[str, Any]]:
    with path.open(encoding="utf-8", newline="") as stream:
        rows = list(csv.DictReader(stream))
    return {
        row["scheme"]: {name: text if name == "scheme" else _number(text) for name, text in row.items()}
        for row in rows
    }


def _number(text: str) -> Any:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text
