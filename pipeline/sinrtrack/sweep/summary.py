"""A sweep's ``summary.csv`` and its page."""

import csv
from collections.abc import Callable
from pathlib import Path
from typing import Any

from sinrtrack.files import write_bytes, write_files, write_text
from sinrtrack.report.pages import render_page
from sinrtrack.results.section import Section
from sinrtrack.results.text_tables import csv_bytes
from sinrtrack.sweep.jobs import JobStatus
from sinrtrack.sweep.plots import Rows, plot_gains, plot_rmse


def summarise_runs(sweep: Path, jobs: list[JobStatus]) -> None:
    _summarise(sweep, jobs, _run_rows, plot_rmse, "RMSE")


def summarise_comparisons(sweep: Path, jobs: list[JobStatus]) -> None:
    _summarise(sweep, jobs, lambda folder: _table(folder / "leaderboard.csv"), plot_gains, "Gain")


def _summarise(
    sweep: Path,
    jobs: list[JobStatus],
    read: Callable[[Path], Rows],
    plot: Callable[[Rows, str], Section],
    measure: str,
) -> None:
    rows = []
    for job in jobs:
        outcome = {"status": job.status, "error": job.error, "folder": job.folder}
        own = read(sweep / job.folder) if job.status == "done" else []
        rows += [{"job": job.number, **_settings(job), **outcome, **row} for row in own or [{"scheme": ""}]]
    write_bytes(sweep / "summary.csv", csv_bytes(rows))
    settings = [_settings(job) for job in jobs]
    names = dict.fromkeys(name for one in settings for name in one)
    swept = [name for name in names if len({one.get(name) for one in settings}) > 1]
    scored = [row for row in rows if row["scheme"]]
    plotted = [name for name in swept if name != "seed"] or swept
    sections = [plot(scored, name) for name in plotted if scored]
    for section in sections:
        write_files(sweep, section.files)
    write_text(sweep / "index.html", render_page("sweep.html", jobs=jobs, sections=sections, measure=measure))


def _settings(job: JobStatus) -> dict[str, Any]:
    settings = {}
    for override in job.overrides:
        key, _, value = override.partition("=")
        key = key.lstrip("+")
        # The column `scheme` names each row's scheme.
        settings["+scheme" if key == "scheme" else key] = _number(value.strip('"'))
    return settings


def _run_rows(folder: Path) -> Rows:
    rows = {row["scheme"]: row for row in _table(folder / "table1.csv")}
    for ours in _table(folder / "bayes.csv"):
        if ours["scheme"] in rows:
            rows[ours["scheme"]] |= {"bayes_p50": ours["bayes_p50"], "bayes_ratio": ours["ratio"]}
    return list(rows.values())


def _table(path: Path) -> Rows:
    """The rows without the paper's values. ``studies.only`` may have left the table out."""
    return [
        {
            name: text if name in ("scheme", "condition") else _number(text)
            for name, text in row.items()
            if not name.startswith("paper_")
        }
        for row in csv.DictReader(path.read_text("utf-8").splitlines() if path.exists() else [])
    ]


def _number(text: str) -> Any:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text
