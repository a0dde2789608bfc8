"""The front door for Gymnasium. Importing it registers ``sinrtrack/LinkAdaptation-v0``."""

from sinrtrack.errors import SinrtrackError
from sinrtrack.schemes.observation import PolicyScheme

try:
    import gymnasium
except ImportError:
    raise SinrtrackError("Gymnasium is not installed: install sinrtrack with its extra [gym]") from None

__all__ = ["PolicyScheme"]

gymnasium.register(
    "sinrtrack/LinkAdaptation-v0",
    entry_point="sinrtrack.envs.single:LinkAdaptationEnv",
    vector_entry_point="sinrtrack.envs.vector:LinkAdaptationVectorEnv",
)
