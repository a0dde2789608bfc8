"""How far other readings of the paper move the three claims that rest on Table I and Fig. 3's ranks."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sinrtrack.config.settings import StudiesConfig
from sinrtrack.engine.job import Arrays, Gather, Job, Keyed, digest
from sinrtrack.engine.runner import Runner
from sinrtrack.leaderboard.scenario import Scenario
from sinrtrack.link.bler import Fits
from sinrtrack.paper import fig3, table1
from sinrtrack.paper.curves import believed_curves, curve_jobs, true_link
from sinrtrack.paper.evidence import ue_evidence
from sinrtrack.paper.plan import Plan
from sinrtrack.paper.readings import READINGS, Setup, errors_by_reading, overrides, with_keys
from sinrtrack.results.drawing import PAGE_IN, figure_files, literal, new_figure
from sinrtrack.results.section import REPRODUCED, Evidence, Section
from sinrtrack.results.statistics import UNDEFINED, Interval, bootstrap, percentiles, ratio
from sinrtrack.results.text_tables import Rows

CLAIMS = ("OCO beats each baseline", "It wins on all UEs", "Fixed-Share in the top 20%")
NOTICEABLE_POINTS = 5


class Result(NamedTuple):
    rows: Rows
    lower: np.ndarray  # [scheme, percentile]: whether OCO's RMSE is the lower
    wins: np.ndarray  # [scheme]
    top: Interval
    verdicts: list[str]
    favours_oco: bool


def job(plan: Plan, settings: StudiesConfig, runner: Runner) -> Job | None:
    setups = _setups(plan, settings, runner) if settings.sensitivity else {}
    if not setups:
        return None
    schemes, keyed = list(setups["default"].schemes), Keyed(setups, digest(setups))
    blocks = [
        Job("studies", errors_by_reading, setups=keyed, traces=traces, first_ue=ues.start)
        for ues, traces in zip(plan.traces.blocks, plan.traces.jobs, strict=True)
    ]
    names = [*setups, *(f"{reading}/{name}" for reading in setups for name in schemes)]
    return Job(
        "studies",
        render,
        results=Gather(blocks, names),
        favours_oco_under={reading: setup.favours_oco for reading, setup in setups.items()},
        labels={name: plan.labels[name] for name in schemes},
        experts=fig3.Ranking.of(settings, plan.estimators["oco"]).size,
        evidence=ue_evidence(plan, runner, schemes),
    )


def _setups(plan: Plan, settings: StudiesConfig, runner: Runner) -> dict[str, Setup]:
    """The readings that apply to this run. They need the paper's estimator and one of its schemes."""
    oco, scores = plan.estimators["oco"], runner.resolve(plan.scheme_scores())
    schemes = {
        name: scheme
        for name, scheme in plan.schemes.items()
        if name in table1.PAPER and scheme.built_in and "rmse_db" in scores[name]
    }
    if not schemes or not oco.target.endswith(".grid_fixed_share") or "delay" in oco.options:
        return {}

    def on_table(scenario: Scenario, mcs_table: int) -> Scenario | None:
        if plan.link.curves != "sigmoid":
            return None
        link = replace(plan.link, mcs_table=mcs_table)
        fits = {mcs_table: Fits(**runner.resolve(curve_jobs(mcs_table)[mcs_table]))}
        beliefs = replace(scenario.beliefs, bler=believed_curves(fits, link))
        return replace(scenario, link=true_link(fits, link), beliefs=beliefs)

    default = Setup(plan.scenario, schemes, oco, replace(settings, only=None))
    possible = {reading: with_keys(default, keys, on_table) for reading, keys in READINGS.items()}
    slots = plan.traces.num_slots
    return {reading: one for reading, one in possible.items() if one and one.studies.skip_slots < slots}


def render(
    results: Arrays,
    favours_oco_under: dict[str, bool],
    labels: dict[str, str],
    experts: int,
    evidence: Evidence,
) -> Arrays:
    found = {
        reading + "*" * favours: _result(reading, favours, results, list(labels), experts, evidence)
        for reading, favours in favours_oco_under.items()
    }
    table, keys = [["Reading", *CLAIMS]], [["Reading", "Overrides"]]
    for name, one in found.items():
        measured = f"{one.lower.sum()} of {one.lower.size}", _wins(one), one.top.text(".0%")
        table.append([name, *map("{}: {}".format, measured, one.verdicts)])
        keys.append([name, one.rows[0]["overrides"] or "None"])
    sentences = [
        "Each reading changes this run's settings by the overrides in the second table, and is judged by the "
        "scorecard's rules. All that were tried are shown. The first table counts the percentiles at which "
        "OCO's RMSE is the lower, and then shares of UEs. A replay without delay gives OCO information that "
        "the baselines did not have, and so does CQI: such readings have a star."
    ]
    sentences += (
        ["This run has too little evidence to compare them."] if evidence.lacking else _findings(found)
    )
    if skipped := [reading for reading in READINGS if reading not in favours_oco_under]:
        sentences.append(f"These do not apply to this run: {', '.join(skipped)}.")
    sentences.append("The selection of UEs needs new traces: sweep ues.max_share_outside for it.")
    files = _draw(found, labels)
    return Section("Other readings of the paper", " ".join(sentences), files, [table, keys]).packed()


def _result(
    reading: str, favours_oco: bool, results: Arrays, schemes: list[str], experts: int, evidence: Evidence
) -> Result:
    ranked = reading in results  # it is not if Fig. 3 runs on a user's scheme
    top = bootstrap(results[reading] <= fig3.top_places(experts)) if ranked else UNDEFINED
    rows, keys = [], {"favours_oco": favours_oco, "overrides": overrides(READINGS[reading])}
    for name in schemes:
        baseline_db, oco_db = results[f"{reading}/{name}"].T
        errors = {**percentiles("baseline", baseline_db), **percentiles("oco", oco_db)}
        shares = {"oco_win_share": np.mean(oco_db < baseline_db), **top.columns("top20_share")}
        rows.append({"reading": reading, "scheme": name, **errors, **shares, **keys})
    verdicts = [claim.verdict for claim in table1.claims(rows, evidence)]
    verdicts.append(fig3.top_claim(top, experts, evidence).verdict if ranked else "not run")
    return Result(rows, *table1.oco_wins(rows), top, verdicts, favours_oco)


def _findings(found: dict[str, Result]) -> list[str]:
    default, *others = found.values()
    sentences = [
        f"By default OCO wins on {_wins(default)} of UEs, and Fixed-Share is in the top 20% for "
        f"{default.top.text('.0%')}."
    ]
    for index, claim in enumerate(CLAIMS):
        holds = [name for name, one in found.items() if one.verdicts[index] == REPRODUCED]
        where = "every reading" if len(holds) == len(found) else ", ".join(holds) or "no reading"
        sentences.append(f"“{claim}” is reproduced under {where}.")
    fair = {name: one for name, one in found.items() if not one.favours_oco}
    for which, some in (("Of all readings", found), ("Of those without a star", fair)):
        if some:
            wins = max(some, key=lambda name: found[name].wins.min())
            top = max(some, key=lambda name: np.nan_to_num(found[name].top.value))
            sentences.append(
                f"{which}, OCO wins most widely under {wins} ({_wins(found[wins])}), and Fixed-Share ranks "
                f"best under {top} ({found[top].top.text('.0%')})."
            )
    rises = [(one.wins.min() - default.wins.min(), one.top.value - default.top.value) for one in others]
    helpful = sum(any(100 * rise > NOTICEABLE_POINTS + 1e-6 for rise in pair) for pair in rises)
    sentences.append(
        f"{len(others) - helpful} of the {len(others)} other readings raise neither the lowest share of wins "
        f"nor Fixed-Share's share by more than {NOTICEABLE_POINTS} points."
    )
    return sentences


def _wins(result: Result) -> str:
    return f"{result.wins.min():.0%} to {result.wins.max():.0%}"


def _draw(found: dict[str, Result], labels: dict[str, str]) -> dict[str, bytes]:
    rows, places = [row for one in found.values() for row in one.rows], np.arange(len(found))
    with new_figure(PAGE_IN, 1.2 + 0.17 * len(found)) as figure:
        medians, wins, top = figure.subplots(1, 3)
        for index, (name, label) in enumerate(labels.items()):
            own = [row for row in rows if row["scheme"] == name]
            style = {"marker": "osD^v<>"[index % 7], "linestyle": "none", "markersize": 3, "alpha": 0.85}
            ratios = [ratio(row["oco_p50"], row["baseline_p50"]) for row in own]
            medians.plot(ratios, places, label=literal(label, name), **style)
            wins.plot([100 * row["oco_win_share"] for row in own], places, **style)
        share, low, high = 100 * np.transpose([one.top for one in found.values()])
        top.hlines(places, low, high, color="0.3", linewidth=0.8)
        top.plot(share, places, "o", color="0.3", markersize=3)
        for axes, claimed in ((medians, 1), (wins, 100), (top, 100 * fig3.CLAIMED_SHARE)):
            axes.axvline(claimed, color="k", linewidth=0.8)
            axes.set(yticks=[], ylim=(len(found) - 0.5, -0.5))
            axes.hlines(
                places, 0, 1, "#e4e4e4", linewidth=0.8, transform=axes.get_yaxis_transform(), zorder=0
            )
        medians.set_yticks(places, list(found), fontsize=7)
        medians.set(xlabel="Median RMSE, OCO ÷ baseline", title="(a) Table I")
        wins.set(xlabel="UEs (%)", title="(b) OCO wins")
        top.set(xlabel="UEs (%)", title="(c) Fixed-Share in the top 20%")
        figure.legend(loc="outside upper center", ncols=6, columnspacing=1, handletextpad=0)
        return figure_files("sensitivity", figure, rows)
