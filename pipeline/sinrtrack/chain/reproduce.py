"""One run, from the config to the report: BLER curves, traces, feedback, estimates, studies."""

import logging
import time
from dataclasses import asdict
from itertools import chain

from sinrtrack.chain.commands import Launch
from sinrtrack.chain.run_folder import claimed, publish
from sinrtrack.chain.steps import checked_traces, ensure_traces, manifest, open_runner
from sinrtrack.config.algorithms import read_group
from sinrtrack.config.schema import Config
from sinrtrack.engine.job import Arrays, Job
from sinrtrack.link.bler import Fits, curves_csv, shipped_fits
from sinrtrack.report.run_page import run_page
from sinrtrack.schemes.contract import Beliefs
from sinrtrack.simulation.cell import Cell
from sinrtrack.stages import netcdf
from sinrtrack.stages.contest import keeps_target
from sinrtrack.stages.curves import believed_curves, curve_jobs, true_link
from sinrtrack.stages.feedback import World
from sinrtrack.stages.plan import Plan, rehearse
from sinrtrack.studies.registry import STUDIES, run_studies
from sinrtrack.studies.text_tables import csv_bytes, plain
from sinrtrack.studies.warm_up import warm_up
from sinrtrack.support.errors import require_choice
from sinrtrack.support.files import write_bytes, write_files, write_text

log = logging.getLogger(__name__)


def reproduce(config: Config, launch: Launch) -> None:
    start = time.perf_counter()
    schemes = read_group("scheme", config.scheme, launch.search_path)
    estimators = read_group("estimator", config.estimator, launch.search_path)
    traces, link = checked_traces(config, launch), config.link
    for name in config.studies.only or ():
        require_choice("a value of studies.only", name, STUDIES)
    world, studies = _world(config, shipped_fits()), config.studies
    rehearse(world, schemes, estimators)

    with claimed(launch.folder) as draft, open_runner(config, launch) as runner:
        if traces.survey and not runner.store.has(traces.survey) and config.execution.workers != 1:
            runner.meanwhile(warm_up, world, list(schemes.values()), estimators["oco"], studies.only is None)
        ensure_traces(traces, runner)
        fitting = curve_jobs(link.mcs_table)
        runner.ensure("bler_curves", fitting.values())
        fits = {mcs_table: Fits(**runner.resolve(job)) for mcs_table, job in fitting.items()}
        world = _world(config, fits)
        plan = Plan(traces, link, world, schemes, estimators, studies.replay_delay, studies.tuning_ues)
        runner.ensure("feedback", _by_block(plan.feedback))
        runner.ensure("estimates", chain(*map(_by_block, [*plan.estimates.values(), plan.bayes])))
        exhibits = run_studies(plan, studies, runner)

        with runner.timed("report") as record:
            record["cached"] = False
            write_text(draft / "bler_curves.csv", curves_csv(fits, [link.true_cbs, link.believed_cbs]))
            netcdf.write_traces(draft / "traces.nc", traces, runner.store, config.seed)
            netcdf.write_results(draft, plan, runner.store)
            for exhibit in exhibits.values():
                write_files(draft, exhibit.files)
            if headlines := [row for exhibit in exhibits.values() for row in exhibit.headlines]:
                write_bytes(draft / "headlines.csv", csv_bytes(headlines))
            facts = manifest(config, launch, traces, runner)
            facts["claims"] = [asdict(claim) for exhibit in exhibits.values() for claim in exhibit.claims]
            write_text(draft / "report.html", run_page(facts, exhibits))
        publish(draft, launch.folder, {**facts, "seconds": round(time.perf_counter() - start, 3)})
        summaries = [exhibit.summary for exhibit in exhibits.values() if exhibit.summary]
        summaries.append(_throughput_table(runner.resolve(plan.scheme_scores()), plan))
    log.info("\n%s\n\nReport: %s", "\n\n".join(summaries), launch.folder / "report.html")


def _world(config: Config, fits: dict[int, Fits]) -> World:
    feedback = config.feedback
    beliefs = Beliefs(believed_curves(fits, config.link), feedback.delay, feedback.bler_target)
    cell = Cell(cqi_period=feedback.cqi_period, cqi_noise=feedback.cqi_noise)
    return World(true_link(fits, config.link), beliefs, cell, config.seed, config.studies.skip_slots)


def _by_block(jobs: dict[str, list[Job]]) -> list[Job]:
    """In this order, workers start on different schemes and compile different kernels."""
    return list(chain(*zip(*jobs.values(), strict=True)))


def _throughput_table(scores: dict[str, Arrays], plan: Plan) -> str:
    cells = [["Scheme", "Throughput (bit/s/Hz)", "BLER", ""]]
    for name, one in scores.items():
        carried, bler = one["spectral_efficiency"].mean(), one["bler"].mean()
        mark = "" if keeps_target(bler, plan.world.beliefs.bler_target) else "misses the target"
        cells.append([plan.labels[name], f"{carried:.2f}", f"{bler:.3f}", mark])
    return plain(cells)
