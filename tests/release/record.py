"""Record what a release offers and stores. Run it with that release's Python, in an empty folder:

    PYTHONPATH=<this checkout> <release>/.venv/bin/python -m tests.release.record <its outputs/>

``outputs/`` holds its ``make reproduce`` and ``make compare``. What lands in ``recorded/`` goes into a
folder beside this file. Never edit those files to make a test pass.
"""

import inspect
import pkgutil
import re
import shutil
import sys
from pathlib import Path

import pandas as pd
import yaml

import sinrtrack
from sinrtrack.cli.commands import _parser, main
from sinrtrack.config.composing import CONF, compose
from tests.release import program
from tests.release.surface import flags, keys, parameters

OTHER_NAMES = [
    "sinrtrack.chain.result.Run",
    "sinrtrack.envs.PolicyScheme",
    "sinrtrack.envs.single.LinkAdaptationEnv",
    "sinrtrack.envs.vector.LinkAdaptationVectorEnv",
    "sinrtrack.support.errors.SinrtrackError",
]
KEPT_BYTES = 70_000


def signatures():
    targets = re.findall(r"_target_: (\S+)", "".join(path.read_text() for path in CONF.rglob("*.yaml")))
    names = [f"sinrtrack.{name}" for name in sinrtrack.__all__] + OTHER_NAMES
    for name in names[:]:
        if inspect.isclass(member := pkgutil.resolve_name(name)):
            ours = [kind for kind in member.__mro__ if kind.__module__.startswith("sinrtrack")]
            names += [f"{name}.{inner}" for kind in ours for inner in vars(kind) if inner[0] != "_"]
    return {name: parameters(pkgutil.resolve_name(name)) for name in sorted({*names, *targets})}


def config_keys(config_name):
    """The default keys, and for each option of a group the keys that it adds."""
    default = set(keys(compose(config_name, [])))
    found = {"seed=1": sorted(key for key in default if not key.startswith("hydra."))}
    for path in sorted(CONF.glob("*/*.yaml")) if config_name == "config" else []:
        if (group := path.parent.name) not in ("cell", "condition"):
            option = f"{'+' * (group in ('scheme', 'estimator'))}{group}={path.stem}"
            if path.stem not in ("baselines", "oco"):
                added = set(keys(compose(config_name, [option]))) - default
                found[option] = sorted(key for key in added if not key.startswith("hydra."))
    return found


def files_of(folder):
    """Each file's name, with its columns if it is a CSV."""
    paths = sorted(folder.glob("[!.]*"))
    return {path.name: list(pd.read_csv(path)) if path.suffix == ".csv" else [] for path in paths}


def keep_small_files(folder):
    """One picture stands for them all."""
    pictures = sorted(folder.glob("*.png"), key=lambda path: path.stat().st_size)
    for path in folder.iterdir():
        is_data = path.suffix in (".nc", ".json") or (
            path.suffix == ".csv" and path.stat().st_size < KEPT_BYTES
        )
        if not (is_data or path in pictures[:1]):
            path.unlink()


def record(outputs, out):
    run = ["studies.only=[table1,fig3]", "~scheme.nolla_1", "~scheme.nolla_2", "~scheme.olla_2"]
    sinrtrack.run([*program.SMALL, *run], out=out / "run")
    program.compare(out / "compare")
    log = program.write_log("log.csv")
    assert main(["calibrate", "log.csv", "--mcs-table", "1", "--out", "curves.csv"]) == 0
    shutil.copy("curves.csv", out)
    board = pd.read_csv(outputs / "compare" / "leaderboard.csv")
    surface = {
        "signatures": signatures(),
        "attributes": {"BlerModel": [name for name in dir(sinrtrack.BlerModel.nr()) if name[0] != "_"]},
        "flags": flags(_parser()),
        "config": config_keys("config"),
        "compare_config": config_keys("compare"),
        "conditions": board.condition.unique().tolist(),
        "schemes": board.scheme.unique().tolist(),
        "files": {name: files_of(outputs / name) for name in ("paper", "compare")},
        "estimate_columns": list(sinrtrack.estimate_log(log, mcs_table=1, smooth=True)),
        "adapter": {name: float(value) for name, value in program.adapt().items()},
        "episode": program.play(),
    }
    text = yaml.safe_dump(surface, sort_keys=False, default_flow_style=None, width=110)
    (out / "surface.yaml").write_text(f"# Written by record.py. Never edit this to make a test pass.\n{text}")
    for name in ("run", "compare"):
        keep_small_files(out / name)


if __name__ == "__main__":
    record(Path(sys.argv[1]), Path("recorded"))
