"""The studies of a run, in the report's order.

To add one, write ``paper/<name>.py`` and list its name here. Its ``job`` takes those that it names of
``plan``, ``settings`` and ``runner``. It gives a job whose result is a packed ``Section``, or None.
"""

from importlib import import_module
from inspect import signature

from sinrtrack.config.settings import StudiesConfig
from sinrtrack.engine.runner import Runner
from sinrtrack.paper.plan import Plan
from sinrtrack.results.section import Section

PAPER = ("table1", "fig1", "fig2", "fig3", "fig4", "sensitivity", "regret", "scene")
OURS = ("bayes", "calibration", "closed_loop", "tuning", "ldpc")
STUDIES = PAPER + OURS


def run_studies(plan: Plan, settings: StudiesConfig, runner: Runner) -> dict[str, Section]:
    chosen = [name for name in STUDIES if settings.only is None or name in settings.only]
    offered, jobs = {"plan": plan, "settings": settings, "runner": runner}, {}
    for name in chosen:
        job = import_module(f"sinrtrack.paper.{name}").job
        jobs[name] = job(**{argument: offered[argument] for argument in signature(job).parameters})
    runner.ensure("studies", filter(None, jobs.values()))
    return {name: Section.unpack(runner.resolve(job)) for name, job in jobs.items() if job}
