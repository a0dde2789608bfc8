"""Table I: each scheme's own estimate against the paper's estimator on that scheme's feedback."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sinrtrack.engine.job import Arrays, Job
from sinrtrack.engine.runner import Runner
from sinrtrack.paper.evidence import ue_evidence
from sinrtrack.paper.plan import Plan
from sinrtrack.results.latex import best_in_bold, label_cell, latex_table
from sinrtrack.results.section import Claim, Evidence, Section, judge
from sinrtrack.results.statistics import Interval, bootstrap, percentiles, shown
from sinrtrack.results.text_tables import Cells, Rows, csv_bytes, markdown, markdown_text, plain

LEVELS = ("p20", "p50", "p80")
MEASURE = "RMSE of the SINR estimate in dB, at the 20th, 50th and 80th percentile over UEs"
# As printed by Maggi et al.: baseline, then OCO. Shown for reference, and used in no result.
PAPER = {
    "olla_2": ((3.04, 3.53, 4.13), (0.94, 1.66, 2.45)),
    "olla_1": ((1.43, 2.04, 2.87), (0.92, 1.76, 2.48)),
    "nolla_2": ((1.72, 2.05, 2.87), (0.94, 1.65, 2.30)),
    "nolla_1": ((0.94, 1.95, 2.77), (0.83, 1.70, 2.51)),
    "lts": ((1.17, 1.73, 2.69), (0.96, 1.37, 2.54)),
    "salad": ((0.83, 1.62, 2.49), (0.72, 1.37, 2.11)),
}
PAPER_COLUMNS = {"paper_baseline": "Paper: baseline", "paper_oco": "Paper: OCO"}


def job(plan: Plan, as_in_paper: list[str], runner: Runner) -> Job:
    """``as_in_paper`` names the schemes that run in the paper's setting. Only they get its printed values."""
    return Job(
        "studies",
        render,
        schemes=plan.scheme_scores(),
        estimators={name: plan.estimator_scores(name) for name in plan.estimators},
        labels=plan.labels,
        estimator_labels={name: estimator.label for name, estimator in plan.estimators.items()},
        evidence=ue_evidence(plan, runner, [name for name in plan.schemes if name in PAPER]),
        remarks=_remarks(plan),
        as_in_paper=as_in_paper,
        latex_labels=[
            {name: one.latex_label for name, one in group.items()}
            for group in (plan.schemes, plan.estimators)
        ],
    )


def table_row(scheme: str, scores: Arrays, oco_rmse_db: np.ndarray) -> dict[str, Any]:
    """One row, from each UE's RMSE. A scheme with no estimate of its own has no baseline columns."""
    errors = {"baseline": scores["rmse_db"]} if "rmse_db" in scores else {}
    errors["oco"] = oco_rmse_db
    row: dict[str, Any] = {"scheme": scheme}
    for side, rmse_db in errors.items():
        row |= percentiles(side, rmse_db)
    for side, rmse_db in errors.items():
        row |= bootstrap(rmse_db, np.median).columns(f"{side}_p50")
    if "baseline" in errors:
        row["oco_win_share"] = np.mean(oco_rmse_db < errors["baseline"])
    return row | {name: scores[name].mean() for name in ("bler", "spectral_efficiency")}


def render(
    schemes: dict[str, Arrays],
    estimators: dict[str, dict[str, Arrays]],
    labels: dict[str, str],
    estimator_labels: dict[str, str],
    evidence: Evidence,
    remarks: str = "",
    as_in_paper: Sequence[str] = (),
    latex_labels: Sequence[dict[str, str | None]] = ({}, {}),
) -> Arrays:
    others = {name: label for name, label in estimator_labels.items() if name != "oco"}
    rows, per_ue, notes = [], [], ""
    for name, scores in schemes.items():
        errors = {estimator: results[name]["rmse_db"] for estimator, results in estimators.items()}
        row = table_row(name, scores, errors["oco"])
        for other in others:
            row |= _other_columns(other, errors[other], errors["oco"], scores.get("rmse_db"))
        row |= _printed_columns(PAPER[name] if name in as_in_paper else np.full((2, 3), np.nan))
        if (mean_db := scores.get("posterior_mean_rmse_db")) is not None:
            row |= percentiles("posterior_mean", mean_db)
            notes += (
                f" The row of {labels[name]} scores the SINR that it draws. Its posterior mean has an RMSE "
                f"of {triple(row, 'posterior_mean')} dB, and OCO beats that on "
                f"{np.mean(errors['oco'] < mean_db):.0%} of UEs."
            )
        rows.append(row)
        per_ue += _per_ue_rows(name, scores, errors)

    ours = {"baseline": "Baseline", **estimator_labels}
    columns = ours | (PAPER_COLUMNS if as_in_paper else {})
    main = [["Scheme", *columns.values()]]
    main += [[labels[row["scheme"]], *(triple(row, name) for name in columns)] for row in rows]
    tables = [main, _oco_detail(rows, labels), *([_others_detail(rows, labels, others)] if others else [])]
    reference = (
        "The paper's columns are its printed values for its own UEs, for reference."
        if as_in_paper
        else "This is not the paper's setting, so its printed values are left out."
    )
    caption = (
        f"{MEASURE}. Each scheme runs in closed loop; the estimators then run open-loop on its feedback. "
        f"{reference} Brackets are 95% bootstrap intervals over UEs.{notes}{remarks}"
    )
    files = {
        "table1.csv": csv_bytes(rows),
        "table1.md": "\n".join([*map(markdown, tables), markdown_text(caption), ""]).encode(),
        "table1.tex": _latex(rows, labels, ours, *latex_labels),
        "per_ue.csv": csv_bytes(per_ue),
    }
    judged = [row for row in rows if row["scheme"] in PAPER and "oco_win_share" in row]
    title = "Table I: comparison with the baselines"
    summary = "\n\n".join([f"Table I: {MEASURE}\n{plain(main)}", *map(plain, tables[2:])])
    return Section(title, caption, files, tables, claims(judged, evidence), summary).packed()


def _other_columns(
    name: str, rmse_db: np.ndarray, oco_db: np.ndarray, baseline_db: np.ndarray | None
) -> dict[str, Any]:
    """Another estimator gets all that OCO gets, and its difference from OCO, UE by UE."""
    columns = percentiles(name, rmse_db) | bootstrap(rmse_db, np.median).columns(f"{name}_p50")
    if baseline_db is not None:
        columns[f"{name}_win_share"] = float(np.mean(rmse_db < baseline_db))
    columns[f"{name}_beats_oco_share"] = float(np.mean(rmse_db < oco_db))
    return columns | bootstrap(rmse_db - oco_db).columns(f"{name}_minus_oco_db")


def _printed_columns(printed: Any) -> dict[str, float]:
    return {
        f"{side}_{level}": value
        for side, values in zip(PAPER_COLUMNS, printed, strict=True)
        for level, value in zip(LEVELS, values, strict=True)
    }


def _per_ue_rows(scheme: str, scores: Arrays, errors: Arrays) -> Rows:
    columns = {"baseline_rmse_db" if key == "rmse_db" else key: values for key, values in scores.items()}
    columns |= {f"{estimator}_rmse_db": rmse_db for estimator, rmse_db in errors.items()}
    return [
        {"scheme": scheme, "ue": ue, **{key: values[ue] for key, values in columns.items()}}
        for ue in range(len(scores["bler"]))
    ]


def _remarks(plan: Plan) -> str:
    own, replayed, skipped = plan.scenario.beliefs.delay, plan.replay_beliefs.delay, plan.scenario.skip_slots
    remarks = f" The first {skipped} slots are left out." if skipped else ""
    if replayed != own:
        remarks += (
            f" The estimators replay the feedback with a delay of {replayed}, where the schemes had {own}."
        )
    return remarks + " So they have information that the baselines did not have." * (replayed < own)


def triple(row: dict[str, Any], name: str) -> str:
    """The three percentiles of ``name`` in one cell."""
    values = [row.get(f"{name}_{level}", np.nan) for level in LEVELS]
    return ", ".join(f"{value:.2f}" for value in values) if np.isfinite(values).all() else "–"


def _interval(row: dict[str, Any], name: str, form: str = ".2f") -> str:
    return Interval(*(row.get(name + end, np.nan) for end in ("", "_low", "_high"))).text(form)


def _share(row: dict[str, Any], name: str) -> str:
    return shown(row.get(name, np.nan), ".0%")


def _oco_detail(rows: Rows, labels: dict[str, str]) -> Cells:
    cells = [["Scheme", "Baseline median", "OCO median", "UEs where OCO wins", "BLER", "bit/s/Hz"]]
    for row in rows:
        medians = _interval(row, "baseline_p50"), _interval(row, "oco_p50")
        link = f"{row['bler']:.3f}", f"{row['spectral_efficiency']:.2f}"
        cells.append([labels[row["scheme"]], *medians, _share(row, "oco_win_share"), *link])
    return cells


def _others_detail(rows: Rows, labels: dict[str, str], others: dict[str, str]) -> Cells:
    cells = [["Estimator", "Scheme", "Median", "Beats the baseline", "Beats OCO", "Mean RMSE − OCO's"]]
    for name, label in others.items():
        for row in rows:
            wins = _share(row, f"{name}_win_share"), _share(row, f"{name}_beats_oco_share")
            median, difference = _interval(row, f"{name}_p50"), _interval(row, f"{name}_minus_oco_db", "+.2f")
            cells.append([label, labels[row["scheme"]], median, *wins, difference])
    return cells


def _latex(
    rows: Rows,
    labels: dict[str, str],
    columns: dict[str, str],
    latex_rows: dict[str, str | None],
    latex_columns: dict[str, str | None],
) -> bytes:
    """As in the paper: the lowest RMSE of each row and percentile is bold."""
    cells = [["Scheme", *["20%", "50%", "80%"] * len(columns)]]
    for row in rows:
        by_level = [
            best_in_bold([row.get(f"{name}_{level}", np.nan) for name in columns], highest=False)
            for level in LEVELS
        ]
        numbers = [cell for of_one_column in zip(*by_level, strict=True) for cell in of_one_column]
        cells.append([label_cell(labels[row["scheme"]], latex_rows.get(row["scheme"])), *numbers])
    groups = [(label_cell(label, latex_columns.get(name)), len(LEVELS)) for name, label in columns.items()]
    return latex_table(cells, f"{MEASURE}. The lowest is in bold.", groups)


def oco_wins(rows: Rows) -> tuple[np.ndarray, np.ndarray]:
    """Whether OCO's RMSE is the lower, as [scheme, percentile], and its share of wins against each scheme."""
    lower = [[row[f"oco_{level}"] < row[f"baseline_{level}"] for level in LEVELS] for row in rows]
    return np.array(lower), np.array([row["oco_win_share"] for row in rows])


def claims(rows: Rows, evidence: Evidence) -> list[Claim]:
    if not rows:
        return []
    lower, wins = oco_wins(rows)
    return [
        judge(
            "OCO beats each baseline",
            "Reproduced if OCO's RMSE is lower at all three percentiles for every baseline. "
            "Partly if its median is lower for more than half of them.",
            f"Lower in {lower.sum()} of {lower.size} percentiles, and in {lower[:, 1].sum()} of {len(rows)} "
            "medians.",
            evidence,
            reproduced=lower.all(),
            partly=lower[:, 1].mean() > 0.5,
        ),
        judge(
            "OCO wins on all UEs",
            "Reproduced if it wins on every UE against every baseline. Partly if on most UEs against every "
            "baseline.",
            f"It wins on {wins.min():.0%} to {wins.max():.0%} of UEs, depending on the baseline.",
            evidence,
            reproduced=wins.min() == 1,
            partly=wins.min() > 0.5,
        ),
    ]
