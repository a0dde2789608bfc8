"""A 1.5 s route's 100 MHz response, against PathSolver at anchors 1 m apart plus its Doppler shifts.

Both are timed in CPU seconds on one thread, in one process, once compiled. Both are checked against
PathSolver at the exact position of some slots.
"""

import time

import numpy as np

from benchmarks.against_solver import ANSWERS, WIDE_HZ, drawn_lines, relative_error_db, solver_answer
from benchmarks.channel_setup import shipped_setup
from benchmarks.rows import Row, show
from sinrtrack.channel.mobility.route import Route
from sinrtrack.channel.settings import ChannelSetup
from sinrtrack.channel.tracer.jobs import Channel, survey
from sinrtrack.channel.tracer.solver import solve

# The paper's mean speed, which gives 17 anchors.
SETTINGS = ("seed=3", "radio.ue_polarization=VH", "ues.speed_mps=11.5")
CHECKED_SLOTS = 10


def by_anchors(channel: Channel, setup: ChannelSetup, route: Route) -> np.ndarray:
    """Each slot takes the nearest anchor's ``Paths.cfr``, run forwards or backwards in time."""
    slot_s, per_call = setup.radio.slot_s, setup.tracer.receivers_per_call
    half = round(setup.tracer.anchor_spacing_m / np.linalg.norm(route.step_m[0]) / 2)
    anchors, parts = np.arange(half, route.slots + half, 2 * half), []
    for first in range(0, len(anchors), per_call):
        points_m = route.at_m(anchors[first : first + per_call])
        paths = solve(channel.loaded, setup.tracer, points_m, route.step_m[0] / slot_s)
        options = {"frequencies": WIDE_HZ.astype(np.float32), "normalize_delays": False, "out_type": "numpy"}
        before = paths.cfr(sampling_frequency=-1 / slot_s, num_time_steps=half + 1, **options)
        after = paths.cfr(sampling_frequency=1 / slot_s, num_time_steps=half, **options)
        parts += [part for pair in zip(before[..., :0:-1, :], after, strict=True) for part in pair]
    return np.concatenate(parts, axis=3).transpose(3, 1, 0, 2, 4)[: route.slots]


def measure() -> list[Row]:
    setup = shipped_setup("etoile", *SETTINGS)
    started = time.process_time()
    surveyed = survey(setup)
    survey_s = time.process_time() - started
    channel, (route,) = Channel(setup, surveyed), drawn_lines(setup, surveyed, 1)
    slots = np.random.default_rng(0).integers(route.slots, size=CHECKED_SLOTS)
    calls = np.split(route.at_m(slots), CHECKED_SLOTS // setup.tracer.receivers_per_call)
    # The first call is always made, as it compiles PathSolver.
    answers = [solver_answer(channel, setup, call, ANSWERS if n else None) for n, call in enumerate(calls)]
    exact = np.concatenate([answer["wide"] for answer in answers])

    ways = {
        "the fast tracer": lambda: next(channel.paths([route])).cfr(np.arange(route.slots), WIDE_HZ),
        "anchors": lambda: by_anchors(channel, setup, route),
    }
    seconds, rows = [], []
    for name, response in ways.items():
        started = time.process_time()
        checked = response()[slots]
        seconds.append(time.process_time() - started)
        median_db, worst_db = np.percentile(list(map(relative_error_db, checked, exact)), [50, 100]).tolist()
        rows.append(Row(f"Error of {name}", median_db, "dB", detail=f"median; worst slot {worst_db:.1f} dB"))
    ours_s, theirs_s = seconds
    ratio, detail = theirs_s / ours_s, f"{ours_s:.2f} s against {theirs_s:.0f} s"
    return [
        Row("Speed for a route", ratio, "×", "≥ 20×", ratio >= 20, detail),
        Row("Speed for a first route", theirs_s / (survey_s + ours_s), "×", detail="with the scene's survey"),
        *rows,
    ]


if __name__ == "__main__":
    show(measure())
