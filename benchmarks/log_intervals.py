"""How often the 90% interval of ``sinrtrack estimate`` holds the SINR, in each kind of simulated link."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.logs import DELAY, Scheduler, random_channels, simulate
from benchmarks.rows import Row, show
from sinrtrack import estimate_log

PERIOD_SLOTS = 50


class Link(NamedTuple):
    scheduler: Scheduler
    gain_db: float = 0.0  # on channels of about 2 to 18 dB
    lost: float = 0.0  # the share of blocks that fail at any SINR


KINDS = {
    "Saturated": {
        "top MCS": Link(Scheduler(5), 25),
        "CQI stuck at 15, 2% lost": Link(Scheduler(10, -10, logs_cqi=True), 25, 0.02),
        "MCS 12 dB too low": Link(Scheduler(5, -12), 10),
        "MCS 12 dB too low, 1% lost": Link(Scheduler(5, -12), 10, 0.01),
    },
    "Ordinary": {
        "follows CQI": Link(Scheduler(5)),
        "follows CQI, which is logged": Link(Scheduler(10, logs_cqi=True)),
        "follows CQI, with OLLA": Link(Scheduler(20, olla_step_db=0.2)),
        "OLLA": Link(Scheduler(olla_step_db=1)),
    },
    "Failing": {
        "MCS 0": Link(Scheduler(olla_step_db=1), -25),
        "MCS 0, CQI logged": Link(Scheduler(10, logs_cqi=True), -25),
        "fixed MCS": Link(Scheduler(), -15),
    },
}


def link_log(link: Link, rng: np.random.Generator, ues: int, slots: int) -> pd.DataFrame:
    log = simulate(link.scheduler, random_channels(rng, ues, slots) + link.gain_db, rng)
    return log.assign(nack=log["nack"] | (rng.random(len(log)) < link.lost))


def as_periods(log: pd.DataFrame) -> pd.DataFrame:
    means = log.groupby(["ue", (log["slot"] // PERIOD_SLOTS).rename("time_s")]).mean().reset_index()
    nacks = (PERIOD_SLOTS * means["nack"]).round()
    return means.drop(columns=["slot", "nack"]).assign(acks=PERIOD_SLOTS - nacks, nacks=nacks)


def scores(rows: pd.DataFrame) -> dict[str, float]:
    """The share of intervals that hold, the share that are bounds, and the closed ones' error and width."""
    closed = rows[~rows["is_bound"]]
    return {
        "held": rows["true_sinr_db"].between(rows["sinr_low_db"], rows["sinr_high_db"]).mean(),
        "bounds": rows["is_bound"].mean(),
        "rmse_db": ((closed["sinr_db"] - closed["true_sinr_db"]) ** 2).mean() ** 0.5,
        "width_db": (closed["sinr_high_db"] - closed["sinr_low_db"]).median(),
    }


def measure() -> list[Row]:
    rng, rows = np.random.default_rng(2026), []
    for kind, links in KINDS.items():
        logs = {name: link_log(link, rng, 20, 1500) for name, link in links.items()}
        for form, convert in (("blocks", pd.DataFrame.copy), ("periods", as_periods)):
            each = {name: estimate_log(convert(log), mcs_table=1, delay=DELAY) for name, log in logs.items()}
            total, worst = scores(pd.concat(each)), min(scores(one)["held"] for one in each.values())
            detail = f"worst scheduler {worst:.0%}; {total['bounds']:.0%} are bounds"
            if kind == "Ordinary":
                detail += f"; the others are {total['width_db']:.1f} dB wide, RMSE {total['rmse_db']:.1f} dB"
            rows.append(Row(f"{kind} links, {form}", 100 * total["held"], "%", "≥ 80%", worst >= 0.8, detail))
    return rows


if __name__ == "__main__":
    show(measure())
