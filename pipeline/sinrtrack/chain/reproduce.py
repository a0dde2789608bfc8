"""One run, from the config to the report: BLER curves, traces, feedback, estimates, studies."""

import logging
import platform
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from sinrtrack import __version__
from sinrtrack.chain.run_folder import claimed, earlier_files, publish
from sinrtrack.config.algorithms import Algorithm, read_group
from sinrtrack.config.checks import check_config, has_ldpc_curves
from sinrtrack.config.schema import Config
from sinrtrack.engine.job import DRAWING_LIBRARIES, NUMERIC_LIBRARIES, Gather, Job, library_version
from sinrtrack.engine.runner import Runner
from sinrtrack.engine.store import Store
from sinrtrack.engine.workers import dask_pool, default_workers, local_pool
from sinrtrack.link.bler import Fits, curves_csv, shipped_fits
from sinrtrack.report.run_page import run_page
from sinrtrack.schemes.loop import Beliefs
from sinrtrack.stages import netcdf, raytraced
from sinrtrack.stages.curves import believed_curves, curve_jobs, ldpc_job, true_link
from sinrtrack.stages.feedback import World
from sinrtrack.stages.plan import Plan, rehearse
from sinrtrack.stages.traces import Traces, channel_setup, plan_traces
from sinrtrack.studies import (
    bayes,
    calibration,
    closed_loop,
    fig1,
    fig2,
    fig3,
    fig4,
    ldpc,
    regret,
    scene,
    table1,
)
from sinrtrack.studies.exhibit import Exhibit
from sinrtrack.studies.text_tables import plain
from sinrtrack.support.errors import SinrtrackError
from sinrtrack.support.files import write_bytes, write_text

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Launch:
    """How the command was called."""

    folder: Path
    overrides: list[str]
    search_path: tuple[str, ...]  # where users' classes are looked for
    parallel_jobs: int = 1


def run_chain(config: Config, launch: Launch) -> None:
    start = time.perf_counter()
    traces, schemes, estimators = _checked(config, launch)
    with claimed(launch.folder) as draft, _runner(config, launch) as runner:
        log.info("%s %s UEs, %s slots.", traces.description, f"{traces.ue_count:,}", f"{traces.num_slots:,}")
        if traces.survey:
            runner.ensure("traces", [traces.survey])
        runner.ensure("traces", traces.jobs)
        fitting = curve_jobs(config.link.mcs_table)
        runner.ensure("bler_curves", fitting.values())
        fits = {mcs_table: Fits(**runner.resolve(job)) for mcs_table, job in fitting.items()}
        plan = Plan(traces, _world(config, fits), schemes, estimators)
        runner.ensure("feedback", _by_block(plan.feedback))
        runner.ensure("estimates", chain(*map(_by_block, [*plan.estimates.values(), plan.bayes])))
        paper, ours = _studies(plan, config, runner)

        with runner.timed("report") as record:
            record["cached"] = False
            write_text(
                draft / "bler_curves.csv", curves_csv(fits, [config.link.true_cbs, config.link.believed_cbs])
            )
            netcdf.write_traces(draft / "traces.nc", traces, runner.store, config)
            netcdf.write_feedback(draft / "feedback.nc", plan, runner.store, config)
            netcdf.write_estimates(draft / "estimates.nc", plan, runner.store, config)
            for exhibit in [*paper, *ours]:
                for name, content in exhibit.files.items():
                    write_bytes(draft / name, content)
            manifest = _manifest(config, launch, traces, runner, paper)
            write_text(draft / "report.html", run_page(manifest, paper, ours))
        publish(draft, launch.folder, {**manifest, "seconds": round(time.perf_counter() - start, 3)})
    log.info(
        "\nTable I: RMSE in dB at the 20th, 50th and 80th percentile over UEs\n%s\n",
        plain(paper[0].tables[0]),
    )
    log.info("Report: %s", launch.folder / "report.html")


def preview(config: Config, launch: Launch) -> None:
    """Draw the coverage map and the sites. A later run reuses the survey."""
    check_config(config)
    job = Job("studies", scene.render_preview, survey=raytraced.survey_job(channel_setup(config)))
    with _runner(config, launch) as runner:
        runner.ensure("preview", [job])
        for name, content in Exhibit.unpack(runner.resolve(job)).files.items():
            write_bytes(launch.folder / name, content)
    log.info("Preview: %s", launch.folder / "preview.png")


def _checked(config: Config, launch: Launch) -> tuple[Traces, dict[str, Algorithm], dict[str, Algorithm]]:
    """Refuse every mistake that can be seen without tracing."""
    check_config(config)
    schemes = read_group("scheme", config.scheme, launch.search_path)
    estimators = read_group("estimator", config.estimator, launch.search_path)
    traces = plan_traces(config)
    check_config(replace(config, num_slots=traces.num_slots, ues=replace(config.ues, count=traces.ue_count)))
    written = {(launch.folder / name).resolve() for name in ["traces.nc", *earlier_files(launch.folder)]}
    for given in filter(None, (config.traces.file, config.link.file)):
        if Path(given).expanduser().resolve() in written:
            raise SinrtrackError(f"the run would overwrite its input {given}: choose another hydra.run.dir")
    rehearse(_world(config, shipped_fits()), schemes, estimators)
    return traces, schemes, estimators


def _world(config: Config, fits: dict[int, Fits]) -> World:
    feedback = config.feedback
    beliefs = Beliefs(believed_curves(fits, config.link), feedback.delay, feedback.bler_target)
    return World(true_link(fits, config.link), beliefs, feedback.cqi_period, feedback.cqi_noise, config.seed)


@contextmanager
def _runner(config: Config, launch: Launch) -> Iterator[Runner]:
    execution = config.execution

    def local() -> Any:
        # Jobs of a sweep often wait for each other's traces, so each gets twice its share.
        share = max(1, 2 * default_workers() // max(launch.parallel_jobs, 2))
        return local_pool(execution.workers or share)

    with ExitStack() as stack:
        pool = partial(dask_pool, execution.scheduler) if execution.scheduler else local
        yield Runner(Store(Path(config.cache_dir).expanduser().resolve()), pool, stack)


def _by_block(jobs: dict[str, list[Job]]) -> list[Job]:
    """In this order, workers start on different schemes and compile different kernels."""
    return list(chain(*zip(*jobs.values(), strict=True)))


def _studies(plan: Plan, config: Config, runner: Runner) -> tuple[list[Exhibit], list[Exhibit]]:
    """The paper's exhibits, Table I first, and then ours."""
    studies, dataset = config.studies, config.studies.dataset
    paper = [
        table1.job(plan),
        fig1.job(plan, studies.fig1),
        fig2.job(plan, dataset, runner),
        fig3.job(plan, dataset, studies.fig3),
        fig4.job(plan, studies.fig4.probabilities),
        regret.job(plan, dataset),
    ]
    if plan.traces.survey:
        paper.append(scene.job(plan.traces, config.radio.slot_s))
    ours = [bayes.job(plan), calibration.job(plan), closed_loop.job(plan)]
    if studies.ldpc and config.link.curves == "sigmoid" and has_ldpc_curves(config):
        decoder = ldpc_job()
        runner.ensure("bler_curves", [decoder])
        ours.append(ldpc.job(plan, dataset, **runner.resolve(decoder)))
    runner.ensure("studies", [*paper, *ours])
    exhibits = [Exhibit.unpack(runner.resolve(job)) for job in [*paper, *ours]]
    return exhibits[: len(paper)], exhibits[len(paper) :]


def _manifest(
    config: Config, launch: Launch, traces: Traces, runner: Runner, paper: list[Exhibit]
) -> dict[str, Any]:
    libraries = {
        name: library_version(name) for name in (*NUMERIC_LIBRARIES, *DRAWING_LIBRARIES, "hydra-core")
    }
    draws = runner.resolve(Gather(traces.jobs, ["rejected_geometry", "rejected_sinr"]))
    return {
        "seed": config.seed,
        "overrides": launch.overrides,
        "config": asdict(config),
        "versions": {"sinrtrack": __version__, "python": platform.python_version(), **libraries},
        "traces": {
            "description": traces.description,
            "ues": traces.ue_count,
            "slots": traces.num_slots,
            **{name: int(counts.sum()) for name, counts in draws.items()},
        },
        "stages": runner.stages,
        "claims": [asdict(claim) for exhibit in paper for claim in exhibit.claims],
    }
