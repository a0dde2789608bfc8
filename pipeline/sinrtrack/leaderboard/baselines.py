"""The ``_target_`` of each baseline whose entry in ``conf/`` has other arguments than its class."""

from typing import Any

import numpy as np
from hydra.utils import get_method

from sinrtrack.errors import require_choice
from sinrtrack.estimators.experts import FixedShare, grid_fixed_share
from sinrtrack.link.bler import BlerModel
from sinrtrack.schemes.exploring import Exploring
from sinrtrack.schemes.oco import CqiOco
from sinrtrack.schemes.olla import CqiOlla, Olla

OLLA_KINDS: dict[str | None, Any] = {None: Olla, "cqi": CqiOlla, "oco": CqiOco}


def olla(step_db: float, first_step_db: float, offset_to: str | None = None, **settings: float) -> Olla:
    """OLLA alone, or as an offset to the smoothed ``"cqi"`` or to the estimate of the paper's ``"oco"``.

    Its step decays from ``first_step_db`` to ``step_db``. Tuning these two apart finds better points.
    """
    require_choice("offset_to", offset_to, OLLA_KINDS)
    first_step_db = max(first_step_db, step_db)
    return OLLA_KINDS[offset_to](first_step_db, step_db / first_step_db, **settings)


def fixed_share(
    bler: BlerModel,
    delay: int,
    epsilon: float,
    mu: float,
    lowest_eta: float,
    highest_eta: float,
    highest_beta: float,
    cross_entropy: bool,
    scored_on_latest: bool,
) -> FixedShare:
    """Twelve experts, as in Table I: four steps η, evenly spaced in log η, times three momenta β."""
    return grid_fixed_share(
        bler,
        delay,
        alpha=0,
        beta=np.linspace(0, highest_beta, 3).tolist(),
        eta=np.geomspace(lowest_eta, highest_eta, 4).tolist(),
        epsilon=epsilon,
        mu=mu,
        loss="cross_entropy" if cross_entropy else "threshold",
        scored_on="latest" if scored_on_latest else "sent",
    )


def estimator_scheme(bler: BlerModel, delay: int, estimator: dict[str, Any]) -> Exploring:
    """The config's ``estimator.oco`` choosing the MCS, as in the paper's Fig. 4 without exploration."""
    entry_keys = ("_target_", "use_cqi", "label", "latex_label", "cache_key")
    options = {key: value for key, value in estimator.items() if key not in entry_keys}
    mix = get_method(estimator["_target_"])(**{"bler": bler, "delay": delay, **options})
    return Exploring(0.0, lambda bler, delay: mix, estimator.get("use_cqi", False))
