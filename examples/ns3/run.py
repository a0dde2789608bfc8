"""Build the ns-3 program, tune OLLA in it, and compare OLLA, ns-3's own rule and LinkAdapter over ten seeds.

python examples/ns3/run.py

It needs Linux on x86-64, gcc and g++. It installs the ns-3 wheel into outputs/ns3, unless it is there.
"""

import argparse
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

HERE = Path(__file__).resolve().parent
NATIVE = HERE.parents[1] / "native"
WHEEL, LIBRARIES = "ns3==3.44.post0", ("core", "network", "mobility", "spectrum", "lte")

SECONDS, TUNING_SEEDS, TEST_SEEDS = 4, range(101, 105), range(1, 11)
MAX_BLER = 0.11  # the target of 0.1, with the leaderboard's tolerance
OLLA_GRID = {
    "cqi_weight": (0.01, 0.05, 0.2, 0.5, 0.75, 1, 1.25, 1.5),
    "step_db": (0, 0.01, 0.03, 0.1, 0.25, 0.5, 1, 2),
    "target": (0.01, 0.03, 0.06, 0.08, 0.1, 0.105, 0.115, 0.13),
    "margin_db": (-2, -1, -0.5, 0, 0.5, 1, 2, 4),
}
OLLA_STARTS = (  # one follows the ACKs with large steps, and the other the CQI
    {"cqi_weight": 0.2, "step_db": 1, "target": 0.1, "margin_db": 0},
    {"cqi_weight": 1, "step_db": 0.03, "target": 0.1, "margin_db": 0},
)

# The Extended Pedestrian A channel of TS 36.104, at ns-3's default carrier.
TAP_DELAYS_NS, TAP_POWERS_DB = (0, 30, 70, 90, 110, 190, 410), (0, -1, -2, -3, -8, -17.2, -20.8)
WAVELENGTH_M, RB_HZ, NUM_RBS, SINUSOIDS = 3e8 / 2.12e9, 180e3, 25, 16


def build(folder: Path) -> None:
    ns3 = folder / "wheel" / "ns3"
    if not ns3.is_dir():
        uv = shutil.which("uv", path=Path(sys.executable).parent) or shutil.which("uv")
        pip = (
            [uv, "pip", "install", "--python", sys.executable]
            if uv
            else [sys.executable, "-m", "pip", "install"]
        )
        subprocess.run([*pip, "--no-deps", "--target", ns3.parent, WHEEL], check=True)
    flags, sources = ["-O2", f"-I{NATIVE / 'include'}"], sorted(NATIVE.glob("src/*.c"))
    subprocess.run(["gcc", "-std=c99", *flags, "-c", *sources], cwd=folder, check=True)
    flags += ["-std=c++20", f"-I{ns3 / 'include'}", HERE / "main.cc", *(f"{one.stem}.o" for one in sources)]
    flags += [f"-L{ns3 / 'lib64'}", f"-Wl,-rpath,{ns3 / 'lib64'},--allow-shlib-undefined"]
    subprocess.run(
        ["g++", *flags, *(f"-lns3.44-{name}" for name in LIBRARIES), "-o", "lte"], cwd=folder, check=True
    )


def write_fading(path: Path, speed_mps: float, rng: np.random.Generator) -> None:
    """Rayleigh taps as sums of sinusoids. ns-3 reads the gain in dB, by resource block and millisecond."""
    angles, phases = rng.uniform(0, 2 * np.pi, (2, len(TAP_DELAYS_NS), SINUSOIDS, 1))
    time_s, power = np.arange(1000 * (SECONDS + 1)) / 1000, 10 ** (np.array(TAP_POWERS_DB) / 10)
    taps = np.exp(2j * np.pi * speed_mps / WAVELENGTH_M * np.cos(angles) * time_s + 1j * phases).sum(axis=1)
    response = np.exp(-2j * np.pi * RB_HZ * 1e-9 * np.outer(np.arange(NUM_RBS), TAP_DELAYS_NS))
    gain = response * np.sqrt(power / power.sum() / SINUSOIDS) @ taps
    np.savetxt(path, 20 * np.log10(np.abs(gain)), "%.2f")


@cache
def scenario(folder: Path, condition: str, seed: int) -> dict[str, object]:
    """The program's arguments. Each seed has its own distances and speed."""
    rng = np.random.default_rng(seed)
    distance_m = 5000 * 10 ** (rng.uniform(-6, 6) / 20)  # in free space, for a mean SNR of about 8 to 20 dB
    arguments = {"RngRun": seed, "seconds": SECONDS, "distance_m": distance_m}
    if condition == "neighbour":  # while it sends, it is 0 to 10 dB below the signal
        return arguments | {"neighbour_m": distance_m * 10 ** (rng.uniform(0, 10) / 20)}
    write_fading(path := folder / f"fading_{seed}.txt", np.exp(rng.uniform(0, np.log(10))), rng)
    return arguments | {"fading": path}


@cache
def simulate(folder: Path, condition: str, seed: int, rule: str, **settings: float) -> tuple[float, ...]:
    """The throughput in Mbit/s, and the BLER."""
    arguments = scenario(folder, condition, seed) | {"rule": rule} | settings
    command = [folder / "lte", *(f"--{name}={value}" for name, value in arguments.items())]
    return tuple(map(float, subprocess.check_output(command).split()))


def tune_olla(folder: Path, condition: str) -> dict[str, float]:
    """Climb along one setting at a time, to the most throughput within the BLER limit on the tuning seeds."""

    def score(settings: dict[str, float]) -> float:
        runs = [simulate(folder, condition, seed, "olla", **settings) for seed in TUNING_SEEDS]
        mbps, bler = np.mean(runs, axis=0)
        return mbps if bler <= MAX_BLER else -bler

    def climb(best: dict[str, float]) -> dict[str, float]:
        start = best
        for name, values in OLLA_GRID.items():
            place = values.index(best[name])
            nearby = [best | {name: value} for value in values[max(place - 1, 0) : place + 2]]
            best = max([best, *nearby], key=score)
        return best if best == start else climb(best)

    return max(map(climb, OLLA_STARTS), key=score)


def compare(folder: Path, condition: str) -> pd.DataFrame:
    rules = {"ns3": {}, "olla": tune_olla(folder, condition), "adapter": {}}
    print(f"{condition}: OLLA is tuned to {rules['olla']}", file=sys.stderr)
    runs = {
        rule: np.array([simulate(folder, condition, seed, rule, **settings) for seed in TEST_SEEDS]).T
        for rule, settings in rules.items()
    }
    rows, olla_mbps = [], runs["olla"][0]
    for rule, (mbps, bler) in runs.items():
        gains = 100 * (mbps - olla_mbps) / olla_mbps.mean()  # paired by seed
        half_width = stats.sem(gains) * stats.t.ppf(0.975, len(gains) - 1)
        rows.append((condition, rule, mbps.mean(), bler.mean(), gains.mean(), half_width, (gains > 0).sum()))
    columns = ["condition", "rule", "mbps", "bler", "gain_over_olla_%", "±95%", "seeds_ahead"]
    return pd.DataFrame(rows, columns=columns)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, default=Path("outputs/ns3"), help="default: %(default)s")
    out = parser.parse_args().out.resolve()
    out.mkdir(parents=True, exist_ok=True)
    build(out)
    table = pd.concat([compare(out, condition) for condition in ("fading", "neighbour")])
    table.to_csv(out / "comparison.csv", index=False)
    print(table.round(3).to_string(index=False))
