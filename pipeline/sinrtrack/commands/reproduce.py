"""One run, from the config to the report: traces, BLER curves, feedback, estimates, studies."""

import logging
import time
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from sinrtrack.commands.launch import Launch
from sinrtrack.commands.run_folder import locked_draft, publish
from sinrtrack.commands.steps import TRACE_BYTES, checked_traces, ensure_traces, manifest, open_runner
from sinrtrack.config.algorithms import Algorithm, read_group
from sinrtrack.config.composing import default_config
from sinrtrack.config.conditions import given_keys
from sinrtrack.config.schema import Config
from sinrtrack.config.settings import StudiesConfig
from sinrtrack.engine.job import Arrays, Job, interleaved
from sinrtrack.engine.runner import Runner
from sinrtrack.errors import require_choice
from sinrtrack.files import write_bytes, write_files, write_text
from sinrtrack.leaderboard.scenario import Scenario
from sinrtrack.link.bler import Fits, curves_csv, shipped_fits
from sinrtrack.paper import (
    bayes,
    calibration,
    closed_loop,
    fig1,
    fig2,
    fig3,
    fig4,
    ldpc,
    netcdf,
    regret,
    robustness,
    scene,
    sensitivity,
    table1,
    tuning,
)
from sinrtrack.paper.curves import believed_curves, curve_jobs, true_link
from sinrtrack.paper.plan import Plan, dry_run
from sinrtrack.paper.warm_up import warm_up
from sinrtrack.report.run_page import run_page
from sinrtrack.results.section import Section
from sinrtrack.results.text_tables import csv_bytes, plain
from sinrtrack.schemes.contract import Beliefs
from sinrtrack.simulation.cell import Cell
from sinrtrack.simulation.measures import keeps_target

log = logging.getLogger(__name__)

# The studies, in the report's order: those of the paper, and then those of our own methods.
PAPER = ("table1", "fig1", "fig2", "fig3", "fig4", "robustness", "sensitivity", "regret", "scene")
OURS = ("bayes", "calibration", "closed_loop", "tuning", "ldpc")
STUDIES = PAPER + OURS
PAPERS_SETTING = ("scene", "radio", "ues", "num_slots", "traces", "link", "feedback")
FEEDBACK_BYTES = 7  # of one slot's MCS, NACK, CQI and the scheme's own estimate
NEED_TRACKER = {"bayes", "calibration", "ldpc"}


def reproduce(config: Config, launch: Launch) -> None:
    start, studies, link = time.perf_counter(), config.studies, config.link

    # First refuse every mistake that can be seen without work.
    read = partial(read_group, search_path=launch.search_path, given=given_keys(launch.overrides))
    schemes, estimators = read("scheme", config.scheme), read("estimator", config.estimator)
    study_schemes = read("studies.scheme", studies.scheme)
    study_estimators = read("studies.estimator", studies.estimator)
    chosen = _chosen_studies(studies.only, [*schemes.values(), *estimators.values()])
    # A run with no study is made for its arrays, and so has all of them.
    with_tracker = not chosen or not NEED_TRACKER.isdisjoint(chosen)
    scheme_bytes = FEEDBACK_BYTES + TRACE_BYTES * (len(estimators) + 3 * with_tracker)
    traces = checked_traces(config, launch, TRACE_BYTES + len(schemes) * scheme_bytes)
    scenario = _scenario(config, shipped_fits())
    dry_run(scenario, schemes, estimators)

    with locked_draft(launch.folder) as draft, open_runner(config, launch) as runner:
        # 1. The true SINR of every UE in every slot.
        if traces.survey and not runner.store.has(traces.survey) and config.execution.workers != 1:
            compiled = [*schemes.values(), *(study_schemes.values() if studies.only is None else ())]
            runner.meanwhile(warm_up, scenario, compiled, estimators["oco"], studies.only is None)
        ensure_traces(traces, runner)

        # 2. The BLER curves, which decide each block's ACK or NACK.
        fitting = curve_jobs(link.mcs_table)
        runner.ensure("bler_curves", fitting.values())
        fits = {mcs_table: Fits(**runner.resolve(job)) for mcs_table, job in fitting.items()}
        scenario = _scenario(config, fits)

        # 3. Each scheme in closed loop, and then each estimator on each scheme's feedback.
        plan = Plan(traces, link, scenario, schemes, estimators, studies.replay_delay, studies.tuning_ues)
        plan = replace(plan, study_schemes=study_schemes, study_estimators=study_estimators).tuned(runner)
        runner.ensure("feedback", interleaved(plan.feedback.values()))
        estimates = [*plan.estimates.values(), *([plan.bayes] if with_tracker else [])]
        runner.ensure("estimates", chain(*(interleaved(one.values()) for one in estimates)))

        # 4. The tables and figures.
        as_in_paper = _schemes_as_in_paper(config)
        jobs = {name: job for name in chosen if (job := _study(name, plan, studies, as_in_paper, runner))}
        runner.ensure("studies", jobs.values())
        sections = {name: Section.unpack(runner.resolve(job)) for name, job in jobs.items()}

        # 5. The run's folder.
        with runner.timed("report") as record:
            record["cached"] = False
            write_text(draft / "bler_curves.csv", curves_csv(fits, [link.true_cbs, link.believed_cbs]))
            netcdf.write_traces(draft / "traces.nc", traces, runner.store, config.seed)
            netcdf.write_results(draft, plan, runner.store, with_tracker)
            facts = manifest(config, launch, traces, runner)
            facts["claims"] = [asdict(claim) for section in sections.values() for claim in section.claims]
            _write_report(draft, sections, facts)
        publish(draft, launch.folder, {**facts, "seconds": round(time.perf_counter() - start, 3)})
        summaries = [section.summary for section in sections.values() if section.summary]
        summaries.append(_throughput_table(runner.resolve(plan.scheme_scores()), plan))
    log.info("\n%s\n\nReport: %s", "\n\n".join(summaries), launch.folder / "report.html")


def _chosen_studies(only: list[str] | None, algorithms: list[Algorithm]) -> list[str]:
    for name in only or ():
        require_choice("a value of studies.only", name, STUDIES)
    chosen = [name for name in STUDIES if only is None or name in only]
    if "tuning" not in chosen and any(one.grid for one in algorithms):
        chosen.append("tuning")  # a tuned result never stands without its settings
    return chosen


def _study(
    name: str, plan: Plan, settings: StudiesConfig, as_in_paper: list[str], runner: Runner
) -> Job | None:
    """The job that makes a study's section of the report, or None if it does not apply to this run."""
    studies: dict[str, Callable[[], Job | None]] = {
        "table1": lambda: table1.job(plan, as_in_paper, runner),
        "fig1": lambda: fig1.job(plan, settings.fig1),
        "fig2": lambda: fig2.job(plan, settings.dataset, runner),
        "fig3": lambda: fig3.job(plan, settings, runner),
        "fig4": lambda: fig4.job(plan, settings.fig4.probabilities, runner),
        "robustness": lambda: robustness.job(plan, settings.dataset, runner),
        "sensitivity": lambda: sensitivity.job(plan, settings, runner),
        "regret": lambda: regret.job(plan, settings.dataset, runner),
        "scene": lambda: scene.job(plan.traces),
        "bayes": lambda: bayes.job(plan, runner),
        "calibration": lambda: calibration.job(plan),
        "closed_loop": lambda: closed_loop.job(plan, runner),
        "tuning": lambda: tuning.job(plan, runner),
        "ldpc": lambda: ldpc.job(plan, settings, runner),
    }
    return studies[name]()


def _schemes_as_in_paper(config: Config) -> list[str]:
    """The paper's schemes that this run leaves as they are, if it also has the paper's channel and link."""
    paper = default_config()
    if any(getattr(config, key) != getattr(paper, key) for key in PAPERS_SETTING):
        return []
    return [
        name
        for name in table1.PAPER
        if _unlabelled(config.scheme.get(name)) == _unlabelled(paper.scheme[name])
    ]


def _unlabelled(entry: dict[str, Any] | None) -> dict[str, Any]:
    return {key: value for key, value in (entry or {}).items() if key not in ("label", "latex_label")}


def _scenario(config: Config, fits: dict[int, Fits]) -> Scenario:
    feedback = config.feedback
    beliefs = Beliefs(believed_curves(fits, config.link), feedback.delay, feedback.bler_target)
    cell = Cell(cqi_period=feedback.cqi_period, cqi_noise=feedback.cqi_noise)
    return Scenario(true_link(fits, config.link), beliefs, cell, config.seed, config.studies.skip_slots)


def _write_report(folder: Path, sections: dict[str, Section], facts: dict[str, Any]) -> None:
    for section in sections.values():
        write_files(folder, section.files)
    if headlines := [row for section in sections.values() for row in section.headlines]:
        write_bytes(folder / "headlines.csv", csv_bytes(headlines))
    paper, ours = ([sections[name] for name in part if name in sections] for part in (PAPER, OURS))
    write_text(folder / "report.html", run_page(facts, paper, ours))


def _throughput_table(scores: dict[str, Arrays], plan: Plan) -> str:
    cells = [["Scheme", "Throughput (bit/s/Hz)", "BLER", ""]]
    for name, one in scores.items():
        throughput, bler = one["spectral_efficiency"].mean(), one["bler"].mean()
        mark = "" if keeps_target(bler, plan.scenario.beliefs.bler_target) else "misses the target"
        cells.append([plan.labels[name], f"{throughput:.2f}", f"{bler:.3f}", mark])
    return plain(cells)
