"""Fig. 1: gradient descent, heavy-ball and Nesterov after a surge in SINR."""

from dataclasses import replace
from itertools import product

import numpy as np

from sinrtrack.config.settings import Fig1Config
from sinrtrack.engine.job import Arrays, Job
from sinrtrack.estimators.experts import FixedShare
from sinrtrack.estimators.oco import OcoEstimator
from sinrtrack.leaderboard.scenario import Scenario
from sinrtrack.link.bler import BlerModel
from sinrtrack.paper.plan import Plan
from sinrtrack.results.drawing import COLORS, PAGE_IN, figure_files, new_figure
from sinrtrack.results.section import Claim, Evidence, Section, judge
from sinrtrack.results.statistics import bootstrap, percentiles
from sinrtrack.results.text_tables import Rows
from sinrtrack.schemes.exploring import Exploring

METHODS = {"ogd": "OGD", "heavy_ball": "Heavy-ball", "nesterov": "Nesterov"}
STYLES = {"ogd": (COLORS[0], ":"), "heavy_ball": (COLORS[1], "--"), "nesterov": (COLORS[2], "-")}
SETTLING_SLOTS, SLOTS_BEFORE, SLOTS_AFTER = 200, 10, 80
MIN_REPEATS, MAX_JUDGED_DELAY = 20, SLOTS_AFTER // 2
SLOTS = np.arange(-SLOTS_BEFORE, SLOTS_AFTER)


def job(plan: Plan, surge: Fig1Config) -> Job:
    return Job("studies", render, scenario=plan.keyed_scenario, surge=surge)


def respond(scenario: Scenario, surge: Fig1Config, method: str, delay: int) -> np.ndarray:
    """The estimate as [repeat, slot], from ``SLOTS_BEFORE`` before the surge."""

    def single_estimator(bler: BlerModel, delay: int) -> FixedShare:
        beta, momentum = (0.0, "nesterov") if method == "ogd" else (surge.beta, method)
        return FixedShare([OcoEstimator(bler, beta=beta, eta=surge.eta, momentum=momentum)], delay=delay)

    trace_db = np.repeat([surge.before_db, surge.after_db], [SETTLING_SLOTS, SLOTS_AFTER])
    beliefs = replace(scenario.beliefs, delay=delay, bler_target=surge.bler_target)
    scenario = replace(scenario, beliefs=beliefs, skip_slots=0)
    sent = scenario.run(
        Exploring(estimator=single_estimator, gain=0.0), np.tile(trace_db, (surge.repeats, 1)), 0
    )
    return sent["sinr_db"][:, SETTLING_SLOTS - SLOTS_BEFORE :].astype(float)


def rise_slots(runs_db: np.ndarray, surge: Fig1Config) -> int | None:
    """When the mean has made 90% of the surge."""
    risen = SLOTS[(SLOTS >= 0) & (runs_db.mean(axis=0) >= 0.1 * surge.before_db + 0.9 * surge.after_db)]
    return int(risen[0]) if risen.size else None


def own_rise_slots(runs_db: np.ndarray, surge: Fig1Config) -> np.ndarray:
    """When each run first makes 90% of the surge. One that never does counts as ``SLOTS_AFTER``."""
    risen = runs_db[:, SLOTS >= 0] >= 0.1 * surge.before_db + 0.9 * surge.after_db
    return np.where(risen.any(axis=1), risen.argmax(axis=1), SLOTS_AFTER)


def speed_claim(rises: dict[tuple[int, str], np.ndarray], evidence: Evidence) -> Claim:
    """``rises`` has each run's slots to 90% of the surge, by delay and method."""
    leads = {
        (delay, method): bootstrap(rises[delay, "ogd"] - own)
        for (delay, method), own in rises.items()
        if method != "ogd"
    }
    measured = [
        f"{METHODS[method]} {lead.text('+.1f')} at delay {delay}" for (delay, method), lead in leads.items()
    ]
    return judge(
        "Momentum speeds up tracking",
        "Reproduced if heavy-ball and Nesterov both make 90% of the surge at least one slot sooner than OGD, "
        "over the whole 95% interval of the paired difference, at every delay shown. Partly if one does at "
        "one delay.",
        f"Slots gained on OGD: {'; '.join(measured)}.",
        evidence,
        reproduced=all(lead.low >= 1 for lead in leads.values()),
        partly=any(lead.low >= 1 for lead in leads.values()),
    )


def _draw(runs: dict[int, dict[str, np.ndarray]], true_db: np.ndarray, rows: Rows) -> dict[str, bytes]:
    with new_figure(PAGE_IN, 4.2) as figure:
        panels = figure.subplots(2, len(runs), sharex=True, sharey=True, squeeze=False)
        for (one, mean), (delay, methods) in zip(panels.T, runs.items(), strict=True):
            for axes, title in ((one, "the first run"), (mean, "the mean")):
                axes.step(SLOTS, true_db, "k", where="post", linewidth=0.8, label="True SINR")
                axes.set(title=f"Delay {delay}: {title}", xlim=(SLOTS[0], SLOTS[-1]))
            for method, runs_db in methods.items():
                color, dashes = STYLES[method]
                one.plot(SLOTS, runs_db[0], dashes, color=color, linewidth=1)
                mean.plot(SLOTS, runs_db.mean(axis=0), dashes, color=color, label=METHODS[method])
                band_db = np.percentile(runs_db, [20, 80], axis=0)
                mean.fill_between(SLOTS, *band_db, color=color, alpha=0.12, linewidth=0)
            mean.set_xlabel("Slots since the surge")
        for axes in panels[:, 0]:
            axes.set_ylabel("SINR estimate (dB)")
        panels[1, 0].legend(loc="lower right")
        return figure_files("fig1", figure, rows)


def render(scenario: Scenario, surge: Fig1Config) -> Arrays:
    delays = sorted({1, scenario.beliefs.delay})
    runs = {
        delay: {method: respond(scenario, surge, method, delay) for method in METHODS} for delay in delays
    }
    true_db = np.where(SLOTS < 0, surge.before_db, surge.after_db)
    peaks, rises, rows = {}, {}, []
    table = [["Delay", "Method", "Slots to 90%: the mean curve", "Slots to 90%: each run", "Overshoot (dB)"]]
    for delay, method in product(delays, METHODS):
        runs_db = runs[delay][method]
        peaks[delay, method] = np.maximum(runs_db[:, SLOTS >= 0].max(axis=1) - surge.after_db, 0)
        rise, overshoot = rise_slots(runs_db, surge), bootstrap(peaks[delay, method])
        rises[delay, method] = own_rise_slots(runs_db, surge)
        rise_text = f"over {SLOTS_AFTER}" if rise is None else str(rise)
        each_run = bootstrap(rises[delay, method]).text(".1f")
        table.append([str(delay), METHODS[method], rise_text, each_run, overshoot.text()])
        for slot, level_db, values in zip(SLOTS, true_db, runs_db.T, strict=True):
            point = {"slot": slot, "true_db": level_db, "first_run_db": values[0], "mean_db": values.mean()}
            summary = {**percentiles("estimate", values), "rise_slots": rise, "overshoot_db": overshoot.value}
            rows.append({"delay": delay, "method": method, **point, **summary})
    files = _draw(runs, true_db, rows)
    gaps = [bootstrap(peaks[delay, "heavy_ball"] - peaks[delay, "nesterov"]) for delay in delays]
    measured = "; ".join(f"{gap.text()} dB at delay {delay}" for delay, gap in zip(delays, gaps, strict=True))
    caption = (
        f"The SINR jumps from {surge.before_db:g} to {surge.after_db:g} dB. Each estimator (η = "
        f"{surge.eta:g}, β = {surge.beta:g}) picks its own MCS for a BLER of {surge.bler_target:g}. The "
        f"mean is of {surge.repeats} paired runs, and bands span the 20th to 80th percentile. Runs swing "
        "out of phase, so the mean hides the overshoot: that is each run's highest point above the new "
        f"level within {SLOTS_AFTER} slots, averaged."
    )
    evidence = _evidence(surge.repeats, delays[-1])
    claim = judge(
        "Nesterov overshoots less than heavy-ball",
        "Reproduced if the 95% interval of the paired difference is above 0 at every delay shown. Partly "
        "if at one.",
        f"Heavy-ball's overshoot less Nesterov's: {measured}.",
        evidence,
        reproduced=all(gap.low > 0 for gap in gaps),
        partly=any(gap.low > 0 for gap in gaps),
    )
    claims = [speed_claim(rises, evidence), claim]
    return Section("Fig. 1: momentum after a surge", caption, files, [table], claims).packed()


def _evidence(repeats: int, delay: int) -> Evidence:
    minimum = (
        f"{MIN_REPEATS} runs of its own surge, which uses no UE's trace, and a delay of at most "
        f"{MAX_JUDGED_DELAY} slots"
    )
    enough = repeats >= MIN_REPEATS and delay <= MAX_JUDGED_DELAY
    return Evidence(minimum, "" if enough else f"It has {repeats} runs and a delay of {delay}.")
