"""Table I: each scheme's own estimate against the paper's estimator on that scheme's feedback."""

from typing import Any

import numpy as np

from sinrtrack.engine.job import Arrays, Job
from sinrtrack.engine.runner import Runner
from sinrtrack.paper.evidence import ue_evidence
from sinrtrack.paper.plan import Plan
from sinrtrack.results.section import Claim, Evidence, Section, judge
from sinrtrack.results.statistics import Interval, bootstrap, percentiles
from sinrtrack.results.text_tables import Cells, Rows, csv_bytes, latex, markdown, markdown_text, plain

LEVELS = ("p20", "p50", "p80")
# As printed by Maggi et al.: baseline, then OCO. Shown for reference, and used in no result.
PAPER = {
    "olla_2": ((3.04, 3.53, 4.13), (0.94, 1.66, 2.45)),
    "olla_1": ((1.43, 2.04, 2.87), (0.92, 1.76, 2.48)),
    "nolla_2": ((1.72, 2.05, 2.87), (0.94, 1.65, 2.30)),
    "nolla_1": ((0.94, 1.95, 2.77), (0.83, 1.70, 2.51)),
    "lts": ((1.17, 1.73, 2.69), (0.96, 1.37, 2.54)),
    "salad": ((0.83, 1.62, 2.49), (0.72, 1.37, 2.11)),
}


def job(plan: Plan, runner: Runner) -> Job:
    estimators = {name: plan.estimator_scores(name) for name in plan.estimators}
    names = {name: estimator.label for name, estimator in plan.estimators.items()}
    scores = {"schemes": plan.scheme_scores(), "estimators": estimators}
    evidence = ue_evidence(plan, runner, [name for name in plan.schemes if name in PAPER])
    return Job(
        "studies",
        render,
        **scores,
        evidence=evidence,
        labels=plan.labels,
        estimator_labels=names,
        remarks=_remarks(plan),
    )


def _remarks(plan: Plan) -> str:
    own, replayed, skipped = plan.scenario.beliefs.delay, plan.replay_beliefs.delay, plan.scenario.skip_slots
    remarks = f" The first {skipped} slots are left out." if skipped else ""
    if replayed != own:
        remarks += (
            f" The estimators replay the feedback with a delay of {replayed}, where the schemes had {own}."
        )
    return remarks + " So they have information that the baselines did not have." * (replayed < own)


def table_row(scheme: str, scores: Arrays, oco_rmse_db: np.ndarray) -> dict[str, Any]:
    """A scheme with no estimate of its own has no baseline columns."""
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


def triple(row: dict[str, Any], name: str) -> str:
    return ", ".join(f"{row[f'{name}_{level}']:.2f}" for level in LEVELS) if f"{name}_p50" in row else "–"


def render(
    schemes: dict[str, Arrays],
    estimators: dict[str, dict[str, Arrays]],
    labels: dict[str, str],
    estimator_labels: dict[str, str],
    evidence: Evidence,
    remarks: str = "",
) -> Arrays:
    rows, per_ue, notes = [], [], ""
    for name, scores in schemes.items():
        errors = {estimator: results[name]["rmse_db"] for estimator, results in estimators.items()}
        row = table_row(name, scores, errors["oco"])
        for estimator, rmse_db in errors.items():
            row |= percentiles(estimator, rmse_db)
        for side, values in zip(("baseline", "oco"), PAPER.get(name, ()), strict=False):
            row |= {f"paper_{side}_{level}": value for level, value in zip(LEVELS, values, strict=True)}
        if (mean_db := scores.get("posterior_mean_rmse_db")) is not None:
            row |= percentiles("posterior_mean", mean_db)
            notes += (
                f" The row of {labels[name]} scores the SINR that it draws. Its posterior mean has an RMSE "
                f"of {triple(row, 'posterior_mean')} dB, and OCO beats that on "
                f"{np.mean(errors['oco'] < mean_db):.0%} of UEs."
            )
        rows.append(row)
        columns = {"baseline_rmse_db" if key == "rmse_db" else key: values for key, values in scores.items()}
        columns |= {f"{estimator}_rmse_db": rmse_db for estimator, rmse_db in errors.items()}
        for ue in range(len(scores["bler"])):
            per_ue.append({"scheme": name, "ue": ue, **{key: values[ue] for key, values in columns.items()}})

    printed = {"paper_baseline": "Paper: baseline", "paper_oco": "Paper: OCO"}
    shown = {"baseline": "Baseline", **estimator_labels, **printed}
    main = [["Scheme", *shown.values()]]
    main += [[labels[row["scheme"]], *(triple(row, name) for name in shown)] for row in rows]
    detail = _detail(rows, labels)
    caption = (
        "RMSE of the SINR estimate in dB, at the 20th, 50th and 80th percentile over UEs. Each scheme runs "
        "in closed loop; the estimators then run open-loop on its feedback. The paper's columns are its "
        "printed values for its own UEs, for reference. Brackets are 95% bootstrap intervals over "
        f"UEs.{notes}{remarks}"
    )
    files = {
        "table1.csv": csv_bytes(rows),
        "table1.md": f"{markdown(main)}\n{markdown(detail)}\n{markdown_text(caption)}\n".encode(),
        "table1.tex": f"% RMSE in dB, at percentiles 20, 50, 80\n{latex(main)}\n{latex(detail)}".encode(),
        "per_ue.csv": csv_bytes(per_ue),
    }
    judged = [row for row in rows if row["scheme"] in PAPER and "oco_win_share" in row]
    title = "Table I: comparison with the baselines"
    summary = f"Table I: RMSE in dB at the 20th, 50th and 80th percentile over UEs\n{plain(main)}"
    return Section(title, caption, files, [main, detail], claims(judged, evidence), summary).packed()


def _detail(rows: Rows, labels: dict[str, str]) -> Cells:
    def median(row: dict[str, Any], name: str) -> str:
        return Interval(*(row.get(name + end, np.nan) for end in ("", "_low", "_high"))).text()

    cells = [["Scheme", "Baseline median", "OCO median", "UEs where OCO wins", "BLER", "bit/s/Hz"]]
    for row in rows:
        medians = median(row, "baseline_p50"), median(row, "oco_p50")
        wins = f"{row['oco_win_share']:.0%}" if "oco_win_share" in row else "–"
        carried = f"{row['bler']:.3f}", f"{row['spectral_efficiency']:.2f}"
        cells.append([labels[row["scheme"]], *medians, wins, *carried])
    return cells


def contests(rows: Rows) -> tuple[np.ndarray, np.ndarray]:
    """Whether OCO's RMSE is the lower, as [scheme, percentile], and its share of wins against each scheme."""
    lower = [[row[f"oco_{level}"] < row[f"baseline_{level}"] for level in LEVELS] for row in rows]
    return np.array(lower), np.array([row["oco_win_share"] for row in rows])


def claims(rows: Rows, evidence: Evidence) -> list[Claim]:
    if not rows:
        return []
    lower, wins = contests(rows)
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
