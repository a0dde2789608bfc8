"""Table I and our gains again, with ACK/NACK drawn from a real LDPC decoder's curves."""

from dataclasses import replace
from typing import Any

import numpy as np

from sinrtrack.config.settings import StudiesConfig
from sinrtrack.engine.job import Arrays, Job
from sinrtrack.engine.runner import Runner
from sinrtrack.paper.bayes import FIXED_SHARE, mean_of_medians, rmse_ratios, tracking_scores
from sinrtrack.paper.calibration import stated_coverage
from sinrtrack.paper.closed_loop import closed_loop_rows, headlines, interval
from sinrtrack.paper.curves import ldpc_job
from sinrtrack.paper.plan import Plan
from sinrtrack.paper.table1 import table_row, triple
from sinrtrack.paper.tuning import UNTUNED
from sinrtrack.results.section import Section
from sinrtrack.results.statistics import bootstrap, shown
from sinrtrack.results.text_tables import Rows, csv_bytes

LINKS = {"sigmoid": "Sigmoids", "ldpc": "LDPC"}


def job(plan: Plan, settings: StudiesConfig, runner: Runner) -> Job | None:
    if not (settings.ldpc and plan.link.curves == "sigmoid" and plan.link.has_ldpc_curves):
        return None
    if "bayes" not in plan.study_schemes:
        return None
    runner.ensure("bler_curves", [decoder := ldpc_job()])
    dataset, log_odds = settings.dataset, runner.resolve(decoder)["log_odds"]
    # Users' schemes may be slow, and link=ldpc runs them on this link.
    schemes = {name: one for name, one in plan.schemes.items() if one.built_in}
    schemes = schemes or {dataset: plan.schemes[dataset]}
    fitted = replace(plan, schemes=schemes, estimators={"oco": plan.estimators["oco"]})
    on_decoder = replace(plan.scenario, link=replace(plan.scenario.link, log_odds=log_odds))
    # Like our own methods, the baselines are tuned on the sigmoids alone.
    decoded, links = replace(fitted, scenario=on_decoder, tuning_plan=fitted), {}
    for link, one in {"sigmoid": fitted, "ldpc": decoded}.items():
        board = one.leaderboard(one.ranked_schemes, runner)
        rows = closed_loop_rows(board)
        closed_loop = {"ours": rows["bayes"], "headlines": headlines(board, rows, f"{link}_")}
        links[link] = {"schemes": one.scheme_scores(), **closed_loop, **tracking_scores(one, runner)}
    return Job("studies", render, links=links, labels=fitted.labels)


def render(links: dict[str, dict[str, Any]], labels: dict[str, str]) -> Arrays:
    rows: Rows = []
    header = [f"{side}: {link}" for side in ("Baseline", "OCO", "OCO wins") for link in LINKS.values()]
    errors = [["Scheme", *header]]
    for name, label in labels.items():
        pair = []
        for link, results in links.items():
            pair.append(table_row(name, results["schemes"][name], results["oco"][name]["rmse_db"]))
            median = np.median(rmse_ratios(results["bayes"], results["oco"])[list(labels).index(name)])
            rows.append({"link": link, **pair[-1], "bayes_ratio": median})
        triples = [triple(row, side) for side in ("baseline", "oco") for row in pair]
        errors.append([label, *triples, *(shown(row.get("oco_win_share", np.nan), ".0%") for row in pair)])
    gains = [["Link", "Tracker's RMSE ÷ OCO's", "90% interval covers", "Bayes scheme's gain", "Its BLER"]]
    for link, results in links.items():
        ours = results["ours"]
        accuracy = mean_of_medians(rmse_ratios(results["bayes"], results["tuned"] or results["oco"]))
        covered = bootstrap(stated_coverage(results["bayes"]))
        tracking = accuracy.text(".3f"), covered.text(".1%")
        gains.append([LINKS[link], *tracking, interval(ours, "gain").text("+.1%"), f"{ours['bler']:.3g}"])
        rows.append({"link": link, **ours})
        if link == "ldpc":
            found = [covered.headline("ldpc_coverage"), *results["headlines"]]
            if results["tuned"]:
                found.append(accuracy.headline("ldpc_rmse_ratio", FIXED_SHARE))
    caption = (
        "The same UEs and random draws, with the true BLER taken from a simulation of Sionna PHY's 5G LDPC "
        "encoder, mapper and decoder. The algorithms still believe the fitted sigmoids. RMSE is in dB, as "
        "in Table I. "
    )
    tuned = "The ratio and the gain are against the tuned baselines. All methods were tuned on sigmoids."
    caption += tuned if links["ldpc"]["tuned"] else UNTUNED
    files = {"ldpc.csv": csv_bytes(rows)}
    return Section("On a real decoder", caption, files, [errors, gains], headlines=found).packed()
