"""Table I's and Fig. 3's errors for one block of UEs, under many readings that share most of their work."""

from collections import defaultdict

import numpy as np

from sinrtrack.engine.job import Arrays, digest
from sinrtrack.estimators.experts import FixedShare
from sinrtrack.paper import fig3
from sinrtrack.paper.estimates import estimate
from sinrtrack.paper.feedback import close_loops
from sinrtrack.paper.readings import Setup
from sinrtrack.simulation.scores import rmse_db


def reread(setups: dict[str, Setup], traces: Arrays, first_ue: int) -> Arrays:
    """``reading/scheme`` is the RMSE as [ue, baseline or OCO], and ``reading`` is Fixed-Share's rank."""
    worlds = {reading: digest(setup.scenario) for reading, setup in setups.items()}
    by_loop: dict[tuple[str, str], dict[str, Setup]] = defaultdict(dict)
    for reading, setup in setups.items():
        for name, scheme in setup.schemes.items():
            by_loop[name, digest([worlds[reading], scheme])][reading] = setup
    results: Arrays = {}
    for (name, _), sharing in by_loop.items():
        results |= _on_one_loop(name, sharing, traces, first_ue)
    return results


def _on_one_loop(name: str, setups: dict[str, Setup], traces: Arrays, first_ue: int) -> Arrays:
    """The readings under which the scheme ``name`` gets the same feedback. No replay is done twice."""
    first = next(iter(setups.values()))
    scenario, sent = first.scenario, close_loops(first.schemes[name], first.scenario, traces, first_ue)
    results, estimates_db, ranks = {}, {}, {}
    for reading, setup in setups.items():
        beliefs, skip_slots = setup.replay_beliefs, setup.studies.skip_slots
        if (replay := digest([setup.oco, beliefs.delay])) not in estimates_db:
            replayed = estimate(setup.oco, beliefs, sent, traces, scenario.seed, first_ue, skip_slots)
            estimates_db[replay] = replayed["sinr_db"]
        both_db = np.stack([sent["sinr_db"], estimates_db[replay]], axis=1)
        results[f"{reading}/{name}"] = rmse_db(both_db, traces["sinr_db"][:, None], skip_slots)
        if name == setup.studies.dataset:
            ranking = fig3.Ranking.of(setup.studies, setup.oco)
            if (key := digest([ranking, beliefs.delay])) not in ranks:
                errors_db = fig3.errors_db(FixedShare, ranking, scenario, first_ue, beliefs, sent, traces)
                ranks[key] = fig3.rank(errors_db[:, 0], errors_db[:, 1:])
            results[reading] = ranks[key]
    return results
