"""``sinrtrack preview``: the coverage map, the sites and a user's routes, with no UE traced."""

import logging

from sinrtrack.channel.mobility.route_file import read_routes
from sinrtrack.commands.launch import Launch
from sinrtrack.commands.steps import open_runner, protect_inputs
from sinrtrack.config.checks import check_config
from sinrtrack.config.schema import Config
from sinrtrack.engine.job import Job
from sinrtrack.files import write_files
from sinrtrack.paper.scene import render_preview
from sinrtrack.results.section import Section
from sinrtrack.traces import raytraced
from sinrtrack.traces.plan import checked_setup

log = logging.getLogger(__name__)


def preview(config: Config, launch: Launch) -> None:
    """Every route of the file is drawn whole, faults and all. A later run reuses the survey."""
    check_config(config)
    protect_inputs(config, launch.folder, ["preview.csv", "preview_routes.csv"])
    setup = checked_setup(config.channel)
    routes, notes = read_routes(setup.ues)
    inspection = raytraced.inspection_job(setup, routes) if routes else None
    survey = raytraced.survey_job(setup)
    job = Job("studies", render_preview, survey=survey, routes=routes, faults=inspection)
    with open_runner(config, launch) as runner:
        runner.ensure("preview", [job, inspection] if inspection else [job])
        write_files(launch.folder, Section.unpack(runner.resolve(job)).files)
        if inspection:
            faults = raytraced.listed(runner.resolve(inspection)["text"]) or "none"
            log.info("%s Faults: %s. preview_routes.csv lists every route.", " ".join(notes), faults)
    log.info("Preview: %s", launch.folder / "preview.png")
