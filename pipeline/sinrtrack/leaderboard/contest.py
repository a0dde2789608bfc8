"""Every scheme in every condition: tune the baselines, then score all on the same UEs and draws."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from sinrtrack.engine.job import Arrays, Gather, Job, Keyed, digest
from sinrtrack.engine.runner import Runner
from sinrtrack.leaderboard.baselines import FAMILIES
from sinrtrack.leaderboard.cohorts import Fold, split, stations_of
from sinrtrack.leaderboard.entrants import Entrant, play_oai
from sinrtrack.leaderboard.tuned import backed_off, tune
from sinrtrack.paper.feedback import Scenario
from sinrtrack.simulation.driver import TOTALS
from sinrtrack.simulation.measures import measures
from sinrtrack.traces.plan import Traces

TOLERANCE = 1.1  # a scheme keeps the target if its BLER is at most this many times the target
BACK_OFFS = (1, 2, 4, 8, 16, 32, 64)  # values along the knob that steers the BLER

Pair = tuple[str, str]  # a condition and a scheme


@dataclass(frozen=True)
class Condition:
    description: str
    scenario: Scenario
    traces: Traces
    ues_per_bs: int  # under a scheduler, for traces that name no serving BS

    @cached_property
    def keyed_scenario(self) -> Keyed:
        """Hashed once, not for each job."""
        return Keyed(self.scenario, digest(self.scenario))


def keeps_target(bler: float | None, max_bler: float | None) -> bool:
    return max_bler is None or (bler or 0) <= TOLERANCE * max_bler


@dataclass
class Contest:
    """It is made once the traces are in the cache."""

    conditions: dict[str, Condition]
    entrants: dict[str, Entrant]
    tuning_ues: int
    runner: Runner
    back_offs: dict[Pair, int] = field(default_factory=dict)

    @cached_property
    def folds(self) -> dict[str, list[Fold]]:
        folds = {}
        for name, one in self.conditions.items():
            shares = one.scenario.cell.scheduler is not None
            stations = stations_of(one.traces, shares, one.ues_per_bs, self.runner.resolve)
            folds[name] = split(one.traces, stations, self.tuning_ues)
        return folds

    @cached_property
    def tunings(self) -> dict[Pair, list[Job]]:
        """A job for each fold."""
        return {
            (condition, name): [
                Job("tuning", tune, name=name, scenario=one.keyed_scenario, cohort=fold.tuned_on)
                for fold in self.folds[condition]
            ]
            for condition, one in self.conditions.items()
            for name in self.entrants
            if name in FAMILIES
        }

    def run(self) -> None:
        self.runner.ensure("tuning", _mixed(self.tunings.values()))
        self._score([(condition, name) for condition in self.conditions for name in self.entrants])
        self._back_off()

    def _back_off(self) -> None:
        """A baseline that is tuned up to the limit may miss it on the scored UEs. It must not drop out."""
        missing = [pair for pair in self.tunings if not self._keeps_target(pair)]
        for steps in BACK_OFFS:
            self.back_offs |= dict.fromkeys(missing, steps)
            self._score(missing)
            missing = [pair for pair in missing if not self._keeps_target(pair)]
        self.back_offs |= dict.fromkeys(missing, 0)

    def _score(self, pairs: list[Pair]) -> None:
        self.runner.ensure("scores", _mixed(map(self.jobs, pairs)))

    def _keeps_target(self, pair: Pair) -> bool:
        totals = self.runner.resolve(self.totals(pair))
        return keeps_target(measures(totals)["bler"], self.conditions[pair[0]].scenario.beliefs.max_bler)

    def totals(self, pair: Pair) -> Gather:
        return Gather(self.jobs(pair), ["station", *TOTALS])

    def jobs(self, pair: Pair) -> list[Job]:
        """One for each cohort. The first holds UE 0, or under a scheduler the first UE of the first BS."""
        condition, entrant = self.conditions[pair[0]], self.entrants[pair[1]]
        jobs = []
        for number, fold in enumerate(self.folds[pair[0]]):
            arguments = {**entrant.arguments, "scenario": condition.keyed_scenario}
            if pair in self.tunings:
                arguments["point"] = self._point(pair, number)[0]
            elif entrant.function is play_oai:
                arguments["slot_s"] = condition.traces.slot_s
            jobs += [Job("scores", entrant.function, **arguments, cohort=cohort) for cohort in fold.scored]
        return jobs

    def _point(self, pair: Pair, fold: int) -> tuple[dict[str, float], Arrays]:
        tuning = self.runner.resolve(self.tunings[pair][fold])
        return backed_off(pair[1], tuning, self.back_offs.get(pair, 0)), tuning

    def tuning_rows(self) -> list[dict[str, Any]]:
        """Each tuned baseline's settings on each fold, as they were scored."""
        rows = []
        for (condition, name), jobs in self.tunings.items():
            for fold in range(len(jobs)):
                point, tuning = self._point((condition, name), fold)
                edges = [knob for knob, value in point.items() if FAMILIES[name].knobs[knob].is_edge(value)]
                found = {
                    "points_tried": int(tuning["tried"]),
                    "tuning_throughput": float(tuning["outcome"][0]),
                    "tuning_bler": float(tuning["outcome"][1]),
                    "backed_off": self.back_offs.get((condition, name), 0),
                    "on_edge": " ".join(edges),
                }
                rows.append({"condition": condition, "scheme": name, "fold": fold, **found, **point})
        return rows


def _mixed(lists: Iterable[list[Job]]) -> list[Job]:
    """All the first jobs, then all the second: so workers start on different schemes' kernels."""
    return [
        job for _, job in sorted((one for jobs in lists for one in enumerate(jobs)), key=lambda one: one[0])
    ]
