"""``sinrtrack compare``: every scheme in every condition, from the config to the leaderboard."""

import logging
import time
from dataclasses import asdict
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

from sinrtrack.commands.conditions import plan_conditions
from sinrtrack.commands.launch import Launch
from sinrtrack.commands.run_folder import earlier_files, locked_draft, publish
from sinrtrack.commands.steps import ensure_traces, manifest, open_runner
from sinrtrack.config.algorithms import ROLES, Algorithm, read_group
from sinrtrack.config.composing import CONF
from sinrtrack.config.conditions import given_keys
from sinrtrack.config.schema import CompareConfig
from sinrtrack.errors import SinrtrackError, require_choice
from sinrtrack.files import write_bytes, write_files, write_text
from sinrtrack.leaderboard.board import Leaderboard
from sinrtrack.leaderboard.condition import Condition
from sinrtrack.leaderboard.decisions import SAMPLE_BYTES, write_decisions
from sinrtrack.leaderboard.diagnosis import diagnosis_jobs
from sinrtrack.leaderboard.figures import figure_jobs
from sinrtrack.leaderboard.network_figures import network_figure_jobs, network_notes
from sinrtrack.leaderboard.rows import leaderboard_rows, per_ue_csv
from sinrtrack.leaderboard.tables import edge_warnings, latex_files, notes, overview
from sinrtrack.limits import require_space
from sinrtrack.paper.plan import dry_run
from sinrtrack.report.compare_page import compare_page
from sinrtrack.results.section import Section
from sinrtrack.results.text_tables import csv_bytes, plain

log = logging.getLogger(__name__)

LEADERBOARD = "leaderboard.csv"
# The schemes that conf/compare.yaml adds to those of a run.
OWN_SCHEME_FILES = ("builtin/tuned", "builtin/with_cqi", "builtin/references", "scheme/adapter")


def compare(config: CompareConfig, launch: Launch) -> None:
    start = time.perf_counter()
    conditions = plan_conditions(config, launch)
    schemes = _schemes(config, launch, next(iter(conditions.values())))
    recorded = _recorded(config, launch, conditions, len(schemes))
    with locked_draft(launch.folder) as draft, open_runner(config, launch) as runner:
        if (earlier := earlier_files(launch.folder)) and LEADERBOARD not in earlier:
            raise SinrtrackError(f"{launch.folder} holds a run, which would be lost: choose another folder")
        sources = list({id(one.traces): one.traces for one in conditions.values()}.values())
        for traces in sources:
            ensure_traces(traces, runner)
        board = Leaderboard(conditions, schemes, config.leaderboard.tuning_ues, runner).run()
        rows, tuning = leaderboard_rows(board), board.tuning_rows()
        drawing = figure_jobs(rows) + diagnosis_jobs(board, rows) + network_figure_jobs(board, rows)
        runner.ensure("figures", drawing)
        if recorded:
            write_decisions(draft / "decisions.nc", board, recorded)

        with runner.timed("report") as record:
            record["cached"] = False
            sections = [Section.unpack(runner.resolve(job)) for job in drawing]
            for section in sections:
                write_files(draft, section.files)
            write_bytes(draft / LEADERBOARD, csv_bytes(rows))
            write_bytes(draft / "per_ue.csv", per_ue_csv(board))
            write_files(draft, latex_files(rows, schemes))
            if tuning:
                write_bytes(draft / "tuning.csv", csv_bytes(tuning))
            facts = manifest(config, launch, sources[0], runner)
            facts["conditions"] = {name: _facts(one) for name, one in conditions.items()}
            remarks, warnings = notes(board, rows) + network_notes(rows), edge_warnings(board, rows)
            write_text(draft / "report.html", compare_page(facts, rows, remarks + warnings, board, sections))
        publish(draft, launch.folder, {**facts, "seconds": round(time.perf_counter() - start, 3)})
    summary = "\n".join([plain(overview(rows)), "", *remarks])
    log.info("\n%s\n\nReport: %s", summary, launch.folder / "report.html")
    for warning in warnings:
        log.warning("%s", warning)


def _recorded(
    config: CompareConfig, launch: Launch, conditions: dict[str, Condition], scheme_count: int
) -> list[str]:
    names, cache = list(dict.fromkeys(config.record)), Path(config.cache_dir).expanduser()
    for name in names:
        require_choice("a value of record", name, conditions)
        traces, size = conditions[name].traces, SAMPLE_BYTES * scheme_count * len(names)
        require_space(traces.ue_count, traces.num_slots, size, launch.folder, cache)
    return names


def _schemes(config: CompareConfig, launch: Launch, condition: Condition) -> dict[str, Algorithm]:
    """The baselines, then sinrtrack's own schemes, the user's and the genie."""
    given = given_keys(launch.overrides)
    unused = [key for key in given if key.startswith("studies.")]
    for key in unused + [f"estimator.{name}" for name in config.estimator if name != "oco"]:
        raise SinrtrackError(f"{key} has no part in a comparison of schemes: give it to `sinrtrack run`")
    # Hydra would merge a user's entry into ours of the same name.
    for file in OWN_SCHEME_FILES:
        for name in map(str, OmegaConf.load(CONF / f"{file}.yaml")):
            if not str(config.scheme.get(name, {}).get("_target_", "sinrtrack.")).startswith("sinrtrack."):
                raise SinrtrackError(
                    f"the name scheme.{name} is taken by a scheme of every comparison: choose another"
                )
    schemes = read_group("scheme", config.scheme, launch.search_path, given)
    dry_run(condition.scenario, schemes, read_group("estimator", config.estimator, launch.search_path))
    only = config.leaderboard.only
    if only == []:
        raise SinrtrackError("leaderboard.only is empty: name some schemes, or give null for all")
    for name in only or ():
        require_choice("a value of leaderboard.only", name, schemes)
    ordered = sorted(schemes, key=lambda name: ROLES.index(schemes[name].role))
    return {name: schemes[name] for name in ordered if only is None or name in only}


def _facts(condition: Condition) -> dict[str, Any]:
    beliefs, traces = condition.scenario.beliefs, condition.traces
    return {
        "description": condition.description,
        "traces": traces.description,
        "ues": traces.ue_count,
        "slots": traces.num_slots,
        "delay": beliefs.delay,
        "bler_target": beliefs.max_bler,
        "cell": asdict(condition.scenario.cell),
    }
