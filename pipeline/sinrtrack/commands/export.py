"""``sinrtrack export``: feedback as a table, or a part of a run's channel for NumPy or MATLAB."""

import argparse
from pathlib import Path

from sinrtrack.errors import SinrtrackError, require_integer, require_number
from sinrtrack.files import FORMAT_VERSION, atomic_path
from sinrtrack.logs import command as logs

AXES = "ue, ue_antenna, bs, bs_antenna, slot, frequency"  # the order of Sionna's Paths.cfr
_SUFFIXES = (".npz", ".mat")
_MOST_MAT_BYTES = 2**31 - 2**10
_MOST_FREQUENCIES = 1_000_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    logs.add_export_arguments(parser)
    group = parser.add_argument_group(
        "the channel",
        "Give the paths.nc of `sinrtrack trace tracer.keep_paths=true`, and an --out that ends in .npz for "
        f"NumPy or .mat for MATLAB. It gets the frequency response h[{AXES}].",
    )
    group.add_argument("--ues", metavar="FIRST:STOP[:STEP]", help="or one index; default: all")
    group.add_argument("--slots", metavar="FIRST:STOP[:STEP]", help="or one index; default: all")
    group.add_argument("--subcarriers", type=int, metavar="N", help="around the carrier; default: the run's")
    group.add_argument("--spacing-khz", type=float, metavar="KHZ", help="between them; default: the run's")


def run(args: argparse.Namespace) -> None:
    source, out = Path(args.feedback).expanduser(), Path(args.out).expanduser()
    if source.name == "paths.nc":
        _export_channel(source, out, args)
    elif out.suffix in _SUFFIXES or {args.ues, args.slots, args.subcarriers, args.spacing_khz} != {None}:
        raise SinrtrackError(f"{source} is not a run's paths.nc, which a channel is made from: give that")
    else:
        logs.run_export(args)


def _export_channel(source: Path, out: Path, args: argparse.Namespace) -> None:
    import numpy as np
    from scipy.io import savemat

    from sinrtrack.commands.result import open_run
    from sinrtrack.traces.channels import require_memory

    if out.suffix not in _SUFFIXES:
        raise SinrtrackError(f"--out is {out}: end it in .npz for NumPy, or in .mat for MATLAB")
    stored = open_run(source.parent)
    channels, radio = stored.channels, stored.manifest["config"]["radio"]
    ues = _indices("--ues", args.ues, channels.traces.sizes["ue"])
    slots = _indices("--slots", args.slots, channels.traces.sizes["slot"])
    count = radio["subcarriers"] if args.subcarriers is None else args.subcarriers
    spacing_khz = radio["subcarrier_spacing_khz"] if args.spacing_khz is None else args.spacing_khz
    require_integer("--subcarriers", count, 1, _MOST_FREQUENCIES)
    frequencies_hz = (
        (np.arange(count) - count // 2) * 1e3 * require_number("--spacing-khz", spacing_khz, 1e-3)
    )

    _, stations, ue_antennas, bs_antennas, _ = channels.cfr(ues[0], 0).shape
    shape = (len(ues), ue_antennas, stations, bs_antennas, len(slots), count)
    require_memory(shape, "fewer UEs, slots or subcarriers")
    if out.suffix == ".mat" and (size := 8 * np.prod(shape)) > _MOST_MAT_BYTES:
        raise SinrtrackError(f"h would take {size / 1e9:.1f} GB, and a .mat file holds 2 GB: export less")
    h = np.empty(shape, np.complex64)
    for row, ue in enumerate(ues):
        h[row] = channels.cfr(ue, slots, frequencies_hz).transpose(2, 1, 3, 0, 4)
    arrays = {
        "h": h,
        "axes": AXES,
        "ue": np.array(ues),
        "slot": np.array(slots),
        "frequencies_hz": frequencies_hz,
        "carrier_hz": radio["carrier_ghz"] * 1e9,
        "slot_s": channels.traces.attrs["slot_s"],
        "format_version": FORMAT_VERSION,
    }
    with atomic_path(out) as partial:
        if out.suffix == ".mat":
            savemat(partial, arrays)
        else:
            np.savez(partial, **arrays)
    print(f"Wrote h[{AXES}] of shape {shape} to {out}")


def _indices(flag: str, text: str | None, count: int) -> range:
    try:
        parts = [int(part) if part else None for part in (text or ":").split(":")]
        chosen = range(count)[slice(*parts)] if len(parts) > 1 else range(int(text or 0), int(text or 0) + 1)
        if chosen and chosen[-1] < count and all(0 <= part <= count for part in parts if part is not None):
            return chosen
    except (ValueError, TypeError):
        pass
    raise SinrtrackError(f"{flag} is {text!r}: give an index below {count:,}, or FIRST:STOP within 0:{count}")
