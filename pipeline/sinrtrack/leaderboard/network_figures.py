"""What a report adds for networks: the users' rates, what the blocks were like, and each cell's load."""

from typing import Any

import numpy as np

from sinrtrack.config.algorithms import BASELINE, GENIE
from sinrtrack.engine.job import Arrays, Job
from sinrtrack.leaderboard.board import Leaderboard
from sinrtrack.leaderboard.rows import Row, by_condition
from sinrtrack.results.drawing import COLORS, DASHES, PAGE_IN, figure_files, literal, new_figure
from sinrtrack.results.section import Section
from sinrtrack.results.text_tables import Cells
from sinrtrack.simulation.network import SINR_EDGES_DB

MOST_UNFINISHED = 0.05  # beyond this share of the files, the network does not carry the offered load
SATURATED = 0.95  # the load of a cell that is always busy
PERCENTS = np.linspace(0, 100, 201)


def network_figure_jobs(board: Leaderboard, rows: list[Row]) -> list[Job]:
    """There are none if no condition is a network."""
    nested = {
        name: one for name, one in by_condition(rows).items() if board.conditions[name].scenario.network
    }
    if not nested:
        return []
    rates, reference = {}, {}
    for condition, schemes in nested.items():
        best = next(iter(schemes.values()))["best_baseline"] or next(iter(schemes))
        shown = [name for name, row in schemes.items() if name == best or row["role"] != BASELINE]
        rates[condition] = {name: board.totals((condition, name))["rates_mbps"] for name in shown}
        reference[condition] = board.totals((condition, best))
    surveys = {name: board.conditions[name].traces.survey for name in nested}
    return [
        Job("studies", user_rates, nested=nested, rates=rates),
        Job("studies", block_distributions, totals=reference),
        Job("studies", load_map, totals=reference, surveys=surveys),
    ]


def network_notes(rows: list[Row]) -> list[str]:
    with_files = dict.fromkeys(row["condition"] for row in rows if row["objective"] == "user_rate_mbps")
    notes = [f"The gain is in the mean rate of a file in: {', '.join(with_files)}."] if with_files else []
    for condition, schemes in by_condition(rows).items():
        shares = {name: row.get("unfinished_share") or 0 for name, row in schemes.items()}
        if over := [f"{name} ({share:.0%})" for name, share in shares.items() if share > MOST_UNFINISHED]:
            notes.append(
                f"In {condition} the network cannot carry the offered load, and leaves this share of the "
                f"files unfinished, under {', '.join(over)}. Such a file counts as a rate of 0."
            )
    return notes


def user_rates(nested: dict[str, dict[str, Row]], rates: dict[str, Arrays]) -> Arrays:
    names = list(dict.fromkeys(name for schemes in rates.values() for name in schemes))
    points: list[Row] = []
    with new_figure(PAGE_IN, 2.6 * (down := -(-len(rates) // 4))) as figure:
        lines = {}
        for number, (condition, schemes) in enumerate(rates.items()):
            axes = figure.add_subplot(down, min(len(rates), 4), number + 1)
            axes.set(title=literal(condition), xlabel="Rate (Mbit/s)", ylabel="CDF" * (number % 4 == 0))
            for name, rates_mbps in schemes.items():
                if (rates_mbps >= 0).any():
                    row, at = nested[condition][name], names.index(name)
                    curve_mbps = np.nanpercentile(rates_mbps, PERCENTS)
                    color = "k" if row["role"] == GENIE else COLORS[at % len(COLORS)]
                    [line] = axes.plot(curve_mbps, PERCENTS / 100, DASHES[at % len(DASHES)], color=color)
                    lines[literal(row["label"][:32], name)] = line
                    points += [
                        {"condition": condition, "scheme": name, "percent": percent, "rate_mbps": rate}
                        for percent, rate in zip(PERCENTS, curve_mbps, strict=True)
                    ]
        figure.legend(lines.values(), lines, loc="outside upper center", ncols=5)
        files = figure_files("user_rates", figure, points)
    caption = (
        "A file's size over the time from its arrival to its delivery, or a full buffer's mean rate. "
        "The figure shows each condition's best baseline and every scheme that is not a baseline."
    )
    return Section("The users' rates", caption, files, [_table(*pair) for pair in nested.items()]).packed()


def _table(condition: str, schemes: dict[str, Row]) -> Cells:
    def text(value: float | None, form: str) -> str:
        return "-" if value is None else format(value, form)

    def gain(row: Row, column: str) -> str:
        low, high = row[f"{column}_low"], row[f"{column}_high"]
        return text(row[column], "+.1%") + ("" if low is None else f" [{100 * low:+.1f}, {100 * high:+.1f}]")

    columns = {
        "Mean (Mbit/s)": ("user_rate_mbps", ".1f"),
        "5th percentile": ("user_rate_p5_mbps", ".1f"),
        "Load": ("load", ".0%"),
        "Rank": ("mean_rank", ".2f"),
        "BLER": ("bler", ".3f"),
        "Unfinished": ("unfinished_share", ".1%"),
    }
    return [[condition, *columns, "Gain", "Gain at the 5th percentile"]] + [
        [
            row["label"],
            *(text(row[name], form) for name, form in columns.values()),
            gain(row, "gain"),
            gain(row, "gain_p5"),
        ]
        for row in sorted(schemes.values(), key=lambda row: -(row[row["objective"]] or 0))
    ]


def block_distributions(totals: dict[str, Arrays]) -> Arrays:
    shares: list[Row] = []
    with new_figure(PAGE_IN, 2.4) as figure:
        sinr, mcs, rank = figure.subplots(1, 3, width_ratios=[3, 3, 2])
        for number, (condition, one) in enumerate(totals.items()):
            blocks, color = max(one["blocks"].sum(), 1), COLORS[number % len(COLORS)]
            two_layers = (one["layers"] - one["blocks"]).sum()
            found = {
                "sinr_db": (SINR_EDGES_DB[1:], one["sinr_counts"].sum(axis=0) / blocks),
                "mcs": (np.arange(one["mcs_counts"].shape[1]), one["mcs_counts"].sum(axis=0) / blocks),
                "rank": (np.array([1, 2]), np.array([one["blocks"].sum() - two_layers, two_layers]) / blocks),
            }
            style: dict[str, Any] = {"color": color, "linestyle": DASHES[number % len(DASHES)]}
            sinr.plot(found["sinr_db"][0], found["sinr_db"][1].cumsum(), label=literal(condition), **style)
            mcs.step(found["mcs"][0], found["mcs"][1].cumsum(), where="post", **style)
            width = 0.8 / len(totals)
            rank.bar(found["rank"][0] - 0.4 + (number + 0.5) * width, found["rank"][1], width, color=color)
            shares += [
                {"condition": condition, "quantity": name, "value": value, "share": share}
                for name, pair in found.items()
                for value, share in zip(*pair, strict=True)
            ]
        sinr.set(xlabel="SINR of a layer (dB)", ylabel="CDF", xlim=(-10, 50), ylim=(0, 1))
        mcs.set(xlabel="MCS", ylabel="CDF", ylim=(0, 1))
        rank.set(xlabel="Rank", ylabel="Share", xticks=[1, 2], ylim=(0, 1))
        figure.legend(loc="outside upper center", ncols=6)
        files = figure_files("block_distributions", figure, shares)
    caption = (
        "Of first transmissions under each condition's best baseline. A slow UE has more blocks to a file."
    )
    return Section("SINR, MCS and rank", caption, files).packed()


def load_map(totals: dict[str, Arrays], surveys: dict[str, Arrays]) -> Arrays:
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    shades, cells = ScalarMappable(Normalize(0, 100), "YlOrRd"), []
    across = min(len(totals), 2)
    with new_figure(PAGE_IN, 2.9 * (down := -(-len(totals) // across))) as figure:
        for number, (condition, one) in enumerate(totals.items()):
            survey = surveys[condition]
            loads = np.zeros((one["unit"].max() + 1, len(survey["bs_position_m"])))  # [drop, bs]
            np.add.at(loads, (one["unit"], one["serving_bs"]), one["load"])
            axes = figure.add_subplot(down, across, number + 1, title=literal(condition))
            _draw_loads(axes, survey, 100 * loads.mean(axis=0), shades)
            cells += [
                {
                    "condition": condition,
                    "bs": bs,
                    "load": own.mean(),
                    "saturated_drops": (own > SATURATED).sum(),
                }
                for bs, own in enumerate(loads.T)
            ]
        figure.colorbar(shades, ax=figure.axes, label="Load (%)", shrink=0.7)
        files = figure_files("load_map", figure, cells)
    caption = (
        "The share of each BS's downlink slots in use, under the best baseline and over all drops. "
        "A sector points where its array does."
    )
    return Section("The cells' load", caption, files).packed()


def _draw_loads(axes: Any, survey: Arrays, percents: np.ndarray, shades: Any) -> None:
    from matplotlib.patches import Wedge

    is_built, corner_m = survey["drawing_is_built"], survey["drawing_origin_m"]
    far_m = corner_m + survey["drawing_pixel_m"] * np.array(is_built.shape[::-1])
    extent = (corner_m[0], far_m[0], corner_m[1], far_m[1])
    axes.imshow(is_built, cmap="Greys", vmin=0, vmax=4, origin="lower", extent=extent)
    sites_m = survey["bs_position_m"][:, :2]
    radius_m = max(np.ptp(sites_m, axis=0).max() / 4, (far_m - corner_m).max() / 12)
    for site_m, target_m, percent in zip(sites_m, survey["bs_look_at_m"][:, :2], percents, strict=True):
        heading = np.arctan2(*(target_m - site_m)[::-1])
        edges_deg = np.degrees(heading) + np.array([-32.5, 32.5])  # the 3 dB width of a 3GPP element
        axes.add_patch(
            Wedge(site_m, radius_m, *edges_deg, facecolor=shades.to_rgba(percent), edgecolor="k", lw=0.5)
        )
        label_m = site_m + 0.62 * radius_m * np.array([np.cos(heading), np.sin(heading)])
        axes.text(*label_m, f"{percent:.0f}", ha="center", va="center", color="w" if percent > 60 else "k")
    low_m, high_m = sites_m.min(axis=0) - 1.1 * radius_m, sites_m.max(axis=0) + 1.1 * radius_m
    axes.set(xlabel="x (m)", xlim=(low_m[0], high_m[0]), ylabel="y (m)", ylim=(low_m[1], high_m[1]))
    axes.grid(False)
