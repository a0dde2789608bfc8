"""A sweep's ``summary.csv`` and its page."""

import csv
from pathlib import Path
from typing import Any

from sinrtrack.report.pages import render_page
from sinrtrack.studies.text_tables import csv_bytes
from sinrtrack.support.files import write_bytes, write_files, write_text
from sinrtrack.sweep.jobs import JobStatus
from sinrtrack.sweep.plots import plot_settings


def summarise(sweep: Path, jobs: list[JobStatus]) -> None:
    rows = [row for job in jobs for row in _rows(sweep, job)]
    write_bytes(sweep / "summary.csv", csv_bytes(rows))
    settings = [_settings(job) for job in jobs]
    names = dict.fromkeys(name for one in settings for name in one)
    swept = [name for name in names if len({one.get(name) for one in settings}) > 1]
    exhibits = plot_settings([row for row in rows if row["scheme"]], swept)
    for exhibit in exhibits:
        write_files(sweep, exhibit.files)
    write_text(sweep / "index.html", render_page("sweep.html", jobs=jobs, exhibits=exhibits))


def _settings(job: JobStatus) -> dict[str, Any]:
    settings = {}
    for override in job.overrides:
        key, _, value = override.partition("=")
        key = key.lstrip("+")
        # The column `scheme` names each row's scheme.
        settings["+scheme" if key == "scheme" else key] = _number(value.strip('"'))
    return settings


def _rows(sweep: Path, job: JobStatus) -> list[dict[str, Any]]:
    outcome = {"status": job.status, "error": job.error, "folder": job.folder}
    rows = _table(sweep / job.folder / "table1.csv") if job.status == "done" else {}
    for scheme, ours in _table(sweep / job.folder / "bayes.csv").items():
        if scheme in rows:
            rows[scheme] |= {"bayes_p50": ours["bayes_p50"], "bayes_ratio": ours["ratio"]}
    return [
        {"job": job.number, **_settings(job), **outcome, **row} for row in rows.values() or [{"scheme": ""}]
    ]


def _table(path: Path) -> dict[str, dict[str, Any]]:
    """Each scheme's row without the paper's values. ``studies.only`` may have left the table out."""
    tables: dict[str, dict[str, Any]] = {}
    for row in csv.DictReader(path.read_text("utf-8").splitlines() if path.exists() else []):
        numbers = {name: _number(text) for name, text in row.items() if not name.startswith("paper_")}
        tables[row["scheme"]] = {**numbers, "scheme": row["scheme"]}
    return tables


def _number(text: str) -> Any:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text
