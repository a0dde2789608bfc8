"""Jobs that ray-trace. Mitsuba is loaded inside them, so only workers pay for it."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sinrtrack.channel import checks
from sinrtrack.channel.mobility.route_file import WayPoints
from sinrtrack.channel.radio.sinr import FLOOR_DB
from sinrtrack.channel.settings import ChannelSetup
from sinrtrack.engine.job import Arrays, Job, Keyed
from sinrtrack.errors import SinrtrackError
from sinrtrack.tabular.column import shown

log = logging.getLogger(__name__)

REACH_FIELDS = ("ue_name", "unreached_share", "is_reached_by")
_MOST_NAMED = 5


def survey_job(setup: ChannelSetup) -> Job:
    same = _identity(setup)
    unserved = replace(
        same.ues, handover=False, handover_hysteresis_db=0, handover_trigger_s=0, handover_filter_s=0
    )
    radio = replace(same.radio, subcarriers=0, sinr_bandwidth_mhz=None)
    tracer = replace(same.tracer, keep_paths=False)
    keyed = Keyed(setup, replace(same, radio=radio, ues=unserved, tracer=tracer, num_slots=0, seed=0))
    return Job("survey", survey, setup=keyed)


def inspection_job(setup: ChannelSetup, routes: list[WayPoints]) -> Job:
    keyed = Keyed(setup, [_identity(setup).scene, setup.ues.height_m])
    return Job("survey", inspect, setup=keyed, routes=routes)


def trace_jobs(
    setup: ChannelSetup, site_survey: Job, blocks: list[range], routes: list[WayPoints]
) -> list[Job]:
    """Each block follows its part of ``routes``, or draws its UEs if there are none."""
    given = {"setup": Keyed(setup, _identity(setup)), "site": site_survey}
    if routes:
        return [Job("traces", follow, **given, routes=routes[ues.start : ues.stop]) for ues in blocks]
    return [Job("traces", trace, **given, first_ue=ues.start, count=len(ues)) for ues in blocks]


def survey(setup: ChannelSetup) -> Arrays:
    from sinrtrack.channel.tracer import jobs as tracing

    return tracing.survey(setup)


def inspect(setup: ChannelSetup, routes: list[WayPoints]) -> Arrays:
    from sinrtrack.channel.tracer import jobs as tracing

    return tracing.inspect_routes(setup, routes)


def trace(setup: ChannelSetup, site: Arrays, first_ue: int, count: int) -> Arrays:
    from sinrtrack.channel.tracer import jobs as tracing

    return tracing.trace_block(setup, site, first_ue, count)


def follow(setup: ChannelSetup, site: Arrays, routes: list[WayPoints]) -> Arrays:
    from sinrtrack.channel.tracer import jobs as tracing

    return tracing.trace_routes(setup, site, routes)


def refuse_faults(faults: Arrays, through_walls: bool) -> None:
    """Stop at the routes' faults, and only name those that ``ues.through_walls`` allows."""
    is_allowed = faults["is_crossing"] & through_walls
    if not is_allowed.all():
        first, *others = np.flatnonzero(~is_allowed)
        more = f". Also: {listed(faults['text'][others])}" if others else ""
        raise SinrtrackError(
            f"{faults['text'][first]}: {faults['remedy'][first]}{more}. `sinrtrack preview` draws the routes"
        )
    if is_allowed.any():
        log.warning("As ues.through_walls allows, %s.", listed(faults["text"]))


def warn_of_unreached(ues: Arrays) -> None:
    """Say which routes have slots at the floor and which BSs reach none, from their ``REACH_FIELDS``."""
    if unheard := [f"BS {bs}" for bs in np.flatnonzero(~ues["is_reached_by"].any(axis=0))]:
        log.warning(
            "%s reaches no UE: it may be inside a building or behind one. Move it, or turn on "
            "tracer.refraction or tracer.diffraction.",
            listed(unheard),
        )
    shares = zip(ues["ue_name"], 100 * ues["unreached_share"], strict=True)
    if unreached := [f"UE {shown(name)} in {share:.3g}% of its slots" for name, share in shares if share]:
        log.warning(
            "No path from the serving BS reaches %s, where the SINR is stored as %g dB. "
            "ues.handover, tracer.refraction (through walls) or tracer.diffraction may find one.",
            listed(unreached),
            FLOOR_DB,
        )


def listed(items: Sequence[str] | np.ndarray) -> str:
    rest = f"; and {len(items) - _MOST_NAMED:,} more" if len(items) > _MOST_NAMED else ""
    return "; ".join(items[:_MOST_NAMED]) + rest


def _identity(setup: ChannelSetup) -> ChannelSetup:
    """A scene counts by its files' content, and a UE's trace does not depend on the number of UEs.

    Routes count by their way points, which are arguments of the jobs, and not by how they were read.
    """
    scene = replace(setup.scene, name="", file=checks.scene_fingerprint(setup.scene))
    given = setup.ues.routes and "given"
    ues = replace(setup.ues, count=0, routes=given, routes_origin=None, short_routes="", through_walls=False)
    return replace(setup, scene=scene, ues=replace(ues, routes_crs=None))
