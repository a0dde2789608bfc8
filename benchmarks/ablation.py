"""The change in LinkAdapter's throughput without each of its parts, averaged over the twelve conditions."""

from dataclasses import replace

import numpy as np

from benchmarks.rows import Row, show
from sinrtrack.commands.conditions import open_condition
from sinrtrack.config.composing import CONF
from sinrtrack.schemes.adapter.scheme import AdapterScheme
from sinrtrack.schemes.contract import Beliefs
from sinrtrack.simulation.measures import measures

NEARLY_NONE = 1e-9


class Unaware(AdapterScheme):
    def start(self, beliefs: Beliefs) -> np.ndarray:
        return super().start(replace(beliefs, harq=None))


def without(*names: str) -> AdapterScheme:
    return AdapterScheme(dict.fromkeys(names, NEARLY_NONE))


VARIANTS = {
    "Tones": without("filter_tone_odds", "filter_tone_power"),
    "Offspring": without("filter_offspring_odds", "filter_offspring_share"),
    "Deep fades": without("filter_broad_depth", "filter_depth_step"),
    "Changes of regime": without("filter_leave_rate"),
    "The CQI's bias": without("filter_bias_variance", "filter_bias_drift"),
    "The curves' offsets": without("offset_variance"),
    "Probing": without("probe_spreads", "probe_spreads_per_ack"),
    "Knowing HARQ": Unaware(),
}


def measure() -> list[Row]:
    names, changes = sorted(path.stem for path in CONF.glob("condition/*.yaml")), []
    for opened in map(open_condition, names):
        simulator = opened.scenario.simulator(opened.traces)
        whole, *parts = (
            measures(simulator.run(one))["throughput"] for one in (AdapterScheme(), *VARIANTS.values())
        )
        changes.append(100 * (np.array(parts) / whole - 1))
    return [
        Row(what, round(change.mean(), 1), "%", detail=f"{change.min():.1f}% in `{names[change.argmin()]}`")
        for what, change in zip(VARIANTS, np.transpose(changes), strict=True)
    ]


if __name__ == "__main__":
    show(measure())
