"""Link adaptation on what the Bayesian tracker hears. It is ours, not the paper's."""

from dataclasses import replace

import numpy as np

from sinrtrack.schemes.adapter.scheme import AdapterScheme
from sinrtrack.schemes.contract import Beliefs


class BayesScheme(AdapterScheme):
    """``LinkAdapter``'s filter and decision, told of first transmissions only and with no model of HARQ.

    The paper's baselines ignore CQI. With ``uses_cqi`` false, so does this scheme.
    """

    def __init__(self, uses_cqi: bool = True) -> None:
        super().__init__()
        self.uses_cqi = bool(uses_cqi)

    def start(self, beliefs: Beliefs) -> np.ndarray:
        state = super().start(replace(beliefs, harq=None))
        state["hears_retransmissions"], state["hears_reports"] = False, self.uses_cqi
        return state
