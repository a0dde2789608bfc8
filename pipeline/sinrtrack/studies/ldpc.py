"""Table I and our gains again, with ACK/NACK drawn from a real LDPC decoder's curves."""

from dataclasses import replace

import numpy as np

from sinrtrack.config.settings import StudiesConfig
from sinrtrack.engine.job import Arrays, Job
from sinrtrack.engine.runner import Runner
from sinrtrack.stages.curves import ldpc_job
from sinrtrack.stages.plan import Plan
from sinrtrack.studies.bayes import mean_of_medians, rmse_ratios
from sinrtrack.studies.calibration import stated_coverage
from sinrtrack.studies.closed_loop import all_scores, gain
from sinrtrack.studies.exhibit import Exhibit
from sinrtrack.studies.statistics import bootstrap
from sinrtrack.studies.table1 import table_row, triple
from sinrtrack.studies.text_tables import Rows, csv_bytes

LINKS = {"sigmoid": "Sigmoids", "ldpc": "LDPC"}


def job(plan: Plan, settings: StudiesConfig, runner: Runner) -> Job | None:
    if not (settings.ldpc and plan.link.curves == "sigmoid" and plan.link.has_ldpc_curves):
        return None
    runner.ensure("bler_curves", [decoder := ldpc_job()])
    dataset, log_odds = settings.dataset, runner.resolve(decoder)["log_odds"]
    # Users' schemes may be slow, and link=ldpc runs them on this link.
    schemes = {name: one for name, one in plan.schemes.items() if one.built_in}
    schemes = schemes or {dataset: plan.schemes[dataset]}
    fitted = replace(plan, schemes=schemes, estimators={"oco": plan.estimators["oco"]})
    decoded = replace(fitted, world=replace(plan.world, link=replace(plan.world.link, log_odds=log_odds)))
    links = {
        link: {"schemes": all_scores(one), "oco": one.estimator_scores("oco"), "bayes": one.bayes_scores()}
        for link, one in zip(LINKS, (fitted, decoded), strict=True)
    }
    return Job("studies", render, links=links, labels=fitted.labels)


def render(links: dict[str, dict[str, dict[str, Arrays]]], labels: dict[str, str]) -> Arrays:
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
        errors.append([label, *triples, *(f"{row['oco_win_share']:.0%}" for row in pair)])
    gains = [["Link", "Our RMSE ÷ OCO's", "90% interval covers", "Our scheme's gain", "Its BLER"]]
    for link, results in links.items():
        ours, ahead = results["schemes"]["bayes"], gain(results["schemes"], "bayes")
        accuracy = mean_of_medians(rmse_ratios(results["bayes"], results["oco"]))
        covered = bootstrap(stated_coverage(results["bayes"]))
        tracking = accuracy.text(".3f"), covered.text(".1%")
        gains.append([LINKS[link], *tracking, ahead.text("+.1%"), f"{ours['bler'].mean():.3f}"])
        means = {name: values.mean() for name, values in ours.items()}
        rows.append({"link": link, "scheme": "bayes", **means, **ahead.columns("gain")})
    caption = (
        "The same UEs and random draws, with the true BLER taken from a simulation of Sionna PHY's 5G LDPC "
        "encoder, mapper and decoder. The algorithms still believe the fitted sigmoids. RMSE is in dB, as "
        "in Table I."
    )
    return Exhibit("On a real decoder", caption, {"ldpc.csv": csv_bytes(rows)}, [errors, gains]).packed()
