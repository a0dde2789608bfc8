"""Fig. 2: how the best α, β and η depend on the UE."""

from itertools import product
from typing import Any

import numpy as np

from sinrtrack.engine.job import Arrays, Gather, Job
from sinrtrack.engine.runner import Runner
from sinrtrack.estimators.oco import OcoEstimator
from sinrtrack.paper import step_size
from sinrtrack.paper.evidence import swings_db, ue_evidence
from sinrtrack.paper.plan import Plan
from sinrtrack.results.drawing import PAGE_IN, figure_files, new_figure
from sinrtrack.results.section import Claim, Evidence, Section, judge
from sinrtrack.results.statistics import NOTHING, ratio, shown
from sinrtrack.results.text_tables import Rows
from sinrtrack.schemes.contract import Beliefs
from sinrtrack.simulation.replay import open_loop
from sinrtrack.simulation.scores import rmse_db

SWING_PERCENTILES = {"strong": 90, "mild": 10}
ETA = np.union1d(np.linspace(0.1, 3, 30).round(2), [0.01, 0.014, 0.02, 0.028, 0.04, 0.055, 0.075, 0.14])
AXES = {"beta": np.linspace(0, 0.95, 20).round(2), "alpha": np.linspace(0, 1, 21).round(2)}
SYMBOLS = {"beta": "β", "alpha": "α"}
STAR = {"color": "red", "markeredgecolor": "white", "markersize": 11}
HEADER = ["Swings", "UE", "Standard deviation (dB)", "Best (η, β)", "RMSE (dB)", "Best (η, α)", "RMSE (dB)"]
MATERIAL_LOSS, MIN_SWING_RATIO = 0.05, 1.25


def job(plan: Plan, dataset: str, runner: Runner) -> Job:
    order = np.argsort(swings_db(plan, runner), kind="stable")
    data = list(plan.data_set(dataset))
    scenarios = {}
    for name, percentile in SWING_PERCENTILES.items():
        ue = int(order[round(percentile / 100 * (len(order) - 1))])
        block, row = divmod(ue, len(plan.traces.blocks[0]))
        scenarios[name] = Job("studies", scan, ue=ue, row=row, **data[block])
    evidence = ue_evidence(plan, runner, [dataset])
    ues = Gather([Job("studies", step_size.scan_ues, **block) for block in data], step_size.FIELDS)
    return Job("studies", render, scenarios=scenarios, ues=ues, evidence=evidence, label=plan.labels[dataset])


def scan(ue: int, row: int, beliefs: Beliefs, skip_slots: int, feedback: Arrays, traces: Arrays) -> Arrays:
    """One UE's RMSE as [value, η], for β without CQI and for α with it."""
    mcs, nack, cqi = (feedback[name][[row]] for name in ("mcs", "nack", "cqi"))
    result = {"ue": np.array(ue), "sinr_db": traces["sinr_db"][row]}
    for name, values in AXES.items():
        reports, errors_db = cqi if name == "alpha" else None, []
        for value, eta in product(values, ETA):
            estimator = OcoEstimator(beliefs.bler, eta=eta, **{name: value})
            estimate_db = open_loop(estimator, mcs, nack, reports, beliefs.delay)
            errors_db.append(rmse_db(estimate_db, result["sinr_db"], skip_slots))
        result[name] = np.reshape(errors_db, (len(values), -1))
    return result


def render(scenarios: dict[str, Arrays], ues: Arrays, label: str, evidence: Evidence) -> Arrays:
    rows: Rows = []
    table = [HEADER]
    with new_figure(PAGE_IN, 8.4) as figure:
        panels = figure.subplots(4, 2)
        panels[0, 1].sharey(panels[0, 0])
        for column, (scenario, result) in enumerate(scenarios.items()):
            ue, sinr_db = int(result["ue"]), result["sinr_db"]
            panels[0, column].plot(sinr_db, linewidth=0.7)
            title = f"({'ab'[column]}) UE {ue}: {scenario} swings"
            panels[0, column].set(xlabel="Slot", ylabel="SINR (dB)", title=title, xlim=(0, len(sinr_db)))
            who = {"scenario": scenario, "ue": ue}
            table.append([scenario, str(ue), f"{sinr_db.std():.2f}"])
            for line, (name, values) in enumerate(AXES.items(), 1):
                other = SYMBOLS["alpha" if name == "beta" else "beta"]
                title = f"({'abcdef'[2 * line + column]}) UE {ue}: RMSE at {other} = 0"
                table[-1] += _heat_map(panels[line, column], name, result[name], title)
                for (value, eta), error in zip(product(values, ETA), result[name].ravel(), strict=True):
                    point = {"eta": eta, "alpha": 0.0, "beta": 0.0, name: value, "rmse_db": error}
                    rows.append({"panel": f"eta_{name}", **who, **point})
            for slot, value in enumerate(sinr_db):
                rows.append({"panel": "sinr", **who, "slot": slot, "sinr_db": value})
        rows += step_size.draw(panels[3], ues)
        files = figure_files("fig2", figure, rows)
    caption = (
        "The UEs at the 90th and the 10th percentile of the standard deviation of SINR, chosen on the "
        f"channel alone. Below each is the RMSE of a single estimator on the feedback of {label}: without "
        "CQI in (c) and (d), and with it in (e) and (f). A star marks the best point. The colours span "
        "every value, and change fastest near the best. (g) and (h) show each UE's best step size "
        "without CQI "
        "or momentum."
    )
    title = "Fig. 2: the best parameters depend on the UE"
    claims = [_claim(scenarios, evidence), *step_size.claims(ues, evidence)]
    return Section(title, caption, files, [table], claims).packed()


def _heat_map(axes: Any, name: str, errors_db: np.ndarray, title: str) -> list[str]:
    """Draw one panel, and give its best point and that point's RMSE for the table."""
    values, least = AXES[name], errors_db.min()
    row, column = np.unravel_index(errors_db.argmin(), errors_db.shape)

    def shade(rmse_db: np.ndarray) -> np.ndarray:
        """The logarithm of the excess over the best, so that both the valley and the slopes show."""
        return np.log1p((rmse_db - least) / (MATERIAL_LOSS * least + NOTHING))

    middles = np.sqrt(ETA[1:] * ETA[:-1])
    eta_edges = [ETA[0] ** 2 / middles[0], *middles, ETA[-1] ** 2 / middles[-1]]
    value_edges = np.append(values, values[-1] + values[1]) - values[1] / 2
    mesh = axes.pcolormesh(eta_edges, value_edges, shade(errors_db), cmap="viridis_r", rasterized=True)
    axes.plot(ETA[column], values[row], "*", clip_on=False, zorder=5, **STAR)
    axes.set(xlabel="Step size η", ylabel="Momentum β" if name == "beta" else "CQI reliance α", title=title)
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.grid(False)
    ticks = np.linspace(0, shade(errors_db).max(), 5)
    ticks_db = least + np.expm1(ticks) * (MATERIAL_LOSS * least + NOTHING)
    axes.figure.colorbar(mesh, label="RMSE (dB)").set_ticks(ticks, labels=[f"{db:.2f}" for db in ticks_db])
    # α cannot leave 0 to 1, and β cannot fall below 0, so those ends are no edges of the grid.
    on_edge = column in (0, len(ETA) - 1) or (name == "beta" and row == len(values) - 1)
    return [f"{ETA[column]:g}, {values[row]:g}{' (on the edge)' if on_edge else ''}", f"{least:.2f}"]


def _claim(scenarios: dict[str, Arrays], evidence: Evidence) -> Claim:
    wide_db, narrow_db = (result["sinr_db"].std() for result in scenarios.values())
    alike = "" if wide_db >= MIN_SWING_RATIO * narrow_db else "The two UEs swing about as much."
    minimum = f"one UE that swings {MIN_SWING_RATIO} times as much as the other, out of {evidence.minimum}"
    strong, mild = (np.concatenate([result[name].ravel() for name in AXES]) for result in scenarios.values())
    pairs = (strong, mild), (mild, strong)
    losses = [float(ratio(own[other.argmin()], own.min())) - 1 for own, other in pairs]
    return judge(
        "The best parameters differ by scenario",
        f"Reproduced if each UE's RMSE rises by {MATERIAL_LOSS:.0%} or more with the other's best "
        "parameters. Partly if one UE's does.",
        f"The RMSE rises by {shown(losses[0], '.0%')} for the UE with strong swings, and by "
        f"{shown(losses[1], '.0%')} for the mild one.",
        Evidence(minimum, evidence.lacking or alike),
        reproduced=min(losses) >= MATERIAL_LOSS,
        partly=max(losses) >= MATERIAL_LOSS,
    )
