"""How the public surface is listed, alike for the release and for today's code."""

import inspect
from pathlib import Path

import yaml
from omegaconf import OmegaConf

HERE = Path(__file__).parent
RELEASES = {
    path.parent.name: yaml.safe_load(path.read_text()) for path in sorted(HERE.glob("*/surface.yaml"))
}


def parameters(member):
    """Each as ``name=default``, after ``*`` if it is keyword-only."""
    if not callable(member) or (inspect.isclass(member) and issubclass(member, Exception)):
        return []
    return [
        "*" * (one.kind is one.KEYWORD_ONLY) + one.name + _default(one.default)
        for one in inspect.signature(member).parameters.values()
    ]


def _default(value):
    return "" if value is inspect.Parameter.empty else f"={getattr(value, '__name__', None) or repr(value)}"


def flags(parser):
    """Each command's flags and positional arguments."""
    return {
        name: [word for action in command._actions for word in action.option_strings or [action.dest]]
        for name, command in parser._subparsers._group_actions[0].choices.items()
    }


def keys(node, prefix=""):
    for name, inner in (node if isinstance(node, dict) else OmegaConf.to_container(node)).items():
        yield from keys(inner, f"{prefix}{name}.") if isinstance(inner, dict) else [prefix + name]
