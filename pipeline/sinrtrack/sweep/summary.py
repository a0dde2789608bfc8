"""A sweep's ``summary.csv``, its plots and its page."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from sinrtrack.config.algorithms import BASELINE, GENIE
from sinrtrack.files import write_bytes, write_files, write_text
from sinrtrack.report.pages import render_page
from sinrtrack.results.text_tables import Rows, csv_bytes
from sinrtrack.sweep.jobs import JobStatus
from sinrtrack.sweep.plots import BLER, GAIN, RMSE, THROUGHPUT, Measure, plot

LABELS = {"baseline": "own estimate", "bayes": "Bayes", "oco": "OCO"}
Plots = list[tuple[pd.DataFrame, Measure, list[str]]]  # what ``plot`` takes first


def summarise(sweep: Path, jobs: list[JobStatus], is_comparison: bool) -> None:
    rows = []
    for job in jobs:
        folder, outcome = sweep / job.folder, {"status": job.status, "error": job.error, "folder": job.folder}
        own = []
        if job.status == "done":
            own = _rows(folder / "leaderboard.csv") if is_comparison else _run_rows(folder)
        rows += [{"job": job.number, **_settings(job), **outcome, **row} for row in own or [{"scheme": ""}]]
    write_bytes(sweep / "summary.csv", csv_bytes(rows))

    settings = pd.DataFrame(map(_settings, jobs))
    swept = [key for key in settings if settings[key].nunique(dropna=False) > 1]
    keys = [key for key in swept if key != "seed"]
    sections = []
    if scored := [row for row in rows if row["scheme"]]:
        table = pd.DataFrame(scored)
        plots = _comparison_plots(table, keys) if is_comparison else _run_plots(table)
        labels = _labels([sweep / job.folder for job in jobs if job.status == "done"])
        for key in keys or swept:
            others = [other for other in keys if other != key]
            sections += [plot(*one, key, others, labels) for one in plots]
    for section in sections:
        write_files(sweep, section.files)
    write_text(sweep / "index.html", render_page("sweep.html", jobs=jobs, sections=sections))


def _run_plots(table: pd.DataFrame) -> Plots:
    medians = [name for name in table if name.endswith("_p50") and name != "posterior_mean_p50"]
    errors = table.melt(list(table.columns.difference(medians)), medians, "estimator_p50", RMSE.column)
    errors["estimator"] = errors.pop("estimator_p50").str.removesuffix("_p50")
    errors = errors.sort_values("scheme", key=lambda names: pd.Series(pd.factorize(names)[0]), kind="stable")
    link = table.rename(columns={"spectral_efficiency": THROUGHPUT.column})
    return [(errors, RMSE, ["scheme", "estimator"]), (link, THROUGHPUT, ["scheme"]), (link, BLER, ["scheme"])]


def _comparison_plots(table: pd.DataFrame, keys: list[str]) -> Plots:
    """A baseline is left out, unless the sweep sets its arguments or there are only baselines."""
    named = [key.split(".")[1] for key in keys if key.startswith("scheme.")]
    is_baseline = table.role == BASELINE
    if not (is_baseline | (table.role == GENIE)).all():
        table = table[~is_baseline | table.scheme.isin(named)]
    table = table.assign(**{GAIN.column: 100 * table.gain.where(table.keeps_target.astype(bool))})
    return [(table, measure, ["condition", "scheme"]) for measure in (GAIN, THROUGHPUT, BLER)]


def _labels(folders: list[Path]) -> dict[str, str]:
    """The schemes' and estimators' labels, but for those that differ between jobs or that two share."""
    pairs = set()
    for folder in folders:
        config = json.loads((folder / "manifest.json").read_bytes())["config"]
        entries = {**config["estimator"], **config["scheme"]}
        pairs |= {(name, str(entry.get("label", name))) for name, entry in entries.items()}
    found = pd.DataFrame(sorted(pairs), columns=["name", "label"])
    found = found.drop_duplicates("name", keep=False).drop_duplicates("label", keep=False)
    return LABELS | dict(found.to_numpy())


def _settings(job: JobStatus) -> dict[str, Any]:
    settings = {}
    for override in job.overrides:
        key, _, value = override.partition("=")
        key = key.lstrip("+")
        # The columns `scheme` and `estimator` say whose result a row is.
        settings[f"+{key}" if key in ("scheme", "estimator") else key] = _number(value.strip('"'))
    return settings


def _run_rows(folder: Path) -> Rows:
    rows = {row["scheme"]: row for row in _rows(folder / "table1.csv")}
    for tracked in _rows(folder / "bayes.csv"):
        if tracked["scheme"] in rows:
            rows[tracked["scheme"]] |= {"bayes_p50": tracked["bayes_p50"], "bayes_ratio": tracked["ratio"]}
    return list(rows.values())


def _rows(path: Path) -> Rows:
    """Without the paper's printed values. ``studies.only`` may have left the table out."""
    if not path.exists():
        return []
    # A scheme may well be called "NA" or "None".
    table = pd.read_csv(path, keep_default_na=False, na_values=[""], dtype={"scheme": str, "condition": str})
    return table.loc[:, ~table.columns.str.startswith("paper_")].to_dict("records")


def _number(text: str) -> Any:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text
