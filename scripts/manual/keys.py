"""The reference of config keys, from the comments in ``conf/``.

A key's meaning is the comment at the end of its line, or else the one on the lines just above it. The comment
that opens a file describes the file. A key needs a meaning in only one of the files that set it.
"""

import re
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

import yaml

from scripts.manual.blocks import ROOT

CONF = ROOT / "conf"
# The page's sections, each with the files that it covers.
SECTIONS = {
    "General": ["config.yaml"],
    **{
        group: [f"{group}/*.yaml"]
        for group in ("scene", "radio", "ues", "tracer", "traces", "link", "feedback", "studies", "execution")
    },
    "Comparisons": ["compare.yaml"],
    "cell": ["cell/*.yaml"],
    "network": ["network/*.yaml"],
    "Schemes and estimators": ["scheme/*.yaml", "estimator/*.yaml", "builtin/*.yaml"],
}
# Files that only change keys which are explained elsewhere.
PRESETS = {"experiment": "experiment=NAME", "condition": "'conditions=[NAME]'"}
# Hydra's own keys, and those that every scheme's entry has: docs/how-to/algorithm.md explains them.
NOT_SETTINGS = {
    "defaults",
    "hydra",
    "description",
    "base",
    "_target_",
    "_recursive_",
    "label",
    "role",
    "tune",
}
MOST_DEFAULTS_SHOWN = 3


class Key(NamedTuple):
    name: str
    value: str
    meaning: str
    option: str  # the name of its file


def keys() -> list[str]:
    parts = [
        "# Config keys",
        "Set a key as `key=value`, and choose an option of a group as `group=option`, as in "
        "`sinrtrack run scene=tiny ues.count=5`. [Configuration](../configuration.md) has the rules. "
        "A value out of range is refused with its range. `null` means no value, and `${key}` that of "
        "another key.",
        "A name's ending gives its unit: `_db` decibels, `_dbm` decibels over a milliwatt, `_m` metres, "
        "`_mps` metres per second, `_s` and `_ns` seconds and nanoseconds, `_hz` to `_ghz` hertz, `_k` "
        "kelvin, and `_slots` slots.",
    ]
    for title, patterns in SECTIONS.items():
        paths = [path for pattern in patterns for path in sorted(CONF.glob(pattern))]
        parts.append(f"## {title}")
        if title == "Comparisons":
            parts.append("Only `sinrtrack compare` takes these keys, and those of `cell` and `network`.")
        elif title == "Schemes and estimators":
            parts.append(
                "Each entry also has [the usual keys](../how-to/algorithm.md#what-an-entry-can-hold). For a "
                "tuned entry, the default is where the search starts, and `conf/builtin/` has the values "
                "searched. In `sinrtrack run`, the tuned schemes are under `studies.scheme`."
            )
        elif len(paths) > 1:
            options = [[f"`{title}={path.stem}`", _option_text(path)] for path in paths]
            parts.append(_table(["Option", "What it is"], options))
        parts.append(_table(["Key", "Meaning", "Default"], _rows(title, paths)))
    for group, usage in PRESETS.items():
        rows = [
            [f"`{path.stem}`", _description(path), _changes(path)]
            for path in sorted(CONF.glob(f"{group}/*.yaml"))
        ]
        parts += [f"## {group}", f"Choose one with `{usage}`.", _table(["Name", "What it is", "Sets"], rows)]
    return parts


def keys_in(path: Path) -> list[Key]:
    text = path.read_text(encoding="utf-8")
    root = yaml.compose(text)
    return list(_walk(root, _package(path), text.splitlines(), path.stem)) if root else []


def _walk(mapping: yaml.MappingNode, prefix: str, lines: list[str], option: str) -> Iterator[Key]:
    for key, value in mapping.value:
        if key.value in NOT_SETTINGS:
            continue
        name = f"{prefix}.{key.value}".lstrip(".")
        if isinstance(value, yaml.MappingNode) and not value.flow_style:
            yield from _walk(value, name, lines, option)
        else:
            yield Key(name, _shown(value), _comment(lines, key.start_mark.line), option)


def _package(path: Path) -> str:
    """The prefix that Hydra gives the file's keys."""
    group = path.parent.name
    if group == "builtin":
        primary = (CONF / "compare.yaml").read_text() + (CONF / "config.yaml").read_text()
        return re.findall(rf"builtin/{path.stem}@(\S+)", primary)[0]
    is_global = group in ("conf", "condition") or "@package _global_" in path.read_text(encoding="utf-8")
    return "" if is_global else group


def _comment(lines: list[str], number: int) -> str:
    if at_end := lines[number].partition(" # ")[2]:
        return at_end.strip()
    above = list(takewhile(lambda line: line.lstrip().startswith("#"), reversed(lines[:number])))
    opens_the_file = len(above) == number
    return "" if opens_the_file else " ".join(line.lstrip("# ") for line in reversed(above))


def _shown(value: yaml.Node) -> str:
    if isinstance(value, yaml.ScalarNode):
        return "none: give one" if value.value == "???" else f"`{value.value}`"
    if len(value.value) <= 10 and all(isinstance(item, yaml.ScalarNode) for item in value.value):
        return f"`[{', '.join(item.value for item in value.value)}]`"
    return f"a list of {len(value.value)}"


def _rows(group: str, paths: list[Path]) -> list[list[str]]:
    """A row for each meaning of each key. A file that gives the key no comment takes its first meaning."""
    found = [key for path in paths for key in keys_in(path)]
    first_meaning = {key.name: key.meaning for key in reversed(found) if key.meaning}
    rows: dict[tuple[str, str], list[Key]] = {}
    for key in found:
        if key.name in first_meaning:
            rows.setdefault((key.name, key.meaning or first_meaning[key.name]), []).append(key)
    has_options = len(paths) > 1 and paths[0].parent.name == group
    return [
        [f"`{name}`", _sentence(meaning), _defaults(each) if has_options else each[0].value]
        for (name, meaning), each in rows.items()
    ]


def _defaults(each: list[Key]) -> str:
    options: dict[str, list[str]] = {}
    for key in each:
        options.setdefault(key.value, []).append(key.option)
    if len(options) > MOST_DEFAULTS_SHOWN:
        return "set by the option"
    # Only the options of `traces` have keys of their own. Elsewhere an option inherits those that it lacks.
    if len(options) == 1 and not each[0].name.startswith("traces."):
        return each[0].value
    return "; ".join(f"{value} ({', '.join(names)})" for value, names in options.items())


def _description(path: Path) -> str:
    text = path.read_text(encoding="utf-8")
    opening = takewhile(lambda line: line.startswith("#"), text.splitlines())
    comment = " ".join(line.lstrip("# ") for line in opening if "@package" not in line)
    return _sentence((yaml.safe_load(text) or {}).get("description", comment))


def _option_text(path: Path) -> str:
    is_default = {path.parent.name: path.stem} in yaml.safe_load((CONF / "config.yaml").read_text())[
        "defaults"
    ]
    return "**The default.** " * is_default + _description(path)


def _changes(path: Path) -> str:
    content = yaml.safe_load(path.read_text(encoding="utf-8")) or {}
    changes = [f"all that `{content['base']}` sets"] if "base" in content else []
    for choice in content.get("defaults", []):
        changes += [f"`{group.removeprefix('override /')}={option}`" for group, option in choice.items()]
    return ", ".join(changes + [f"`{key.name}={key.value.strip('`')}`" for key in keys_in(path)])


def _sentence(comment: str) -> str:
    """The comment as Markdown, with its keys and overrides as code."""
    comment = re.sub(r"docs/([\w/-]+\.md)", r"[\1](../\1)", comment)
    code = r"`[^`]*`|\[[^\]]*\]\([^)]*\)|\b([a-z][\w.]*=[\w./]*\w|[a-z]\w*(?:[._][a-z]\w*)+)"
    comment = re.sub(code, lambda found: f"`{found[1]}`" if found[1] else found[0], comment)
    return comment.replace("|", "\\|")


def _table(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(cells)} |" for cells in [header, ["---"] * len(header), *rows])
