"""The blocks that come from the folders of ``sinrtrack run``. Those named ``headline-`` are the README's."""

import pandas as pd

from scripts.manual.blocks import Blocks
from sinrtrack.commands.result import Run
from sinrtrack.paper.fig3 import top_places
from sinrtrack.paper.table1 import triple
from sinrtrack.results.section import REPRODUCED
from sinrtrack.results.statistics import Interval
from sinrtrack.results.text_tables import markdown

TABLE_1 = {
    "baseline": "Baseline",
    "oco": "OCO",
    "paper_baseline": "Paper: baseline",
    "paper_oco": "Paper: OCO",
}
# Rows of headlines.csv, with their labels and formats.
TRACKER = {
    "rmse_ratio": ("RMSE ÷ a tuned Fixed-Share's", ".2f"),
    "coverage": ("Coverage of the 90% interval", ".1%"),
    "gain": ("Throughput over the best tuned baseline", "+.1%"),
    "bler": ("BLER", ".3f"),
}


def paper(run: Run) -> Blocks:
    blocks = _table_1(run) | _claims(run)
    if "sensitivity" in run.tables:
        blocks |= _readings(run.table("sensitivity"))
    if "headlines" in run.tables:
        blocks |= _tracker(run.table("headlines"))
    return blocks


def _table_1(run: Run) -> Blocks:
    rows, traces = run.table("table1").to_dict("records"), run.manifest["traces"]
    labels = {name: entry["label"] for name, entry in run.manifest["config"]["scheme"].items()}
    table = [[labels[row["scheme"]], *(triple(row, side) for side in TABLE_1)] for row in rows]
    lts = next(row for row in rows if row["scheme"] == "lts")
    notes = (
        f"LTS is scored on the SINR that it draws; its mean has {triple(lts, 'posterior_mean')} dB. "
        f"To find {traces['ues']} UEs, {traces.get('rejected_geometry', 0)} draws were replaced for their "
        f"geometry and {traces.get('rejected_sinr', 0)} for their SINR."
    )
    return {"table1": markdown([["Scheme", *TABLE_1.values()], *table]), "table1-notes": notes}


def _claims(run: Run) -> Blocks:
    claims = run.manifest["claims"]
    table = [[claim["claim"], claim["verdict"], claim["measured"]] for claim in claims]
    others = [claim for claim in claims if claim["verdict"] != REPRODUCED]
    headline = [
        f"Of {len(claims)} claims in the paper, {len(claims) - len(others)} reproduce. "
        "[The results](docs/results.md#the-papers-claims) have the figures for all. The others:",
        "",
    ]
    for verdict in dict.fromkeys(claim["verdict"] for claim in others):
        names = [f"“{claim['claim']}”" for claim in others if claim["verdict"] == verdict]
        headline.append(f"- **{verdict.capitalize()}:** {'; '.join(names)}.")
    return {
        "claims": markdown([["Claim", "Verdict", "Measured"], *table]),
        "headline-claims": "\n".join(headline) if others else f"All {len(claims)} claims reproduce.",
    }


def _readings(table: pd.DataFrame) -> Blocks:
    readings = table.groupby("reading", sort=False).agg(
        wins=("oco_win_share", "min"), top=("top20_share", "first"), starred=("favours_oco", "first")
    )

    def best(some: pd.DataFrame) -> str:
        return (
            f"OCO beats its hardest baseline on up to {some.wins.max():.0%} of UEs (`{some.wins.idxmax()}`), "
            f"and Fixed-Share is in the top 20% for up to {some.top.max():.0%} (`{some.top.idxmax()}`)."
        )

    return {
        "readings": f"Over all {len(readings)} readings, {best(readings)} Without the starred ones, "
        f"{best(readings[~readings.starred])}\n\n![The claims under each reading](pictures/sensitivity.png)"
    }


def _tracker(table: pd.DataFrame) -> Blocks:
    found = {row.name: Interval(row.value, row.low, row.high) for row in table.itertuples()}
    rows = [
        [label, *(found[link + name].text(form) for link in ("", "ldpc_"))]
        for name, (label, form) in TRACKER.items()
    ]
    return {
        "tracker": markdown([["Measure", "Fitted curves", "LDPC decoder"], *rows])
        + f"\nIts RMSE is higher in {found['rmse_loss_share'].value:.0%} of the pairs of UE and scheme.",
        "headline-tracker": (
            f"- **Tracking.** On the paper's feedback, `BayesTracker` has {found['rmse_ratio'].text('.2f')} "
            "times the RMSE of the paper's estimator, with that estimator tuned. It is worse in "
            f"{found['rmse_loss_share'].value:.0%} of the pairs of UE and scheme."
        ),
    }


def scenes(runs: list[Run]) -> Blocks:
    rows = []
    for run in runs:
        wins, ranks = run.table("table1").oco_win_share, run.table("fig3").set_index("rank").fixed_share
        top = ranks[top_places(len(ranks) - 1)]
        rows.append(
            [run.manifest["config"]["scene"]["name"], f"{wins.min():.0%}–{wins.max():.0%}", f"{top:.0%}"]
        )
    names = ",".join(row[0] for row in rows)
    return {
        "scenes": "The two claims about shares of UEs depend on the city, as "
        f"`sinrtrack run -m scene={names} hydra.sweep.dir=outputs/scenes` shows. Each range is over the "
        "six baselines.\n\n"
        + markdown([["Scene", "UEs on which OCO wins", "UEs with Fixed-Share in the top 20%"], *rows])
    }
