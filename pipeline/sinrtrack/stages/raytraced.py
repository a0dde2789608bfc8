"""Jobs that ray-trace. Mitsuba is loaded inside them, so only workers pay for it."""

from dataclasses import replace

from sinrtrack.channel import checks
from sinrtrack.channel.settings import ChannelSetup
from sinrtrack.engine.job import Arrays, Job, Keyed


def survey_job(setup: ChannelSetup) -> Job:
    return Job("survey", survey, setup=Keyed(setup, replace(_identity(setup), num_slots=0, seed=0)))


def trace_jobs(setup: ChannelSetup, site_survey: Job, blocks: list[range]) -> list[Job]:
    keyed = Keyed(setup, _identity(setup))
    return [
        Job("traces", trace, setup=keyed, site=site_survey, first_ue=ues.start, count=len(ues))
        for ues in blocks
    ]


def survey(setup: ChannelSetup) -> Arrays:
    from sinrtrack.channel import tracing

    return tracing.survey(setup)


def trace(setup: ChannelSetup, site: Arrays, first_ue: int, count: int) -> Arrays:
    from sinrtrack.channel import tracing

    return tracing.trace_block(setup, site, first_ue, count)


def _identity(setup: ChannelSetup) -> ChannelSetup:
    """A scene counts by its files' content, and a UE's trace does not depend on the number of UEs."""
    scene = replace(setup.scene, name="", file=checks.scene_fingerprint(setup.scene))
    return replace(setup, scene=scene, ues=replace(setup.ues, count=0))
