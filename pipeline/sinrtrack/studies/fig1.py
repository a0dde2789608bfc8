"""Fig. 1: gradient descent, heavy-ball and Nesterov after a surge in SINR."""

from dataclasses import replace

import numpy as np

from sinrtrack.config import Fig1Config
from sinrtrack.engine.job import Arrays, Job
from sinrtrack.estimators.experts import FixedShare
from sinrtrack.estimators.oco import OcoEstimator
from sinrtrack.link.bler import BlerModel
from sinrtrack.schemes.exploring import Exploring
from sinrtrack.stages.feedback import World
from sinrtrack.stages.plan import Plan
from sinrtrack.studies.drawing import COLORS, DASHES, PAGE_IN, figure_files, new_figure
from sinrtrack.studies.exhibit import Exhibit, judge
from sinrtrack.studies.statistics import bootstrap
from sinrtrack.studies.text_tables import csv_bytes

METHODS = {"ogd": "OGD", "heavy_ball": "Heavy-ball", "nesterov": "Nesterov"}
SETTLING_SLOTS, SLOTS_BEFORE, SLOTS_AFTER = 200, 10, 60


def job(plan: Plan, surge: Fig1Config) -> Job:
    return Job("studies", render, world=plan.keyed_world, surge=surge)


def respond(world: World, surge: Fig1Config, method: str, delay: int) -> np.ndarray:
    """The estimate as [repeat, slot], from ``SLOTS_BEFORE`` before the surge."""

    def alone(bler: BlerModel, delay: int) -> FixedShare:
        beta, momentum = (0.0, "nesterov") if method == "ogd" else (surge.beta, method)
        return FixedShare([OcoEstimator(bler, beta=beta, eta=surge.eta, momentum=momentum)], delay=delay)

    trace_db = np.repeat([surge.before_db, surge.after_db], [SETTLING_SLOTS, SLOTS_AFTER])
    world = replace(world, beliefs=replace(world.beliefs, delay=delay, bler_target=surge.bler_target))
    sent = world.run(Exploring(estimator=alone, gain=0.0), np.tile(trace_db, (surge.repeats, 1)), 0)
    return sent["sinr_db"][:, SETTLING_SLOTS - SLOTS_BEFORE :].astype(float)


def render(world: World, surge: Fig1Config) -> Arrays:
    delays = sorted({1, world.beliefs.delay})
    slots = np.arange(-SLOTS_BEFORE, SLOTS_AFTER)
    true_db = np.where(slots < 0, surge.before_db, surge.after_db)
    rows, table, gaps = [], [["Delay", "Method", "Slots to 90% of the surge", "Overshoot (dB)"]], []
    with new_figure(PAGE_IN, 2.5) as figure:
        for axes, delay in zip(
            figure.subplots(1, len(delays), sharey=True, squeeze=False)[0], delays, strict=True
        ):
            axes.step(slots, true_db, "k", where="post", linewidth=0.8, label="True SINR")
            overshoots = {}
            for (method, label), color, dashes in zip(
                METHODS.items(), COLORS, DASHES[::-1][1:], strict=False
            ):
                runs_db = respond(world, surge, method, delay)
                mean_db, (low_db, high_db) = runs_db.mean(axis=0), np.percentile(runs_db, [20, 80], axis=0)
                overshoots[method] = np.maximum(runs_db[:, slots >= 0].max(axis=1) - surge.after_db, 0)
                risen = slots[(slots >= 0) & (mean_db >= 0.1 * surge.before_db + 0.9 * surge.after_db)]
                rise = int(risen[0]) if risen.size else None
                overshoot = bootstrap(overshoots[method])
                table.append(
                    [
                        str(delay),
                        label,
                        f"over {SLOTS_AFTER}" if rise is None else str(rise),
                        overshoot.text(),
                    ]
                )
                axes.plot(slots, mean_db, dashes, color=color, label=label)
                axes.fill_between(slots, low_db, high_db, color=color, alpha=0.12, linewidth=0)
                summary = {"rise_slots": rise, "overshoot_db": overshoot.value}
                names = ("slot", "true_db", "mean_db", "p20_db", "p80_db")
                for point in zip(slots, true_db, mean_db, low_db, high_db, strict=True):
                    rows.append(
                        {"delay": delay, "method": method, **dict(zip(names, point, strict=True)), **summary}
                    )
            gaps.append(bootstrap(overshoots["heavy_ball"] - overshoots["nesterov"]))
            axes.set(
                xlabel="Slots since the surge", title=f"Feedback delay of {delay} slot{'s' * (delay > 1)}"
            )
            axes.margins(x=0)
        figure.axes[0].set_ylabel("SINR estimate (dB)")
        figure.axes[0].legend(loc="lower right")
        files = {**figure_files("fig1", figure), "fig1.csv": csv_bytes(rows)}
    caption = (
        f"The SINR jumps from {surge.before_db:g} to {surge.after_db:g} dB. Each estimator (η = "
        f"{surge.eta:g}, β = {surge.beta:g}) picks its own MCS for a BLER of {surge.bler_target:g}. Lines "
        f"are means of {surge.repeats} paired runs, and bands span the 20th to 80th percentile. Overshoot "
        f"is the mean of each run's highest point above the new level within {SLOTS_AFTER} slots."
    )
    claim = judge(
        "Nesterov overshoots less than heavy-ball",
        "Reproduced if the 95% interval of the paired difference is above 0 at every delay shown. Partly "
        "if at one.",
        "Heavy-ball's overshoot less Nesterov's: "
        + "; ".join(f"{gap.text()} dB at delay {delay}" for delay, gap in zip(delays, gaps, strict=True))
        + ".",
        reproduced=all(gap.low > 0 for gap in gaps),
        partly=any(gap.low > 0 for gap in gaps),
    )
    return Exhibit("Fig. 1: momentum after a surge", caption, files, [table], [claim]).packed()
