"""One UE's SINR, and each scheme's MCS and outcome, slot by slot."""

from collections.abc import Sequence
from textwrap import fill
from typing import Any

import numpy as np

from sinrtrack.errors import SinrtrackError, require_choice, require_integer
from sinrtrack.results.drawing import COLORS, PAGE_IN, figure_files, literal, new_figure
from sinrtrack.results.text_tables import Rows

SHOWN_SLOTS = 600
MARKS = {
    "ACK": {"marker": ".", "color": COLORS[0], "markersize": 2.5},
    "NACK": {"marker": "x", "color": COLORS[1], "markersize": 3.5},
    "Retransmission": {"marker": "|", "color": "0.5", "markersize": 3.5},
}


def draw_recorded(
    decisions: Any, condition: str, ue: int, schemes: Sequence[str] | None, slots: range | None
) -> dict[str, bytes]:
    """From an open ``decisions.nc``. The arguments are those of ``Run.time_line``."""
    labels = dict(zip(decisions["scheme"].values.tolist(), decisions["label"].values.tolist(), strict=True))
    names = [schemes] if isinstance(schemes, str) else list(dict.fromkeys(schemes or labels))
    require_choice("the recorded condition", condition, decisions["condition"].values.tolist())
    require_integer("ue", ue, 0, decisions.sizes["ue"] - 1)
    for name in names:
        require_choice("a value of schemes", name, labels)
    slots, count = range(SHOWN_SLOTS) if slots is None else slots, decisions.sizes["slot"]
    if not isinstance(slots, range) or not len(shown := np.array([at for at in range(count) if at in slots])):
        raise SinrtrackError(f"slots is {slots!r}: give a range within range({count})")
    of_ue = decisions.drop_vars("label").sel(condition=condition, ue=ue)
    arrays = [{key: one.values[shown] for key, one in of_ue.sel(scheme=name).items()} for name in names]
    return time_line_files(f"UE {ue} in {condition}", shown, {name: labels[name] for name in names}, arrays)


def time_line_files(
    title: str, slots: np.ndarray, labels: dict[str, str], decisions: Sequence[dict[str, np.ndarray]]
) -> dict[str, bytes]:
    """``decisions`` has, for each of ``labels``, the variables of ``decisions.nc`` in these slots."""
    blocks: Rows = []
    with new_figure(PAGE_IN, 1.7 + 1.1 * len(labels)) as figure:
        top, *panels = figure.subplots(1 + len(labels), sharex=True)
        # In a network the SINR is known only in the slots in which the first scheme sends.
        has_gaps = np.isnan(decisions[0]["sinr_db"]).any()
        top.plot(slots, decisions[0]["sinr_db"], "k." if has_gaps else "k-", linewidth=0.9, markersize=2)
        top.set(ylabel="True SINR (dB)")
        top.set_title(literal(title), loc="left", pad=2)
        for axes, (name, label), one in zip(panels, labels.items(), decisions, strict=True):
            is_new = one["attempt"] == 0
            masks = (is_new & (one["nack"] == 0), is_new & (one["nack"] == 1), one["attempt"] > 0)
            for (kind, style), mask in zip(MARKS.items(), masks, strict=True):
                axes.plot(slots[mask], one["mcs"][mask], linestyle="none", label=kind, **style)
            axes.set(ylabel="MCS", ylim=(-1.5, 29.5))
            axes.set_title(literal(fill(label, 110, max_lines=2), name), loc="left", pad=2)
            blocks += [
                {"scheme": name, "slot": slots[at]}
                | {column: one[column][at] for column in ("sinr_db", "mcs", "nack", "attempt")}
                for at in np.flatnonzero(one["mcs"] >= 0)
            ]
        panels[-1].set(xlabel="Slot")
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
        return figure_files("time_line", figure, blocks)
