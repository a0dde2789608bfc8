"""Estimate a 5G user's SINR from ACK/NACK feedback.

The names in ``__all__`` are the public interface. Submodules are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sinrtrack import aliases
from sinrtrack.errors import SinrtrackError

if TYPE_CHECKING:
    from sinrtrack.commands.api import compare, run, trace, trace_channels
    from sinrtrack.commands.result import open_run
    from sinrtrack.estimators.bayes.tracker import BayesTracker
    from sinrtrack.estimators.checks import check_estimator
    from sinrtrack.estimators.experts import FixedShare, FollowTheLeader
    from sinrtrack.estimators.oco import OcoEstimator
    from sinrtrack.link.bler import BlerModel
    from sinrtrack.logs.inference.estimate import estimate_log
    from sinrtrack.schemes.adapter.streaming import LinkAdapter

aliases.install()

__version__ = "0.1.0"
__all__ = [
    "BayesTracker",
    "BlerModel",
    "FixedShare",
    "FollowTheLeader",
    "LinkAdapter",
    "OcoEstimator",
    "SinrtrackError",
    "check_estimator",
    "compare",
    "estimate_log",
    "open_run",
    "run",
    "trace",
    "trace_channels",
]

# Loaded on first use, so that `sinrtrack --help` waits for neither Numba nor pandas.
_HOMES = {
    "BayesTracker": "estimators.bayes.tracker",
    "BlerModel": "link.bler",
    "FixedShare": "estimators.experts",
    "FollowTheLeader": "estimators.experts",
    "LinkAdapter": "schemes.adapter.streaming",
    "OcoEstimator": "estimators.oco",
    "check_estimator": "estimators.checks",
    "compare": "commands.api",
    "estimate_log": "logs.inference.estimate",
    "open_run": "commands.result",
    "run": "commands.api",
    "trace": "commands.api",
    "trace_channels": "commands.api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sinrtrack' has no attribute {name!r}")
    return getattr(import_module(f"sinrtrack.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
