"""The shipped settings of a scene, as the channel takes them."""

from typing import Any

from omegaconf import OmegaConf

from sinrtrack.channel.settings import ChannelSetup
from sinrtrack.files import shipped_folder


def shipped_setup(scene: str, *overrides: str) -> ChannelSetup:
    """The paper's size in a shipped scene, with overrides such as ``ues.count=3``."""
    names = {"scene": scene, "radio": "default", "ues": "default", "tracer": "fast"}
    groups: Any = {
        group: OmegaConf.load(shipped_folder("conf") / group / f"{names[group]}.yaml") for group in names
    }
    merged = OmegaConf.merge(
        OmegaConf.structured(ChannelSetup),
        {**groups, "num_slots": 3000, "seed": 1},
        OmegaConf.from_dotlist(list(overrides)),
    )
    setup: Any = OmegaConf.to_object(merged)
    return setup
