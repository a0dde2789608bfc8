"""The paper's advice on the step size and the momentum, tested on every UE. It completes Fig. 2."""

from typing import Any

import numpy as np

from sinrtrack.engine.job import Arrays
from sinrtrack.estimators.experts import FixedShare, expert_grid
from sinrtrack.results.drawing import COLORS
from sinrtrack.results.section import Claim, Evidence, judge
from sinrtrack.results.statistics import bootstrap, rank_correlation
from sinrtrack.results.text_tables import Rows
from sinrtrack.schemes.contract import Beliefs
from sinrtrack.simulation.replay import open_loop
from sinrtrack.simulation.scores import rmse_db

ETAS = np.geomspace(0.02, 10.24, 19)  # each is √2 times the last
BETAS = (0.0, 0.3, 0.6)
CHANGE_SLOTS = 20  # four times the paper's delay: a change that feedback can still follow
MATERIAL_GAIN = 0.01
FIELDS = ("grid_rmse_db", "change_db", "swing_db", "autocorrelation")


def scan_ues(beliefs: Beliefs, skip_slots: int, feedback: Arrays, traces: Arrays) -> Arrays:
    """The RMSE without CQI as [ue, β, η], and three measures of how each UE's SINR moves."""
    sinr_db, errors_db = traces["sinr_db"].astype(float), []
    # Only the experts' own estimates are used: the mix is a quick way to run them all at once.
    mixes = [
        FixedShare(expert_grid(beliefs.bler, [0], [beta], list(ETAS)), delay=beliefs.delay) for beta in BETAS
    ]
    for row, truth_db in enumerate(sinr_db):
        heard = feedback["mcs"][[row]], feedback["nack"][[row]]
        estimates_db = [open_loop(mix, *heard, with_experts=True)[0, 1:] for mix in mixes]
        errors_db.append(rmse_db(np.array(estimates_db), truth_db, skip_slots))
    lag = min(CHANGE_SLOTS, sinr_db.shape[1] - 1)
    change_db = np.sqrt(np.mean((sinr_db[:, lag:] - sinr_db[:, :-lag]) ** 2, axis=1))
    swing_db = sinr_db.std(axis=1)
    # A stationary signal's mean squared change is 2 σ² (1 − autocorrelation).
    autocorrelation = 1 - change_db**2 / np.maximum(2 * swing_db**2, 1e-12)
    return dict(zip(FIELDS, (np.array(errors_db), change_db, swing_db, autocorrelation), strict=True))


def best_eta(ues: Arrays) -> np.ndarray:
    """Each UE's, without momentum."""
    return ETAS[ues["grid_rmse_db"][:, 0].argmin(axis=1)]


def draw(panels: Any, ues: Arrays) -> Rows:
    """Draw the two last panels of Fig. 2, and give their numbers."""
    etas = best_eta(ues)
    measures = {
        "change_db": ("(g) All UEs: how fast", f"RMS change of the SINR in {CHANGE_SLOTS} slots (dB)"),
        "swing_db": ("(h) All UEs: how far", "Standard deviation of the SINR (dB)"),
    }
    for axes, (name, (title, label)) in zip(panels, measures.items(), strict=True):
        axes.plot(ues[name], etas, "o", color=COLORS[0], markersize=3, alpha=0.6, markeredgewidth=0)
        axes.set(xlabel=label, ylabel="Best η at α = β = 0", yscale="log", title=title)
        axes.yaxis.set_major_formatter("{x:g}")
        axes.set_ylim(ETAS[0] / 1.3, ETAS[-1] * 1.3)
    return [
        {"panel": "best_eta", "ue": ue, "eta": eta, **{name: ues[name][ue] for name in FIELDS[1:]}}
        for ue, eta in enumerate(etas)
    ]


def claims(ues: Arrays, evidence: Evidence) -> list[Claim]:
    etas = best_eta(ues)
    fast, far, predictable = (rank_correlation(ues[name], etas) for name in FIELDS[1:])
    by_speed = etas[np.argsort(ues["change_db"], kind="stable")]
    third = max(len(etas) // 3, 1)
    on_edge = np.isin(etas, ETAS[[0, -1]]).sum()
    return [
        judge(
            "Fast swings call for a large step",
            f"Reproduced if, over UEs, the rank correlation of the best η with the SINR's RMS change in "
            f"{CHANGE_SLOTS} slots has a 95% interval above 0. Partly if only the correlation itself is.",
            f"The correlation is {fast.text('+.2f')}. The median best η is {np.median(by_speed[:third]):.2f} "
            f"in the slowest third of UEs, and {np.median(by_speed[-third:]):.2f} in the fastest. For "
            f"{on_edge} of {len(etas)} UEs it is on the grid's edge.",
            evidence,
            reproduced=fast.low > 0,
            partly=fast.value > 0,
        ),
        judge(
            "Milder or less predictable swings call for a smaller step",
            "Reproduced if the best η has a rank correlation with a 95% interval above 0 both with the "
            f"SINR's standard deviation and with its autocorrelation at {CHANGE_SLOTS} slots. "
            f"Partly if with one.",
            f"The correlation is {far.text('+.2f')} with the standard deviation, and "
            f"{predictable.text('+.2f')} with the autocorrelation.",
            evidence,
            reproduced=far.low > 0 and predictable.low > 0,
            partly=far.low > 0 or predictable.low > 0,
        ),
        _momentum_claim(ues["grid_rmse_db"], evidence),
    ]


def _momentum_claim(errors_db: np.ndarray, evidence: Evidence) -> Claim:
    """Momentum has more settings to choose from, so they are chosen on other UEs than those scored."""
    without, with_momentum = _cross_validated(errors_db[:, :1]), _cross_validated(errors_db[:, 1:])
    change = bootstrap(with_momentum - without)
    return judge(
        "Momentum improves tracking in practice",
        f"The best (η, β) with β of {BETAS[1]} or {BETAS[2]} is set against the best η without momentum. The "
        "odd UEs choose for the even ones, and the reverse. Reproduced if the 95% interval of the "
        "fall in mean "
        f"RMSE is above {MATERIAL_GAIN:.0%} of it. Partly if above 0.",
        f"The mean RMSE of {without.mean():.2f} dB changes by {change.text('+.3f')} dB.",
        evidence,
        reproduced=-change.high > MATERIAL_GAIN * without.mean(),
        partly=change.high < 0,
    )


def _cross_validated(errors_db: np.ndarray) -> np.ndarray:
    """Each UE's RMSE under the setting that is best on the UEs of the other parity."""
    errors_db, ues = errors_db.reshape(len(errors_db), -1), np.arange(len(errors_db))
    chosen = np.array([errors_db[1 - parity :: 2].sum(axis=0).argmin() for parity in (0, 1)])
    return errors_db[ues, chosen[ues % 2]]
