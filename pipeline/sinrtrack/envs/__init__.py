"""The Gymnasium environment. Importing this registers ``sinrtrack/LinkAdaptation-v1``, and v0."""

from sinrtrack.errors import SinrtrackError
from sinrtrack.schemes.observation import PolicyScheme

try:
    import gymnasium
except ImportError:
    raise SinrtrackError("Gymnasium is not installed: install sinrtrack with its extra [gym]") from None

__all__ = ["PolicyScheme"]

for version, reward in enumerate(("decoded", "acknowledged")):
    gymnasium.register(
        f"sinrtrack/LinkAdaptation-v{version}",
        entry_point="sinrtrack.envs.single:LinkAdaptationEnv",
        vector_entry_point="sinrtrack.envs.vector:LinkAdaptationVectorEnv",
        kwargs={"reward": reward},
    )
