"""The blocks from the folders of ``sinrtrack compare``. Those named ``headline-`` are the README's."""

import pandas as pd

from scripts.manual.blocks import Blocks
from sinrtrack.commands.result import Run
from sinrtrack.results.statistics import Interval
from sinrtrack.results.text_tables import markdown
from sinrtrack.simulation.measures import TOLERANCE

FORMATS = {"throughput": "{:.2f} bit/s/Hz", "user_rate_mbps": "{:.0f} Mbit/s"}


def comparison(run: Run) -> Blocks:
    board = _board(run)
    ours = board.loc["adapter"]
    header = ["Condition", "Best baseline", "LinkAdapter's gain", "Its BLER", "UEs that keep the target"]
    rows = [
        [name, _best(board, name), _gain(row), _bler(row), _share(row), f"{board.gain['genie', name]:+.1%}"]
        for name, row in ours.iterrows()
    ]
    counted = ours[ours.counts_in_mean]
    genie = board.loc["genie"].gain[counted.index].mean()
    shares = counted.ues_keeping_target.dropna()
    wins = ours.best_baseline.value_counts()
    best, label = wins.index[0], board.loc[wins.index[0]].label.iloc[0]
    return {
        "headline-baseline": f"- **The best baseline** in {wins[best]} of the {len(ours)} conditions of "
        f"`make compare` is [`{best}`](docs/baselines.md): “{label}”.",
        "leaderboard": markdown([[*header, "Genie's gain"], *rows]),
        "headline-adapter": (
            f"- **One link.** With one setting, `LinkAdapter` gains {counted.gain.mean():+.1%} in throughput "
            f"on average over {len(counted)} conditions, where a genie that knows the SINR gains "
            f"{genie:+.1%}. {_range(counted)} {_losses(ours)} {_targets(counted)} Single UEs can miss a "
            f"target: in `{shares.idxmin()}`, {shares.min():.0%} keep it."
        ),
    }


def network(run: Run) -> Blocks:
    board = _board(run)
    ours = board.loc["adapter"]
    header = ["Condition", "Best baseline", "Its load", "LinkAdapter's gain", "At the 5th percentile", "BLER"]
    rows = []
    for name, row in ours.iterrows():
        load = board.load.get((row.best_baseline, name), row.load)
        rows.append([name, _best(board, name), f"{load:.0%}", _gain(row), _gain(row, "gain_p5"), _bler(row)])
    kept, worst = ours[ours.keeps_target], ours.gain_p5.idxmin()
    fair = f" Where it keeps the target, its mean gain is {kept.gain.mean():+.1%}." * (len(kept) < len(ours))
    return {
        "network": markdown([header, *rows])
        + "\n![The distribution of the users' rates in each condition](pictures/network_rates.png)",
        "headline-network": (
            "- **A network.** In seven coupled cells with 100 MHz and two MIMO layers, it gains "
            f"{ours.gain.mean():+.1%} on average over {len(ours)} conditions, in the users' mean rate or, "
            f"with full buffers, in throughput. {_range(ours)} {_losses(ours)} {_targets(ours)}{fair} At "
            f"the 5th percentile of the rates, its worst result is {ours.gain_p5[worst]:+.1%}, in `{worst}`."
        ),
    }


def unseen(run: Run) -> Blocks:
    ours = _board(run).loc["adapter"]
    counted = ours[ours.counts_in_mean]
    changes = [f"'{word}'" if "[" in word else word for word in run.manifest["overrides"]]
    return {
        "unseen": f"In another city and with another seed, its mean gain is {counted.gain.mean():+.1%}. "
        f"{_range(counted)} {_losses(ours)} {_targets(counted)} The command is "
        f"`sinrtrack compare {' '.join(changes)}`."
    }


def agent(run: Run) -> Blocks:
    [(condition, ppo)] = _board(run).loc["ppo"].iterrows()
    return {
        "agent": f"A neural network, trained by PPO for a million steps in `examples/ppo.py`, gains "
        f"{_gain(ppo)} in `{condition}`, at a BLER of {_bler(ppo)}."
    }


def _board(run: Run) -> pd.DataFrame:
    return run.table("leaderboard").set_index(["scheme", "condition"])


def _best(board: pd.DataFrame, condition: str) -> str:
    name, objective = board.loc[("adapter", condition), ["best_baseline", "objective"]]
    if pd.isna(name):
        return "none keeps the target"
    return f"{name}: {FORMATS[objective].format(board.loc[(name, condition), objective])}"


def _gain(row: pd.Series, column: str = "gain") -> str:
    return Interval(row[column], row[f"{column}_low"], row[f"{column}_high"]).text("+.1%")


def _bler(row: pd.Series) -> str:
    return f"{row.bler:.3f}" + ("" if row.keeps_target else ", over the target")


def _share(row: pd.Series) -> str:
    return "no target" if pd.isna(row.ues_keeping_target) else f"{row.ues_keeping_target:.0%}"


def _range(ours: pd.DataFrame) -> str:
    least, most = (
        f"{_gain(ours.loc[name])} in `{name}`" for name in (ours.gain.idxmin(), ours.gain.idxmax())
    )
    return f"The gain runs from {least} to {most}."


def _losses(ours: pd.DataFrame) -> str:
    lost = [f"`{name}` ({gain:+.1%})" for name, gain in ours.gain.items() if gain < 0]
    unclear = [f"`{name}`" for name, row in ours.iterrows() if row.gain_low < 0 <= row.gain]
    sentences = [f"It loses in {', '.join(lost)}."] if lost else []
    if unclear:
        sentences.append(f"Its lead is within the noise in {', '.join(unclear)}.")
    return " ".join(sentences) or "It leads in every condition."


def _targets(ours: pd.DataFrame) -> str:
    missed = [f"`{name}` ({row.bler:.3f})" for name, row in ours.iterrows() if not row.keeps_target]
    if missed:
        return f"Its BLER is over {TOLERANCE} times the target in {', '.join(missed)}."
    return f"Its BLER over all UEs is at most {TOLERANCE} times each target."
